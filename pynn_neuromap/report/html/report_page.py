"""report.html."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from pynn_neuromap.pipeline.findings import Findings
from pynn_neuromap.report.charts.model import Chart
from pynn_neuromap.report.charts.scene import Scene
from pynn_neuromap.report.figures.content import Figures
from pynn_neuromap.report.html.core_time import core_time_data
from pynn_neuromap.report.html.figure_tables import figure_tables
from pynn_neuromap.report.html.machines import chip_details, machine_data
from pynn_neuromap.report.html.rendering import render_page
from pynn_neuromap.report.html.trees import tree_data
from pynn_neuromap.report.tables import Table
from pynn_neuromap.report.text.details import count_caveats
from pynn_neuromap.report.text.first_screen import (
    Comparison,
    describe_trust,
    fact_rows,
    side_by_side,
)
from pynn_neuromap.report.text.screen import NextStep
from pynn_neuromap.report.text.verdict import describe_pace, verdict_sentence

_LONGEST_VALUE = 120  # characters
_COST_CHARTS = "clocks", "energy_parts"  # which stand above the machine
_LEAST_NOTABLE_WASTE = 0.01  # of the packets; below it, the chart of wasted energy is left out
_ANSWERS = {True: "yes", False: "no", None: "-"}


def report_page(
    findings: Findings,
    figures: Figures,
    tables: Mapping[str, Table],
    charts: Iterable[Chart],
    scene: Scene,
    command: str | None,
    steps: list[NextStep],
) -> str:
    """Return the text of report.html. `command` repeats the audit."""
    details, comparison = chip_details(findings, tables), _comparison(findings, figures)
    data = {
        "machines": [machine_data(scene)],
        "details": details,
        "trees": tree_data(findings) if details["cores"] else None,
        "core_time": core_time_data(findings, comparison.titles),
    }
    verdict, emulation = findings.verdict, findings.workload.emulation
    settings = figures["platform"]["settings"]
    return render_page(
        "report.html",
        _worth_showing(charts, figures, bool(data["core_time"])),
        data,
        figures=figures,
        verdict=verdict_sentence(figures),
        runs=None if verdict.fits and verdict.keeps_up is None else verdict.runs,
        facts=fact_rows(figures),
        steps=steps,
        comparison=comparison,
        legend=describe_trust(figures),
        core_time=data["core_time"],
        is_unhurried=bool(emulation and emulation.unhurried),
        cost_charts=_COST_CHARTS,
        figure_tables=figure_tables(figures),
        doubts=count_caveats(figures),
        constants={
            name: each | {"value": _spell_value(each["value"])} for name, each in settings.items()
        },
        has_trees=data["trees"] is not None,
        command=command,
    )


def _comparison(findings: Findings, figures: Figures) -> Comparison:
    """Return the terminal's table, below each mapping's clock and whether it keeps that."""
    (titles, rows), baseline = side_by_side(figures), findings.baseline
    if not (baseline and baseline.verdict and titles[1:]):
        return Comparison(titles, rows)
    factors = [each.platform.time_scale_factor for each in (baseline, findings)]
    first = {
        "Fits": [_ANSWERS[each.fits] for each in (baseline.verdict, findings.verdict)],
        "Clock": list(map(describe_pace, factors)),
        "Keeps time": [_ANSWERS[each.keeps_up] for each in (baseline.verdict, findings.verdict)],
    }
    trivial = ["yes"] * 2, ["-"] * 2, [describe_pace(1)] * 2
    return Comparison(
        titles, {k: cells for k, cells in first.items() if cells not in trivial} | rows
    )


def _worth_showing(charts: Iterable[Chart], figures: Figures, has_core_time: bool) -> list[Chart]:
    left_out = ["cores"] * has_core_time
    left_out += ["energy"] * (figures["unexpected_share"] < _LEAST_NOTABLE_WASTE)
    return sorted(
        (each for each in charts if each.name not in left_out), key=lambda c: not c.is_wide
    )


def _spell_value(value: Any) -> str:
    text = "unknown" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}… (see report.json)"
