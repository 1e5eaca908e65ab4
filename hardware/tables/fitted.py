"""Our routing tables: order each core's neurons by their targets, and use every entry of a router.

An entry matches the keys that agree with it in the bits of its mask, and the first match decides.
Say that a core has four neurons, and that at one router they want

    key 00  east      key 01  east      key 10  east      key 11  east and north

One entry can serve them all, but then three of the four go north for nothing. With a second entry
before it, nothing is wasted (x is a bit that the mask leaves out):

    one entry    xx -> east, north           two entries    11 -> east, north
                                                            xx -> east

A router has too few entries to do that everywhere. So `ordering.py` gives neurons with like targets
neighbouring keys, `demand.py` lists what each router is asked for, and `splitting.py` spends its
entries where they save most.

Every route stays within its core's tree, so no packet loops or arrives twice, whichever entry takes
it. A stray is a packet that has come where it is not wanted. A table either ends with a catch-all
entry that drops strays, or omits the entries of packets that go straight on, which the hardware
forwards anyway.
"""

import numpy as np

from pynn_neuromap.hardware.cores.order import keep_order
from pynn_neuromap.hardware.cores.traffic import group_edges, likely_spikes, wanted_cores
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import FULL_MASK, CoreGraph, Mapping, Placement, Trees
from pynn_neuromap.hardware.platform.machine import N_LINKS
from pynn_neuromap.hardware.support.arrays import Ints, groups_of
from pynn_neuromap.hardware.support.workers import map_chunks
from pynn_neuromap.hardware.tables.covering import cover
from pynn_neuromap.hardware.tables.demand import demand_at, demand_of, stray_costs, visits_of
from pynn_neuromap.hardware.tables.entries import Route, pack_tables
from pynn_neuromap.hardware.tables.keys import allocate_keys, pad_cores
from pynn_neuromap.hardware.tables.ordering import order_neurons
from pynn_neuromap.hardware.tables.splitting import split_entries

_FEW_STRAIGHT = 0.02  # of the entries; default routing that saves no more is not worth its strays


def fit_tables(job: Job, graph: CoreGraph, placement: Placement, route: Route) -> Mapping:
    """Order the neurons, route the cores, and build each router's table."""
    graph = order_neurons(job, pad_cores(job, graph, keeps_order=False), placement)
    machine = placement.machine
    routers = _Routers(job, graph, placement, route(graph, wanted_cores(graph)))
    found = dict(
        zip(routers.visits_at, map_chunks(routers.table, list(routers.visits_at)), strict=True)
    )
    tables = [found.get(chip, np.zeros((0, 3), np.int64)) for chip in range(machine.n_chips)]
    packed = pack_tables(machine, tables, job.platform.table_entries)
    return Mapping(graph, placement, routers.keys, packed)


class _Routers:
    """What every router is asked to do, from which each one's table is built on its own."""

    def __init__(self, job: Job, graph: CoreGraph, placement: Placement, trees: Trees) -> None:
        self._platform, n_chips = job.platform, placement.machine.n_chips
        self._graph, self._placement = graph, placement
        edges = group_edges(job, graph)
        weight = likely_spikes(job)[graph.senders.neuron]
        by_chip = placement.chip * ~keep_order(job.network)[graph.cores.population]
        self.keys = allocate_keys(graph, edges, job.platform.colour_bits, by_chip)
        self._visits = visits = visits_of(trees, n_chips)
        self._demand = demand_of(graph, placement, visits, weight)
        self._union, self._link_cost = stray_costs(visits, self._demand, *job.platform.packet_costs)
        self._is_straight = (visits.link >= 0) & (self._union == 1 << visits.link.clip(min=0))
        self.visits_at = {int(visits.chip[rows[0]]): rows for rows in groups_of(visits.chip)}
        # Ever wider families of cores, which may have to share their deliveries.
        group = graph.cores.group.astype(np.int64)
        self._kin = np.arange(len(group)), group * n_chips + placement.chip, group, 0 * group

    def table(self, chip: int) -> Ints:
        visits, budget = self.visits_at[chip], self._platform.table_entries
        is_straight = self._is_straight[visits]
        if (~is_straight).sum() > budget:
            return self._crowded_table(chip, visits)
        may_drop = len(visits) < budget and (self._visits.parent[visits] >= 0).any()
        drops = bool(may_drop and is_straight.sum() <= _FEW_STRAIGHT * budget)
        own, core_cost = visits if drops else visits[~is_straight], self._platform.packet_costs[1]
        demand, link_cost = demand_at(self._demand, own), self._link_cost[own]
        row, index, mask, route = split_entries(demand, link_cost, core_cost, budget - drops).T
        visit = own[row]
        takes_strays = (np.diff(visit, append=-1) != 0) & (self._visits.parent[visit] >= 0)
        if not drops:
            mask[takes_strays] = 0
        table = np.column_stack([*self._keys_and_masks(visit, index, mask), route])
        return np.vstack([table, np.zeros((int(drops), 3), np.int64)])

    def _crowded_table(self, chip: int, visits: Ints) -> Ints:
        """Build a table in which whole cores share entries.

        Extra deliveries are safe; extra links are not.
        """
        union, is_straight = self._union[visits], self._is_straight[visits]
        key, mask = self._keys_and_masks(visits, 0 * visits, 0 * visits)
        here = np.flatnonzero(self._placement.chip == chip)
        bits = 1 << (N_LINKS + self._placement.processor[here].astype(np.int64))
        barred = ~self._graph.serves(here, self._visits.core[visits, None]) @ bits
        for label in self._kin:
            family = np.unique(
                label[self._visits.core[visits]] * 2 + is_straight, return_inverse=True
            )[1]
            copies = np.zeros(len(visits), np.int64)
            np.bitwise_or.at(copies, family, union >> N_LINKS << N_LINKS)
            table = cover(key, mask, union | (copies[family] & ~barred), is_straight)
            if len(table) <= self._platform.table_entries:
                break
        return table

    def _keys_and_masks(self, visit: Ints, index: Ints, mask: Ints) -> tuple[Ints, Ints]:
        core, shift = self._visits.core[visit], self._platform.colour_bits
        key = self.keys.of_core[core] | (index & mask) << shift
        return key, self.keys.mask_of_core[core] | (mask << shift) & FULL_MASK
