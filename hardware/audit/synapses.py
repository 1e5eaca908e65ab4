"""The papers' measures, which count synapses and not packets."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numba import uint64

from pynn_neuromap.hardware.audit.chunks import even_runs
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement
from pynn_neuromap.hardware.platform.distances import hops_from
from pynn_neuromap.hardware.support.arrays import Counts, Ints, offsets_of, stable_order, sum_by
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.workers import map_chunks


class SynapseSums(NamedTuple):
    """Synapses and their lengths. Hops are those of a shortest path, whatever the routes do."""

    remote: Ints  # [neuron]: its synapses on other cores
    hops: Ints  # [neuron]: summed over its synapses
    held: Ints  # [core]: synapses onto it
    events: Counts  # [core]: those, each times its spikes


def synapse_sums(graph: CoreGraph, placement: Placement, spikes: Counts) -> SynapseSums:
    """Count the synapses that leave their core, their hops, and those onto each core."""
    neuron = graph.senders.neuron
    home = graph.partition.core[neuron]
    targets = graph.targets.offsets, graph.targets.core, graph.targets.synapses
    order, links = stable_order(placement.chip[home]), placement.machine.neighbour
    bounds = even_runs(offsets_of(np.diff(targets[0])[order] + 1))
    runs = [(own, home[own], spikes[own]) for own in np.split(order, bounds[1:-1])]
    found = map_chunks(partial(_sums_of_run, links, placement.chip, targets), runs)
    of_runs, held, events = zip(*found, strict=True)
    reach, neuron = np.concatenate(of_runs), neuron[order]
    remote, hops = (sum_by(neuron, each, len(graph.partition.core)) for each in reach.T)
    return SynapseSums(remote, hops, np.asarray(sum(held)), np.asarray(sum(events)))


def _sums_of_run(
    links: Ints, chip_of: Ints, targets: tuple[Ints, Ints, Ints], run: tuple[Ints, Ints, Counts]
) -> tuple[Ints, Ints, Counts]:
    """Take some senders, their neurons' cores and their spikes."""
    reach, held = np.zeros((len(run[0]), 2), np.int64), np.zeros(len(chip_of), np.int64)
    events = np.zeros(len(chip_of), run[2].dtype)
    _add(links, run, chip_of, targets, reach, held, events)
    return reach, held, events


@compiled
def _add(
    neighbour: Ints,
    senders: tuple[Ints, Ints, Counts],
    chip_of: Ints,
    targets: tuple[Ints, Ints, Ints],
    reach: Ints,
    held: Ints,
    events: Counts,
) -> None:
    (by_chip, home, spikes), (offsets, target, synapses) = senders, targets
    start = np.zeros(1, np.int64)
    hops = hops_from(neighbour, start)
    for row, sender in enumerate(by_chip):
        own, fired, remote, length = home[row], spikes[row], 0, 0
        if chip_of[own] != start[0]:
            start[0] = chip_of[own]
            hops = hops_from(neighbour, start)
        for pair in range(uint64(offsets[sender]), uint64(offsets[sender + 1])):
            core, count = uint64(target[pair]), synapses[pair]
            remote += count * (target[pair] != own)
            length += count * hops[uint64(chip_of[core])]
            held[core] += count
            events[core] += count * fired
        reach[row, 0], reach[row, 1] = remote, length
