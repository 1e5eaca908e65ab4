"""sPyNNaker 7.4.1's router (PACMAN, application_router.py), which routes whole populations.

A population has one forest. It grows out of the population's own chips, by one path to each
target population and from there over every chip of that target. A packet first spreads over the
population's own chips to the forest's roots, and then runs down all of it.

sPyNNaker fails where a population's chips are not connected. Such a population, and any that
sends to it, gets shortest-path trees here.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.traffic import group_edges
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement, Trees
from pynn_neuromap.hardware.platform.machine import NO_CHIP, Machine
from pynn_neuromap.hardware.route.trees import CHIP, pack_trees, shortest_tree
from pynn_neuromap.hardware.support.arrays import Bools, Ints
from pynn_neuromap.hardware.support.host_memory import check_memory

_BYTES_PER_NODE = 36  # of a tree: three int32, in the three copies that packing the trees makes

Hop = tuple[int, int, int]  # the chip reached, the chip left, and the link out of that one


def route(job: Job, graph: CoreGraph, placement: Placement, reach: csr_array) -> Trees:
    """Return the trees that sPyNNaker would make."""
    machine, groups = placement.machine, graph.cores.groups
    chips_of = [list(dict.fromkeys(placement.chip[group].tolist())) for group in groups]
    is_patch = [_is_connected(machine, chips) for chips in chips_of]
    targets_of = defaultdict(list)
    for edge in group_edges(job, graph):
        # Synapse cores lie on their neurons' chips, and stand for those.
        target = graph.cores.group[graph.cores.ensemble[groups[edge.target].start]]
        targets_of[edge.source].append(int(target))

    n_chips = np.array(list(map(len, chips_of)))
    n_nodes = sum(
        n_chips[source] * min(n_chips[np.union1d(targets, source)].sum(), machine.n_chips)
        for source, targets in targets_of.items()
    )
    what = f"pacman's routes, in which each of {machine.n_chips:,} chips floods whole populations,"
    check_memory(n_nodes * _BYTES_PER_NODE, what, "Choose another --router")

    tree_of_core = np.full(len(graph.cores), -1, np.int32)
    trees = list[Ints]()
    for source, targets in targets_of.items():
        own = chips_of[source]
        if all(is_patch[group] for group in (source, *targets)):
            forest = _Forest(machine, own)
            for target in targets:
                if target != source:
                    forest.reach(chips_of[target])
            allowed = _mask_of_chips(machine, own)
            needed = allowed if source in targets else _mask_of_chips(machine, forest.roots)
            onward = np.array(list(forest.hops.values()), np.int32).reshape(-1, 3)
        else:
            allowed = np.ones(machine.n_chips, bool)
            needed = _mask_of_chips(
                machine, (chip for target in targets for chip in chips_of[target])
            )
            onward = np.zeros((0, 3), np.int32)
        tree_at = np.zeros(machine.n_chips, np.int32)
        for chip in own:
            tree_at[chip] = len(trees)
            trees.append(
                np.vstack([shortest_tree(machine.neighbour, chip, allowed, needed), onward])
            )
        tree_of_core[groups[source]] = tree_at[placement.chip[groups[source]]]
    return pack_trees(tree_of_core, trees)


class _Forest:
    """The routes of one population to all its targets."""

    def __init__(self, machine: Machine, own: list[int]) -> None:
        self._machine = machine
        self._own = own
        self._own_set = set(own)
        self.roots: set[int] = set()
        self.hops: dict[int, Hop] = {}  # by the chip reached; parents stand first

    def reach(self, target: list[int]) -> None:
        """Extend the forest over every chip of one target population."""
        machine = self._machine
        # sPyNNaker picks among equal chips by the order of a Python set of (x, y). That order is
        # fixed for integers, so the same sets give its very trees.
        positions = {machine.positions[chip] for chip in target}
        own_positions = [machine.positions[chip] for chip in self._own]
        shared = [machine.chip_at(*position) for position in positions.intersection(own_positions)]
        remaining = _mask_of_chips(machine, target)
        if shared:
            self.roots.update(shared)
            remaining[shared] = False
            for chip in shared:
                remaining[self._spread(chip, remaining)] = False
            return
        chips = [machine.chip_at(*position) for position in positions]
        goal = next((chip for chip in chips if chip in self.hops), chips[-1])
        self._spread(self._approach(goal, remaining), remaining)

    def _approach(self, goal: int, is_target: Bools) -> int:
        """Branch off towards `goal`, and return the target's first chip on the way."""
        here = self._own[0]
        path = _longest_dimension_first(self._machine, here, goal)
        for step in reversed(range(len(path))):
            if path[step][0] in self._own_set or path[step][0] in self.hops:
                here, path = path[step][0], path[step + 1 :]
                break
        if here in self._own_set:
            self.roots.add(here)
        for hop in path:
            self.hops[hop[0]] = hop
            if is_target[hop[0]]:
                return hop[0]
        return goal

    def _spread(self, entry: int, allowed: Bools) -> Ints:
        rows = shortest_tree(self._machine.neighbour, entry, allowed, allowed)
        for chip, parent, link in rows[1:].tolist():
            self.hops.setdefault(chip, (chip, parent, link))
        return rows[:, CHIP]


def _mask_of_chips(machine: Machine, chips: Iterable[int]) -> Bools:
    is_marked = np.zeros(machine.n_chips, bool)
    is_marked[list(chips)] = True
    return is_marked


def _is_connected(machine: Machine, chips: list[int]) -> bool:
    patch = _mask_of_chips(machine, chips)
    return len(shortest_tree(machine.neighbour, chips[0], patch, patch)) == len(chips)


def _longest_dimension_first(machine: Machine, start: int, end: int) -> list[Hop]:
    """Return the hops of sPyNNaker's path between two chips, with detours round dead parts."""
    if not machine.link_steps:
        return _detour(machine, start, end)
    hops: list[Hop] = []
    here, position = start, machine.positions[start]
    is_broken = False
    for link in _straight_links(machine, start, end):
        left = machine.chip_at(*position)
        position = machine.step(position, link)
        if left == NO_CHIP or machine.neighbour[left, link] == NO_CHIP:
            is_broken = True
            continue
        if is_broken:
            hops += _detour(machine, here, left)
        here, is_broken = int(machine.neighbour[left, link]), False
        hops.append((here, left, link))
    if is_broken:
        hops += _detour(machine, here, end)
    return _without_loops(start, hops)


def _straight_links(machine: Machine, start: int, end: int) -> list[int]:
    """Return the links of a shortest path, on a machine without faults or edges."""
    choices = []
    for axis, side in enumerate((machine.width, machine.height)):
        offset = machine.positions[end][axis] - machine.positions[start][axis]
        both_ways = [offset % side, offset % side - side]
        # Between equal ways round, sPyNNaker goes forward on a torus and back on a cylinder.
        ways = both_ways if all(machine.wraps) or machine.width == 2 else both_ways[::-1]
        choices.append(ways if machine.wraps[axis] else [offset])
    paths = (_legs(machine, dx, dy) for dy, dx in product(choices[1], choices[0]))
    legs = min(paths, key=lambda legs: sum(abs(length) for length, _ in legs))
    return [
        machine.link_steps.index((x, y) if length > 0 else (-x, -y))
        for length, (x, y) in sorted(legs, key=lambda leg: -abs(leg[0]))
        for _ in range(abs(length))
    ]


def _legs(machine: Machine, dx: int, dy: int) -> list[tuple[int, tuple[int, int]]]:
    """Return the steps, forward or back, along x, y and a diagonal."""
    slope = 1 if dx * dy > 0 else -1
    diagonal = min(dx, dy * slope, key=abs) if (1, slope) in machine.link_steps else 0
    return [(dx - diagonal, (1, 0)), (dy - diagonal * slope, (0, 1)), (diagonal, (1, slope))]


def _detour(machine: Machine, start: int, end: int) -> list[Hop]:
    anywhere = np.ones(machine.n_chips, bool)
    goal = np.arange(machine.n_chips) == end
    return list(map(tuple, shortest_tree(machine.neighbour, start, anywhere, goal)[1:].tolist()))


def _without_loops(start: int, hops: list[Hop]) -> list[Hop]:
    path: list[Hop] = []
    for hop in hops:
        chips = [start, *(chip for chip, _, _ in path)]
        path = path[: chips.index(hop[0])] if hop[0] in chips else [*path, hop]
    return path
