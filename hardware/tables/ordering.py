"""Order each core's neurons, so that aligned blocks of keys have like destinations.

Neurons pair up where a shared route would waste least, then the pairs do, and so on: each level is
one bit of the key. A block that is not full must stand last, as indices have no gaps.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pynn_neuromap.hardware.cores.order import keep_order
from pynn_neuromap.hardware.cores.traffic import likely_spikes
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints, groups_of, offsets_of
from pynn_neuromap.hardware.support.compiled import compiled, count_bits, rising_order
from pynn_neuromap.hardware.support.workers import map_chunks

_WORDS = 8  # of a set of destinations; a core with more lets them share bits
_MOST_PAIRED = 512  # neurons at once; a power of two
_PASSES = 3
_SENDERS_PER_RUN = 10_000


def order_neurons(job: Job, graph: CoreGraph, placement: Placement) -> CoreGraph:
    """Renumber the neurons of each core.

    A population in a script's tiles keeps its order, which tells where each neuron is.
    """
    senders, partition, network = graph.senders, graph.partition, job.network
    index = partition.index.copy()
    weight = likely_spikes(job)
    is_kept = keep_order(network) | [bool(each.constraints.tile) for each in network.populations]
    n_places = len(graph.cores) + placement.machine.n_chips
    targets = graph.targets.offsets, graph.targets.core, placement.chip + len(graph.cores)
    is_moved = ~is_kept[network.population_of]
    work = partial(_order_run, senders.neuron, is_moved, weight, targets, n_places)
    cores = groups_of(partition.core[senders.neuron])
    n_runs = math.ceil(len(senders) / _SENDERS_PER_RUN)
    runs = [cores[first::n_runs] for first in range(n_runs)]
    chunks = [(np.concatenate(run), offsets_of(list(map(len, run)))) for run in runs if run]
    for neurons, own in map_chunks(work, chunks):
        index[neurons] = own
    moved = senders.index + (index - partition.index)[senders.neuron]
    return replace(
        graph, partition=replace(partition, index=index), senders=replace(senders, index=moved)
    )


def _order_run(
    neuron_of: Ints,
    is_moved: Bools,
    weight: Floats,
    targets: tuple[Ints, Ints, Ints],
    n_places: int,
    run: tuple[Ints, Ints],
) -> Ints:
    """Take the senders of some cores in compressed rows. Return neurons, and their new indices."""
    found = [np.zeros((2, 0), np.int64)]
    for own in np.split(run[0], run[1][1:-1]):
        neurons, row = np.unique(neuron_of[own], return_inverse=True)
        if is_moved[neurons[0]]:
            stage = (np.arange(len(own)) // len(neurons)).astype(np.int64)
            sets = _destinations(own, row, stage, targets, len(neurons), n_places)
            for start in range(0, len(neurons), _MOST_PAIRED):
                some = slice(start, start + _MOST_PAIRED)
                order = _pair_up(sets[some], weight[neurons[some]].astype(float))
                found.append(np.stack([neurons[some][order], start + np.arange(len(order))]))
    return np.hstack(found)


@compiled
def _destinations(
    senders: Ints,
    row: Ints,
    stage: Ints,
    targets: tuple[Ints, Ints, Ints],
    size: int,
    n_places: int,
) -> Ints:
    """Return each neuron's set of cores and chips, in which every delay stage has its own."""
    offsets, target, chip_place = targets
    bit_of, n_bits = np.full((stage[-1] + 1, n_places), -1, np.int32), 0
    sets = np.zeros((size, _WORDS), np.int64)
    for number, sender in enumerate(senders):
        for core in target[offsets[sender] : offsets[sender + 1]]:
            for place in (core, chip_place[core]):
                if bit_of[stage[number], place] < 0:
                    bit_of[stage[number], place], n_bits = n_bits % (64 * _WORDS), n_bits + 1
                bit = bit_of[stage[number], place]
                sets[row[number], bit >> 6] |= 1 << (bit & 63)
    return sets[:, : min(n_bits // 64 + 1, _WORDS)].copy()


@compiled
def _pair_up(sets: Ints, weight: Floats) -> Ints:
    """Return the order of some neurons, by pairing them, then the pairs, and so on."""
    size = len(weight)
    order, span = np.arange(size), 1
    while span < size:
        # The block that is not full, if there is one, is the last.
        pairs = _matching(sets, weight, size % span > 0)
        joined_sets = np.empty((len(pairs), sets.shape[1]), np.int64)
        joined_weight = np.zeros(len(pairs))
        joined_order = np.empty_like(order)
        end = 0
        for row in range(len(pairs)):
            joined_sets[row] = 0
            for block in pairs[row]:
                if block < len(weight):
                    for word in range(sets.shape[1]):
                        joined_sets[row, word] |= sets[block, word]
                    joined_weight[row] += weight[block]
                    for place in range(block * span, min((block + 1) * span, size)):
                        joined_order[end], end = order[place], end + 1
        sets = joined_sets
        weight = joined_weight
        order = joined_order
        span = 2 * span
    return order


@compiled
def _matching(sets: Ints, weight: Floats, has_short: bool) -> Ints:
    """Return pairs of blocks. Of an odd number, the last pair has a block past the end."""
    count = len(weight)
    even = count + count % 2
    waste = np.zeros((even, even))
    for a in range(count):
        for b in range(a):
            total = 0.0
            for word in range(sets.shape[1]):
                total += weight[a] * count_bits(sets[b, word] & ~sets[a, word])
                total += weight[b] * count_bits(sets[a, word] & ~sets[b, word])
            waste[a, b] = waste[b, a] = total
    pairs = np.empty((even // 2, 2), np.int64)
    is_taken = np.zeros(even, np.bool_)
    row = 0
    n_free = even - 2 * (has_short and even > count)  # a short block may have to stand alone
    pairs[-1, 0], pairs[-1, 1] = even - 2, even - 1
    keys = np.zeros(count)
    for a in range(count):
        keys[a] = -weight[a]
    for a in rising_order(keys):
        if a < n_free and not is_taken[a]:
            is_taken[a], partner = True, -1
            for b in range(n_free):
                if not is_taken[b] and (partner < 0 or waste[a, b] < waste[a, partner]):
                    partner = b
            pairs[row, 0] = a
            pairs[row, 1] = partner
            is_taken[partner] = True
            row = row + 1
    for _ in range(_PASSES):
        for first in range(row):
            for second in range(first):
                for side in range(2):
                    a, b = pairs[first, 0], pairs[first, 1]
                    c, d = pairs[second, side], pairs[second, 1 - side]
                    if waste[a, c] + waste[b, d] < waste[a, b] + waste[c, d]:
                        pairs[first, 1], pairs[second, side] = c, b
    for first in range(len(pairs)):
        a = min(pairs[first, 0], pairs[first, 1])
        b = max(pairs[first, 0], pairs[first, 1])
        pairs[first, 0], pairs[first, 1], keys[first] = a, b, b
    ordered = np.empty((even // 2, 2), np.int64)
    for place, first in enumerate(rising_order(keys[: len(pairs)])):
        ordered[place, 0], ordered[place, 1] = pairs[first, 0], pairs[first, 1]
    return ordered
