"""Reduce a partitioned network to each sender's set of target cores, in bounded memory."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.delay_cores import staged_synapses
from pynn_neuromap.hardware.cores.passes import count_into, map_passes
from pynn_neuromap.hardware.cores.traffic import sending_order
from pynn_neuromap.hardware.model.mapping import (
    CoreGraph,
    Cores,
    DelayPlan,
    Expectations,
    Partition,
    Role,
    Senders,
    TargetSets,
)
from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.support.arrays import Floats, Ints, offsets_of
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.host_memory import views_in_pieces
from pynn_neuromap.hardware.support.workers import count_workers

_MOST_SORTED = 80_000_000  # synapses on one thread at once; 4 bytes each
_LEAST_RUNS = 8  # of a large network
_FEW_SYNAPSES = 500_000  # they do not repay a thread


def build_core_graph(network: Network, partition: Partition, delays: DelayPlan) -> CoreGraph:
    """Add the delay cores, and find the cores that want each neuron's and each stage's packets."""
    if network.matrix is not None:
        return _matrix_graph(network, network.matrix, partition, delays)
    delayed = delayed_populations(network, delays)
    cores = _cores(network, partition, delayed)
    delay_core = np.full(len(cores), -1, np.int32)
    is_delay = cores.role == Role.DELAY
    delay_core[cores.home[is_delay]] = np.flatnonzero(is_delay)

    neuron, core, index = [np.arange(network.n_neurons)], [partition.core], [partition.index]
    for source in delayed:
        members = np.arange(*network.first_neuron[source : source + 2])
        home = partition.core[members]
        for earlier_stages in range(delays.stages[source]):
            neuron.append(members)
            core.append(delay_core[home])
            index.append(partition.index[members] + earlier_stages * delays.slots(cores)[home])
    senders = Senders(*(np.concatenate(column, dtype=np.int32) for column in (neuron, core, index)))

    targets = _target_sets(network, delays, senders, partition.core, delay_core)
    return CoreGraph(partition, delays, cores, senders, targets)


def _matrix_graph(
    network: Network, matrix: Floats, partition: Partition, delays: DelayPlan
) -> CoreGraph:
    held = population_shares(network, partition.core)
    none = np.zeros(0, np.int32)
    with np.errstate(divide="ignore"):  # a certain synapse
        chances = Expectations(held, (held @ np.log1p(-matrix.T)).T, (held @ matrix.T).T)
    senders = Senders(np.arange(network.n_neurons, dtype=np.int32), partition.core, partition.index)
    targets = TargetSets(np.zeros(network.n_neurons + 1, np.int64), none, none)
    return CoreGraph(partition, delays, _cores(network, partition, []), senders, targets, chances)


def main_population(network: Network, core_of: Ints) -> Ints:
    """Return the population with most neurons on each core; of equals, the first."""
    population = np.zeros(core_of.max(initial=-1) + 1, np.int32)
    population[core_of] = network.population_of
    if (population[core_of] != network.population_of).any():
        shares = population_shares(network, core_of)
        population[:] = shares.argmax(axis=1)
    return population


def population_shares(network: Network, core_of: Ints) -> csr_array:
    """Return the [core, population] matrix of neurons."""
    shape = core_of.max(initial=-1) + 1, len(network.populations)
    return csr_array((np.ones(len(core_of), np.int64), (core_of, network.population_of)), shape)


def _cores(network: Network, partition: Partition, delayed: list[int]) -> Cores:
    neurons = np.bincount(partition.core)
    population = main_population(network, partition.core)
    is_source = np.array([each.kind == "source" for each in network.populations], bool)
    mirrored = [np.flatnonzero(population == source) for source in delayed]
    home = np.concatenate([np.arange(len(neurons)), *mirrored], dtype=np.int32)
    role = np.full(len(home), Role.DELAY, np.int8)
    role[: len(neurons)] = np.where(is_source[population], Role.SOURCES, Role.NEURONS)
    via_sdram = np.zeros(len(home), bool)
    ensemble = np.arange(len(home), dtype=np.int32)
    return Cores(role, population[home], home, neurons[home], via_sdram, ensemble)


def delayed_populations(network: Network, delays: DelayPlan) -> list[int]:
    """Return the populations that have delay cores, in the order that sPyNNaker adds those."""
    if not delays.stages.any():
        return []
    return [source for source in sending_order(network) if delays.stages[source]]


def sent_synapses(network: Network, delays: DelayPlan) -> Iterator[tuple[Ints, Ints]]:
    """Yield pieces of the synapses, as their senders and their target neurons."""
    return _sent(network, delays, _sender_shifts(network, delays))


def _sender_shifts(network: Network, delays: DelayPlan) -> Ints:
    """The sender of a neuron's stage is: shift[population] + stage * size + neuron."""
    shift, senders_so_far = np.zeros(len(network.populations), np.int64), network.n_neurons
    for source in delayed_populations(network, delays):
        shift[source] = senders_so_far - network.first_neuron[source + 1]
        senders_so_far += network.sizes[source] * delays.stages[source]
    return shift


def _sent(network: Network, delays: DelayPlan, shift: Ints) -> Iterator[tuple[Ints, Ints]]:
    for pre, post, stage in staged_synapses(network, delays):
        if stage is not None:
            pre = _senders_of(pre, stage, network.population_of, shift, network.sizes)
        yield pre, post


def _target_sets(
    network: Network, delays: DelayPlan, senders: Senders, core_of: Ints, delay_core: Ints
) -> TargetSets:
    """Find the cores that want each sender.

    Each run of senders takes its own pass over the synapses, so that few are in memory at once.
    """
    counts, n_neurons = np.zeros(len(senders), np.int64), network.n_neurons
    for sender, _ in sent_synapses(network, delays):
        count_into(sender, counts)
    helper = np.full(len(senders), -1, np.int32)
    relayed = senders.neuron[n_neurons:][counts[n_neurons:] > 0]
    helper[relayed], ends = delay_core[core_of[relayed]], offsets_of(counts)
    n_workers = count_workers() if ends[-1] > _FEW_SYNAPSES else 1
    at_once = min(_MOST_SORTED, ends[-1] / _LEAST_RUNS + 1) if network.is_large else _MOST_SORTED
    n_runs = n_workers * max(math.ceil(ends[-1] / at_once / n_workers), 1)
    bounds = [0, *np.searchsorted(ends, np.linspace(0, ends[-1], n_runs + 1)[1:-1]), len(senders)]
    runs = [
        (int(first), ends[first : end + 1] - ends[first], helper[first:end])
        for first, end in pairwise(bounds)
    ]
    work = partial(_sets_of, delays, _sender_shifts(network, delays), core_of, len(delay_core))
    found = map_passes(work, network, runs)
    sizes, target, synapses = (np.concatenate(each) for each in zip(*found, strict=True))
    return TargetSets(offsets_of(sizes), target, synapses)


def _sets_of(
    delays: DelayPlan,
    shift: Ints,
    core_of: Ints,
    n_cores: int,
    network: Network,
    run: tuple[int, Ints, Ints],
) -> tuple[Ints, Ints, Ints]:
    """Take a run's first sender, its offsets among the synapses, and its delay cores."""
    first, offsets, helper = run
    cores, filled = np.empty(offsets[-1], np.int32), offsets[:-1].copy()
    pieces: Iterator[Sequence[Ints]] = _sent(network, delays, shift)
    if network.is_large and not delays.stages.any():  # its many passes would mostly be copying
        pieces = views_in_pieces(network.pre, network.post)
    for sender, post in pieces:
        _deal(sender, post, core_of, first, filled, cores)
    return _distinct(offsets, cores, helper, n_cores)


@compiled
def _senders_of(pre: Ints, stage: Ints, population: Ints, shift: Ints, sizes: Ints) -> Ints:
    sender = pre.copy()
    for synapse in range(len(pre)):
        if stage[synapse]:
            source = population[pre[synapse]]
            sender[synapse] += shift[source] + stage[synapse] * sizes[source]
    return sender


@compiled
def _deal(sender: Ints, post: Ints, core_of: Ints, first: int, filled: Ints, cores: Ints) -> None:
    """One step of a counting sort by sender."""
    for synapse in range(len(sender)):
        row = sender[synapse] - first
        if 0 <= row < len(filled):
            cores[filled[row]] = core_of[post[synapse]]
            filled[row] += 1


@compiled
def _distinct(bounds: Ints, cores: Ints, helper: Ints, n_cores: int) -> tuple[Ints, Ints, Ints]:
    """Return each row's number of targets, and then these with their synapses."""
    sizes, seen_by = np.zeros(len(helper), np.int64), np.full(n_cores, -1, np.int64)
    total = 0
    for row in range(len(helper)):
        size = int(helper[row] >= 0)
        for place in range(bounds[row], bounds[row + 1]):
            size += seen_by[cores[place]] != row
            seen_by[cores[place]] = row
        sizes[row], total = size, total + size
    target, synapses = np.empty(total, np.int32), np.zeros(total, np.int32)
    slot_of, end = np.full(n_cores, -1, np.int64), 0
    for row in range(len(helper)):
        start = end
        for place in range(bounds[row], bounds[row + 1]):
            core = cores[place]
            if slot_of[core] < start:
                slot_of[core], target[end] = end, core
                end += 1
            synapses[slot_of[core]] += 1
        if helper[row] >= 0:
            target[end] = helper[row]
            end += 1
    return sizes, target, synapses
