"""What the pipeline finds out about a mapping: its audit, its timing, the verdict and advice."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.audit.result import ALL, Audit
from pynn_neuromap.hardware.model.mapping import Mapping
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.platform.description import Platform
from pynn_neuromap.hardware.platform.machine import Machine
from pynn_neuromap.hardware.support.arrays import Counts, Ints
from pynn_neuromap.hardware.support.workers import on_threads
from pynn_neuromap.hardware.timing.analysis import Timing, analyse_timing
from pynn_neuromap.hardware.timing.core_work import CoreWork
from pynn_neuromap.hardware.timing.harm import input_harm
from pynn_neuromap.hardware.timing.resources import NS_PER_US, tick_ns
from pynn_neuromap.hardware.timing.verdict import Verdict, verdict_of
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.pipeline.plan import Plan


@dataclass(frozen=True, eq=False)
class AuditedMapping:
    """A mapping, the plan that led to it, and the packets that it causes."""

    plan: Plan
    mapping: Mapping
    audit: Audit

    @property
    def workload(self) -> Workload:
        return self.plan.job.workload

    @property
    def platform(self) -> Platform:
        return self.plan.job.platform

    @property
    def routers(self) -> Machine:
        """The machine with a chip for each router. A stacked one has several to a node."""
        return self.mapping.placement.machine.routers

    @property
    def merger_hops(self) -> int:
        """The hop through the merger, which every packet takes in a stacked machine; else 0."""
        return int(self.mapping.placement.machine.is_stacked)


class TimedCores(NamedTuple):
    """A mapping's cores, and the work that each has in its ticks."""

    population: Ints
    role: Ints
    neurons: Ints
    places: Ints  # [core, (x, y, processor)]
    packets: Counts  # that it receives
    work: CoreWork
    tick_us: float


class Baseline(NamedTuple):
    """What a report needs of the mapping that ours is measured against. The rest can be freed."""

    platform: Platform
    audit: Audit
    chips: int
    cores: int
    busiest_core_share: float | None  # of a tick, if the cores were timed
    verdict: Verdict | None  # likewise
    lost_input_share: float | None  # likewise
    timed_cores: TimedCores | None  # likewise


class Advice(NamedTuple):
    """The one change of options that would help most, or none, and what it would bring."""

    change: Options | None
    effect: str
    min_time_scale_factor: float | None = None  # after the change
    cores: int | None = None  # likewise
    is_estimate: bool = False  # the change was not mapped


_NO_ADVICE = Advice(None, "no change was tried")


@dataclass(frozen=True, eq=False)
class Findings(AuditedMapping):
    """All that a report is made of."""

    timing: Timing
    baseline: Baseline | None  # none if it does not fit, or was not wanted
    seconds: dict[str, float]  # that each stage took
    agrees_with_routers: bool | None = None  # of an emulated run
    advice: Advice = _NO_ADVICE

    @cached_property
    def verdict(self) -> Verdict:
        return verdict_of(self.plan.job, self.mapping, self.audit, self.timing)

    @property
    def core_overload(self) -> float:
        """The slowest core's time as a multiple of its tick, or 1 if all cores keep up."""
        needed = float(np.nan_to_num(self.timing.core_slowdown).max())
        return max(needed / self.platform.slowdown, 1.0)


def time_mappings(
    plan: Plan, best: AuditedMapping, baseline: AuditedMapping | None
) -> tuple[Timing, Timing | None]:
    """Return the timing of both mappings. Single packets are simulated only for the first."""

    def analyse(each: AuditedMapping) -> Timing:
        timing_ms = plan.timing_ms if each is best else 0.0
        if isinstance(each, Findings) and not timing_ms:
            return each.timing
        return analyse_timing(each.plan.job, each.mapping, each.audit, timing_ms)

    is_same = baseline is not None and baseline.mapping is best.mapping
    if baseline and not is_same and best.platform.times_cores:
        timing, baseline_timing = on_threads(analyse, [best, baseline])
        return timing, baseline_timing
    timing = analyse(best)
    return timing, timing if is_same else None


def summarise_baseline(baseline: AuditedMapping | None, timing: Timing | None) -> Baseline | None:
    """Reduce the baseline's mapping to what the report shows of it."""
    if baseline is None:
        return None
    slowest = np.fmax.reduce(timing.core_slowdown, initial=np.nan) if timing else np.nan
    job, mapping = baseline.plan.job, baseline.mapping
    harm = timing and input_harm(job, mapping, baseline.audit, timing)
    return Baseline(
        baseline.platform,
        baseline.audit,
        len(np.unique(baseline.mapping.placement.router)),
        len(baseline.mapping.graph.cores),
        None if np.isnan(slowest) else float(slowest / baseline.platform.slowdown),
        verdict_of(job, mapping, baseline.audit, timing) if timing else None,
        (harm.lost_share if harm else 0.0) if timing else None,
        timed_cores(baseline, timing),
    )


def timed_cores(audited: AuditedMapping, timing: Timing | None) -> TimedCores | None:
    """Return what is known of each core's time, or None if the cores were not timed."""
    if not (timing and timing.work):
        return None
    cores, placement = audited.mapping.graph.cores, audited.mapping.placement
    chips = audited.routers.places[placement.router, :2]
    return TimedCores(
        cores.population,
        cores.role,
        cores.neurons,
        np.column_stack([chips, placement.processor]),
        audited.audit.core_packets[placement.chip, placement.processor, ALL],
        timing.work._replace(lost_spikes=np.zeros(0)),  # which is large, and can be freed
        tick_ns(audited.plan.job) / NS_PER_US,
    )
