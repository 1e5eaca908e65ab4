"""The plan for a mapping of our making."""

import math
from dataclasses import replace

from pynn_neuromap.adapters.reading.rates import activity_notes
from pynn_neuromap.hardware.arrays import Ints
from pynn_neuromap.hardware.capacity.matrix import neurons_that_fit
from pynn_neuromap.hardware.ensembles.shapes import with_asked_ensembles
from pynn_neuromap.hardware.errors import InputError
from pynn_neuromap.hardware.job import Job
from pynn_neuromap.hardware.mappers import CLASSIC_ROUTERS, EFFORTS, MATRIX_RIVALS, OURS, RIVALS
from pynn_neuromap.hardware.partition.limits import neurons_per_core
from pynn_neuromap.hardware.platform.description import Platform
from pynn_neuromap.hardware.workload import Network, Note, Workload
from pynn_neuromap.options import Options, as_flags, checked_options, overridden, storable
from pynn_neuromap.plans.plan import Plan
from pynn_neuromap.plans.platforms import adapted, omissions
from pynn_neuromap.plans.stages import Maker, stage_figures, usual_stages, workable
from pynn_neuromap.preflight import check_timing, chosen_platform, read_mapping

_LIMITING = {"platform", "settings", "neurons_per_core"}  # options that sPyNNaker may not have had


def plan_audit(workload: Workload, given: Options) -> Plan:
    """The options of the run that made the workload hold wherever `given` is silent."""
    plan = _plan(workload, given)
    timing_ms = given.get("timing_ms", math.nan if given.get("timing") else 0.0)
    if timing_ms:
        check_timing(plan.job.platform, workload.network.matrix is not None)
    return replace(plan, timing_ms=timing_ms)


def _plan(workload: Workload, given: Options) -> Plan:
    options, network = overridden(stored_options(workload), given), workload.network
    notes = [*activity_notes(workload), *workload.notes]
    if "mapping" in options:
        from pynn_neuromap.plans.given import plan_given

        return plan_given(workload, read_mapping(options["mapping"]), options, given, notes)
    if reused := {name: value for name, value in options.items() if value != given.get(name)}:
        notes.append(Note("assumed", f"As in the run that made the workload: {as_flags(reused)}."))

    platform = adapted(chosen_platform(options), network, options, notes)
    if "keys" in given and not platform.has_tables:
        notes.append(Note("warning", f"--keys is unused: {platform.name} has no tables."))
    name, effort = options.get("mapper", OURS), options.get("effort", "normal")
    limits = _limits(network, platform, options, notes)
    job = Job(workload, platform, limits, options.get("seed", 0), EFFORTS[effort])
    job = with_asked_ensembles(job, "synapse_cores" in options.get("settings", ()), notes)
    usual, router = usual_stages(job, name), options.get("router", "")
    if router not in CLASSIC_ROUTERS or platform.has_tables:
        router = ""
    usual["router"] = router or usual["router"]
    asked = {stage: options.get(stage, choice) for stage, choice in usual.items()}
    choices = workable(job, asked, notes)
    figures = {
        "name": name,
        **stage_figures(choices),
        "seed": job.seed,
        "effort": effort,
        "mapping": None,
    }
    make, named = Maker(job, choices), name * (asked == usual)
    rivals = RIVALS[platform.family] if network.matrix is None else MATRIX_RIVALS
    notes += omissions(platform)
    must_beat = rivals if named == OURS else ()
    return Plan(
        job,
        make,
        figures,
        tuple(notes),
        workload.inputs,
        named,
        must_beat,
        router,
        make.key,
        choices,
        may_keep_stock=bool(must_beat) and not options.keys() & _LIMITING,
    )


def plan_for(plan: Plan, job: Job) -> Plan:
    return replace(plan, job=job, make_mapping=Maker(job, plan.choices))


def plan_rival(plan: Plan, name: str) -> Plan:
    choices = usual_stages(plan.job, name)
    choices["router"] = plan.common_router or choices["router"]
    figures = plan.mapper_figures | stage_figures(choices)
    return replace(plan, make_mapping=Maker(plan.job, choices), mapper_figures=figures)


def stored_options(workload: Workload) -> Options:
    try:
        return storable(checked_options(workload.run_options))
    except InputError as error:
        raise InputError(f"The workload's array 'run_options': {error}") from None


def _limits(network: Network, platform: Platform, options: Options, notes: list[Note]) -> Ints:
    by_name = dict(options.get("neurons_per_core", ()))
    limits, own_notes = neurons_per_core(network, platform, by_name.pop(None, None), by_name)
    notes += own_notes
    if network.matrix is None:
        return limits
    fitting = neurons_that_fit(network, network.matrix, platform, limits)
    if (is_lower := fitting < limits).any():
        text = (
            f"To keep the limits of {platform.name}, cores hold fewer neurons: as few as "
            f"{fitting[is_lower].min():,}."
        )
        notes.append(Note("assumed", text))
    return fitting
