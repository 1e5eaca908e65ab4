"""Which cores send to which, and how much.

Populations are listed in the order that sPyNNaker sees.
"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.delay_cores import uses_delay_cores
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.model.job import Job, once_per_job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Role, TargetSets
from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.support.arrays import (
    Bools,
    Counts,
    Floats,
    Ints,
    owners_of,
    stable_order,
    sum_by,
)
from pynn_neuromap.hardware.support.sparse import membership, narrow_offsets

# The connectors that tell sPyNNaker 7.4.1's router which pairs of cores they join.
_SELECTIVE = "", "list", "fromlist", "file", "fromfile", "onetoone", "kernel", "convolution"
_PAIRS_PER_RUN, _MOST_RUNS = 1_500_000, 64  # of a sender and a target core; a tenth of a second
_SAMPLE_DOUBT = 0.25  # the share of the statistical shrinkage that is applied
_LEAST_SHARE = 1e-3  # of a typical weight, so that a silent network is laid out by its synapses


@dataclass(frozen=True)
class GroupEdge:
    """Traffic between two of `Cores.groups`."""

    source: int
    target: int
    reaches_all: bool  # its connector makes sPyNNaker route to every core of the target


def sending_order(network: Network) -> list[int]:
    """Order the populations by their first outgoing projection, or else by number."""
    by_projection = pathways_of(network).source.tolist() if network.projections else []
    return list(dict.fromkeys([*by_projection, *range(len(network.populations))]))


def reach_all_cores(network: Network) -> Bools:
    """Say which pathways have a connector that makes sPyNNaker route to every target core."""
    return ~np.isin(pathways_of(network).connector, _SELECTIVE) & bool(network.projections)


_WANTED = WeakKeyDictionary[TargetSets, csr_array]()


def wanted_cores(graph: CoreGraph) -> csr_array:
    """Return the [core, core] matrix of which cores hold a sender that another core wants."""
    if graph.targets not in _WANTED:
        senders_on = membership(graph.senders.core, len(graph.cores)).T.tocsr()
        _WANTED[graph.targets] = senders_on @ wanted_by_sender(graph)
    return _WANTED[graph.targets].copy()


def sender_runs(graph: CoreGraph) -> list[Ints]:
    """Return the senders core by core, in runs of whole cores that can be worked on apart.

    The runs do not depend on the number of workers, so sums over them round alike everywhere.
    """
    order = stable_order(graph.senders.core)
    n_runs = min(len(graph.targets.core) // _PAIRS_PER_RUN + 1, _MOST_RUNS)
    core = graph.senders.core[order]
    cuts = np.searchsorted(core, core[np.arange(1, n_runs) * len(core) // n_runs])
    return np.split(order, np.unique(cuts[cuts > 0]))


def wanted_by_sender(graph: CoreGraph, values: Any = None) -> csr_array:
    """Return the [sender, core] matrix that is true, or has a value, where the core wants it."""
    targets, shape = graph.targets, (len(graph.senders), len(graph.cores))
    values = np.ones(len(targets.core), bool) if values is None else values
    return csr_array((values, targets.core, narrow_offsets(targets.offsets)), shape)


def wanted_by_ensemble(graph: CoreGraph) -> TargetSets:
    """Return the targets with each ensemble as one, under its first core, and in rising order."""
    targets, shape = graph.targets, (len(graph.senders), len(graph.cores))
    ends = graph.cores.ensemble[targets.core], narrow_offsets(targets.offsets).copy()
    merged = csr_array((targets.synapses.copy(), *ends), shape)
    merged.sum_duplicates()
    cores = merged.indices.astype(np.int32, copy=False)
    return TargetSets(merged.indptr.astype(np.int64), cores, merged.data)


def with_further_targets(
    graph: CoreGraph, targets: TargetSets, source: Ints, receiver: Ints
) -> TargetSets:
    """Make each `receiver` a target of all senders on its `source` core, even with no synapse."""
    size = len(graph.cores)
    joins = csr_array((np.ones(len(source), np.int32), (source, receiver)), (size, size))
    further = membership(graph.senders.core, size) @ joins
    # With one added, a pair that has no synapse is not dropped as a zero.
    marked = (
        csr_array((2 * targets.synapses + 2, targets.core, targets.offsets), further.shape)
        + further
    )
    synapses = (marked.data // 2 - 1).clip(min=0).astype(np.int32)
    return TargetSets(marked.indptr.astype(np.int64), marked.indices.astype(np.int32), synapses)


def receiving_targets(graph: CoreGraph) -> TargetSets:
    """Return each sender's targets, with an ensemble as one target wherever there are ensembles."""
    return graph.targets if (graph.cores.receives_for >= 0).all() else wanted_by_ensemble(graph)


def core_traffic(graph: CoreGraph, spike_counts: Counts | None = None) -> csr_array:
    """Return the [core, core] matrix of synapses, or of the spikes that they carry.

    A delayed synapse counts on both its legs, to the delay core and from it.
    """
    senders, n_cores = graph.senders, len(graph.cores)
    weight = np.ones(len(senders)) if spike_counts is None else spike_counts[senders.neuron] * 1.0
    if graph.expected:
        sent = np.bincount(senders.core, weight, n_cores) / graph.cores.neurons
        return csr_array(sent[:, None] * (graph.expected.held @ graph.expected.synapses))
    synapses = wanted_by_sender(graph, graph.targets.synapses.astype(float))
    direct = csr_array((weight, (senders.core, np.arange(len(senders)))), (n_cores, len(senders)))
    traffic = direct @ synapses
    helpers = np.flatnonzero(graph.cores.role == Role.DELAY)
    relayed = traffic.sum(axis=1)[helpers], (graph.cores.home[helpers], helpers)
    return traffic + csr_array(relayed, traffic.shape)


def wanted_packets(graph: CoreGraph, spike_counts: Counts) -> csr_array:
    """Return the [core, core] matrix of wanted deliveries. A silent pair holds a 0."""
    senders, n_cores = graph.senders, len(graph.cores)
    if graph.expected:
        sent = np.bincount(senders.core, spike_counts, n_cores) / graph.cores.neurons
        return csr_array(sent[:, None] * (graph.expected.held @ graph.expected.wanted))
    targets = receiving_targets(graph)
    sender = owners_of(np.diff(targets.offsets))
    ends = senders.core[sender], targets.core
    return csr_array((spike_counts[senders.neuron[sender]], ends), (n_cores, n_cores))


def group_edges(job: Job, graph: CoreGraph) -> list[GroupEdge]:
    """List the edges in the order that a script made them; those of delay cores come last."""
    cores, pathways = graph.cores, pathways_of(job.network)
    in_group = membership(cores.group, len(cores.groups))
    sources, targets = (in_group.T @ wanted_cores(graph) @ in_group).nonzero()
    population = [int(cores.population[group.start]) for group in cores.groups]
    role = [Role(cores.role[group.start]) for group in cores.groups]
    group_of = {
        (population[number], max(role[number], Role.SOURCES)): number for number in range(len(role))
    }
    pairs = set(zip(sources.tolist(), targets.tolist(), strict=True))
    # Direct packets go to a target even if all its synapses are delayed.
    pairs |= {(group_of[population[source], Role.SOURCES], target) for source, target in pairs}
    if job.is_stock and job.network.projections:
        pairs |= _provided_pairs(job, graph, group_of)

    first_projection: dict[tuple[int, int], int] = {}
    reaches_all = set()
    columns = pathways.projection, pathways.source, pathways.target, reach_all_cores(job.network)
    for projection, source, target, is_to_all in zip(
        *(each.tolist() for each in columns), strict=True
    ):
        first_projection.setdefault((source, target), projection)
        if is_to_all:
            reaches_all.add((source, target))

    def rank(pair: tuple[int, int]) -> tuple[int, ...]:
        source, target = pair
        made = first_projection.get((population[source], population[target]), 0)
        return source if role[source] == Role.DELAY else 0, role[target] == Role.DELAY, made, *pair

    return [
        GroupEdge(
            source,
            target,
            role[target] != Role.DELAY and (population[source], population[target]) in reaches_all,
        )
        for source, target in sorted(pairs, key=rank)
    ]


def _provided_pairs(
    job: Job, graph: CoreGraph, group_of: dict[tuple[int, Role], int]
) -> set[tuple[int, int]]:
    """Return the pairs of groups that sPyNNaker joins, whether or not a synapse is drawn."""
    pathways, cores, pairs = pathways_of(job.network), graph.cores, set()
    is_delayed = uses_delay_cores(job, graph.delays.direct_ticks)
    for pathway in np.flatnonzero(~np.isin(pathways.source, cores.population[cores.via_sdram])):
        source, target = int(pathways.source[pathway]), int(pathways.target[pathway])
        if not job.network.sizes[[source, target]].all():
            continue
        sender, delayer = group_of[source, Role.SOURCES], group_of.get((source, Role.DELAY), -1)
        receiver = group_of.get((target, Role.SYNAPSES), group_of[target, Role.SOURCES])
        pairs.add((sender, receiver))
        if is_delayed[pathway]:
            pairs |= {(sender, delayer), (delayer, receiver)}
    return pairs


@once_per_job
def likely_spikes(job: Job) -> Floats:
    """Return each neuron's weight, which is 1 for a typical one.

    Recorded counts are a sample, so they are drawn towards their population's mean, and more so
    the more of their variance is that of a Poisson process. Unrecorded neurons get the mean of all.
    """
    network, activity = job.network, job.workload.activity
    counts = activity.counts.astype(float)
    owner = network.population_of
    sizes = network.sizes
    if activity.unrecorded is not None:
        counts[activity.unrecorded] = counts.sum() / max(len(counts) - len(activity.unrecorded), 1)
    if activity.counts.dtype.kind != "f":
        mean = (sum_by(owner, counts, len(sizes)) / sizes.clip(min=1))[owner]
        variance = (sum_by(owner, (counts - mean) ** 2, len(sizes)) / sizes.clip(min=1))[owner]
        chance = np.divide(mean, variance, out=np.ones(len(mean)), where=variance > mean)
        counts += _SAMPLE_DOUBT * chance * (mean - counts)
    typical = np.median(counts[counts > 0]) if counts.any() else 1.0
    return (counts / typical + _LEAST_SHARE).astype(np.float32)
