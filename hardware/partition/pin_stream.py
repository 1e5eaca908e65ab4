"""A hypergraph that is too large to hold, as passes over its pins.

The pins come in pieces and in any order, as a file's synapses do. Only the hypergraphs of some
groups of vertices are ever built, a few groups in each pass.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numba import uint64
from scipy.sparse import csr_array

from pynn_neuromap.hardware.partition.hypergraph import Hypergraph, Rows
from pynn_neuromap.hardware.support.arrays import Floats, Ints, mask_of, offsets_of
from pynn_neuromap.hardware.support.compiled import compiled

# A pass gathers this many pins of 4 bytes, or more if it would otherwise take too many passes.
_PINS_AT_ONCE, _MOST_PASSES = 35_000_000, 8
_DEGREE, _LEAST_NET, _CODE = range(3)
_MIXER = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio, as in Knuth's multiplicative hash

# Starts a pass, which yields pieces of pins as their vertices and their nets.
Pins = Callable[[], Iterator[tuple[Ints, Ints]]]


class PinStream(NamedTuple):
    """The pins, the nets' weights, and what one pass has shown of each vertex."""

    pins: Pins
    weight: Floats
    degree: Ints  # a repeated pin counts again
    least_net: Ints  # vertices that agree in this are neighbours
    code: Ints  # a hash of its nets


def survey(pins: Pins, n_vertices: int, weight: Floats) -> PinStream:
    """Make the first pass."""
    found = np.zeros((n_vertices, 3), np.int64)
    found[:, _LEAST_NET] = len(weight)
    for vertex, net in pins():
        _survey(vertex, net, found)
    degree, least_net = (found[:, each].astype(np.int32) for each in (_DEGREE, _LEAST_NET))
    return PinStream(pins, weight, degree, least_net, found[:, _CODE].copy())


def rows_of_groups(stream: PinStream, groups: list[Ints]) -> Iterator[Rows]:
    """Yield, for each of some disjoint groups of vertices, their nets in compressed rows."""
    ends = offsets_of([stream.degree[group].sum(dtype=np.int64) for group in groups])
    at_once = max(_PINS_AT_ONCE, ends[-1] // _MOST_PASSES)
    first = 0
    while first < len(groups):
        end = min(int(np.searchsorted(ends, ends[first] + at_once)), len(groups))
        yield from _gather(stream, groups[first:end])
        first = end


def hypergraph_of(rows: Rows, weight: Floats) -> tuple[Hypergraph, Ints]:
    """Return the hypergraph of some rows, with only the nets that they name, and those nets."""
    offsets, net = rows
    is_used = mask_of(net, len(weight))
    used = np.flatnonzero(is_used)
    renumbered = (is_used.cumsum(dtype=np.int32) - 1)[net]
    offsets = offsets.astype(np.int32 if len(net) < 2**31 else np.int64)
    shape = len(offsets) - 1, len(used)
    pins_of = csr_array((np.ones(len(net), bool), renumbered, offsets), shape).T.tocsr()
    pins_of.sum_duplicates()  # quick, since the transpose is sorted
    return Hypergraph.from_pins(pins_of, weight[used]), used


def _gather(stream: PinStream, groups: list[Ints]) -> Iterator[Rows]:
    vertices = np.concatenate(groups)
    offsets = offsets_of(stream.degree[vertices])
    is_wanted = mask_of(vertices, len(stream.degree))
    place = np.zeros(len(is_wanted), np.int64)
    place[vertices] = offsets[:-1]
    nets = np.empty(offsets[-1], np.int32)
    for vertex, net in stream.pins():
        _deal(vertex, net, np.packbits(is_wanted, bitorder="little"), place, nets)
    first = 0
    for group in groups:
        own = offsets[first : first + len(group) + 1]
        yield own - own[0], nets[own[0] : own[-1]].copy()  # a view would keep all the others
        first += len(group)


@compiled
def _survey(vertex: Ints, net: Ints, found: Ints) -> None:
    for pin in range(len(vertex)):
        own = uint64(vertex[pin])
        mixed = uint64(net[pin] + 1) * uint64(_MIXER)
        found[own, _DEGREE] += 1
        found[own, _LEAST_NET] = min(found[own, _LEAST_NET], net[pin])
        found[own, _CODE] += np.int64((mixed ^ mixed >> uint64(32)) * uint64(_MIXER))


@compiled
def _deal(vertex: Ints, net: Ints, wanted_bits: Ints, place: Ints, nets: Ints) -> None:
    """One step of a counting sort. The wanted pins are listed first, which needs no branch."""
    wanted = np.empty(len(vertex) + 1, np.int32)
    count = 0
    for pin in range(len(vertex)):
        wanted[uint64(count)] = pin
        count += wanted_bits[uint64(vertex[pin] >> 3)] >> (vertex[pin] & 7) & 1
    for number in range(count):
        pin = uint64(wanted[number])
        own = uint64(vertex[pin])
        nets[uint64(place[own])] = net[pin]
        place[own] += 1
