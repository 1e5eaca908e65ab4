"""Passes over a large network's synapses, each of which picks out those of some neurons.

They run on threads, or on a cluster whose workers can open the workload file: the synapses then
never travel. A result must not depend on how the neurons are shared out among the passes.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numba import uint64

from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.host_memory import in_pieces, views_in_pieces
from pynn_neuromap.hardware.support.mapped_files import FileSlice, slice_behind
from pynn_neuromap.hardware.support.workers import (
    is_local,
    map_chunks,
    on_every_worker,
    on_threads,
)

Result = TypeVar("Result")
_USUAL_COLUMNS = "pre", "post", "delay_ms"


def map_passes(
    work: Callable[[Network, Any], Result],
    network: Network,
    chunks: Sequence[Any],
    columns: Sequence[str] = _USUAL_COLUMNS,
) -> list[Result]:
    """Return `work(network, chunk)` for each chunk. It reads only these `columns` of synapses."""
    if is_local() or not workers_can_read(network, columns):
        return on_threads(partial(work, network), chunks)
    none = np.zeros(0, np.int32)
    bare = Network(network.populations, none, none, network.timestep_ms)
    return map_chunks(_RemotePass(work, bare, _on_disk(network, columns)), chunks)


def workers_can_read(network: Network, columns: Sequence[str] = _USUAL_COLUMNS) -> bool:
    """Say whether passes can run where chunks do."""
    if is_local():
        return True
    found = _on_disk(network, columns).values()
    if any(each is None for each in found):
        return False
    files = {each.path: each for each in found if isinstance(each, FileSlice)}
    return all(all(on_every_worker(each.is_here)) for each in files.values())


def synapses_of(
    network: Network, is_wanted: Bools, by_sender: bool, delays: Floats | None
) -> Iterator[tuple[Ints, Ints, Floats | None]]:
    """Yield pieces of `pre`, `post` and `delays`: the synapses onto some neurons, or from them."""
    bits = np.packbits(is_wanted, bitorder="little")
    for pre, post, delay_ms in views_in_pieces(network.pre, network.post, delays):
        found = np.empty((3, len(pre) + 1), np.int32)
        count = _pick(pre if by_sender else post, pre, post, bits, found)
        rows, own_pre, own_post = found[:, :count]
        yield own_pre, own_post, None if delay_ms is None else delay_ms[rows]


def rows_where(is_wanted: Bools, neuron: Ints) -> Ints:
    """Return the rows in which a column of the synapses, `pre` or `post`, has a wanted neuron."""
    found, start = [np.zeros(0, np.int64)], 0
    for (piece,) in in_pieces(neuron):
        found.append(start + np.flatnonzero(is_wanted[piece]))
        start += len(piece)
    return np.concatenate(found)


@compiled
def count_into(labels: Ints, counts: Ints) -> None:
    """Add one to the count of each label in a piece."""
    for label in labels:
        counts[label] += 1


@dataclass(frozen=True, eq=False)
class _RemotePass:
    work: Callable[[Network, Any], Any]
    bare: Network  # without its synapses
    columns: dict[str, Any]

    def __call__(self, chunk: Any) -> Any:
        length = self.columns["pre"].length
        arrays: dict[str, Any] = {
            name: each.read() if isinstance(each, FileSlice) else np.broadcast_to(each, length)
            for name, each in self.columns.items()
        }
        return self.work(replace(self.bare, **arrays), chunk)


def _on_disk(network: Network, columns: Sequence[str]) -> dict[str, Any]:
    """Return each column's place on disk, or its one value, or None if it is only in memory."""
    return {
        name: array[0] if len(array) and array.strides == (0,) else slice_behind(array)
        for name in columns
        if (array := getattr(network, name)) is not None
    }


@compiled
def _pick(key: Ints, pre: Ints, post: Ints, wanted_bits: Ints, found: Ints) -> int:
    """Fill `found` with the wanted rows and their two ends, and return how many they are."""
    count = uint64(0)
    for row in range(len(key)):
        found[0, count] = row  # a branch here would mostly be guessed wrong
        count += uint64(wanted_bits[uint64(key[row] >> 3)] >> (key[row] & 7) & 1)
    for place in range(count):
        found[1, place] = pre[uint64(found[0, place])]
        found[2, place] = post[uint64(found[0, place])]
    return int(np.int64(count))
