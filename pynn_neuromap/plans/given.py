"""The plan for a mapping that a user brings."""

from dataclasses import replace

from pynn_neuromap.choices import loaded, name_of, stage_names
from pynn_neuromap.hardware.given.adopt import adopt_mapping
from pynn_neuromap.hardware.given.description import GivenMapping
from pynn_neuromap.hardware.given.machine import GEOMETRY, without_absent_parts
from pynn_neuromap.hardware.given.matching import match_neurons, most_on_a_core
from pynn_neuromap.hardware.given.stock import given_from_stock
from pynn_neuromap.hardware.job import Job
from pynn_neuromap.hardware.mappers import STAGES
from pynn_neuromap.hardware.mapping import Mapping
from pynn_neuromap.hardware.pipeline import Watcher
from pynn_neuromap.hardware.platform.loader import with_settings
from pynn_neuromap.hardware.workload import Note, StockMapping, Workload
from pynn_neuromap.options import Options, as_flags
from pynn_neuromap.plans.plan import Layouts, Plan
from pynn_neuromap.plans.platforms import adapted, omissions
from pynn_neuromap.plans.stages import check_router
from pynn_neuromap.preflight import platform_for

_OF_CORES = "synapse_cores", "targets_per_synapse_core", "sdram_sources"


def plan_given(
    workload: Workload, mapping: GivenMapping, options: Options, given: Options, notes: list[Note]
) -> Plan:
    """The mapping sets the machine's shape. Its other settings hold where no option is given."""
    match, asked = match_neurons(workload.network, mapping), given.get("settings", {})
    platform = adapted(
        platform_for(mapping, options, given, match.network.matrix is not None),
        match.network,
        options,
        [],
    )
    figures = {**mapping.mapper, "effort": None, "mapping": mapping.origin}
    router = "dijkstra" if mapping.settings.get("links", platform.links) else "dor"
    overruled = ["neurons_per_core", "mapper", "effort", *STAGES]
    if not platform.has_tables:
        overruled.remove("router")
        router = given.get("router") or _stored_router(mapping, router, notes)
        figures |= {"router": name_of(router), "keys": None}
    unused = {name: given[name] for name in overruled if name in given}
    if fixed := {
        name: asked[name]
        for name in asked
        if name in _OF_CORES or (name in GEOMETRY and name in mapping.settings)
    }:
        unused["settings"] = fixed
    if unused:
        notes.append(Note("warning", f"Unused, as the mapping is given: {as_flags(unused)}."))
    own = {
        name: value
        for name, value in mapping.settings.items()
        if value != getattr(platform, name)
        and (name in (*GEOMETRY, *_OF_CORES) or not ("platform" in given or name in asked))
    }
    platform = without_absent_parts(with_settings(platform, own, "from the mapping"))
    if mapping.platform and "platform" not in given:
        platform = replace(platform, name=mapping.platform)
    workload = replace(workload, network=match.network)
    job = Job(workload, platform, most_on_a_core(mapping, match), options.get("seed", 0))

    if not platform.has_tables:
        check_router(job, router)

    def make(watch: Watcher, layouts: Layouts) -> Mapping:
        with watch("partition"):
            return adopt_mapping(job, mapping, match, loaded("router", router))

    notes += [*omissions(platform), *mapping.notes, *match.notes]
    return Plan(job, make, figures, tuple(notes), (*workload.inputs, *mapping.inputs))


def plan_stock(workload: Workload, stock: StockMapping) -> Plan:
    """Plan the audit of the mapping that sPyNNaker made when it ran the workload's script."""
    mapping = given_from_stock(workload.network, stock)
    return plan_given(workload, mapping, {}, {}, [])


def _stored_router(mapping: GivenMapping, usual: str, notes: list[Note]) -> str:
    name = mapping.mapper["router"]
    if isinstance(name, str) and name in stage_names("router"):
        return name
    if name != "given":
        notes.append(
            Note("warning", f"The mapping's router {name!r} is not installed; {usual} routes.")
        )
    return usual
