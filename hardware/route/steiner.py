"""Our router: for each core, a tree that is short for each of its neurons.

A spike takes only the branches that want it. So a chip joins the tree where the spikes that want it
have to cross the fewest links that they would not cross anyway. Near chips join first. Among equal
ways it takes a straight one, which needs no entry, and then the one with the least traffic so far.
"""

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.traffic import likely_spikes
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement, TargetSets, Trees
from pynn_neuromap.hardware.platform.distances import hops_from
from pynn_neuromap.hardware.route.trees import CHIP, LINK, PARENT, tree_for_each_core
from pynn_neuromap.hardware.support.arrays import Floats, Ints, offsets_of
from pynn_neuromap.hardware.support.compiled import compiled, largest, rising_order

_GROUPS = 64  # the bits of a word; the neurons of a larger core share them with their neighbours
_DETOUR = 1  # hops beyond the nearest chip of the tree, at which others are weighed too
# What breaks ties, as shares of a hop.
_DEPTH_COST, _TURN_COST, _LOAD_COST = 1e-2, 1e-3, 5e-4


def route(job: Job, graph: CoreGraph, placement: Placement, reach: csr_array) -> Trees:
    """Grow a short tree for each core."""
    senders = graph.senders
    grow = partial(
        _trees,
        placement,
        reach,
        np.lexsort((senders.index, senders.core)),
        offsets_of(np.bincount(senders.core, minlength=len(graph.cores))),
        likely_spikes(job)[senders.neuron],
        graph.targets,
    )
    return tree_for_each_core(reach, grow)


def _trees(
    placement: Placement,
    reach: csr_array,
    order: Ints,
    bounds: Ints,
    weight: Floats,
    targets: TargetSets,
    cores: Ints,
) -> list[Ints]:
    """Grow the trees of a run of cores.

    It balances only its own traffic, so runs are independent.
    """
    neighbour, chip_of, trees = placement.machine.neighbour, placement.chip, list[Ints]()
    load = np.zeros(neighbour.shape)
    pairs = (targets.offsets, targets.core)
    for core in cores:
        chips = np.unique(chip_of[reach.indices[reach.indptr[core] : reach.indptr[core + 1]]])
        if (chips == chip_of[core]).all():  # so a network on one chip never waits for the compiler
            trees.append(np.array([[chip_of[core], -1, -1]], np.int32))
            continue
        own = order[bounds[core] : bounds[core + 1]]
        wanting = _wanting(own, weight, *pairs, chip_of, len(neighbour))
        trees.append(_grow(neighbour, int(chip_of[core]), chips, *wanting, load))
    return trees


@compiled
def _wanting(
    senders: Ints, weight: Floats, offsets: Ints, target: Ints, chip_of: Ints, n_chips: int
) -> tuple[Ints, Floats]:
    """Return for each chip the set of groups that want it, and each group's weight."""
    wanted_by, group_weight = np.zeros(n_chips, np.int64), np.zeros(_GROUPS)
    for place, sender in enumerate(senders):
        group = place * _GROUPS // max(len(senders), _GROUPS)
        group_weight[group] += weight[sender]
        for pair in range(offsets[sender], offsets[sender + 1]):
            wanted_by[chip_of[target[pair]]] |= 1 << group
    return wanted_by, group_weight


@compiled
def _weight_of(groups: int, weight: Floats) -> float:
    total = 0.0
    for group in range(_GROUPS if groups else 0):
        total += weight[group] * (groups >> group & 1)
    return total


@compiled
def _grow(
    neighbour: Ints, root: int, chips: Ints, wanted_by: Ints, weight: Floats, load: Floats
) -> Ints:
    n_chips, degree = neighbour.shape
    rows, row_of = np.full((n_chips, 3), -1, np.int32), np.full(n_chips, -1)
    rows[0, CHIP], row_of[root], n_rows = root, 0, 1
    carried, depth = np.zeros(n_chips, np.int64), np.zeros(n_chips, np.int64)
    # A search from the chip that joins; `onward` is the link that leads there.
    seen_by, hops, onward = np.full(n_chips, -1), np.zeros(n_chips, np.int64), np.full(n_chips, -1)
    tie, queue = np.zeros(n_chips), np.empty(n_chips, np.int64)
    from_root = hops_from(neighbour, np.full(1, root, np.int64))
    load_scale, distances = max(largest(load.reshape(-1)), 1e-30), np.zeros(len(chips))
    for place, chip in enumerate(chips):
        distances[place] = from_root[chip]
    for place in rising_order(distances):
        goal = chips[place]
        spikes = max(_weight_of(wanted_by[goal], weight), 1e-30)
        seen_by[goal], hops[goal], onward[goal], tie[goal], queue[0] = goal, 0, -1, 0.0, goal
        visited, found, joint, least, farthest = 0, 1, goal, np.inf, n_chips
        while visited < found and row_of[goal] < 0:
            chip, visited = queue[visited], visited + 1
            if row_of[chip] >= 0:
                farthest, above = min(farthest, hops[chip] + _DETOUR), chip
                cost = hops[chip] + tie[chip] + _DEPTH_COST * (depth[chip] + hops[chip])
                while above != root and wanted_by[goal] & ~carried[above]:
                    cost += _weight_of(wanted_by[goal] & ~carried[above], weight) / spikes
                    above = rows[row_of[above], PARENT]
                if cost < least:
                    joint, least = chip, cost
            elif hops[chip] < farthest:
                for link in range(degree):
                    other, back = neighbour[chip, link], (link + degree // 2) % degree
                    if other < 0:
                        continue
                    through = tie[chip] + _LOAD_COST * load[other, back] / load_scale
                    through += _TURN_COST * (chip != goal and onward[chip] != back)
                    if seen_by[other] != goal:
                        seen_by[other] = goal
                        hops[other] = hops[chip] + 1
                        tie[other] = np.inf
                        queue[found], found = other, found + 1
                    if hops[other] == hops[chip] + 1 and through < tie[other]:
                        tie[other], onward[other] = through, back
        while joint != goal:
            chip = neighbour[joint, onward[joint]]
            rows[n_rows, CHIP] = chip
            rows[n_rows, PARENT] = joint
            rows[n_rows, LINK] = onward[joint]
            row_of[chip] = n_rows
            depth[chip] = depth[joint] + 1
            n_rows = n_rows + 1
            joint = chip
        above = goal
        while above != root and wanted_by[goal] & ~carried[above]:
            row = row_of[above]
            load[rows[row, PARENT], rows[row, LINK]] += _weight_of(
                wanted_by[goal] & ~carried[above], weight
            )
            carried[above] |= wanted_by[goal]
            above = rows[row, PARENT]
    return rows[:n_rows].copy()
