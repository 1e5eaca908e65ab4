"""A network's synapses as the pins of a hypergraph: a net for each sender and each delay stage."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pynn_neuromap.hardware.cores.delay_cores import plan_delays, stages_of
from pynn_neuromap.hardware.cores.passes import synapses_of
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.traffic import likely_spikes
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import DelayPlan
from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints
from pynn_neuromap.hardware.support.host_memory import in_pieces

_MANY_SYNAPSES, _ENOUGH_INPUTS = 40_000_000, 300  # the latter of one neuron


@dataclass(frozen=True, eq=False)
class Pins:
    """Turns synapses into pins. The vertex is the target, and the net: stage * neurons + sender.

    If each neuron's `core` is given, the vertex is the sender instead, and the net the target core.
    """

    delays: DelayPlan
    # A large, dense network is sampled: a sender counts if its luck is below the target's share.
    luck_and_share: tuple[Floats, Floats] | None
    has_loops: bool  # where populations mix, a target on the sender's own node costs no hop
    core: Ints | None = None

    def pieces(self, network: Network, is_wanted: Bools | None) -> Iterator[tuple[Ints, Ints]]:
        """Yield pieces of the pins of some vertices, or of all, as their vertices and nets."""
        size, delays = network.n_neurons, network.delay_ms if self.delays.stages.any() else None
        synapses = (
            in_pieces(network.pre, network.post, delays)
            if is_wanted is None
            else synapses_of(network, is_wanted, self.core is not None, delays)
        )
        for pre, post, delay_ms in synapses:
            vertex, net = (post, pre) if self.core is None else (pre, self.core[post])
            if self.core is None and delay_ms is not None:
                net = pre + stages_of(network, self.delays, pre, post, delay_ms) * np.int32(size)
            if self.luck_and_share:
                rows = self.luck_and_share[0][pre] < self.luck_and_share[1][post]
                vertex, net = vertex[rows], net[rows]
            yield vertex, net
        if self.has_loops:
            own = np.arange(size, dtype=np.int32)[slice(None) if is_wanted is None else is_wanted]
            yield own, own if self.core is None else self.core[own]


def input_pins(job: Job) -> Pins:
    """Return the pins by which neurons are cut: each neuron is a pin of its senders' nets."""
    network, owner, sample = job.network, job.network.population_of, None
    if len(network.pre) > _MANY_SYNAPSES * job.effort:
        pathways = pathways_of(network)
        mean = pathways.sum_into(pathways.synapses) / network.sizes.clip(min=1)
        share = (_ENOUGH_INPUTS * job.effort**0.5 / mean.clip(min=1))[owner].astype(np.float32)
        if share.min() < 1:
            sample = job.rng("sample").random(len(owner), np.float32), share
    return Pins(plan_delays(job), sample, job.platform.mix_populations)


def net_weights(job: Job) -> Floats:
    """Return the weight of each net of `input_pins`."""
    return np.tile(likely_spikes(job), int(plan_delays(job).stages.max()) + 1)
