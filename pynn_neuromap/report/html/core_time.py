"""The page's data on where each core's time goes, under our mapping and under the baseline's."""

from pathlib import Path
from typing import Any

import numpy as np

from pynn_neuromap.hardware.model.mapping import Role
from pynn_neuromap.hardware.registry import STOCK
from pynn_neuromap.hardware.support.arrays import Ints, ranks_within
from pynn_neuromap.pipeline.findings import Findings, TimedCores, timed_cores
from pynn_neuromap.report.time_tables import time_ms

_MOST_CORES = 800  # of each mapping: a whole board's
_LOSSES = "overruns", "lost", "cut_off", "skipped", "dropped"
_COUNTERS = "busiest_us", "mean_us", "packets", "overruns", "lost_packets", "skipped_synapses"


def core_time_data(findings: Findings, titles: list[str]) -> list[dict[str, Any]]:
    """Return an entry for each timed mapping, ours first. `titles` end with ours."""
    ours, baseline = timed_cores(findings, findings.timing), findings.baseline
    if ours is None:
        return []
    theirs = baseline.timed_cores if baseline and titles[1:] else None
    ran = _emulated_mapping(findings)
    sides = {"ours": (ours, titles[-1]), "theirs": (theirs, titles[0].removesuffix("*"))}
    return [
        {"title": title, **_mapping_data(findings, cores, side == ran)}
        for side, (cores, title) in sides.items()
        if cores
    ]


def _emulated_mapping(findings: Findings) -> str | None:
    """Say whose cores the emulated board's counters belong to, if to either's."""
    emulation, mapper = findings.workload.emulation, findings.plan.mapper_figures
    if not emulation or "core_loads" not in emulation.figures:
        return None
    if (ran := emulation.figures["mapping"]) != STOCK:
        is_ours = mapper["mapping"] and Path(ran).resolve() == Path(mapper["mapping"]).resolve()
        return "ours" if is_ours else None
    if findings.plan.baseline != STOCK:
        return None
    is_kept = findings.baseline is not None and findings.baseline.audit is findings.audit
    return "ours" if is_kept else "theirs"


def _mapping_data(findings: Findings, cores: TimedCores, was_emulated: bool) -> dict[str, Any]:
    work, shown = cores.work, _shown(cores)
    timestep_ms = findings.workload.network.timestep_ms
    data = {
        "tick_us": cores.tick_us,
        "n_cores": len(cores.role),
        "population": cores.population[shown],
        "role": [Role(each).name.lower() for each in cores.role[shown]],
        "neurons": cores.neurons[shown],
        "places": cores.places[shown],
        "packets": cores.packets[shown].round(),
        "peak_ms": np.nan_to_num(time_ms(findings, work.peak_tick[shown]), nan=-1),
        "peak_us": [each[shown].round(2) for each in (work.peak_us, *work.peak_packets)],
        "mean_us": [each[shown].round(2) for each in (work.mean_us, *work.mean_packets)],
        "losses": {name: getattr(work, name)[shown].round() for name in _LOSSES},
        "counters": _counters(findings, cores.places[shown]) if was_emulated else None,
        "trace": None,
    }
    if trace := work.trace:
        ticks = np.append(np.arange(0, trace.n_ticks, trace.ticks_a_bin), trace.n_ticks)
        data["trace"] = {
            "edges_ms": (ticks * timestep_ms).round(6),
            "ticks_a_bin": trace.ticks_a_bin,
            "is_whole_run": work.share_simulated == 1,
            # In thousandths of a tick, by [core, bin]: whole numbers compress well.
            "permille": [
                np.ceil(each[:, shown].T * 1000 / cores.tick_us - 1e-3)
                for each in (trace.us, *trace.packets)
            ],
            "loses": trace.loses[:, shown].T.astype(np.uint8),
        }
    return data


def _shown(cores: TimedCores) -> Ints:
    """Choose each population's busiest core, then each one's next, and so on. Harm comes first."""
    work = cores.work
    is_harmed = work.lost + work.cut_off + work.skipped + work.dropped >= 1
    order = np.lexsort((-work.peak_us, ~is_harmed))
    chosen = order[np.argsort(ranks_within(cores.population[order]), kind="stable")[:_MOST_CORES]]
    chosen = np.union1d(chosen, [work.peak_us.argmax()])
    return chosen[np.lexsort((cores.role[chosen], cores.population[chosen]))]


def _counters(findings: Findings, places: Ints) -> list[dict[str, float] | None]:
    assert findings.workload.emulation
    figures = findings.workload.emulation.figures
    at: dict[tuple[int, ...], dict[str, float]] = {}
    for core in (*figures["core_loads"], *figures["cores"]):
        own = at.setdefault((core["x"], core["y"], core["core"]), dict.fromkeys(_COUNTERS, 0))
        own.update((name, core[name]) for name in _COUNTERS if name in core)
    return [at.get(tuple(place)) for place in places.tolist()]
