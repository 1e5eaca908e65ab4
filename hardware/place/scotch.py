"""Lodia's use of Scotch (section 3.1.2): dual recursive bipartitioning, on synapses times hops.

The target is the fewest chips round the machine's middle, all full but the last, decomposed as
amk_grf does. Scotch balances only roughly, so an overfull chip then sheds some cores.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.traffic import core_traffic
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement
from pynn_neuromap.hardware.partition.rebalance import rebalance
from pynn_neuromap.hardware.place.draft import DraftPlacement
from pynn_neuromap.hardware.platform.machine import NO_CHIP, Machine
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.sparse import subgraph, undirected

_IMBALANCE = 0.01
_THREADS = "SCOTCH_PTHREAD_NUMBER"


def place(job: Job, graph: CoreGraph, machine: Machine) -> Placement:
    """Map the graph of cores onto the graph of chips with Scotch."""
    scotch = _scotch()
    draft = DraftPlacement(job, graph, machine)
    unplaced = draft.unplaced
    room = np.bincount(
        draft.slots(draft.compact(len(unplaced)))[: len(unplaced)], minlength=machine.n_chips
    )
    chips = np.flatnonzero(room)
    synapses = subgraph(undirected(core_traffic(graph)), unplaced)
    if len(chips) < 2 or not synapses.nnz:
        return draft.finish()
    scotch.common.random_seed(int(job.rng("place").integers(2**31)))
    scotch.common.random_reset()
    chip, link = np.nonzero(machine.neighbour != NO_CHIP)
    ends = chip, machine.neighbour[chip, link]
    links = csr_array((np.ones(len(chip), bool), ends), (machine.n_chips,) * 2).astype(int)
    network = _graph(scotch, links, room.clip(min=1))
    target = scotch.Arch()
    strategy = scotch.Strat()
    source = _graph(scotch, synapses, None)
    strategy.graph_map_build(scotch.STRATQUALITY | scotch.STRATBALANCE, len(chips), _IMBALANCE)
    found = np.zeros(len(unplaced), np.int64)
    with _on_one_thread():
        target.build0(network, chips.astype(np.int64), scotch.Strat())
        source.map(target, strategy, found)
    draft.put(
        unplaced, chips[rebalance(synapses, np.searchsorted(chips, found), draft.room[chips])]
    )
    return draft.finish()


@contextmanager
def _on_one_thread() -> Iterator[None]:
    """Scotch's threads race, so that a seed would not repeat."""
    before = os.environ.get(_THREADS)
    os.environ[_THREADS] = "1"
    try:
        yield
    finally:
        del os.environ[_THREADS]
        os.environ.update({} if before is None else {_THREADS: before})


def _graph(scotch: Any, matrix: csr_array, loads: Ints | None) -> Any:
    graph = scotch.Graph()
    offsets, others, weights = (
        each.astype(np.int64) for each in (matrix.indptr, matrix.indices, matrix.data)
    )
    graph.build(verttab=offsets, edgetab=others, edlotab=weights, velotab=loads)
    return graph


def _scotch() -> Any:
    try:
        import scotchpy

        return scotchpy
    except ImportError:
        raise InputError(
            "The placer scotch needs the package scotchpy64. Install it with: "
            "pip install scotchpy64"
        ) from None
