"""The content of report.json, described in docs/outputs.md."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np

from pynn_neuromap.hardware.audit.result import ALL, Audit, Count
from pynn_neuromap.hardware.cores.core_graph import population_shares
from pynn_neuromap.hardware.model.mapping import Role
from pynn_neuromap.hardware.model.workload import Note, Workload
from pynn_neuromap.hardware.platform.settings import SETTINGS
from pynn_neuromap.hardware.support.arrays import Ints, sum_by
from pynn_neuromap.hardware.support.version import __version__
from pynn_neuromap.hardware.support.wording import format_number
from pynn_neuromap.hardware.timing.deliveries import OTHER_TARGETS
from pynn_neuromap.hardware.timing.resources import link_capacity
from pynn_neuromap.pipeline.findings import Findings
from pynn_neuromap.report.figures import loads
from pynn_neuromap.report.figures.energy import chip_energy, wall_energy
from pynn_neuromap.report.figures.loads import Figures as Figures
from pynn_neuromap.report.figures.loads import ratio
from pynn_neuromap.report.figures.timing import time_figures, time_notes
from pynn_neuromap.report.figures.worst import worst_offenders
from pynn_neuromap.report.tables import Table, packets_caused_by, routes_by_hops

FORMAT_VERSION = 1
_OF_THE_BASELINE = (
    *("packets", "saving", "chips", "cores", "unexpected_share"),
    *("busiest_core_share", "mean_ns", "total_energy_j"),
    *("fits", "keeps_up", "lost_input_share", "time_scale_factor"),
)

_MODELLED = (
    *("energy_j", "latency.mean_ns", "latency.max_ns", "metrics.congestion_count"),
    *("metrics.link_capacity", "latency.mean_farthest_ns", "bandwidth"),
    *("verdict", "time", "timing", "chips_by_clock"),
    *("baseline.busiest_core_share", "baseline.mean_ns", "baseline.total_energy_j"),
    *("wall_energy", "baseline.fits", "baseline.keeps_up", "baseline.lost_input_share"),
)


def figures_of(findings: Findings, tables: Mapping[str, Table]) -> Figures:
    """Return the content of report.json."""
    audit, plan, emulation = findings.audit, findings.plan, findings.workload.emulation
    packets = _packets(audit)
    resources, carried = _resources(findings), tables["links"]["packets"]
    populations = _populations(findings, tables["cores"])
    variance = float(carried.var()) if len(carried) else 0.0
    modelled = {
        "latency": loads.latency_figures(audit, findings.platform),
        "energy_j": chip_energy(
            audit,
            findings.platform,
            findings.workload.activity.duration_ms,
            resources["chips"],
            resources["cores"],
        ),
        "bandwidth": loads.bandwidth_figures(findings, carried),
    }
    notes = *_warnings(findings, packets, resources), *plan.notes, *findings.mapping.notes
    notes += tuple(time_notes(findings))
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        **time_figures(findings),
        "workload": _workload(findings),
        "activity": _activity(findings.workload),
        "inputs": list(map(asdict, plan.inputs)),
        "emulation": emulation
        and {**emulation.figures, "agrees_with_audit": findings.agrees_with_routers},
        "mapper": plan.mapper_figures,
        "resources": resources,
        "limits": loads.limit_figures(findings),
        "packets": packets,
        "unexpected_share": _unexpected_share(packets),
        "baseline": _baseline(findings, packets["r2r"] + packets["r2c"]),
        "chips_by_clock": [each._asdict() for each in plan.chips_by_clock],
        "floor": packets["r2c"] - packets["unexpected_r2c"] - packets["duplicated"],
        "channels": {
            "total": audit.per_spike[:, Count.R2C].sum().item(),
            "unexpected": audit.per_spike[:, Count.UNEXPECTED_R2C].sum().item(),
        },
        "links": {
            "max_load": carried.max(initial=0).item(),
            "mean_load": ratio(carried.sum(), len(carried)),
            "variance": variance,
        },
        "load": loads.load_figures(findings, tables),
        "sampling": loads.sampling_figures(findings),
        **modelled,
        "wall_energy": wall_energy(findings, modelled["energy_j"]),
        "routes_by_hops": routes_by_hops(findings).tolist(),
        "elongation": audit.elongation.sum().item(),
        "metrics": {
            "spikes_between_partitions": audit.events_between_cores,
            "average_hop": ratio(audit.event_hops, audit.events.sum()),
            "edge_variance": variance,
            "congestion_count": findings.timing.congestion,
            "link_capacity": link_capacity(plan.job),
            "r2r_per_c2r": ratio(packets["r2r"], packets["c2r"]),
        },
        "populations": populations,
        "projections": _projections(findings),
        "worst": worst_offenders(populations, tables, findings),
        "platform": _platform(findings),
        "modelled": list(_MODELLED),
        "unknown": [
            f"{group}.{name}"
            for group, own in modelled.items()
            for name, value in own.items()
            if value is None
        ],
        "notes": list(map(asdict, notes)),
        "seconds": dict(findings.seconds),
    }


def _packets(audit: Audit) -> Figures:
    return {count.name.lower(): audit.packets[:, count].sum().item() for count in Count}


def _unexpected_share(packets: Figures) -> float:
    waste = packets["unexpected_r2r"] + packets["unexpected_r2c"]
    return ratio(waste, packets["r2r"] + packets["r2c"])


def _baseline(findings: Findings, our_packets: float) -> Figures:
    """Return the main figures of the baseline's mapping; all null if it does not fit."""
    if not (baseline := findings.baseline):
        return {"mapper": findings.plan.baseline} | dict.fromkeys(_OF_THE_BASELINE)
    packets = _packets(baseline.audit)
    total = packets["r2r"] + packets["r2c"]
    duration_ms, verdict = findings.workload.activity.duration_ms, baseline.verdict
    values = (
        total,
        ratio(total - our_packets, total),
        baseline.chips,
        baseline.cores,
        _unexpected_share(packets),
        baseline.busiest_core_share,
        loads.latency_figures(baseline.audit, baseline.platform)["mean_ns"],
        chip_energy(baseline.audit, baseline.platform, duration_ms, baseline.chips, baseline.cores)[
            "total"
        ],
        verdict and verdict.fits,
        verdict and verdict.keeps_up,
        baseline.lost_input_share,
        baseline.platform.time_scale_factor,
    )
    return {"mapper": findings.plan.baseline} | dict(zip(_OF_THE_BASELINE, values, strict=True))


def _warnings(findings: Findings, packets: Figures, resources: Figures) -> Iterator[Note]:
    if packets["missing"]:
        text = (
            f"{format_number(packets['missing'])} spikes miss "
            "a core that has a synapse from them. The "
            "mapping may be of another network, or its tables may be incomplete."
        )
        yield Note("warning", text)
    if 0 < findings.platform.max_routes < resources["max_table_entries"]:
        text = (
            f"With no entries merged, a router needs {resources['max_table_entries']:,}, and it "
            f"holds {findings.platform.max_routes:,}."
        )
        yield Note("warning", text)


def _workload(findings: Findings) -> Figures:
    network, activity = findings.workload.network, findings.workload.activity
    spikes = sum_by(network.population_of, activity.counts, len(network.populations)).tolist()
    return {
        "neurons": network.n_neurons,
        "synapses": network.n_synapses,
        "is_matrix": network.matrix is not None,
        "spikes": sum(spikes),
        "duration_ms": activity.duration_ms,
        "timestep_ms": network.timestep_ms,
        "populations": [
            {"name": population.name, "size": population.size, "spikes": count}
            for population, count in zip(network.populations, spikes, strict=True)
        ],
    }


def _activity(workload: Workload) -> Figures:
    network = workload.network
    activity = workload.activity
    count = len(workload.network.sizes)
    figures: Figures = {"lower_bound": workload.is_lower_bound}
    for name, neurons in (("unrecorded", activity.unrecorded), ("assumed", activity.assumed)):
        owners = network.population_of[:0] if neurons is None else network.population_of[neurons]
        affected = np.flatnonzero(np.bincount(owners, minlength=count))
        figures[f"{name}_neurons"] = len(owners)
        figures[f"{name}_populations"] = [network.populations[each].name for each in affected]
    return figures


def _resources(findings: Findings) -> Figures:
    mapping, platform, free = findings.mapping, findings.platform, findings.routers.free
    chips, entries = np.unique(mapping.placement.router), findings.audit.table_entries
    return {
        "chips": len(chips),
        "cores": len(mapping.graph.cores),
        "delay_cores": int((mapping.graph.cores.role == Role.DELAY).sum()),
        "synapse_cores": int((mapping.graph.cores.role == Role.SYNAPSES).sum()),
        "boards": len(np.unique(findings.routers.board[chips])),
        "rounds": free.shape[1] // platform.cores_per_node if platform.rounds else 1,
        "utilisation": _utilisation(findings),
        "max_table_entries": int(entries.max()),
        "table_entries": int(entries.sum()),
    }


def _utilisation(findings: Findings) -> float:
    """The neurons, over those that the used chips or clusters could hold (Kleijnen 5.2.2)."""
    placement, job = findings.mapping.placement, findings.plan.job
    cores = placement.machine.free[np.unique(placement.chip)].sum()
    return ratio((job.network.sizes / job.neurons_per_core).sum(), cores)


def _populations(findings: Findings, core_table: Table) -> list[Figures]:
    network, graph = findings.workload.network, findings.mapping.graph
    count, owner = len(network.populations), graph.cores.population
    is_delay, padded_to = graph.cores.role == Role.DELAY, graph.delays.padded_to
    helpers = np.flatnonzero(graph.cores.role > Role.SOURCES)
    shares = (
        graph.expected.held if graph.expected else population_shares(network, graph.partition.core)
    )
    holder, held = shares.nonzero()
    holder, held = np.append(holder, helpers), np.append(held, owner[helpers])
    columns = {
        "neurons_per_core": findings.plan.job.neurons_per_core,
        "cores": np.bincount(held, minlength=count),
        "delay_cores": np.bincount(owner[is_delay], minlength=count),
        "synapse_cores": _most_in_an_ensemble(findings, Role.SYNAPSES),
        "targets_per_synapse_core": _most_in_an_ensemble(findings, Role.NEURONS),
        "delay_stages": graph.delays.stages,
        "delay_stage_ticks": graph.delays.stage_ticks,
        "direct_delay_ticks": graph.delays.direct_ticks,
        "padded_to": np.zeros(count, int) if padded_to is None else padded_to,
        "pieces": _pieces(findings),
        "load": sum_by(held, core_table["load"][holder], count),
        "unexpected_load": sum_by(held, core_table["unexpected_load"][holder], count),
        **packets_caused_by(findings, findings.audit.population, count),
    }
    return [
        {"name": population.name, "kind": population.kind}
        | {name: column[index].item() for name, column in columns.items()}
        for index, population in enumerate(network.populations)
    ]


def _pieces(findings: Findings) -> Ints:
    graph, count = findings.mapping.graph, len(findings.workload.network.populations)
    slices = np.bincount(graph.cores.population[graph.cores.role <= Role.SOURCES], minlength=count)
    return np.where(False if graph.in_pieces is None else graph.in_pieces, slices, 1)


def _projections(findings: Findings) -> list[Figures] | None:
    if (deliveries := findings.timing.deliveries) is None:
        return None
    names = [each.name for each in findings.workload.network.populations]
    targets = [*((name, "population") for name in names), *((None, n) for n in OTHER_TARGETS)]
    return [
        {"source": names[source], "target": targets[target][0], "to": targets[target][1]}
        | dict(zip(("r2c", "unexpected_r2c"), deliveries[source, target].tolist(), strict=True))
        for source, target in np.argwhere(deliveries[:, :, ALL])
    ]


def _most_in_an_ensemble(findings: Findings, role: Role) -> Ints:
    cores, most = findings.mapping.graph.cores, np.zeros_like(findings.workload.network.sizes)
    helpers = cores.role == Role.SYNAPSES
    np.maximum.at(most, cores.population[helpers], cores.in_ensemble(cores.role == role)[helpers])
    return most


def _platform(findings: Findings) -> Figures:
    platform, machine = findings.platform, findings.routers
    settings = {}
    for name, provenance in platform.provenance.items():
        value = getattr(platform, name)
        value = (
            [list(n) if isinstance(n, tuple) else n for n in value]
            if isinstance(value, tuple)
            else value
        )
        settings[name] = {"value": value, "unit": SETTINGS[name].unit, **asdict(provenance)}
    return {
        "name": platform.name,
        "family": platform.family,
        "width": machine.width,
        "height": machine.height,
        "layers": int(machine.z.max()) + 1,
        "chips": machine.n_chips,
        "boards": machine.n_boards,
        "free_cores": int(machine.free.sum()),
        "settings": settings,
    }
