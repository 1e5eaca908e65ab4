"""Make and audit the mapping that was asked for, and those that it is measured against.

Mappings go by the name of their mapper. Ours is never worse than `pacman`, for example, because
that one is mapped too, and the better is kept.
"""

from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from pynn_neuromap.hardware.audit.replay import audit_mapping
from pynn_neuromap.hardware.audit.result import Count
from pynn_neuromap.hardware.cores.memory import memory_of
from pynn_neuromap.hardware.model.errors import DoesNotFitError, NeuromapError
from pynn_neuromap.hardware.model.mapping import Mapping
from pynn_neuromap.hardware.model.workload import Note
from pynn_neuromap.hardware.registry import STOCK
from pynn_neuromap.hardware.timing.verdict import fits_machine
from pynn_neuromap.pipeline.findings import AuditedMapping
from pynn_neuromap.pipeline.mapper import Layout, Stopwatch, add_routes, lay_out, layout_key
from pynn_neuromap.pipeline.plan import Plan
from pynn_neuromap.pipeline.planning import plan_with_mapper

# The partitions and placements that have been made of one workload, by their `layout_key`.
Layouts = dict[object, Layout]
Mappings = dict[str, tuple[Plan, Mapping]]
Made = TypeVar("Made")


def make_mappings(plan: Plan, stopwatch: Stopwatch, layouts: Layouts | None) -> Mappings:
    """Return the plan's own mapping, the baseline and those that it must beat, where they fit."""
    mappings: Mappings = {}
    refusal = None
    try:
        mappings[plan.mapper] = plan, make_mapping(plan, stopwatch, layouts)
    except DoesNotFitError as error:
        if not plan.must_beat:
            raise
        refusal = error
    mappings |= map_others(
        plan, stopwatch, lambda other: (other, make_mapping(other, Stopwatch(), layouts)), mappings
    )
    if refusal and not _eligible(plan, set(mappings)):
        raise refusal
    return mappings


def map_others(
    plan: Plan, stopwatch: Stopwatch, make: Callable[[Plan], Made], done: Container[str] = ()
) -> dict[str, Made]:
    """Return what `make` gives for the baseline and the mappers to beat, where they fit."""
    made = {}
    with stopwatch("baseline"):
        for name in dict.fromkeys((plan.baseline,) * plan.with_baseline + plan.must_beat):
            if name not in done and name not in plan.ruled_out:
                with suppress(NeuromapError):  # another mapper must never stop the audit
                    made[name] = make(plan_with_mapper(plan, name))
    return made


def audit_mappings(
    plan: Plan, mappings: Mappings, stopwatch: Stopwatch
) -> dict[str, AuditedMapping]:
    """Count the packets of each mapping."""
    audited = {}
    for name, (own_plan, mapping) in mappings.items():
        with stopwatch("audit" if own_plan is plan else "baseline"):
            try:
                audit = audit_mapping(own_plan.job, mapping)
            except NeuromapError:
                if name == _eligible(plan, set(mappings))[0]:
                    raise
                continue
        audited[name] = AuditedMapping(own_plan, mapping, audit)
    for own_plan, _ in mappings.values():
        own_plan.job.cache.clear()
    return audited


def best_mapping(plan: Plan, audited: dict[str, AuditedMapping]) -> AuditedMapping:
    """Return the mapping to report, with a note if it is not the one that was asked for."""
    names = _eligible(plan, set(audited))
    fitting = [name for name in names if len(names) == 1 or _fits(audited[name])]
    name = min(fitting or names, key=lambda name: packet_cost(audited[name]))
    best = audited[name]
    if name == plan.mapper:
        return best
    reason = "costs more here" if plan.mapper in (fitting or names) else "does not fit"
    note = Note("assumed", f"Our own mapping {reason}, so that of {name} is kept.")
    return replace(best, plan=replace(best.plan, notes=(*plan.notes, note)))


def make_mapping(plan: Plan, stopwatch: Stopwatch, layouts: Layouts | None) -> Mapping:
    """Make or import a plan's mapping."""
    if plan.adopt:
        with stopwatch("partition"):
            return plan.adopt()
    assert plan.stages
    layouts = {} if layouts is None else layouts
    if (key := layout_key(plan.job, plan.stages)) not in layouts:
        layouts[key] = lay_out(plan.job, plan.stages, stopwatch)
    return add_routes(plan.job, plan.stages, layouts[key], stopwatch)


def _eligible(plan: Plan, made: set[str]) -> list[str]:
    """Return the names of the mappings that may be reported, the preferred one first."""
    names = [name for name in (plan.mapper, *plan.must_beat) if name in made]
    return [STOCK] if not names and plan.may_keep_stock and STOCK in made else names


def _fits(audited: AuditedMapping) -> bool:
    job, mapping = audited.plan.job, audited.mapping
    memory = memory_of(job, mapping.graph) if job.platform.times_cores else None
    return fits_machine(job, mapping, audited.audit, memory)


def packet_cost(audited: AuditedMapping) -> float:
    """Return the hops and deliveries, weighted by what each costs."""
    hop_cost, core_cost = audited.platform.packet_costs
    totals = audited.audit.packets.sum(axis=0)
    return float(totals[Count.R2R] * hop_cost + totals[Count.R2C] * core_cost)
