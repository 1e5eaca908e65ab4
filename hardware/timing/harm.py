"""The harm that a mapping does to each population: input that is lost, and updates not made."""

from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.audit.result import ALL, Audit
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Mapping, Role
from pynn_neuromap.hardware.support.arrays import Floats, sum_by
from pynn_neuromap.hardware.timing.analysis import Timing
from pynn_neuromap.hardware.timing.spikes import n_ticks


class InputHarm(NamedTuple):
    """Each entry is a population's."""

    events: Floats  # synaptic events that are meant for it
    lost: Floats  # of those
    updates: Floats  # that its cores should make, one for each core and tick
    dropped: Floats  # of those

    @property
    def lost_share(self) -> float:
        return float(self.lost.sum() / max(float(self.events.sum()), 1e-300))


def input_harm(job: Job, mapping: Mapping, audit: Audit, timing: Timing) -> InputHarm | None:
    """Return the harm, or None if no input is lost and no update is dropped."""
    network, cores, work, losses = job.network, mapping.graph.cores, timing.work, timing.losses
    if not ((work and work.harm) or (losses and losses.of_neuron.any())):
        return None
    count = len(network.populations)
    if losses:
        events = sum_by(network.population_of, losses.into_neuron, count)
        lost = sum_by(network.population_of, losses.of_neuron, count)
    else:  # by mean loads, a packet that is lost carries as many events as any other
        assert work
        is_own = cores.role != Role.DELAY
        received = audit.core_packets[mapping.placement.chip, mapping.placement.processor, ALL]
        packets = np.bincount(cores.population, received * is_own, count).clip(min=1e-300)
        events = np.bincount(cores.population, audit.events, count)
        lost = events * np.bincount(cores.population, work.lost * is_own, count) / packets
    updates = np.bincount(cores.population, cores.role != Role.SYNAPSES, count) * n_ticks(job)
    dropped = np.bincount(cores.population, work.dropped, count) if work else 0 * updates
    return InputHarm(events, lost, updates.astype(np.float64), dropped.astype(np.float64))
