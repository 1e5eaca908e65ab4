"""Cut large pools of neurons coarsely, into regions that can be partitioned on their own.

Neurons have no positions here: two are near if they share senders. METIS cuts a small sample of a
pool into regions. A net then belongs to the region that has most of its sampled pins, and each
neuron joins the region that most of its nets belong to:

    sample      a in region 0       b, c in region 1
    nets        s: a, x  -> 0       t: b, c, x  -> 1       u: c, x  -> 1
    neuron x    one vote for 0 and two for 1, so it joins 1, by a margin of one

Last, each region hands a few of its least attached neurons to a neighbour, so that it fills whole
cores. The regions together then need no more cores than the pool.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import uint64
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from pynn_neuromap.hardware.cores.passes import map_passes
from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.partition.hypergraph import REGION_BUDGET, Hypergraph, first_cut
from pynn_neuromap.hardware.partition.nets import Pins
from pynn_neuromap.hardware.partition.pin_stream import (
    PinStream,
    map_groups,
    pins_of_run,
    runs_of_vertices,
)
from pynn_neuromap.hardware.partition.pools import Pool
from pynn_neuromap.hardware.support.arrays import Ints, groups_of, offsets_of, owners_of
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.sparse import membership

_REGION_NEURONS, _LEAST_CORES = 50_000, 32  # of a region
_SAMPLED_PINS, _LEAST_SAMPLED = 6, 1 / 50  # for each neuron of the pool; a share of its neurons
_NO_REGION = -1
_SLOTS = 3  # regions whose votes a neuron counts at once
_POOL = 2 * _SLOTS  # a neuron's ballot has the slots' regions, their votes, and then its pool


class _Votes(NamedTuple):
    """Each neuron's two regions with most votes, and the first one's lead."""

    first: Ints
    second: Ints
    margin: Ints


def split_into_regions(
    stream: PinStream, pools: list[Pool], rng: np.random.Generator
) -> list[list[Ints]]:
    """Return the members of each pool's regions. A small pool is one region."""
    regions = [[pool.members] for pool in pools]
    if large := [number for number, pool in enumerate(pools) if _count_regions(pool) > 1]:
        votes = _vote(stream, [pools[number] for number in large], rng)
        for number in large:
            regions[number] = _fill_whole_cores(stream, pools[number], votes)
    return regions


def _count_regions(pool: Pool) -> int:
    return max(round(len(pool.members) / max(_REGION_NEURONS, _LEAST_CORES * pool.limit)), 1)


def _vote(stream: PinStream, pools: list[Pool], rng: np.random.Generator) -> _Votes:
    """Cut a sample of each pool, and let the nets vote. Regions are numbered within their pool."""
    samples = [_sample(stream, pool, rng) for pool in pools]
    arguments = list(zip(map(_count_regions, pools), rng.spawn(len(pools)), strict=True))
    nets, regions = zip(*map_groups(_cut_sample, stream, samples, arguments), strict=True)
    net, pool = np.concatenate(nets), owners_of(list(map(len, nets)))
    order = np.argsort(net, kind="stable")
    offsets = offsets_of(np.bincount(net, minlength=len(stream.weight)))
    voters = offsets, pool[order], np.concatenate(regions)[order]

    pool_of = np.full(len(stream.degree), len(pools), np.int32)
    for number, each in enumerate(pools):
        pool_of[each.members] = number
    runs = [(run, pool_of[run.start : run.stop]) for run in runs_of_vertices(stream.network)]
    return _Votes(*np.hstack(map_passes(partial(_poll, stream.pins, voters), stream.network, runs)))


def _poll(
    pins: Pins, voters: tuple[Ints, Ints, Ints], network: Network, chunk: tuple[range, Ints]
) -> Ints:
    """Return the rows of `_Votes` for a run of neurons, which come with their pools."""
    run, pool = chunk
    ballots = np.zeros((len(run), _POOL + 1), np.int32)
    ballots[:, :_SLOTS] = _NO_REGION
    ballots[:, _POOL] = pool
    for vertex, net in pins_of_run(network, pins, run):
        _count_votes(vertex, net, run.start, *voters, ballots)
    rank = np.argsort(-ballots[:, _SLOTS:_POOL], axis=1, kind="stable")[:, :2]
    region, count = (np.take_along_axis(ballots, rank + at, axis=1).T for at in (0, _SLOTS))
    return np.stack([region[0], region[1], count[0] - count[1]])


def _sample(stream: PinStream, pool: Pool, rng: np.random.Generator) -> Ints:
    """Draw so many of a pool's neurons that those which are near still share nets."""
    connected = pool.members[stream.degree[pool.members] > 0]
    share = _SAMPLED_PINS * len(connected) / max(int(stream.degree[connected].sum()), 1)
    return connected[rng.random(len(connected)) < max(share, _LEAST_SAMPLED)]


def _cut_sample(
    graph: Hypergraph, nets: Ints, count_and_rng: tuple[int, np.random.Generator]
) -> tuple[Ints, Ints]:
    """Return the nets that have over half of their sampled pins in one region, and that region."""
    n_regions, rng = count_and_rng
    label = first_cut(graph, n_regions, REGION_BUDGET.partners, rng)[0]
    held = (graph.pins_of.astype(np.int32) @ membership(label, n_regions)).tocoo()
    is_most = 2 * held.data > np.diff(graph.pins_of.indptr)[held.row]
    return nets[held.row[is_most]], held.col[is_most].astype(np.int32)


def _fill_whole_cores(stream: PinStream, pool: Pool, votes: _Votes) -> list[Ints]:
    """Return a pool's regions, of which all but one fill their cores."""
    members, size = pool.members, len(pool.members)
    _, leader, kind, counts = np.unique(
        stream.code[members], return_index=True, return_inverse=True, return_counts=True
    )
    # Neurons with the same senders stay together, since their region may move them as one.
    first, second, margin = (each[members[leader[kind]]] for each in votes)
    unit = math.lcm(pool.limit, math.gcd(*np.unique(counts).tolist()))
    usual = size // _count_regions(pool)
    unit = unit if unit * _LEAST_CORES <= usual else pool.limit
    nearness = stream.least_net[members].astype(np.int64) * len(counts) + kind

    # A region that the votes have made far too large is cut up, as is that of those with no vote.
    regions, voted_for = list[Ints](), list[int]()
    for own in groups_of(first - _NO_REGION):
        if (n_pieces := max(len(own) // usual, 1)) > 1:
            own = own[np.argsort(nearness[own], kind="stable")]
        pieces = np.array_split(own, n_pieces)
        regions += pieces
        voted_for += [first[own[0]]] * len(pieces)

    for region, parent in _towards_root(regions, voted_for, second):
        own = regions[region]
        borders = (second[own] == voted_for[parent]) & (second[own] != _NO_REGION)
        n_spare = len(own) % unit
        rows = np.flatnonzero(borders | (borders.sum() < n_spare))
        keys = nearness[own[rows]], margin[own[rows]] * borders[rows], ~borders[rows]
        spare = rows[np.lexsort(keys)[:n_spare]]
        regions[region] = np.delete(own, spare)
        regions[parent] = np.append(regions[parent], own[spare])
    return [members[np.sort(own)] for own in regions if len(own)]


def _towards_root(regions: list[Ints], voted_for: list[int], second: Ints) -> list[tuple[int, int]]:
    """Return the edges of a tree along the regions' longest borders, from its leaves up."""
    size = len(regions)
    number = np.full(max(*voted_for, int(second.max())) + 2, -1)  # the last is for no region
    number[voted_for] = np.arange(size)
    number[_NO_REGION] = -1
    own, other = owners_of(list(map(len, regions))), number[second[np.concatenate(regions)]]
    # The spanning tree of SciPy 1.15 takes only 32-bit indices.
    ends = own[other >= 0].astype(np.int32), other[other >= 0].astype(np.int32)
    border = csr_array((np.ones(len(ends[0])), ends), (size, size))
    border = border + border.T + eye_array(size, k=1) / 2  # so that the tree joins them all
    order, parent = breadth_first_order(minimum_spanning_tree(-border), 0, directed=False)
    return [(region, parent[region]) for region in order[:0:-1].tolist()]


@compiled
def _count_votes(
    vertex: Ints, net: Ints, first: int, offsets: Ints, pool: Ints, region: Ints, ballots: Ints
) -> None:
    """Count as Misra and Gries do: a vote that finds no slot cancels one in every slot."""
    for pin in range(len(vertex)):
        own = uint64(vertex[pin] - first)
        for voter in range(uint64(offsets[net[pin]]), uint64(offsets[net[pin] + 1])):
            if pool[voter] != ballots[own, _POOL]:
                continue
            chosen = -1
            for slot in range(_SLOTS):
                if ballots[own, slot] == region[voter]:
                    chosen = slot
                    break
                if chosen < 0 and ballots[own, _SLOTS + slot] == 0:
                    chosen = slot
            if chosen >= 0:
                ballots[own, chosen] = region[voter]
                ballots[own, _SLOTS + chosen] += 1
            else:
                for slot in range(_SLOTS):
                    ballots[own, _SLOTS + slot] -= 1
