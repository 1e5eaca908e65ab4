"""What the spikes would ask of a core of each size, judged from one partition into large cores.

Say that a sender has 3 synapses on a core. A core with half of those neurons would then want its
packet with the chance 1 - (1/2)^3, and would have 1.5 of the synapses. Summing that over the spikes
of a tick gives the tick's work for every share of the core. It is cautious, since a partition into
smaller cores keeps a sender's synapses together better than chance does.
"""

from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.audit.sending import sends_counts
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.rows import fullest_cores
from pynn_neuromap.hardware.cores.synapse_cores.shapes import sdram_feeds
from pynn_neuromap.hardware.cores.traffic import sender_runs
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Role
from pynn_neuromap.hardware.support.arrays import (
    Bools,
    Floats,
    Ints,
    owners_of,
    stable_order,
    sum_by,
)
from pynn_neuromap.hardware.support.compiled import compiled, compiled_with
from pynn_neuromap.hardware.support.workers import map_chunks
from pynn_neuromap.hardware.timing.spikes import (
    Spikes,
    are_all_timed,
    are_few,
    n_ticks,
    packets_over_time,
)

SHARES = 0.5 ** np.arange(7)  # of a core's neurons
_LONGEST_ROW = 511  # synapses; a longer one is as certain to be wanted
_MOST_FOLLOWED = 1e7  # packets into cores; beyond that, the busiest ticks and the means stand in
_BUSY = 2.0  # standard deviations above the mean, where the spikes are too many to follow
_TICK_RUNS = 4  # of a large network; each has to send back every core's peak
_FEWEST_TICKS = 1000  # that the means must hold for, however short the recorded run


class Work(IntEnum):
    """What a core gets in a tick."""

    PACKETS = 0
    FURTHER_ROWS = 1  # where several projections join two populations
    PLASTIC_ROWS = 2
    REPEATS = 3  # the counts above one in packets of Poisson sources
    EVENTS = 4
    PLASTIC_EVENTS = 5


# About what each takes, in us. They only pick the busiest tick and the busiest core.
_ROUGH_US = np.array([3.5, 2.0, 1.0, 1.8, 0.15, 0.66])


class Demand(NamedTuple):
    """By population: the busiest tick of its busiest core."""

    neurons: Ints  # on the cores that were looked at
    # [population, share, work]. It leaves out the sources that could pass through SDRAM.
    routed: Floats
    with_fed: Floats  # the same with them
    fired: Floats  # the most spikes that one of its cores has in a tick
    sent: Floats  # and the most packets
    longest_row: Ints  # [source, target]: synapses
    source_share: Floats  # [source, target]: of the work in such a tick, if the source is bursting
    heard: Floats  # the packets that all its sources send in a mean tick, over those that it wants
    source_cores: Floats  # that one of its cores hears
    unevenness: Floats  # the mean work of its busiest core over that of its average one


class _Pairs(NamedTuple):
    offsets: Ints
    core: Ints
    synapses: Ints
    source: Ints  # [sender]: its population
    target: Ints  # [core]: its population, or -1 for a delay core
    rows: Floats  # [source, target]: projections
    plastic: Floats  # [source, target]: the share of the synapses
    is_fed: Bools  # [source]
    wanted: Floats  # [synapses, share]: the chance


class _Means(NamedTuple):
    """Sums over the senders."""

    mean: Floats  # [core, is fed, share, work]
    variance: Floats  # [core, is fed, share]
    longest: Ints  # [source, target]
    heard: Floats  # [core, (packets, source cores)]
    of_source: Floats  # [source, target]


def demand_of(job: Job, graph: CoreGraph) -> Demand:
    """Measure the demand on a partition into plain cores."""
    network, cores, count = job.network, graph.cores, len(job.network.populations)
    pairs, neurons = _pairs(job, graph), fullest_cores(network, graph)
    rate = job.workload.activity.counts[graph.senders.neuron] / n_ticks(job)
    is_merged = sends_counts(job)[graph.senders.neuron]
    packets = np.where(is_merged, -np.expm1(-rate), rate)
    if network.matrix is None:
        sent_by_core = sum_by(graph.senders.core, packets, len(cores))
        of_run = partial(_means_of_run, pairs, (graph.senders.core, packets, rate), sent_by_core)
        runs = sender_runs(graph) if network.is_large else [stable_order(graph.senders.core)]
        means = _no_means(len(cores), count)
        for reached, own_means in map_chunks(of_run, runs):
            _add_run(means, reached, own_means)
    else:
        _expect_means(job, graph, rate, means := _no_means(len(cores), count))
    mean, variance, longest, heard, of_source = means

    peak = np.zeros_like(mean)
    own: Floats = np.zeros((2, len(cores)))
    own_mean = np.array([sum_by(graph.senders.core, each, len(cores)) for each in (rate, packets)])
    is_whole = False
    if is_followed := network.matrix is None and are_few(job):
        spikes = packets_over_time(job, graph, np.ones(network.n_neurons, bool))
        rows, is_whole = _busiest_ticks(graph, spikes)
        peak, own = _peaks(pairs, spikes, rows, graph.senders.core, network.is_large)
    if not (is_whole and are_all_timed(job)):
        rarity = np.sqrt(2 * np.log(max(n_ticks(job), _FEWEST_TICKS))) if is_followed else _BUSY
        work = (mean @ _ROUGH_US).clip(min=1e-300)
        likely = mean * (1 + rarity * np.sqrt(variance) / work)[..., None]
        peak = np.where((likely @ _ROUGH_US > peak @ _ROUGH_US)[..., None], likely, peak)
        own = np.maximum(own, own_mean + rarity * np.sqrt(own_mean))

    def most(values: Floats) -> Floats:
        found = np.zeros(count)
        np.maximum.at(found, cores.population[is_own], values[is_own])
        return found

    is_own, mean_us = cores.role <= Role.SOURCES, mean[:, 1, 0] @ _ROUGH_US
    mean_us = np.where(cores.role == Role.SOURCES, own_mean[0], mean_us)
    busiest = _of_busiest_cores(peak, cores.population, count)
    bursting = most(own[0]) / most(own_mean[0]).clip(min=1e-300)
    n_cores = network.sizes / neurons.clip(min=1)
    peak_us = (busiest[:, 0, 0] @ _ROUGH_US * n_cores).clip(min=1e-300)
    return Demand(
        neurons,
        busiest[:, 0],
        busiest[:, 1],
        most(own[0]),
        most(own[1]),
        longest,
        (of_source * bursting[:, None] / peak_us).clip(max=1),
        most(heard[:, 0]) / most(mean[:, 0, 0, Work.PACKETS]).clip(min=1e-300),
        most(heard[:, 1]),
        most(mean_us) * n_cores / sum_by(cores.population, mean_us, count).clip(min=1e-300),
    )


def _pairs(job: Job, graph: CoreGraph) -> _Pairs:
    pathways, cores, targets = pathways_of(job.network), graph.cores, graph.targets
    ends, shape = (pathways.source, pathways.target), (pathways.n_populations,) * 2
    rows, synapses, plastic = (
        csr_array((each, ends), shape).toarray()
        for each in (
            np.ones(len(pathways)),
            pathways.synapses,
            pathways.synapses * pathways.is_plastic,
        )
    )
    return _Pairs(
        targets.offsets,
        targets.core,
        targets.synapses,
        cores.population[graph.senders.core],
        np.where(cores.role == Role.DELAY, -1, cores.population).astype(np.int32),
        rows,
        plastic / synapses.clip(min=1),
        sdram_feeds(job) >= 0,
        1.0 - (1.0 - SHARES) ** np.arange(_LONGEST_ROW + 1.0)[:, None],
    )


def _no_means(n_cores: int, n_populations: int) -> _Means:
    shape, square = (n_cores, 2, len(SHARES)), (n_populations, n_populations)
    longest, heard = np.zeros(square, np.int64), np.zeros((n_cores, 2))
    return _Means(np.zeros((*shape, len(Work))), np.zeros(shape), longest, heard, np.zeros(square))


def _means_of_run(
    pairs: _Pairs, senders: tuple[Ints, Floats, Floats], sent_by_core: Floats, run: Ints
) -> tuple[Ints, _Means]:
    """Return the cores that a run of senders reaches, and its sums with only their rows."""
    own = _no_means(len(pairs.target), len(pairs.rows))
    _add_means(pairs, (run, *senders), sent_by_core, tuple(own))
    rows = np.flatnonzero(own.mean.any(axis=(1, 2, 3)) | own.heard.any(axis=1))
    return rows, own._replace(
        mean=own.mean[rows], variance=own.variance[rows], heard=own.heard[rows]
    )


def _add_run(total: _Means, cores: Ints, own: _Means) -> None:
    total.mean[cores] += own.mean
    total.variance[cores] += own.variance
    total.heard[cores] += own.heard
    total.of_source[:] += own.of_source
    np.maximum(total.longest, own.longest, out=total.longest)


def _peaks(
    pairs: _Pairs, spikes: Spikes, rows: Ints, core_of: Ints, is_large: bool
) -> tuple[Floats, Floats]:
    """Return each core's busiest of some ticks, and its most spikes and packets in one."""
    runs = np.array_split(rows, _TICK_RUNS if is_large else 1)
    (peak, own), *others = map_chunks(partial(_peaks_of_run, pairs, spikes, core_of), runs)
    for other_peak, other_own in others:
        peak = np.where((other_peak @ _ROUGH_US > peak @ _ROUGH_US)[..., None], other_peak, peak)
        own = np.maximum(own, other_own)
    return peak, own


def _peaks_of_run(
    pairs: _Pairs, spikes: Spikes, core_of: Ints, rows: Ints
) -> tuple[Floats, Floats]:
    n_cores = len(pairs.target)
    peak, own = np.zeros((n_cores, 2, len(SHARES), len(Work))), np.zeros((2, n_cores))
    _add_peaks(pairs, spikes, rows, core_of, peak, own)
    return peak, own


def _busiest_ticks(graph: CoreGraph, spikes: Spikes) -> tuple[Ints, bool]:
    """Return the rows of as many ticks as can be followed, and whether those are all."""
    reach = np.diff(graph.targets.offsets)[spikes.sender] + 1
    load = sum_by(owners_of(np.diff(spikes.offsets)), reach, len(spikes.tick))
    order = np.argsort(-load, kind="stable")
    count = np.searchsorted(load[order].cumsum(), _MOST_FOLLOWED) + 1
    return order[:count], bool(count >= len(order))


def _of_busiest_cores(peak: Floats, population: Ints, count: int) -> Floats:
    """Return each population's entry from the core where it is the most work."""
    work, found = peak @ _ROUGH_US, np.zeros((count, *peak.shape[1:]))
    for fed, share in np.ndindex(work.shape[1:]):
        order = np.argsort(work[:, fed, share], kind="stable")
        found[population[order], fed, share] = peak[order, fed, share]
    return found


def _expect_means(job: Job, graph: CoreGraph, rate: Floats, found: tuple[Any, ...]) -> None:
    """Fill in for a matrix what `_add_means` does for synapses."""
    (mean, variance, longest, heard, _), network = found, job.network
    assert network.matrix is not None
    sent, cores = sum_by(network.population_of, rate, len(network.sizes)), graph.cores
    chance = network.matrix[:, cores.population]
    for place, share in enumerate(SHARES):
        neurons = cores.neurons * share
        wanted, synapses = 1 - (1 - chance) ** neurons, chance * neurons
        mean[:, :, place, Work.PACKETS] = (sent @ wanted)[:, None]
        mean[:, :, place, Work.EVENTS] = (sent @ synapses)[:, None]
        work = wanted * _ROUGH_US[Work.PACKETS] + synapses * _ROUGH_US[Work.EVENTS]
        variance[:, :, place] = (sent @ work**2)[:, None]
    heard[:, 0], heard[:, 1] = sent @ (chance > 0), np.inf
    longest[:] = np.ceil(network.matrix * fullest_cores(network, graph))


@compiled_with(fastmath=True, forceinline=True)
def _add_packet(
    pairs: _Pairs, source: int, pair: int, packets: float, spikes: float, work: Floats
) -> None:
    """Add a packet to the `work` of its core, by [is fed, share, kind of work]."""
    core, synapses = pairs.core[pair], pairs.synapses[pair]
    target, fed = pairs.target[core], int(pairs.is_fed[source])
    further, plastic = max(pairs.rows[source, target] - 1, 0.0), pairs.plastic[source, target]
    for place, share in enumerate(SHARES):
        wanted = pairs.wanted[min(synapses, _LONGEST_ROW), place]
        work[core, fed, place, Work.PACKETS.value] += wanted * packets
        work[core, fed, place, Work.FURTHER_ROWS.value] += wanted * spikes * further
        work[core, fed, place, Work.PLASTIC_ROWS.value] += wanted * spikes * (plastic > 0)
        work[core, fed, place, Work.REPEATS.value] += wanted * (spikes - packets)
        work[core, fed, place, Work.EVENTS.value] += share * synapses * spikes * (1 - plastic)
        work[core, fed, place, Work.PLASTIC_EVENTS.value] += share * synapses * spikes * plastic


@compiled
def _add_means(
    pairs: _Pairs,
    senders: tuple[Ints, Ints, Floats, Floats],
    sent_by_core: Floats,
    found: tuple[Floats, Floats, Ints, Floats, Floats],
) -> None:
    """Sum the work of a mean tick, and its variance if the senders fire independently."""
    (order, core_of, packets, rate), (mean, variance, longest, heard, of_source) = senders, found
    last_heard = np.full(len(mean), -1)
    for sender in order:
        source, origin = pairs.source[sender], core_of[sender]
        for pair in range(pairs.offsets[sender], pairs.offsets[sender + 1]):
            core, synapses = pairs.core[pair], pairs.synapses[pair]
            target, fed = pairs.target[core], int(pairs.is_fed[source])
            if target < 0:
                continue
            _add_packet(pairs, source, pair, packets[sender], rate[sender], mean)
            longest[source, target] = max(longest[source, target], synapses)
            each_us = _ROUGH_US[Work.EVENTS.value + (pairs.plastic[source, target] > 0)] * synapses
            of_source[source, target] += rate[sender] * (_ROUGH_US[0] + each_us) * (1 - fed)
            for place, share in enumerate(SHARES):
                wanted = pairs.wanted[min(synapses, _LONGEST_ROW), place]
                row_us = _ROUGH_US[0] + each_us * share / max(wanted, 1e-9)
                variance[core, fed, place] += rate[sender] * wanted * row_us**2
            if last_heard[core] != origin and not fed:
                last_heard[core] = origin
                heard[core, 0] += sent_by_core[origin]
                heard[core, 1] += 1
    for core in range(len(mean)):
        for place in range(len(SHARES)):
            variance[core, 1, place] += variance[core, 0, place]
            for kind in range(mean.shape[3]):
                mean[core, 1, place, kind] += mean[core, 0, place, kind]


@compiled
def _add_peaks(
    pairs: _Pairs, spikes: Spikes, rows: Ints, core_of: Ints, peak: Floats, own: Floats
) -> None:
    """Keep each core's busiest of some ticks, and in `own` its most spikes and packets."""
    work, sent = np.zeros_like(peak), np.zeros_like(own)
    most_us = np.zeros(peak.shape[:3])
    seen_in, touched = np.full(len(peak), -1), np.empty(len(peak), np.int64)
    for row in rows:
        n_touched = 0
        for packet in range(spikes.offsets[row], spikes.offsets[row + 1]):
            sender, count = spikes.sender[packet], float(spikes.n_spikes[packet])
            first, end = pairs.offsets[sender], pairs.offsets[sender + 1]
            sent[0, core_of[sender]] += count
            sent[1, core_of[sender]] += 1
            for pair in range(first, end + 1):
                core = pairs.core[pair] if pair < end else core_of[sender]
                if pair < end and pairs.target[core] >= 0:
                    _add_packet(pairs, pairs.source[sender], pair, 1.0, count, work)
                if seen_in[core] != row:
                    seen_in[core], touched[n_touched] = row, core
                    n_touched += 1
        for core in touched[:n_touched]:
            for column in range(2):
                own[column, core] = max(own[column, core], sent[column, core])
                sent[column, core] = 0
            _keep_busier(work, core, most_us, peak)


@compiled_with(forceinline=True)
def _keep_busier(work: Floats, core: int, most_us: Floats, peak: Floats) -> None:
    for place in range(len(SHARES)):
        for fed in range(2):
            total_us = 0.0
            for kind in range(work.shape[3]):
                work[core, fed, place, kind] += fed * work[core, 0, place, kind]
                total_us += work[core, fed, place, kind] * _ROUGH_US[kind]
            if total_us > most_us[core, fed, place]:
                most_us[core, fed, place] = total_us
                for kind in range(work.shape[3]):
                    peak[core, fed, place, kind] = work[core, fed, place, kind]
        for kind in range(work.shape[3]):
            work[core, 0, place, kind] = work[core, 1, place, kind] = 0
