"""Cut a hypergraph into full parts, so that its nets touch as few parts as possible.

METIS makes a start, from a sample of the pairs that share a net. `heat_bath.py` then refines it.
The cost is a sum over parts, so groups of parts are refined on their own, in threads. Each round
forms other groups. `multicast.py` has a worked example.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.partition import heat_bath
from pynn_neuromap.hardware.partition.metis import bisect
from pynn_neuromap.hardware.partition.rebalance import rebalance
from pynn_neuromap.hardware.support.arrays import Floats, Ints, groups_of, sum_by
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.sparse import between_parts, membership, undirected

_LEAST_SWEEPS, _MOST_SWEEPS = 12, 1_200
_SMALL_PART, _SMALL_PART_HEAT = 16, 2.5  # vertices; an exchange of two needs more heat
_SOFTEST, _SOFT_UNTIL, _SOFTNESS_STEP = 0.5, 0.8, 0.04
_HOT, _COLD = 0.5, 0.03  # in units of the noise in a vertex's cost
_CUT_TIE_GAIN = 4  # so that parts which one round kept apart meet in the next

Rows = tuple[Ints, Ints]


class Budget(NamedTuple):
    """How much work a cut gets, and what runs it."""

    effort: float = 1.0  # times the usual work
    run: Callable[..., Iterable[Any]] = map  # or a pool of threads' `map`
    partners: int = 14  # sampled for each vertex
    pins_weighed: int = 6_000  # for each vertex, over all sweeps
    least_work: int = 90_000_000  # pins; a small hypergraph gets more sweeps
    rounds: int = 6


# For a region of a large network, where METIS would otherwise take most of the time.
REGION_BUDGET = Budget(partners=7, pins_weighed=3_000, least_work=0, rounds=4)


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Vertices, and nets that each join any number of them. A net's vertices are its pins."""

    nets_of: csr_array  # [vertex, net]
    weight: Floats

    @classmethod
    def from_pins(cls, pins_of: csr_array, weight: Floats) -> "Hypergraph":
        """Make a hypergraph of its [net, vertex] matrix, which it keeps."""
        graph = cls(pins_of.T.tocsr(), weight)
        vars(graph)["pins_of"] = pins_of
        return graph

    @cached_property
    def pins_of(self) -> csr_array:
        return self.nets_of.T.tocsr()

    def cost(self, label: Ints) -> float:
        """Return the weight of each net, times the labels that it touches."""
        touched = membership(label, int(label.max()) + 1).T.tocsr() @ self.nets_of
        return float(self.weight[touched.indices].sum(dtype=float))

    def with_equal_nets_merged(self) -> "Hypergraph":
        """Join the nets that have the same pins, and drop those that have fewer than two."""
        pins = self.pins_of
        twin = number_equal_rows(pins)
        first = np.unique(twin, return_index=True)[1]
        first = first[np.diff(pins.indptr)[first] > 1]
        weight = sum_by(twin, self.weight, len(twin))[twin[first]]
        return Hypergraph(pins[first].T.tocsr(), weight.astype(np.float32))


def number_equal_rows(rows: csr_array) -> Ints:
    """Give rows with the same columns one number. A clash of hashes would only cost quality."""
    code = np.random.default_rng(0).integers(2**63, size=rows.shape[1], dtype=np.uint64)
    return np.unique(rows @ code, return_inverse=True)[1]


def cut_hypergraph(
    graph: Hypergraph, capacity: int, budget: Budget, rng: np.random.Generator
) -> Ints:
    """Return each vertex's part, with at most `capacity` vertices in a part and as few parts as can
    be.
    """
    size, n_pins = graph.nets_of.shape[0], graph.nets_of.nnz
    n_parts, effort = math.ceil(size / capacity), budget.effort
    rows = _as_rows(graph.nets_of)
    if n_parts in (1, size) or not n_pins:
        return np.arange(size) // capacity
    label, pairs = first_cut(graph, n_parts, budget.partners, rng)
    label = rebalance(pairs, label, np.full(n_parts, capacity))
    price = np.zeros(n_parts)
    n_rounds = 1 if n_parts <= heat_bath.WIDTH else math.ceil(budget.rounds * effort**0.5)
    work = max(budget.pins_weighed * size, budget.least_work) / n_pins
    work /= 1 + capacity / 4 * (capacity <= _SMALL_PART)
    n_sweeps = math.ceil(max(min(work, _MOST_SWEEPS) * effort, _LEAST_SWEEPS, 2 * n_rounds))
    ties = undirected(between_parts(pairs, label, n_parts)).tocoo()

    def refine(schedule: Floats, parts: Ints, vertices: Ints, own_rng: np.random.Generator) -> None:
        own_label, own_price = np.searchsorted(parts, label[vertices]), price[parts]
        piece = heat_bath.cut_out(*rows, graph.weight, vertices, own_label)
        if capacity <= _SMALL_PART:
            heat_bath.exchange(piece, capacity, len(parts), schedule, own_rng)
        else:
            heat_bath.anneal(piece, capacity, own_price, schedule, own_rng)
        label[vertices], price[parts] = parts[piece.label], own_price

    heat = (1, _SMALL_PART_HEAT if capacity <= _SMALL_PART else 1)
    for schedule in np.array_split(_schedule(n_sweeps) * heat, n_rounds):
        group = _group_parts(ties.tocsr(), rng)
        ties.data[group[ties.row] != group[ties.col]] *= _CUT_TIE_GAIN
        ties.data = (ties.data / ties.data.max(initial=1e-300)).clip(min=1e-12)
        groups, members = groups_of(group), groups_of(group[label])
        list(budget.run(partial(refine, schedule), groups, members, rng.spawn(len(groups))))
    return label


def first_cut(
    graph: Hypergraph, n_parts: int, n_partners: int, rng: np.random.Generator
) -> tuple[Ints, csr_array]:
    """Return METIS's cut into all but equal parts, and the sampled pairs that it has cut."""
    size = graph.nets_of.shape[0]
    partners = np.empty((size, n_partners), np.int32)
    _sample_partners(_as_rows(graph.nets_of), _as_rows(graph.pins_of), graph.weight, rng, partners)
    ends = np.arange(size).repeat(n_partners), partners.ravel()
    pairs = undirected(csr_array((np.ones(partners.size), ends), (size, size)))
    return bisect(pairs, n_parts, rng), pairs


def _as_rows(matrix: csr_array) -> Rows:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)


def _schedule(n_sweeps: int) -> Floats:
    """Return the softness and the temperature of each sweep."""
    progress = np.linspace(0, 1, n_sweeps)
    softness = _SOFTEST * (1 - progress / _SOFT_UNTIL).clip(min=0)
    temperature = np.where(progress < 1, _HOT * (_COLD / _HOT) ** progress, 0)
    return np.stack([(softness / _SOFTNESS_STEP).round() * _SOFTNESS_STEP, temperature], axis=1)


def _group_parts(ties: csr_array, rng: np.random.Generator) -> Ints:
    """Put parts that share many nets into groups that are small enough to refine at once."""
    n_groups = math.ceil(ties.shape[0] / heat_bath.WIDTH)
    group = bisect(ties, n_groups, rng)
    return rebalance(ties, group, np.full(n_groups, heat_bath.WIDTH))


@compiled
def _sample_partners(
    nets_of: Rows, pins_of: Rows, weight: Floats, rng: np.random.Generator, partners: Ints
) -> None:
    """For each vertex, draw some of its nets by their weight, and a pin of each."""
    (offsets, net), (pin_offsets, pin) = nets_of, pins_of
    n_partners = partners.shape[1]
    for vertex in range(len(partners)):
        own = net[offsets[vertex] : offsets[vertex + 1]]
        drawn = 0
        spacing = 0.0
        partners[vertex] = vertex
        for each in own:
            spacing += weight[each] / n_partners
        due = rng.random() * spacing
        for each in own:
            due -= weight[each]
            while due < 0 and drawn < n_partners:
                size = pin_offsets[each + 1] - pin_offsets[each]
                partners[vertex, drawn] = pin[pin_offsets[each] + int(rng.random() * size)]
                due, drawn = due + spacing, drawn + 1
