"""The length of the rows in which sPyNNaker keeps synapses (synapse_io.py, `get_max_row_info`).

For each pathway, a core has a row for every neuron of the source, and further rows for each stage
of the source's delay cores. All the direct rows are as long as one another, and so are the delayed.
A mapping of ours is handed over as lists, so its rows are as long as the longest that was drawn.
sPyNNaker's own mapping provides for its connectors' bounds.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.cores import bounds
from pynn_neuromap.hardware.cores.delay_cores import uses_delay_cores
from pynn_neuromap.hardware.cores.order import WITHOUT_ROWS
from pynn_neuromap.hardware.cores.passes import count_into
from pynn_neuromap.hardware.cores.pathways import pathways_of, synapses_by_pathway
from pynn_neuromap.hardware.cores.traffic import receiving_targets
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Role
from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints, offsets_of
from pynn_neuromap.hardware.support.compiled import compiled

_MOST_SORTED = 30_000_000  # synapses at once; 8 bytes each
_NONE = 2**62
# Takes the synapses' pathways and ticks, and gives each a row among its neuron's, or -1 for none.
_RowChoice = Callable[[Ints, Ints], Ints]


class Rows(NamedTuple):
    """For each pathway, the synapses that a row has room for, and the words that those take."""

    direct: Ints
    delayed: Ints
    direct_words: Ints
    delayed_words: Ints
    stages: Ints  # of delayed rows


def row_lengths(job: Job, graph: CoreGraph) -> Rows:
    """Return the rows of every pathway under a partition."""
    network, pathways = job.network, pathways_of(job.network)
    stages = graph.delays.stages[pathways.source] * uses_delay_cores(job, graph.delays.direct_ticks)
    find = _stock_rows if job.is_stock or network.matrix is not None else _drawn_rows
    synapses = find(job, graph, stages).astype(np.int64) * ~np.isin(
        pathways.connector, WITHOUT_ROWS
    )
    words = synapses.copy()
    for pathway in np.flatnonzero(pathways.is_plastic):
        if rule := pathways.rules[pathways.target[pathway]]:
            words[:, pathway] = rule.row_words(synapses[:, pathway])
    return Rows(synapses[0], synapses[1], words[0], words[1], stages)


def stock_row_bounds(network: Network, neurons_per_core: Ints) -> Floats:
    """Return each pathway's longest row, whatever its delays, with the neurons cut in order."""
    pathways = pathways_of(network)
    longest = bounds.row_bounds(network, neurons_per_core[pathways.target])
    if (is_listed := np.isnan(longest)).any():
        owner = network.population_of
        core_of = (np.arange(len(owner)) - network.first_neuron[owner]) // neurons_per_core[owner]
        drawn = _longest(network, core_of, is_listed, lambda pathway, ticks: 0 * ticks, 1)
        longest[is_listed] = drawn[is_listed, 0]
    return longest


def fullest_cores(network: Network, graph: CoreGraph) -> Ints:
    """Return each population's neurons on a core, as sPyNNaker counts them: all cores alike."""
    cores, most = graph.cores, np.zeros(len(network.populations), np.int64)
    np.maximum.at(most, cores.population, graph.slots)
    return most


def _stock_rows(job: Job, graph: CoreGraph, stages: Ints) -> Floats:
    """A delay that just fills a core's ring counts for both kinds of row, as in sPyNNaker."""
    network, pathways = job.network, pathways_of(job.network)
    ring = graph.delays.direct_ticks[pathways.target]
    neurons = fullest_cores(network, graph) * (job.ensembles.targets if job.ensembles else 1)
    longest = bounds.row_bounds(network, neurons[pathways.target])
    is_listed = np.isnan(longest)
    # Where the list gives the delays, each kind of row is measured. Otherwise the whole row is.
    is_split = is_listed & ~bounds.have_drawn_delays(network) & (stages > 0)
    if (is_whole := is_listed & ~is_split).any():
        is_simple = is_whole & (stages == 0)
        longest[is_simple] = _drawn_rows(job, graph, stages, is_simple)[0, is_simple]
        whole = _longest(
            network, _receiver_of(graph), is_whole & ~is_simple, lambda _, ticks: 0 * ticks, 1
        )
        longest[is_whole & ~is_simple] = whole[is_whole & ~is_simple, 0]
    direct = bounds.bounds_within(network, longest, 0 * ring, ring)
    delayed = bounds.bounds_within(network, longest, ring, ring * (stages + 1)) * (stages > 0)
    choices: tuple[_RowChoice, ...] = (
        lambda pathway, ticks: (ticks <= ring[pathway]) - 1,
        lambda pathway, ticks: (ticks >= ring[pathway]) - 1,
    )
    for lengths, choose in zip((direct, delayed), choices, strict=True):
        lengths[is_split] = _longest(network, _receiver_of(graph), is_split, choose, 1)[is_split, 0]
    return np.array([direct, delayed])


def _drawn_rows(job: Job, graph: CoreGraph, stages: Ints, is_wanted: Bools | None = None) -> Ints:
    """Return the longest direct and the longest delayed row of each pathway."""
    network, pathways, cores = job.network, pathways_of(job.network), graph.cores
    is_wanted = np.ones(len(pathways), bool) if is_wanted is None else is_wanted
    # The target sets hold these lengths already, but with all pathways of two populations as one.
    of_edge = np.zeros((2, *[len(network.populations)] * 2), np.int32)
    targets, sender_core = receiving_targets(graph), graph.senders.core
    _longest_of_edges(
        (targets.offsets, targets.core, targets.synapses),
        (cores.role[sender_core] == Role.DELAY).astype(np.int32),
        cores.population[sender_core],
        cores.population,
        of_edge,
    )
    longest = of_edge[:, pathways.source, pathways.target].astype(np.int64)
    if job.ensembles:  # the target sets leave out what passes through SDRAM
        longest[0, job.ensembles.feeds[pathways.source] >= 0] = 1
    if (is_shared := is_wanted & (np.bincount(pathways.edge)[pathways.edge] > 1)).any():
        ring, length = (
            graph.delays.direct_ticks[pathways.target],
            graph.delays.stage_ticks[pathways.source],
        )

        def stage_of(pathway: Ints, ticks: Ints) -> Ints:
            return (ticks > ring[pathway]) * ((ticks - 1) // length[pathway].clip(min=1))

        by_stage = _longest(network, _receiver_of(graph), is_shared, stage_of, stages.max() + 1)
        longest[0, is_shared] = by_stage[is_shared, 0]
        longest[1, is_shared] = by_stage[is_shared, 1:].max(axis=1, initial=0)
    return longest


def _receiver_of(graph: CoreGraph) -> Ints:
    return graph.cores.ensemble[graph.partition.core]


def _longest(
    network: Network, core_of: Ints, is_wanted: Bools, choose: _RowChoice, n_rows: int
) -> Ints:
    """Return the longest of each of the `n_rows` kinds of row, by [pathway, kind]."""
    pathways = pathways_of(network)
    longest = np.zeros(len(pathways) * n_rows, np.int64)
    if not is_wanted.any():
        return longest.reshape(-1, n_rows)
    # Each row of a pathway's block gets a number: by kind, then by source neuron, then by core.
    lowest, highest = np.full(len(network.sizes), len(core_of)), np.zeros(len(network.sizes), int)
    np.minimum.at(lowest, network.population_of, core_of)
    np.maximum.at(highest, network.population_of, core_of)
    n_cores = (highest - lowest + 1).clip(min=0)[pathways.target]
    first_row = offsets_of(np.repeat(network.sizes[pathways.source] * is_wanted * n_cores, n_rows))
    shift = network.first_neuron[pathways.source] * n_cores + lowest[pathways.target]
    starts = np.where(
        is_wanted[:, None], first_row[:-1].reshape(-1, n_rows) - shift[:, None], _NONE
    )

    def rows_of_synapses() -> Iterator[Ints]:
        for pre, post, pathway, ticks in synapses_by_pathway(network):
            yield _row_numbers(pre, core_of[post], pathway, choose(pathway, ticks), starts, n_cores)

    n_synapses = pathways.synapses[is_wanted].sum()
    if first_row[-1] <= max(n_synapses, _MOST_SORTED):  # then counting is quicker, and no larger
        lengths = np.zeros(first_row[-1] + 1, np.int32)
        for rows in rows_of_synapses():
            count_into(rows, lengths)
        longest[:] = np.maximum.reduceat(lengths, first_row[:-1]) * (np.diff(first_row) > 0)
        return longest.reshape(-1, n_rows)
    n_passes = math.ceil(n_synapses / _MOST_SORTED)
    for turn in range(n_passes):
        rows = np.concatenate([each[each % n_passes == turn] for each in rows_of_synapses()])
        rows.sort()
        _longest_runs(rows, first_row, longest)
    return longest.reshape(-1, n_rows)


@compiled
def _row_numbers(
    pre: Ints, core: Ints, pathway: Ints, kind: Ints, starts: Ints, n_cores: Ints
) -> Ints:
    rows, count = np.empty(len(pre), np.int64), 0
    for synapse, own in enumerate(pathway):
        if kind[synapse] >= 0 and starts[own, 0] != _NONE:
            rows[count] = starts[own, kind[synapse]] + pre[synapse] * n_cores[own] + core[synapse]
            count += 1
    return rows[:count]


@compiled
def _longest_runs(rows: Ints, first_row: Ints, longest: Ints) -> None:
    block = run = 0
    for place, row in enumerate(rows):
        while row >= first_row[block + 1]:
            block += 1
        run = run + 1 if place and row == rows[place - 1] else 1
        longest[block] = max(longest[block], run)


@compiled
def _longest_of_edges(
    pairs: tuple[Ints, Ints, Ints], is_delayed: Ints, source: Ints, population: Ints, longest: Ints
) -> None:
    offsets, target, synapses = pairs
    for sender in range(len(source)):
        own = longest[is_delayed[sender], source[sender]]
        for pair in range(offsets[sender], offsets[sender + 1]):
            other = population[target[pair]]
            own[other] = max(own[other], synapses[pair])
