"""A hypergraph that is too large to hold, as passes over its pins.

The pins come in pieces and in any order, as a file's synapses do. Only the hypergraphs of some
groups of vertices are ever built, a few groups in each pass.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba import uint64
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.passes import map_passes, workers_can_read
from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.partition.hypergraph import Hypergraph, Rows
from pynn_neuromap.hardware.partition.nets import Pins
from pynn_neuromap.hardware.support.arrays import Floats, Ints, mask_of, offsets_of
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.sparse import narrow_offsets
from pynn_neuromap.hardware.support.workers import count_workers, stream_chunks

Result = TypeVar("Result")

# Every pass reads all synapses, so they are few: this many for each worker, and at least these.
_PASSES_EACH, _LEAST_PASSES = 4, 20
_LEAST_PINS = 2_000_000  # that repay a pass
_DEGREE, _LEAST_NET, _CODE = range(3)
_MIXER = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio, as in Knuth's multiplicative hash


class PinStream(NamedTuple):
    """A network's pins, the nets' weights, and what one pass has shown of each vertex."""

    network: Network
    pins: Pins
    weight: Floats
    degree: Ints  # a repeated pin counts again
    least_net: Ints  # vertices that agree in this are neighbours
    code: Ints  # a hash of its nets


class _Group(NamedTuple):
    vertices: Ints
    degree: Ints
    argument: Any


def survey(network: Network, pins: Pins, weight: Floats) -> PinStream:
    """Make the first pass."""
    found = map_passes(partial(_survey_run, pins), network, runs_of_vertices(network))
    return PinStream(network, pins, weight, *map(np.concatenate, zip(*found, strict=True)))


def runs_of_vertices(network: Network) -> list[range]:
    """Share out all vertices, for passes that sum up each one's pins."""
    bounds = np.linspace(0, network.n_neurons, max(count_workers(), 2) + 1).astype(int)
    return [range(*ends) for ends in pairwise(bounds.tolist())]


def pins_of_run(network: Network, pins: Pins, run: range) -> Iterator[tuple[Ints, Ints]]:
    """Yield pieces of the pins of a run of vertices."""
    is_wanted = np.zeros(network.n_neurons, bool)
    is_wanted[run.start : run.stop] = True
    return pins.pieces(network, is_wanted)


def map_groups(
    work: Callable[[Hypergraph, Ints, Any], Result],
    stream: PinStream,
    groups: Sequence[Ints],
    arguments: Sequence[Any],
) -> list[Result]:
    """Call `work` for each of some disjoint groups of vertices, on threads or on the cluster.

    It takes the group's hypergraph, the numbers of that one's nets, and the group's argument.
    """
    own = [
        _Group(vertices.astype(np.int32), stream.degree[vertices], argument)
        for vertices, argument in zip(groups, arguments, strict=True)
    ]
    ends = offsets_of([group.degree.sum(dtype=np.int64) for group in own])
    at_once = max(ends[-1] / max(_PASSES_EACH * count_workers(), _LEAST_PASSES), _LEAST_PINS)
    turn = (ends[:-1] + ends[1:]) / 2 // at_once
    bounds = [*np.flatnonzero(np.diff(turn, prepend=-1)).tolist(), len(own)]
    batches = [own[first:end] for first, end in pairwise(bounds)]
    on_rows = partial(_on_rows, work, stream.weight)
    if workers_can_read(stream.network):
        found = map_passes(partial(_on_batch, on_rows, stream.pins), stream.network, batches)
        return list(chain(*found))
    gathered = (_gather(stream.network, stream.pins, batch) for batch in batches)
    return stream_chunks(on_rows, chain.from_iterable(gathered))


def _survey_run(pins: Pins, network: Network, run: range) -> tuple[Ints, Ints, Ints]:
    found = np.zeros((len(run), 3), np.int64)
    found[:, _LEAST_NET] = np.iinfo(np.int32).max
    for vertex, net in pins_of_run(network, pins, run):
        _survey(vertex, net, run.start, found)
    degree, least_net = (found[:, each].astype(np.int32) for each in (_DEGREE, _LEAST_NET))
    return degree, least_net, found[:, _CODE].copy()


def _on_batch(
    on_rows: Callable[[Any], Result], pins: Pins, network: Network, batch: list[_Group]
) -> list[Result]:
    return list(map(on_rows, _gather(network, pins, batch)))


def _gather(network: Network, pins: Pins, batch: list[_Group]) -> Iterator[tuple[Rows, Any]]:
    """Yield each group's nets in compressed rows, and its argument."""
    vertices = np.concatenate([group.vertices for group in batch])
    offsets = offsets_of(np.concatenate([group.degree for group in batch]))
    place = np.empty(network.n_neurons, np.int64)
    place[vertices] = offsets[:-1]
    nets = np.empty(offsets[-1], np.int32)
    for vertex, net in pins.pieces(network, mask_of(vertices, network.n_neurons)):
        _deal(vertex, net, place, nets)
    first = 0
    for group in batch:
        own = offsets[first : first + len(group.vertices) + 1]
        yield (own - own[0], nets[own[0] : own[-1]]), group.argument
        first += len(group.vertices)


def _on_rows(
    work: Callable[[Hypergraph, Ints, Any], Result], weight: Floats, chunk: tuple[Rows, Any]
) -> Result:
    (offsets, net), argument = chunk
    is_used = mask_of(net, len(weight))
    used = np.flatnonzero(is_used)
    rows = (is_used.cumsum(dtype=np.int32) - 1)[net], narrow_offsets(offsets)
    pins_of = csr_array((np.ones(len(net), bool), *rows), (len(offsets) - 1, len(used))).T.tocsr()
    pins_of.sum_duplicates()  # quick, since a transpose is sorted
    return work(Hypergraph.from_pins(pins_of, weight[used]), used, argument)


@compiled
def _survey(vertex: Ints, net: Ints, first: int, found: Ints) -> None:
    for pin in range(len(vertex)):
        own = uint64(vertex[pin] - first)
        mixed = uint64(net[pin] + 1) * uint64(_MIXER)
        found[own, _DEGREE] += 1
        found[own, _LEAST_NET] = min(found[own, _LEAST_NET], net[pin])
        found[own, _CODE] += np.int64((mixed ^ mixed >> uint64(32)) * uint64(_MIXER))


@compiled
def _deal(vertex: Ints, net: Ints, place: Ints, nets: Ints) -> None:
    """One step of a counting sort by vertex."""
    for pin in range(len(vertex)):
        own = uint64(vertex[pin])
        nets[uint64(place[own])] = net[pin]
        place[own] += 1
