"""report.html."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from pynn_neuromap.charts.model import Chart
from pynn_neuromap.charts.scene import Scene
from pynn_neuromap.pages.machines import chip_details, machine_data
from pynn_neuromap.pages.rendering import rendered
from pynn_neuromap.pages.trees import tree_data
from pynn_neuromap.report.figures import Figures
from pynn_neuromap.report.findings import Findings
from pynn_neuromap.report.summary import detail_rows, doubts, emulation_rows
from pynn_neuromap.report.tables import Table
from pynn_neuromap.report.time_summary import described, verdict_parts, verdict_scope

_LONGEST_VALUE = 120  # characters


def report_page(
    findings: Findings,
    figures: Figures,
    tables: Mapping[str, Table],
    charts: Iterable[Chart],
    scene: Scene,
    command: str | None,
) -> str:
    verdict, details = figures["verdict"], chip_details(findings, tables)
    loses = verdict["packets_lost"]
    outcomes = verdict["fits"], verdict["keeps_up"], None if loses is None else not loses
    data = {
        "machines": [machine_data(scene)],
        "details": details,
        "trees": tree_data(findings) if details["cores"] else None,
    }
    settings = figures["platform"]["settings"]
    return rendered(
        "report.html",
        charts,
        data,
        figures=figures,
        verdict=list(zip(verdict_parts(figures), outcomes, strict=True)),
        scope=verdict_scope(figures),
        bottleneck=verdict["bottleneck"] and described(verdict["bottleneck"]),
        doubts=doubts(figures),
        emulated="; ".join(text for _, text in emulation_rows(figures)),
        rows=detail_rows(figures),
        constants={
            name: each | {"value": _spelt(each["value"])} for name, each in settings.items()
        },
        has_trees=data["trees"] is not None,
        command=command,
    )


def _spelt(value: Any) -> str:
    text = "unknown" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}… (see report.json)"
