"""Make the plan: turn a workload and options into the job that the mapping stages are given."""

import math
from dataclasses import replace

from pynn_neuromap.adapters.reading.rates import activity_notes
from pynn_neuromap.hardware.cores.neurons_per_core import choose_neurons_per_core
from pynn_neuromap.hardware.cores.synapse_cores.shapes import with_asked_ensembles
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.workload import Note, Workload
from pynn_neuromap.hardware.platform.description import SPINNAKER, Platform
from pynn_neuromap.hardware.platform.settings import AS_STOCK, AUTO
from pynn_neuromap.hardware.registry import (
    BASELINE,
    CLASSIC_ROUTERS,
    EFFORTS,
    MATRIX_MUST_BEAT,
    MUST_BEAT,
    OURS,
    STOCK,
)
from pynn_neuromap.hardware.sizing.freedom import Given
from pynn_neuromap.pipeline.options import Options, check_options
from pynn_neuromap.pipeline.plan import Plan
from pynn_neuromap.pipeline.platform import (
    adapt_to_network,
    check_timing,
    choose_platform,
    unmodelled_notes,
)
from pynn_neuromap.pipeline.script_warnings import ONLY_FOR_SPINNAKER
from pynn_neuromap.pipeline.stages import (
    check_stages,
    default_stages,
    load_stages,
    sized_for,
    stage_figures,
)


def make_plan(workload: Workload, given: Options, with_baseline: bool = False) -> Plan:
    """Plan an audit. Where `given` is silent, the options stored with the workload hold."""
    options = _stored_options(workload).overridden_by(given)
    notes = [*activity_notes(workload), *workload.notes]
    if options.mapping:
        from pynn_neuromap.adapters.mappings.read import read_mapping
        from pynn_neuromap.pipeline.imported_plan import plan_imported

        plan = plan_imported(workload, read_mapping(options.mapping), options, given, notes)
    else:
        plan = _plan_own(workload, options, given, notes)
    if plan.job.platform.family != SPINNAKER:
        kept = (note for note in plan.notes if note not in ONLY_FOR_SPINNAKER)
        plan = replace(plan, notes=tuple(kept))
    timing_ms = given.timing_ms or (math.nan if given.timing else 0.0)
    if timing_ms:
        check_timing(plan.job.platform, workload.network.matrix is not None)
    return _rule_out_baseline(replace(plan, timing_ms=timing_ms, with_baseline=with_baseline))


def plan_with_mapper(plan: Plan, mapper: str) -> Plan:
    """Plan the same job for another mapper, such as the baseline."""
    if mapper == STOCK:
        from pynn_neuromap.pipeline.imported_plan import plan_stock

        return plan_stock(plan.job.workload)
    choices = default_stages(plan.job, mapper)
    choices["router"] = plan.common_router or choices["router"]
    figures = plan.mapper_figures | stage_figures(choices)
    job = sized_for(plan.job, choices)
    return replace(
        plan, job=job, stages=load_stages(job, choices), adopt=None, mapper_figures=figures
    )


def _rule_out_baseline(plan: Plan) -> Plan:
    """Spare a large network the baseline's mapping, if its tables would overflow by far."""
    job, others = plan.job, (plan.baseline,) * plan.with_baseline + plan.must_beat
    is_costly = job.network.is_large and job.platform.has_tables
    if not is_costly or BASELINE not in others or plan.mapper == BASELINE:
        return plan
    from pynn_neuromap.hardware.tables.foresight import CAUTION, entries_in_order

    if (entries := entries_in_order(job)) <= CAUTION * job.platform.table_entries:
        return plan
    text = (
        f"{BASELINE} was not run: by an estimate from one chip, a router would need {entries:,} "
        f"entries or more, and has {job.platform.table_entries:,}. --mapper {BASELINE} tries it."
    )
    return replace(plan, ruled_out=(BASELINE,), notes=(*plan.notes, Note("assumed", text)))


def _plan_own(workload: Workload, options: Options, given: Options, notes: list[Note]) -> Plan:
    """Plan a mapping that we make ourselves."""
    repeated = [name for name, value in options.given.items() if value == getattr(given, name)]
    if inherited := options.without(*repeated).as_flags():
        notes.append(Note("assumed", f"As in the run that made the workload: {inherited}."))
    job = _make_job(workload, options, given, notes)

    mapper = options.mapper or OURS
    usual = default_stages(job, mapper)
    is_machines_router = options.router in CLASSIC_ROUTERS and not job.platform.has_tables
    common_router = str(options.router) if is_machines_router else ""
    usual["router"] = common_router or usual["router"]
    asked = {stage: options.stages.get(stage, choice) for stage, choice in usual.items()}
    choices = check_stages(job, asked, notes)
    job = sized_for(job, choices)

    must_beat: tuple[str, ...] = ()
    if mapper == OURS and asked == usual:
        is_matrix = workload.network.matrix is not None
        must_beat = (MATRIX_MUST_BEAT if is_matrix else MUST_BEAT)[job.platform.family]
    # Stock sPyNNaker may have mapped without these limits, and then its mapping is no answer.
    has_limits = options.platform or options.settings or options.neurons_per_core
    figures = {"seed": job.seed, "effort": options.effort or "normal", "mapping": None}
    return Plan(
        job,
        {"name": mapper, **stage_figures(choices), **figures},
        (*notes, *unmodelled_notes(job.platform)),
        workload.inputs,
        stages=load_stages(job, choices),
        mapper=mapper if asked == usual else "",
        must_beat=must_beat,
        may_keep_stock=bool(must_beat) and not has_limits,
        common_router=common_router,
        sizing=_given_for_sizing(job.platform, options) if must_beat else None,
    )


def _given_for_sizing(platform: Platform, options: Options) -> Given | None:
    """Our mapper sizes SpiNNaker's cores, unless it is to study shared synapse cores."""
    is_study = platform.synapse_cores == AUTO or platform.targets_per_synapse_core > 1
    if is_study or not platform.times_cores:
        return None
    return Given(
        options.neurons_per_core or {},
        "synapse_cores" in options.settings or platform.synapse_cores != AS_STOCK,
        "time_scale_factor" in options.settings,
    )


def _make_job(workload: Workload, options: Options, given: Options, notes: list[Note]) -> Job:
    network = workload.network
    platform = adapt_to_network(choose_platform(options), network, options, notes)
    if given.keys and not platform.has_tables:
        notes.append(Note("warning", f"--keys is unused: {platform.name} has no tables."))
    limits, asked = choose_neurons_per_core(
        network, platform, options.neurons_per_core or {}, notes
    )
    effort = EFFORTS[options.effort or "normal"]
    job = Job(workload, platform, limits, options.seed or 0, effort, asked_per_core=asked)
    return with_asked_ensembles(job, "synapse_cores" in options.settings, notes)


def _stored_options(workload: Workload) -> Options:
    try:
        stored = check_options(workload.run_options)
    except InputError as error:
        raise InputError(f"The workload's array 'run_options': {error}") from None
    return stored.without(*stored.given.keys() - stored.for_workload_file().keys())
