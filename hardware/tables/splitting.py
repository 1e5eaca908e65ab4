"""Spend one router's entries where they save most.

Each core that sends through the router starts with one entry, whose route is the union of its
neurons' routes. An entry is split by putting a narrower one just before it. The new mask may have
holes anywhere, and may cover keys that earlier entries already take. Of all masks over all entries,
the one that saves most comes next, until the table is full or nothing is wasted.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import uint64

from pynn_neuromap.hardware.platform.machine import N_LINKS
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.support.compiled import compiled, count_bits
from pynn_neuromap.hardware.tables.demand import LINK_BITS, Demand

_MOST_BITS = 8  # of an index that one split looks at; each triples its patterns
VISIT, START, END, BEFORE, SPLIT_KEY, SPLIT_MASK = range(6)  # the columns of an entry at work
_VISIT, _INDEX, _MASK, _ROUTE = range(4)  # and of the result


class Patterns(NamedTuple):
    """A value for each pattern of key bits.

    A pattern's ternary digits stand for 0, 1 and either.
    """

    open_place: Ints  # the value of its lowest open digit's place, or 0
    weight: Floats
    inside: Ints  # the union of the routes that it matches
    outside: Ints  # and of the others


@compiled
def split_entries(demand: Demand, link_cost: Floats, core_cost: float, budget: int) -> Ints:
    """Return rows of visit, index, mask and route, in match order. It reorders the demand."""
    n_visits = n_entries = len(link_cost)
    entries = np.full((max(min(budget, n_visits + len(demand.route)), n_visits), 6), -1, np.int64)
    patterns, waiting = _new_patterns(), [(0.0, 0)][:0]
    for row in range(n_visits):
        entries[row, VISIT] = row
        entries[row, START] = demand.offsets[row]
        entries[row, END] = demand.offsets[row + 1]
        saving = _best_split(demand, entries[row], link_cost[row], core_cost, patterns)
        heapq.heappush(waiting, (-saving, row))
    while n_entries < len(entries) and len(waiting) and waiting[0][0] < 0:
        row, new = heapq.heappop(waiting)[1], n_entries
        entry, n_entries = entries[row], n_entries + 1
        middle = _gather(demand, entry)
        for column in range(len(entry)):
            entries[new, column] = entry[column]
        entries[new, END], entry[START], entry[BEFORE] = middle, middle, new
        for each in (row, new):
            own_cost = link_cost[entry[VISIT]]
            saving = _best_split(demand, entries[each], own_cost, core_cost, patterns)
            heapq.heappush(waiting, (-saving, each))
    table, end = np.zeros((n_entries, 4), np.int64), n_entries
    for row in range(n_visits - 1, -1, -1):
        while row >= 0:
            end = end - 1
            first = demand.on_core[entries[row, START]]
            varying = 0
            for member in range(entries[row, START], entries[row, END]):
                varying |= demand.on_core[member] ^ first
                table[end, _ROUTE] |= demand.route[member]
            table[end, _VISIT] = entries[row, VISIT]
            table[end, _INDEX] = first & ~varying
            table[end, _MASK] = ~varying
            row = entries[row, BEFORE]
    return table


@compiled
def _new_patterns() -> Patterns:
    size = 3**_MOST_BITS
    open_place = np.zeros(size, np.int32)
    for pattern in range(size):
        open_place[pattern] = 1 if pattern % 3 == 2 else 3 * open_place[pattern // 3]
    return Patterns(
        open_place, np.zeros(size, np.float32), np.zeros(size, np.int32), np.zeros(size, np.int32)
    )


@compiled
def _gather(demand: Demand, entry: Ints) -> int:
    """Move the members that the entry's best split takes to its front, and return their end."""
    middle = entry[START]
    for member in range(entry[START], entry[END]):
        if demand.on_core[member] & entry[SPLIT_MASK] == entry[SPLIT_KEY]:
            demand.on_core[member], demand.on_core[middle] = (
                demand.on_core[middle],
                demand.on_core[member],
            )
            demand.route[member], demand.route[middle] = demand.route[middle], demand.route[member]
            demand.weight[member], demand.weight[middle] = (
                demand.weight[middle],
                demand.weight[member],
            )
            middle += 1
    return middle


@compiled
def _telling_bits(index: Ints) -> Ints:
    """Return the highest bits that tell members apart, less those that only repeat another."""
    varying = 0
    bits = np.empty(_MOST_BITS, np.int64)
    n_bits = 0
    for each in index:
        varying |= each ^ index[0]
    for bit in range(31, -1, -1):
        if varying >> bit & 1 and n_bits < _MOST_BITS:
            bits[n_bits] = bit
            n_bits = n_bits + 1
            differs = 0
            for each in index:
                differs |= (each ^ index[0]) ^ -((each ^ index[0]) >> bit & 1)
            varying &= differs
    return bits[:n_bits]


@compiled
def _best_split(
    demand: Demand, entry: Ints, link_cost: Floats, core_cost: float, patterns: Patterns
) -> float:
    """Note the best pattern in the entry, and return what it saves."""
    start, end, union, common = entry[START], entry[END], 0, -1
    for member in range(start, end):
        union, common = union | demand.route[member], common & demand.route[member]
    if union == common:
        return 0.0
    open_place, weight, inside, outside = patterns
    bits = _telling_bits(demand.on_core[start:end])
    size = 1
    total = 0.0
    outside[0] = 0
    for bit in bits:
        zero = one = 0
        for member in range(start, end):
            is_set = demand.on_core[member] >> bit & 1
            zero |= demand.route[member] & is_set - 1
            one |= demand.route[member] & -is_set
        for pattern in range(uint64(size)):
            outside[pattern + uint64(2 * size)] = outside[pattern]
            outside[pattern + uint64(size)] = outside[pattern] | zero
            outside[pattern] |= one
        size *= 3
    weight[:size], inside[:size] = 0, 0
    for member in range(start, end):
        pattern = 0
        for bit in bits[::-1]:
            pattern = 3 * pattern + (demand.on_core[member] >> bit & 1)
        weight[pattern] += demand.weight[member]
        inside[pattern] |= demand.route[member]
        total += demand.weight[member]
    most, best = 0.0, uint64(0)
    for pattern in range(uint64(size - 1)):
        place = uint64(open_place[pattern])
        if place:
            weight[pattern] = weight[pattern - place] + weight[pattern - place - place]
            inside[pattern] = inside[pattern - place] | inside[pattern - place - place]
        if weight[pattern] > 0:
            spared, rest = np.int64(union & ~inside[pattern]), np.int64(union & ~outside[pattern])
            saving = weight[pattern] * (
                link_cost[uint64(spared & LINK_BITS)] + core_cost * count_bits(spared >> N_LINKS)
            )
            saving += (total - weight[pattern]) * (
                link_cost[uint64(rest & LINK_BITS)] + core_cost * count_bits(rest >> N_LINKS)
            )
            if saving > most:
                most, best = saving, pattern
    key = 0
    mask = 0
    digits = np.int64(best)
    for bit in bits:
        if digits % 3 < 2:
            key, mask = key | digits % 3 << bit, mask | 1 << bit
        digits //= 3
    entry[SPLIT_KEY], entry[SPLIT_MASK] = key, mask
    taken = 0
    for member in range(start, end):
        taken += demand.on_core[member] & mask == key
    return most if 0 < taken < end - start else 0.0
