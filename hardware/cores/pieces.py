"""Populations in pieces, which save a core the rows of neurons that it never hears.

sPyNNaker gives a core one block of rows for a whole source population, all as long as the longest.
Its binaries can look up any number of blocks, though. If a population is in pieces, each of its
cores is one, and a target has a block only for the pieces that it has synapses from:

    whole     rows for all 100,000 neurons, of 30 words each      12 MB
    pieces    rows for 25 pieces of 100 neurons, of 5 to 30       0.2 MB
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.rows import fullest_cores
from pynn_neuromap.hardware.cores.traffic import receiving_targets
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Role, TargetSets
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints, stable_order
from pynn_neuromap.hardware.support.compiled import compiled

WORD_BYTES, HEADER_WORDS = 4, 3  # a row has a header
BLOCK_ALIGNMENT = 16  # bytes


class Pieces(NamedTuple):
    """What each core would hold of each source population in pieces, as [core, population]."""

    row_bytes: csr_array
    blocks: csr_array  # one for each piece and projection
    bit_field_bytes: csr_array

    def of(self, in_pieces: Bools) -> tuple[Floats, ...]:
        """Return each core's sums over some source populations."""
        return tuple(each @ in_pieces.astype(float) for each in self)


_ROWS = WeakKeyDictionary[TargetSets, tuple[Ints, Ints, Ints]]()


def pieces_of(job: Job, graph: CoreGraph) -> Pieces:
    """Measure the blocks. Several projections between two populations each count as their sum."""
    pathways, cores = pathways_of(job.network), graph.cores
    if graph.targets not in _ROWS:  # the placer and the timing both need them
        order, targets = stable_order(graph.senders.core), receiving_targets(graph)
        pairs = targets.offsets, targets.core, targets.synapses
        _ROWS[graph.targets] = _longest_rows(pairs, order, graph.senders.core, len(cores))
    source, target, longest = (each.copy() for each in _ROWS[graph.targets])
    origin, goal = cores.population[source], cores.population[target]
    rows = fullest_cores(job.network, graph)[origin]
    rows *= np.where(cores.role[source] == Role.DELAY, graph.delays.stages[origin], 1)
    ends, shape = (pathways.source, pathways.target), (pathways.n_populations,) * 2
    projections, plastic = (
        csr_array((each, ends), shape).toarray()[origin, goal]
        for each in (np.ones(len(pathways)), pathways.is_plastic.astype(float))
    )
    for number, rule in enumerate(pathways.rules):
        if rule and (own := (goal == number) & (plastic > 0)).any():
            longest[own] = rule.row_words(longest[own])
    block = -(-rows * (longest + HEADER_WORDS) * WORD_BYTES // BLOCK_ALIGNMENT) * BLOCK_ALIGNMENT
    amounts = block * projections, projections, WORD_BYTES * -(-rows // 32)
    shape = len(cores), pathways.n_populations
    return Pieces(*(csr_array((each * 1.0, (target, origin)), shape) for each in amounts))


@compiled
def _longest_rows(
    pairs: tuple[Ints, Ints, Ints], order: Ints, core_of: Ints, n_cores: int
) -> tuple[Ints, Ints, Ints]:
    """Return each source core and target core with synapses between them, and the longest row."""
    offsets, target, synapses = pairs
    found = np.empty((3, min(len(target), n_cores * n_cores)), np.int64)
    place, count = np.full(n_cores, -1), 0
    for sender in order:
        for pair in range(offsets[sender], offsets[sender + 1]):
            core = target[pair]
            if not synapses[pair]:
                continue
            if place[core] < 0 or found[0, place[core]] != core_of[sender]:
                place[core], count = count, count + 1
                found[0, count - 1], found[1, count - 1], found[2, count - 1] = (
                    core_of[sender],
                    core,
                    0,
                )
            found[2, place[core]] = max(found[2, place[core]], synapses[pair])
    return found[0, :count].copy(), found[1, :count].copy(), found[2, :count].copy()
