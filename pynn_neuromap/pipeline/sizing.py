"""Our mapper on SpiNNaker: size the cores, map, time the mapping, and correct the sizes.

Its aims are, in this order: to fit, lose no input and keep time; the fewest boards; the fewest
chips; the fewest packets. Stock sPyNNaker's mapping is kept if it is better by them.

The largest cores that are allowed are partitioned once. The busiest tick of each gives the work of
any smaller share of it (`hardware/sizing/demand.py`), and each population takes the cheapest shape
that keeps the margin. That is mapped and timed, and the times correct the estimates. Most networks
need one such round.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pynn_neuromap.hardware.audit.replay import audit_mapping
from pynn_neuromap.hardware.cores.delay_cores import plan_delays, without_delay_cores
from pynn_neuromap.hardware.model.errors import DoesNotFitError
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import DelayPlan
from pynn_neuromap.hardware.model.workload import Note
from pynn_neuromap.hardware.partition import sequential
from pynn_neuromap.hardware.platform.loader import with_settings
from pynn_neuromap.hardware.registry import BASELINE, STOCK
from pynn_neuromap.hardware.sizing import clock
from pynn_neuromap.hardware.sizing.demand import Demand, Work, demand_of
from pynn_neuromap.hardware.sizing.freedom import feeding_through_sdram, freedom_of
from pynn_neuromap.hardware.sizing.margin import needed_us
from pynn_neuromap.hardware.sizing.shapes import Part
from pynn_neuromap.hardware.sizing.sizer import Sizer, Sizes
from pynn_neuromap.hardware.support.arrays import mask_of
from pynn_neuromap.hardware.timing.analysis import analyse_timing
from pynn_neuromap.hardware.timing.harm import input_harm
from pynn_neuromap.pipeline.findings import AuditedMapping, Findings
from pynn_neuromap.pipeline.mapper import Stopwatch, core_graph_of, run_partitioner
from pynn_neuromap.pipeline.mappings import Layouts, make_mapping, map_others, packet_cost
from pynn_neuromap.pipeline.plan import Plan
from pynn_neuromap.pipeline.stages import default_stages, load_stages, stage_figures

_PROBE_EFFORT = 0.05  # of the mapper's, for the partition on which the demand is measured
_UNEVEN = 1.2  # a core with so much more work than the average calls for levelling
_DENSE = 4  # synapses of a row; then no partition makes a core hear far fewer cores
_MOST_ROUNDS = 6
_WORTH_A_ROUND = 0.92  # of the chips or the clock, once a mapping runs
_CHOSEN = "chosen by our mapper"


def map_with_sized_cores(
    plan: Plan, stopwatch: Stopwatch, layouts: Layouts | None
) -> tuple[AuditedMapping, dict[str, AuditedMapping]]:
    """Return the best mapping, and those that it was measured against by their mappers' names."""
    others = map_others(plan, stopwatch, lambda other: _map_and_time(other, Stopwatch(), layouts))
    rivals = [others[name] for name in plan.must_beat if name in others]
    stock = rivals[-1] if rivals and _keeps_time(rivals[-1]) else None

    with stopwatch("size"):
        sizer, is_crowded = _make_sizer(plan, stock)
        needs_more = stock and sizer.choose(clock.tick_us(plan.job)).chips > _chips(stock)
    ours: list[Findings] = []
    try:
        ours += [] if needs_more else [_map_somehow(plan, sizer, is_crowded, stopwatch, layouts)]
    except DoesNotFitError:
        if not rivals and plan.may_keep_stock and STOCK in others:
            rivals = [others[STOCK]]
        if not rivals and plan.job.network.is_large and plan.job.platform.grows:
            return map_with_sized_cores(_as_a_whole(plan), stopwatch, None)
        if not rivals:
            raise
    best = min(ours + rivals, key=lambda each: _rank(each, stock))
    if best not in ours:  # its sizes are better, and our partition and tables may improve on it
        with suppress(DoesNotFitError):
            as_stock = replace(plan, job=replace(plan.job, is_sized=True))
            ours.append(_map_and_time(as_stock, stopwatch, layouts))
        best = min(ours + rivals, key=lambda each: _rank(each, stock))

    notes = _notes(plan, best) if best in ours else [_kept_note(best, ours)]
    with stopwatch("size"):
        trade = clock.chips_by_clock(plan.job, sizer, _clock_in_use(best))
    own_plan = replace(best.plan, notes=(*plan.notes, *notes), chips_by_clock=trade)
    return replace(best, plan=own_plan), dict(others)


def _as_a_whole(plan: Plan) -> Plan:
    """Tables that overflow after a cut by regions may just fit after the slower, better one."""
    workload = replace(plan.job.workload, network=plan.job.network.as_a_whole())
    return replace(plan, job=replace(plan.job, workload=workload))


def _map_somehow(
    plan: Plan, sizer: Sizer, is_crowded: bool, stopwatch: Stopwatch, layouts: Layouts | None
) -> Findings:
    """Map with our own stages. If routers would hear more cores than they have entries, map with
    sPyNNaker's, which route whole populations.
    """
    try:
        if not is_crowded:
            return _map_until_it_runs(plan, sizer, stopwatch, layouts)
    except DoesNotFitError:
        if sizer.choose(clock.tick_us(plan.job)).cores <= plan.job.platform.table_entries:
            raise
    choices = default_stages(plan.job, BASELINE) | {"partitioner": "balanced"}
    figures = plan.mapper_figures | stage_figures(choices)
    in_order = replace(plan, stages=load_stages(plan.job, choices), mapper_figures=figures)
    return _map_until_it_runs(in_order, sizer, stopwatch, layouts)


def _make_sizer(plan: Plan, stock: Findings | None) -> tuple[Sizer, bool]:
    """Measure the demand on the largest cores: first in order, which often shows that they do.

    Also say whether the network is so dense that any core would hear too many for our tables.
    """
    assert plan.stages and plan.sizing
    job = replace(plan.job, is_sized=True, cuts={})
    freedom = freedom_of(job, plan.sizing)
    if stock:  # then we are to send no more packets than it does
        cores = stock.mapping.graph.cores
        freedom = feeding_through_sdram(
            freedom, mask_of(cores.population[cores.via_sdram], len(freedom.feeds))
        )
    # Slices of a large network may take all memory, and its own cut will mostly be used again.
    is_large = job.network.is_large
    effort = job.effort * (1 if is_large else _PROBE_EFFORT)
    probe = replace(job, neurons_per_core=freedom.most_neurons, ensembles=None, effort=effort)
    delays = plan_delays(probe)
    sizer = Sizer(job, freedom, [first := _demand(probe, delays, plan if is_large else None)])
    if delays.stages.any() and not sizer.choose(clock.tick_us(job)).times_us[:, Part.DELAY].any():
        delays = without_delay_cores(job.network)  # their stages would count packets twice
        sizer = Sizer(job, freedom, [first := _demand(probe, delays, plan if is_large else None)])
    at_pace, unhurried = (sizer.choose(each * clock.tick_us(job)) for each in (1, 1e6))
    is_light = sizer.tick_for(at_pace) <= clock.tick_us(job) and at_pace.chips == unhurried.chips
    if job.network.matrix is not None:
        return sizer, False
    if _is_crowded(job, first, at_pace):
        return Sizer(job, freedom, [_demand(probe, delays, None)]) if is_large else sizer, True
    if is_light:
        return sizer, False
    demands = [first if is_large else _demand(probe, delays, plan)]
    if (is_uneven := demands[0].unevenness > _UNEVEN).any():
        demands.append(_demand(replace(probe, is_levelled=is_uneven), delays, plan))
    return Sizer(job, freedom, demands), False


def _is_crowded(job: Job, demand: Demand, sizes: Sizes) -> bool:
    packets, events = demand.routed[:, 0, [Work.PACKETS, Work.EVENTS]].sum(axis=0)
    populations = job.network.sizes
    finer = (populations / sizes.neurons).sum() / (populations / demand.neurons.clip(min=1)).sum()
    is_dense = events > _DENSE * packets
    return bool(demand.source_cores.max() * finer > job.platform.table_entries and is_dense)


def _demand(probe: Job, delays: DelayPlan, plan: Plan | None) -> Demand:
    """Measure the demand on the plan's partition, or without a plan on slices in order."""
    partition = (
        run_partitioner(probe, plan.stages) if plan and plan.stages else sequential.balanced(probe)
    )
    demand = demand_of(probe, core_graph_of(probe, partition, delays))
    probe.cache.clear()
    return demand


def _map_until_it_runs(
    plan: Plan, sizer: Sizer, stopwatch: Stopwatch, layouts: Layouts | None
) -> Findings:
    """Map and correct until a mapping keeps its margin, and none promises to be much smaller."""
    tried: set[object] = set()
    best, best_sizes, best_merit, runs = None, None, tuple[float, ...](), 0
    asked_us, is_clock_given = clock.tick_us(plan.job), bool(plan.sizing and plan.sizing.clock)
    for _ in range(_MOST_ROUNDS):
        with stopwatch("size"):
            sizes, tick_us = clock.quickest_that_fits(plan.job, sizer)
        if (key := (sizes.choice, sizes.buffer)) in tried or (
            runs and not _is_promising(sizes, tick_us, best_sizes)
        ):
            break
        tried.add(key)
        job = _with_clock(
            _with_buffer(sizer.job_with(sizes), sizes.buffer),
            asked_us if is_clock_given else tick_us,
        )
        try:
            found = _map_and_time(replace(plan, job=job), stopwatch, layouts)
        except DoesNotFitError:
            if best:
                break
            raise
        timing = found.timing
        assert timing.work and timing.memory
        with stopwatch("size"):
            sizer.learn(
                sizes,
                found.mapping.graph.cores,
                timing.work,
                timing.memory,
                tick_us,
                timing.basis != "mean",
            )
        is_sound = found.verdict.fits and not timing.work.lost_in_bursts.any()
        needed = _needed_us(found)
        merit = (
            not found.verdict.fits,
            not is_sound,
            max(needed / asked_us, 1),
            _boards(found),
            _chips(found),
        )
        if not best or merit < best_merit:
            best, best_sizes, best_merit = found, (sizes, tick_us), merit
        runs += bool(runs or (is_sound and needed <= tick_us))
        if runs > 2:
            break
    assert best
    return best if is_clock_given else _at_least_clock(best, asked_us, stopwatch)


def _is_promising(sizes: Sizes, tick_us: float, best: tuple[Sizes, float] | None) -> bool:
    assert best
    return tick_us < _WORTH_A_ROUND * best[1] or (
        tick_us <= best[1] and sizes.chips < _WORTH_A_ROUND * best[0].chips
    )


def _at_least_clock(found: Findings, asked_us: float, stopwatch: Stopwatch) -> Findings:
    """Set the clock by what the mapping really needs. Half the margin will do to keep the pace."""
    job = found.plan.job
    keeps_pace = _needed_us(found, job.platform.core_margin / 2) <= asked_us
    tick_us = asked_us if keeps_pace else clock.round_up(job, _needed_us(found))
    if np.isclose(tick_us, clock.tick_us(job)):
        return found
    job = _with_clock(job, tick_us)
    with stopwatch("time"):
        timing = analyse_timing(job, found.mapping, found.audit, 0.0)
    return replace(found, plan=replace(found.plan, job=job), timing=timing)


def _map_and_time(plan: Plan, stopwatch: Stopwatch, layouts: Layouts | None) -> Findings:
    mapping = make_mapping(plan, stopwatch, layouts)
    with stopwatch("audit"):
        audit = audit_mapping(plan.job, mapping)
    plan.job.cache.clear()
    with stopwatch("time"):
        timing = analyse_timing(plan.job, mapping, audit, 0.0)
    return Findings(plan, mapping, audit, timing, None, {})


def _with_buffer(job: Job, packets: int) -> Job:
    settings = {"core_buffer_packets": packets} if packets else {}
    return replace(job, platform=with_settings(job.platform, settings, _CHOSEN))


def _with_clock(job: Job, tick_us: float) -> Job:
    if np.isclose(tick_us, clock.tick_us(job)):
        return job
    settings = {"time_scale_factor": clock.factor_of(job, tick_us)}
    return replace(job, platform=with_settings(job.platform, settings, _CHOSEN))


def _needed_us(found: Findings, margin: float | None = None) -> float:
    """Return the shortest tick in which the cores keep their margin, and the links keep up."""
    assert found.timing.work
    of_cores = needed_us(
        found.timing.work, found.platform.core_margin if margin is None else margin
    )
    of_links = np.nan_to_num(found.timing.resource_slowdown).max() * found.timing.timestep_ms * 1000
    return float(max(of_cores.max(), of_links))


def _keeps_time(found: Findings) -> bool:
    return found.verdict.runs and found.core_overload == 1


def _chips(found: Findings) -> int:
    return len(np.unique(found.mapping.placement.chip))


def _boards(found: Findings) -> int:
    return len(np.unique(found.routers.board[found.mapping.placement.chip]))


def _rank(found: Findings, stock: Findings | None) -> tuple[float, ...]:
    """Order mappings by the aims. More packets than a `stock` that keeps time rule one out."""
    harm = input_harm(found.plan.job, found.mapping, found.audit, found.timing)
    return (
        not found.verdict.fits,
        not found.verdict.runs,
        round(harm.lost_share, 2) if harm else 0,
        found.platform.slowdown,
        not _keeps_time(found),
        bool(stock and packet_cost(found) > packet_cost(stock)),
        _boards(found),
        _chips(found),
        packet_cost(found),
    )


def _clock_in_use(found: Findings) -> clock.Need | None:
    if not found.verdict.runs:
        return None
    cores = len(found.mapping.graph.cores)
    return clock.Need(found.platform.time_scale_factor, _boards(found), _chips(found), cores, False)


def _kept_note(kept: Findings, ours: list[Findings]) -> Note:
    reason = "is no better here" if any(each.verdict.fits for each in ours) else "does not fit"
    name = STOCK if kept.plan.adopt else BASELINE
    return Note("assumed", f"Our own mapping {reason}, so that of {name} is kept.")


def _notes(plan: Plan, best: Findings) -> list[Note]:
    notes, asked, platform = [], plan.job.platform, best.platform
    if platform.time_scale_factor != asked.time_scale_factor:
        pace = (
            "real time" if asked.slowdown == 1 else f"time_scale_factor={asked.time_scale_factor:g}"
        )
        where = "" if asked.grows else " on this machine"
        text = (
            f"No layout was found that keeps {pace}{where}. This mapping runs at "
            f"time_scale_factor={platform.time_scale_factor:g}."
        )
        notes.append(Note("warning", text))
    elif best.verdict.runs and _needed_us(best) > clock.tick_us(best.plan.job) * 1.001:
        text = f"Its busiest core has less than the margin of {platform.core_margin:.0%} to spare."
        notes.append(Note("warning", text))
    if best.plan.stages is not plan.stages:
        text = "Our tables would overflow, so the cores are cut in order and routed by pacman."
        notes.append(Note("assumed", text))
    if platform.core_buffer_packets != asked.core_buffer_packets:
        size = platform.core_buffer_packets
        text = f"For its bursts, the mapping has input buffers of {size:,} packets."
        notes.append(Note("assumed", text))
    return notes
