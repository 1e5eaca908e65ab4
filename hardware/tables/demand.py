"""What each router is asked to do: for every core whose tree visits it, each neuron's own route."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.cores.traffic import sender_runs
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement, Trees
from pynn_neuromap.hardware.platform.machine import N_LINKS
from pynn_neuromap.hardware.support.arrays import Floats, Ints, offsets_of, owners_of
from pynn_neuromap.hardware.support.compiled import compiled, count_bits
from pynn_neuromap.hardware.support.workers import map_chunks

LINK_BITS = (1 << N_LINKS) - 1
_ONWARD_FACTOR = 1.4  # a stray's cost beyond a link over a wanted spike's, as it meets wide entries


class Visits(NamedTuple):
    """A row for each node of each core's tree; a tree's rows are together, parents first."""

    core: Ints
    chip: Ints
    parent: Ints  # a row; -1 at the root
    link: Ints  # that its packets come in on
    first_of_core: Ints


class Demand(NamedTuple):
    """The senders that reach each visit, in compressed rows, with the routes they want there."""

    offsets: Ints
    on_core: Ints  # their index on their core
    route: Ints
    weight: Floats


def visits_of(trees: Trees, n_chips: int) -> Visits:
    """List the routers that each core's tree passes."""
    sizes = np.where(
        trees.tree_of_core < 0, 0, np.append(np.diff(trees.offsets), 0)[trees.tree_of_core]
    )
    core = owners_of(sizes)
    first = offsets_of(sizes)
    node = trees.offsets[trees.tree_of_core[core]] + np.arange(len(core)) - first[core]
    code, parent_code = (
        core.astype(np.int64) * n_chips + each[node] for each in (trees.chip, trees.parent)
    )
    order = np.argsort(code)
    parent = order[np.searchsorted(code, parent_code, sorter=order).clip(max=len(code) - 1)]
    return Visits(
        core,
        trees.chip[node],
        np.where(trees.parent[node] < 0, -1, parent),
        trees.link[node],
        first,
    )


def demand_of(graph: CoreGraph, placement: Placement, visits: Visits, weight: Floats) -> Demand:
    """Work out the route that each sender wants at each router of its core's tree."""
    targets, senders = graph.targets, graph.senders
    places = placement.chip, placement.processor, placement.machine.n_chips
    work = partial(_demand_of_run, visits, senders.core, (targets.offsets, targets.core), places)
    found = map_chunks(work, sender_runs(graph))
    sizes, sender, route = map(np.concatenate, zip(*found, strict=True))
    offsets = offsets_of(sizes)
    return Demand(offsets, senders.index[sender], route, weight[sender])


def demand_at(demand: Demand, visits: Ints) -> Demand:
    """Return a copy of the demand of some visits."""
    sizes = demand.offsets[visits + 1] - demand.offsets[visits]
    offsets = offsets_of(sizes)
    rows = np.arange(offsets[-1]) + np.repeat(demand.offsets[visits] - offsets[:-1], sizes)
    return Demand(offsets, demand.on_core[rows], demand.route[rows], demand.weight[rows])


def _demand_of_run(
    visits: Visits,
    core_of: Ints,
    targets: tuple[Ints, Ints],
    places: tuple[Ints, Ints, int],
    senders: Ints,
) -> tuple[Ints, Ints, Ints]:
    """Return the number of senders at each visit of a run's cores, and those with their routes."""
    offsets, sender, route = _demand(visits, senders, core_of, targets, places)
    first, end = visits.first_of_core[[core_of[senders[0]], core_of[senders[-1]] + 1]]
    return np.diff(offsets[first : end + 1]), sender, route


@compiled
def _demand(
    visits: Visits,
    order: Ints,
    core_of: Ints,
    targets: tuple[Ints, Ints],
    places: tuple[Ints, Ints, int],
) -> tuple[Ints, Ints, Ints]:
    """Return the rows of `Demand`. The first pass counts them, and the second fills them."""
    (offsets, target), (chip_of, processor_of, n_chips) = targets, places
    bounds, row_at = np.zeros(len(visits.core) + 2, np.int64), np.zeros(n_chips, np.int64)
    route_at, touched = np.zeros(len(visits.core), np.int32), np.empty(n_chips + 1, np.int64)
    senders, routes = np.empty(0, np.int32), np.empty(0, np.int32)
    for is_filling in (False, True):
        core = root = -1
        for sender in order:
            if core_of[sender] != core:
                core, root = core_of[sender], visits.first_of_core[core_of[sender]]
                for row in range(root, visits.first_of_core[core + 1]):
                    row_at[visits.chip[row]] = row
            if root == visits.first_of_core[core + 1]:
                continue
            touched[0], n_touched = root, 1
            for each in target[offsets[sender] : offsets[sender + 1]]:
                row, bit = row_at[chip_of[each]], N_LINKS + processor_of[each]
                while row != root and not route_at[row]:
                    route_at[row] = 1 << bit
                    touched[n_touched] = row
                    n_touched = n_touched + 1
                    row, bit = visits.parent[row], visits.link[row]
                route_at[row] |= 1 << bit
            for row in touched[:n_touched]:
                if is_filling:
                    senders[bounds[row + 1]], routes[bounds[row + 1]] = sender, route_at[row]
                bounds[row + 2 - is_filling] += 1
                route_at[row] = 0
        if not is_filling:
            for row in range(2, len(bounds)):
                bounds[row] += bounds[row - 1]
            senders, routes = np.empty(bounds[-1], np.int32), np.empty(bounds[-1], np.int32)
    return bounds[:-1], senders, routes


@compiled
def stray_costs(
    visits: Visits, demand: Demand, hop_cost: float, core_cost: float
) -> tuple[Ints, Floats]:
    """Return each visit's union of routes, and what a stray costs on each set of links."""
    union = np.zeros(len(visits.core), np.int64)
    link_cost = np.zeros((len(union), 1 << N_LINKS), np.float32)
    for row in range(len(union) - 1, -1, -1):
        spikes = cost = 0.0
        for member in range(demand.offsets[row], demand.offsets[row + 1]):
            route = np.int64(demand.route[member])
            union[row] |= route
            spikes += demand.weight[member]
            onward = link_cost[row, route & LINK_BITS]
            cost += demand.weight[member] * (onward + core_cost * count_bits(route >> N_LINKS))
        if visits.parent[row] >= 0 and spikes:
            for links in range(1 << N_LINKS):
                if links >> visits.link[row] & 1:
                    link_cost[visits.parent[row], links] += (
                        hop_cost + _ONWARD_FACTOR * cost / spikes
                    )
    return union, link_cost
