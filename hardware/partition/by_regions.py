"""Our partitioner on a large network: the same cuts as in `multicast.py`, region by region.

A region's task has the synapses onto its neurons and nothing else, so it runs on a thread or on a
Dask worker alike. No process holds all the synapses.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pynn_neuromap.hardware.cores.delay_cores import plan_delays
from pynn_neuromap.hardware.model.job import Job, once_per_job
from pynn_neuromap.hardware.model.mapping import Partition
from pynn_neuromap.hardware.partition import cuts
from pynn_neuromap.hardware.partition.hypergraph import REGION_BUDGET, Budget, Hypergraph
from pynn_neuromap.hardware.partition.levelling import input_work, is_levelled, level_work
from pynn_neuromap.hardware.partition.nets import input_pins, net_weights
from pynn_neuromap.hardware.partition.pin_stream import PinStream, map_groups, survey
from pynn_neuromap.hardware.partition.pools import Pool, partition_from
from pynn_neuromap.hardware.partition.regions import split_into_regions
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.support.sparse import membership


class _RegionCuts(NamedTuple):
    """What a region's task has found."""

    choices: list[tuple[float, Ints]]  # cuts, with their costs
    input_us: Floats  # [neuron]: its work under the cheapest


_PoolCuts = list[tuple[Pool, _RegionCuts]]


def partition(job: Job) -> Partition:
    """Cut every population into the fewest cores, with the fewest deliveries of spikes."""
    known = {} if job.cuts is None else job.cuts
    levelled = () if job.is_levelled is None else np.flatnonzero(job.is_levelled)
    key = tuple(job.neurons_per_core), tuple(levelled), tuple(plan_delays(job).stages), job.effort
    if key not in known:  # sizing mostly asks for the same one again
        known[key] = _partition(job, known)
    return replace(known[key])


def _partition(job: Job, known: dict[object, Any]) -> Partition:
    label, input_us = np.zeros(job.network.n_neurons, np.int64), np.zeros(job.network.n_neurons)
    by_input, by_output = split_pools(job)
    keys = {pool: (int(pool.members[0]), pool.limit, job.effort) for pool in by_input}
    if new := [pool for pool in by_input if keys[pool] not in known]:
        found = _cut_pools(job, _inputs(job), new, job.rng("partition"))
        known.update(zip(map(keys.get, new), found, strict=True))
    spare = cuts.spare_cores(job)
    for pool in by_input:
        spare = _join_regions(known[keys[pool]], spare, label)
        for region, own in known[keys[pool]]:
            input_us[region.members] = own.input_us
    _level(job, by_input, input_us, label)

    # Paired sources follow their targets, so those are cut first.
    rng = job.rng("partition by targets")
    for are_paired in (False, True):
        pools = [pool for pool in by_output if cuts.is_paired(job, pool) == are_paired]
        if pools:
            _cut_by_targets(job, pools, label, rng)
            _level(job, pools, input_us, label)
    return partition_from(job, label)


def split_pools(job: Job) -> tuple[list[Pool], list[Pool]]:
    """Return the pools whose neurons differ in their senders, and the others."""
    known = {} if job.cuts is None else job.cuts
    if (key := ("senders", job.effort)) not in known:
        known[key] = _inputs(job).code
    return cuts.split_pools(job, known[key])


@once_per_job
def _inputs(job: Job) -> PinStream:
    return survey(job.network, input_pins(job), net_weights(job))


def _cut_by_targets(job: Job, pools: list[Pool], label: Ints, rng: np.random.Generator) -> None:
    """Label the neurons of pools that all have the same senders, by the cores that they send to."""
    core, others = partition_from(job, label).core, list[Pool]()
    for pool in pools:
        if (mirrored := cuts.mirrored_cut(job, pool, core)) is None:
            others.append(pool)
        else:
            label[pool.members] = mirrored
    if others:
        pins = replace(input_pins(job), core=core)
        outputs = survey(job.network, pins, np.ones(core.max() + 1, np.float32))
        for found in _cut_pools(job, outputs, others, rng):
            _join_regions(found, 0, label)


def _cut_pools(
    job: Job, stream: PinStream, pools: list[Pool], rng: np.random.Generator
) -> list[_PoolCuts]:
    regions = [
        [Pool(members, pool.limit, None) for members in own]
        for pool, own in zip(pools, split_into_regions(stream, pools, rng), strict=True)
    ]
    flat = [region for own in regions for region in own]
    arguments = list(zip((region.limit for region in flat), rng.spawn(len(flat)), strict=True))
    work = partial(_cut_region, REGION_BUDGET._replace(effort=job.effort), job.platform.spike_us)
    found = iter(map_groups(work, stream, [region.members for region in flat], arguments))
    return [[(region, next(found)) for region in own] for own in regions]


def _cut_region(
    budget: Budget,
    spike_us: tuple[float, float],
    graph: Hypergraph,
    nets: Ints,
    limit_and_rng: tuple[int, np.random.Generator],
) -> _RegionCuts:
    limit, rng = limit_and_rng
    labels = cuts.candidate_cuts(graph, limit, budget, rng)
    touched = [np.diff((graph.pins_of @ membership(own, own.max() + 1)).indptr) for own in labels]
    costs = [float((graph.weight * parts).sum(dtype=float)) for parts in touched]
    return _RegionCuts(
        [(cost, own.astype(np.int32)) for cost, own in zip(costs, labels, strict=True)],
        input_work(graph, touched[int(np.argmin(costs))], spike_us),
    )


def _join_regions(found: _PoolCuts, spare: int, label: Ints) -> int:
    """Label a pool's neurons by each region's best cut. Return the cores that stay spare."""
    n_cores = 0
    for region, own in found:
        cut, spare = cuts.best_cut(region, own.choices, spare)
        label[region.members] = n_cores + cut
        n_cores += int(cut.max()) + 1
    return spare


def _level(job: Job, pools: list[Pool], input_us: Floats, label: Ints) -> None:
    for pool in pools:
        if is_levelled(job, pool):
            label[pool.members] = level_work(job, pool, input_us[pool.members], label[pool.members])
