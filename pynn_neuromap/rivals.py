"""Make the mapping and its rivals: the baseline as a yardstick, and those that ours must beat."""

from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

from pynn_neuromap.hardware.audit.replay import audit_mapping
from pynn_neuromap.hardware.audit.result import Audit, Count
from pynn_neuromap.hardware.ensembles.shapes import SPLIT_BELOW_MS
from pynn_neuromap.hardware.errors import DoesNotFitError, NeuromapError
from pynn_neuromap.hardware.mappers import BASELINE, MATRIX_BASELINE, STOCK
from pynn_neuromap.hardware.mapping import Mapping
from pynn_neuromap.hardware.pipeline import Watcher
from pynn_neuromap.hardware.platform.description import SPINNAKER
from pynn_neuromap.hardware.workload import Note, StockMapping
from pynn_neuromap.plans.making import plan_rival
from pynn_neuromap.plans.plan import Layouts, Plan


class Outcome(NamedTuple):
    plan: Plan
    mapping: Mapping
    audit: Audit

    @property
    def cost(self) -> float:
        hop_cost, core_cost = self.plan.job.platform.packet_costs
        totals = self.audit.packets.sum(axis=0)
        return float(totals[Count.R2R] * hop_cost + totals[Count.R2C] * core_cost)


def baseline_of(plan: Plan) -> str:
    if _stock_of(plan):
        return STOCK
    return BASELINE if plan.job.network.matrix is None else MATRIX_BASELINE


def is_baseline_unlike_spynnaker(plan: Plan) -> bool:
    """Say whether the baseline is `pacman` at a timestep where sPyNNaker maps otherwise."""
    is_split = plan.job.network.timestep_ms < SPLIT_BELOW_MS
    return is_split and baseline_of(plan) == BASELINE and plan.job.platform.family == SPINNAKER


def mapped(plan: Plan, watch: Watcher, layouts: Layouts | None) -> tuple[Outcome, Audit | None]:
    """Return the outcome to report, and the baseline's audit if that fits.

    A sweep gives `layouts` to reuse, and has no need of the baseline.
    """
    outcomes: dict[str, Outcome] = {}
    baseline, refusal = baseline_of(plan), None
    try:
        outcomes[plan.named_mapper] = _outcome(plan, watch, layouts)
    except DoesNotFitError as error:
        if not plan.must_beat:
            raise
        refusal = error
    with watch("baseline"):
        for name in dict.fromkeys((baseline,) * (layouts is None) + plan.must_beat):
            try:
                if name not in outcomes:
                    outcomes[name] = _outcome(_rival(plan, name), nullcontext, layouts)
            except NeuromapError:  # a rival must never stop the audit
                continue
    plan.job.known.clear()
    allowed = [name for name in (plan.named_mapper, *plan.must_beat) if name in outcomes]
    if not allowed and plan.may_keep_stock and STOCK in outcomes:
        allowed = [STOCK]
    if refusal and not allowed:
        raise refusal
    name = min(allowed, key=lambda name: outcomes[name].cost)
    best = outcomes[name]
    if name != plan.named_mapper:
        reason = "does not fit" if refusal else "costs more here"
        note = Note("assumed", f"Our own mapping {reason}, so that of {name} is kept.")
        best = best._replace(plan=replace(best.plan, notes=(*plan.notes, note)))
    return best, outcomes[baseline].audit if baseline in outcomes else None


def _stock_of(plan: Plan) -> StockMapping | None:
    emulation = plan.job.workload.emulation
    return emulation.stock if emulation and plan.job.platform.family == SPINNAKER else None


def _rival(plan: Plan, name: str) -> Plan:
    if name == STOCK and (stock := _stock_of(plan)):
        from pynn_neuromap.plans.given import plan_stock

        return plan_stock(plan.job.workload, stock)
    return plan_rival(plan, name)


def _outcome(plan: Plan, watch: Watcher, layouts: Layouts | None) -> Outcome:
    mapping = plan.make_mapping(watch, {} if layouts is None else layouts)
    with watch("audit"):
        return Outcome(plan, mapping, audit_mapping(plan.job, mapping))
