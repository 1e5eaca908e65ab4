"""Pathways: the synapses of one projection from one population to another.

sPyNNaker sizes its cores pathway by pathway. A projection has one, unless it joins assemblies. An
input that names no projections has one for each pair of populations that is connected.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.cores.cell_models import Rule, rule_of
from pynn_neuromap.hardware.cores.passes import map_passes
from pynn_neuromap.hardware.model.workload import Network, Projection
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.host_memory import in_pieces
from pynn_neuromap.hardware.support.workers import count_workers

MOST_TICKS = 2.0**40  # far past any machine, and still exact as an integer
_LEAST, _MOST, _COUNT = range(3)
_COLUMNS = "pre", "post", "projection", "delay_ms"
_ALL_ROWS = slice(None)
_MOST_CODES = 1 << 16  # pathways that could exist; so many are counted without first being listed


@dataclass(frozen=True, eq=False)
class Pathways:
    """A network's pathways in the order of their projections, with an entry for each."""

    projections: tuple[Projection, ...]  # the network's, or one that stands for all its synapses
    projection: Ints
    source: Ints  # this and the next are populations
    target: Ints
    least_ticks: Ints  # of its delays; 1 if it has no synapse
    most_ticks: Ints
    synapses: Floats
    n_populations: int
    timestep_ms: float

    def __len__(self) -> int:
        return len(self.source)

    def each(self, describe: Callable[[Projection], Any], dtype: Any = float) -> NDArray[Any]:
        """Return a value of each pathway's projection."""
        return np.array(list(map(describe, self.projections)), dtype)[self.projection]

    @cached_property
    def connector(self) -> NDArray[Any]:
        """The connector's name in small letters, as in "fixedprobability"."""
        return self.each(lambda projection: connector_kind(projection.connector), str)

    @cached_property
    def is_plastic(self) -> Bools:
        return self.each(lambda projection: projection.plastic, bool)

    @cached_property
    def edge(self) -> Ints:
        """A number that the pathways between two populations share."""
        pair = self.source.astype(np.int64) * self.n_populations + self.target
        return np.unique(pair, return_inverse=True)[1]

    @cached_property
    def rules(self) -> list[Rule | None]:
        """For each population, the learning rule of its input. Its cores can run only one."""
        rules: list[Rule | None] = [None] * self.n_populations
        for pathway in np.flatnonzero(self.is_plastic)[::-1]:
            projection = self.projections[self.projection[pathway]]
            rules[self.target[pathway]] = rule_of(projection, self.timestep_ms)
        return rules

    def most_of_edge(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return, for each pathway, the greatest value of any between its two populations."""
        most = np.zeros(len(self), values.dtype)
        np.maximum.at(most, self.edge, values)
        return most[self.edge]

    def most_into(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return, for each population, the greatest value of the pathways into it, or 0."""
        most = np.zeros(self.n_populations, values.dtype)
        np.maximum.at(most, self.target, values)
        return most

    def sum_into(self, values: NDArray[Any]) -> Floats:
        """Return, for each population, the sum of the values of the pathways into it."""
        return np.bincount(self.target, values, self.n_populations).astype(np.float64)


_KNOWN = WeakKeyDictionary[Network, Pathways]()


def pathways_of(network: Network) -> Pathways:
    """Return a network's pathways, which are found only once."""
    if network not in _KNOWN:
        _KNOWN[network] = _of_synapses(network) if network.matrix is None else _of_matrix(network)
    return _KNOWN[network]


def connector_kind(connector: str) -> str:
    """Return a connector's name in small letters and without "Connector"."""
    return "".join(filter(str.isalnum, connector.casefold())).removesuffix("connector")


def synapses_by_pathway(network: Network) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """Yield pieces of the synapses: `pre`, `post`, the pathway, and the delay in ticks."""
    own = pathways_of(network)
    return _pieces(
        network, (own.projection * own.n_populations + own.source) * own.n_populations + own.target
    )


def _pieces(
    network: Network, codes: Ints, rows: slice = _ALL_ROWS
) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    first, *others = (getattr(network, name) for name in _COLUMNS)
    others = [each if each is None else each[rows] for each in others]
    for pre, post, projection, delay_ms in in_pieces(first[rows], *others):
        pathway = _pathway_of(*_ends(network, pre, post, projection), codes)
        ticks = np.ones(len(pre), np.int64)
        yield (
            pre,
            post,
            pathway,
            ticks if delay_ms is None else _in_ticks(delay_ms, network.timestep_ms),
        )


def _ends(network: Network, pre: Ints, post: Ints, projection: Ints | None) -> tuple[Any, ...]:
    numbers = np.zeros(0, np.int32) if projection is None else projection
    return numbers, pre, post, network.population_of, len(network.populations)


def _of_synapses(network: Network) -> Pathways:
    count = len(network.populations)
    found = {
        (number * count + each.declared.populations[0]) * count + each.declared.populations[1]
        for number, each in enumerate(network.projections)
        if each.declared
    }
    n_codes = max(len(network.projections), 1) * count**2
    if is_sparse := n_codes > _MOST_CODES:
        for piece in in_pieces(network.pre, network.post, network.projection):
            found.update(_distinct_codes(*_ends(network, *piece)))
    codes = np.array(sorted(found), np.int64)
    n_runs = count_workers() if network.is_large else 1
    ends = np.linspace(0, len(network.pre), n_runs + 1).astype(int)
    work = partial(_survey_run, *((codes, len(codes)) if is_sparse else (codes[:0], n_codes)))
    runs = np.array(map_passes(work, network, list(map(slice, ends, ends[1:])), _COLUMNS))
    delays = runs.max(axis=0)
    delays[:, _COUNT] = runs[..., _COUNT].sum(axis=0)
    delays[:, _LEAST] = np.where(runs[..., _COUNT], runs[..., _LEAST], delays[:, _MOST]).min(axis=0)
    if not is_sparse:
        codes = np.union1d(codes, np.flatnonzero(delays[:, _COUNT]))
        delays = delays[codes]
    return Pathways(
        network.projections or (Projection(""),),
        codes // count**2,
        codes // count % count,
        codes % count,
        delays[:, _LEAST].clip(min=1),
        delays[:, _MOST].clip(min=1),
        delays[:, _COUNT].astype(float),
        count,
        network.timestep_ms,
    )


def _survey_run(codes: Ints, n_pathways: int, network: Network, rows: slice) -> Ints:
    """Return each pathway's least delay, most delay and number of synapses, among some rows."""
    delays = np.zeros((n_pathways, 3), np.int64)
    for _, _, pathway, ticks in _pieces(network, codes, rows):
        _survey(pathway, ticks, delays)
    return delays


def _of_matrix(network: Network) -> Pathways:
    assert network.matrix is not None
    expected = network.matrix * np.outer(network.sizes, network.sizes)
    source, target = np.nonzero(expected)
    one = np.ones_like(source)
    return Pathways(
        (Projection("", "FixedProbabilityConnector"),),
        0 * one,
        source,
        target,
        one,
        one,
        expected[source, target],
        len(network.populations),
        network.timestep_ms,
    )


@compiled
def ticks_of(delay_ms: float, timestep_ms: float) -> int:
    """Round a delay to ticks, of which it takes at least one."""
    return max(int(min(delay_ms / timestep_ms + 0.5, MOST_TICKS)), 1)


@compiled
def _in_ticks(delay_ms: Floats, timestep_ms: float) -> Ints:
    ticks = np.empty(len(delay_ms), np.int64)
    for synapse in range(len(delay_ms)):
        ticks[synapse] = ticks_of(delay_ms[synapse], timestep_ms)
    return ticks


@compiled
def _distinct_codes(
    projection: Ints, pre: Ints, post: Ints, population: Ints, count: int
) -> list[int]:
    previous = -1
    found = {previous}
    for synapse in range(len(pre)):
        number = np.int64(projection[synapse]) if len(projection) else 0
        code = (number * count + population[pre[synapse]]) * count + population[post[synapse]]
        if code != previous:
            found.add(code)
            previous = code
    found.remove(-1)
    return list(found)


@compiled
def _pathway_of(
    projection: Ints, pre: Ints, post: Ints, population: Ints, count: int, codes: Ints
) -> Ints:
    """Return each synapse's place among the `codes`, or its code if there are none."""
    pathway, place = np.empty(len(pre), np.int32), 0
    for synapse in range(len(pre)):
        number = np.int64(projection[synapse]) if len(projection) else 0
        code = (number * count + population[pre[synapse]]) * count + population[post[synapse]]
        if not len(codes):
            place = code
        elif code != codes[place]:
            place, end = 0, len(codes)
            while end - place > 1:
                middle = (place + end) // 2
                place, end = (place, middle) if codes[middle] > code else (middle, end)
        pathway[synapse] = place
    return pathway


@compiled
def _survey(pathway: Ints, ticks: Ints, delays: Ints) -> None:
    for synapse, own in enumerate(pathway):
        if not delays[own, _COUNT] or ticks[synapse] < delays[own, _LEAST]:
            delays[own, _LEAST] = ticks[synapse]
        delays[own, _MOST] = max(delays[own, _MOST], ticks[synapse])
        delays[own, _COUNT] += 1
