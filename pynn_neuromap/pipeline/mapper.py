"""Run a mapper's four stages in turn: partition, place, route, and build the tables."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import RLock
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import ThreadpoolController

from pynn_neuromap.hardware.cores.core_graph import build_core_graph, main_population
from pynn_neuromap.hardware.cores.delay_cores import plan_delays
from pynn_neuromap.hardware.cores.limits import check_uses, limits_of
from pynn_neuromap.hardware.cores.order import with_possible_targets
from pynn_neuromap.hardware.cores.synapse_cores.ensembles import ensemble_graph
from pynn_neuromap.hardware.cores.synapse_cores.gathering import gather_ensembles
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import (
    CoreGraph,
    DelayPlan,
    Mapping,
    Partition,
    Placement,
    Role,
    Trees,
)
from pynn_neuromap.hardware.place.by_memory import large_enough_machine, relieve_memory
from pynn_neuromap.hardware.platform.machine import Machine
from pynn_neuromap.hardware.platform.sizing import machines_for, smallest_machine
from pynn_neuromap.hardware.route.without_tables import Router, route_without_tables
from pynn_neuromap.hardware.sizing.cutting import with_pieces

if TYPE_CHECKING:
    from pynn_neuromap.hardware.tables.entries import Route

Layout = tuple[CoreGraph, Placement]
TIMED_STAGES = (
    "size",
    "partition",
    "place",
    "route",
    "tables",
    "audit",
    "baseline",
    "time",
    "advice",
)
_ONE_AT_A_TIME = RLock()  # METIS and Scotch keep their random state in globals
# Settings that no partitioner or placer reads.
_READ_AFTER_LAYOUT = (
    *("time_scale_factor", "speedup", "router_visit_energy_nj", "idle_chip_power_w"),
    *("active_core_power_w", "link_latency_ns", "router_latency_ns", "north_latency_factor"),
    *("packet_bits", "link_bits_per_s", "link_packets_per_step", "max_routes", "not_modelled"),
    *("flit_bits", "buffer_flits", "router_cycle_ns", "pipeline_packets", "core_send_ns"),
    *("core_receive_ns", "router_wait_ns", "reinjection", "reinjection_wait_ns"),
    *("core_buffer_packets", "core_margin", "drop_late_spikes", "board_power_w", "frame_power_w"),
)
# Settings that only our own partitioner and placer read.
_READ_BY_OURS = (
    *("casting", "route_by", "core_mask"),
    *("r2r_energy_nj", "r2c_energy_nj", "north_energy_factor"),
)


@dataclass(frozen=True)
class Stages:
    """The algorithms of one mapper, with the signature that each stage must have."""

    layout_names: tuple[str, ...]  # of the partitioner and the placer
    named_chips: tuple[tuple[int, int], ...]  # that the placer needs the machine to have
    partitioner: Callable[[Job], Partition]
    placer: Callable[[Job, CoreGraph, Machine], Placement]
    router: Router
    keys: Callable[[Job, CoreGraph, Placement, "Route"], Mapping] | None = None  # with tables
    # Moves neurons between cores, once those have their chips.
    refiner: Callable[[Job, CoreGraph, Placement], Partition] | None = None


class Stopwatch:
    """Times the stages, as in `with stopwatch("place"):`. A stage inside another counts once."""

    def __init__(self, on_start: Callable[[str], object] = lambda stage: None) -> None:
        self.seconds = dict.fromkeys(TIMED_STAGES, 0.0)
        self._on_start = on_start

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        self._on_start(stage)
        start = time.perf_counter() - sum(self.seconds.values())
        yield
        self.seconds[stage] += time.perf_counter() - sum(self.seconds.values()) - start


def lay_out(job: Job, stages: Stages, stopwatch: Stopwatch) -> Layout:
    """Partition the neurons into cores, add the helper cores, and give each core a chip."""
    with _repeatably():
        with stopwatch("partition"):
            delays = plan_delays(job)
            if job.ensembles:
                graph = ensemble_graph(job, job.ensembles, stages.partitioner, delays)
            else:
                graph = core_graph_of(job, _partition(job, stages, delays), delays)
            graph = with_pieces(job, graph) if job.is_sized else graph
        with stopwatch("place"):
            n_delay = int((graph.cores.role == Role.DELAY).sum())
            sizes = np.unique(graph.cores.ensemble, return_counts=True)[1]
            machine = smallest_machine(job, sizes, n_delay, list(stages.named_chips))
            machine = large_enough_machine(job, graph, machine) if job.is_sized else machine
            placement = gather_ensembles(job, graph, stages.placer(job, graph, machine))
            placement = replace(placement, notes=machine.notes + placement.notes)
            if stages.refiner and not (job.ensembles or limits_of(job.platform)):
                refined = stages.refiner(job, graph, placement)
                if refined is not graph.partition:
                    rebuilt = build_core_graph(job.network, refined, delays)
                    graph = replace(rebuilt, in_pieces=graph.in_pieces)
            placement = relieve_memory(job, graph, placement) if job.is_sized else placement
            check_uses(job, graph, placement)
    return graph, placement


def run_partitioner(job: Job, stages: Stages) -> Partition:
    """Run the first stage alone."""
    with _repeatably():
        return stages.partitioner(job)


def core_graph_of(job: Job, partition: Partition, delays: DelayPlan) -> CoreGraph:
    """Build a partition's graph. A large network's is kept, as sizing mostly makes it twice."""
    if job.cuts is None or not job.network.is_large:
        return build_core_graph(job.network, partition, delays)
    key = [each.tobytes() for each in (partition.core, partition.index)]
    key += [each.tobytes() for each in (delays.direct_ticks, delays.stage_ticks, delays.stages)]
    if job.cuts.get("graph", [None])[0] != key:
        job.cuts.pop("graph", None)  # so that two are never in memory
        job.cuts["graph"] = key, build_core_graph(job.network, partition, delays)
    return replace(job.cuts["graph"][1], partition=partition)


@contextmanager
def _repeatably() -> Iterator[None]:
    """Threads change the rounding of linear algebra, and with it the mapping."""
    with _ONE_AT_A_TIME, _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(1)
def _thread_pools(n_modules: int) -> ThreadpoolController:
    """Find the loaded libraries' thread pools.

    That is slow, so it is repeated only after an import.
    """
    return ThreadpoolController()


def add_routes(job: Job, stages: Stages, layout: Layout, stopwatch: Stopwatch) -> Mapping:
    """Complete a layout with its multicast trees and, where the platform has them, its tables."""
    graph, placement = layout
    if not stages.keys:
        with stopwatch("route"):
            return route_without_tables(job, graph, placement, stages.router)

    def route(ordered: CoreGraph, reach: csr_array) -> Trees:
        with stopwatch("route"):
            return stages.router(job, ordered, placement, reach)

    with stopwatch("tables"):
        mapping = stages.keys(job, with_possible_targets(job.network, graph), placement, route)
    targets = graph.source_shares.undivided if graph.source_shares else graph.targets
    return replace(mapping, graph=replace(mapping.graph, targets=targets, source_shares=None))


def layout_key(job: Job, stages: Stages) -> object:
    """Return a value that is equal for two jobs of one workload if `lay_out` treats them alike."""
    unread = ["provenance", *_READ_AFTER_LAYOUT]
    unread += [] if "multicast" in stages.layout_names else _READ_BY_OURS
    platform = tuple(value for name, value in vars(job.platform).items() if name not in unread)
    shapes = (job.ensembles.synapse_cores, job.ensembles.targets) if job.ensembles else ()
    sizes = tuple(each.tobytes() for each in (job.neurons_per_core, *shapes))
    levelled = None if job.is_levelled is None else job.is_levelled.tobytes()
    return stages.layout_names, job.seed, job.effort, sizes, levelled, job.is_sized, platform


def _partition(job: Job, stages: Stages, delays: DelayPlan) -> Partition:
    """Run the partitioner, and then make its cores fit the platform's limits and the machine."""
    if job.network.matrix is not None:  # its limits are in `job.neurons_per_core`
        return stages.partitioner(job)
    if not limits_of(job.platform):
        return _squeeze_into_machine(job, stages.partitioner(job), delays)
    from pynn_neuromap.hardware.cores import packing

    packing.check_neurons(job)
    return packing.repack_within_limits(
        job, _squeeze_into_machine(job, stages.partitioner(job), delays)
    )


def _squeeze_into_machine(job: Job, partition: Partition, delays: DelayPlan) -> Partition:
    """Merge half-empty cores if a machine of a fixed size has too few for the partition."""
    if job.platform.grows:
        return partition
    cost = np.where(delays.stages[main_population(job.network, partition.core)] > 0, 2, 1)
    excess = int(cost.sum() - next(machines_for(job.platform, int(cost.sum()))).free.sum())
    if excess <= 0:
        return partition
    from pynn_neuromap.hardware.partition import rebalance

    return rebalance.squeeze(job, partition, cost, excess)
