"""What an audit ends with: the verdict, the bottleneck, and the baseline beside our mapping."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rich.console import Group, RenderableType
from rich.text import Text

from pynn_neuromap.adapters.output.our_files import EARLIER_REPORT
from pynn_neuromap.hardware.platform.description import SPINNAKER
from pynn_neuromap.hardware.registry import BASELINE, STOCK
from pynn_neuromap.hardware.support.wording import percent, plural, with_unit
from pynn_neuromap.report.text.details import TROUBLES, detail_rows, network_size
from pynn_neuromap.report.text.screen import (
    NextStep,
    Rows,
    Screen,
    figure_table,
    headline,
    labelled,
)
from pynn_neuromap.report.text.verdict import (
    Figures,
    bottleneck_in_brief,
    clock_rows,
    harm_rows,
    has_other_clock,
    verdict_rows,
    verdict_sentence,
)

_S_PER_NS = 1e-9
_WHOLE = "{:,.0f}".format
# Each row of the table: its key in `baseline` of report.json, and how to write it.
_ROWS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "Chips": ("chips", _WHOLE),
    "Cores": ("cores", _WHOLE),
    "Packets": ("packets", _WHOLE),
    "  unexpected": ("unexpected_share", lambda value: percent(value, 1)),
    "Busiest core": ("busiest_core_share", lambda value: percent(value, 1)),
    "Input lost": ("lost_input_share", lambda value: percent(value, 1)),
    "Mean latency": ("mean_ns", lambda value: with_unit(value * _S_PER_NS, "s")),
    "Energy": ("total_energy_j", lambda value: with_unit(value, "J")),
}
_LESSER_ROWS = ("Cores", "Mean latency", "Energy")


class Comparison(NamedTuple):
    """The baseline beside our mapping, or ours alone, as text."""

    titles: list[str]
    rows: dict[str, list[str]]


def audit_screen(figures: Figures, next_step: NextStep) -> Screen:
    """Return the text of a report, made from the figures of report.json alone."""
    top, rows = headline(verdict_sentence(figures)), fact_rows(figures)
    comparison = side_by_side(figures)
    facts, table = labelled(rows), _as_table(comparison, ())
    legend = Text(describe_trust(figures) + _describe_clocks(figures), "dim")
    summaries: list[RenderableType] = [
        Group(top, "", facts, "", table, legend),
        Group(top, facts, table, legend),
        Group(top, labelled(rows[1:]), _as_table(comparison, _LESSER_ROWS), legend),
    ]
    details = Group(
        top, "", table, legend, "", labelled(verdict_rows(figures) + detail_rows(figures))
    )
    return Screen(summaries, details, figures["notes"], figures["inputs"], next_step)


def fact_rows(figures: Figures) -> Rows:
    """Return the network's size, and then what limits it."""
    is_clock_notable = len({need["chips"] for need in figures["chips_by_clock"]}) > 1
    return [
        ("Network", network_size(figures) + _skipped(figures)),
        ("Bottleneck", bottleneck_in_brief(figures)),
        *harm_rows(figures),
        *_emulated(figures),
        *clock_rows(figures) * is_clock_notable,
    ]


def _emulated(figures: Figures) -> Rows:
    """Return what the emulated board itself counted, under the mapping that it ran."""
    if not (emulation := figures["emulation"]):
        return []
    whose = "sPyNNaker's own" if emulation["mapping"] == STOCK else "the given"
    troubles = [plural(emulation[key], noun) for key, noun in TROUBLES.items() if emulation[key]]
    found = ", ".join(troubles) or "no overrun and no loss"
    return [("Emulated", f"{whose} mapping had {found}; its timing is estimated")]


def _skipped(figures: Figures) -> str:
    count = sum(not each["used"] and each["role"] != EARLIER_REPORT for each in figures["inputs"])
    return f" ({plural(count, 'file')} skipped)" if count else ""


def side_by_side(figures: Figures) -> Comparison:
    """Return the main figures of the baseline and of our mapping."""
    baseline, mapper, cores = figures["baseline"], figures["mapper"], figures["time"]["cores"]
    ours = {
        **figures["resources"],
        "packets": figures["packets"]["r2r"] + figures["packets"]["r2c"],
        "unexpected_share": figures["unexpected_share"],
        "busiest_core_share": cores and cores["slowest"]["share"],
        "lost_input_share": _lost_share(figures),
        "mean_ns": figures["latency"]["mean_ns"],
        "total_energy_j": figures["energy_j"]["total"],
    }
    columns = {}
    if baseline["packets"] is not None and not _is_the_baseline(figures):
        columns[f"{STOCK}*" if _is_like_spynnaker(figures) else baseline["mapper"]] = baseline
    is_named = not mapper["mapping"] and mapper["name"] != baseline["mapper"]
    columns[mapper["name"] if is_named else "This mapping"] = ours
    rows = {
        label: ["-" if each[key] is None else spell(each[key]) for each in columns.values()]
        for label, (key, spell) in _ROWS.items()
        if ours[key] is not None
    }
    return Comparison(list(columns), rows)


def _as_table(comparison: Comparison, left_out: tuple[str, ...]) -> RenderableType:
    table = figure_table([""], comparison.titles)
    for label, cells in comparison.rows.items():
        if label not in left_out:
            table.add_row(label, *cells)
    return table


def _lost_share(figures: Figures) -> float | None:
    """Return our mapping's share, or None if neither it nor the baseline loses input."""
    harm = figures["verdict"]["harm"]
    share = harm["lost_input_share"] if harm else 0.0
    return share if share or figures["baseline"]["lost_input_share"] else None


def describe_trust(figures: Figures) -> str:
    """Say how far each figure can be trusted, and what the baseline is."""
    activity, time = figures["activity"], figures["time"]
    if activity["lower_bound"]:
        counts = "Packet counts are lower bounds"
    elif figures["workload"]["is_matrix"]:
        counts = "Packet counts are expected values"
    else:
        counts = "Packet counts are exact"
    counts += " for assumed spikes" if activity["assumed_neurons"] else ""
    basis = {"recorded": "", "drawn": " with drawn spike times", "mean": " from mean loads"}
    trust = f"{counts}; the verdict, time and energy are modelled{basis[time['basis']]}."
    trust += "" if time["sdram"] else " The cores' own work is left out."
    return f"{trust}\n{_describe_baseline(figures)}".rstrip()


def _describe_clocks(figures: Figures) -> str:
    """Return a further line if the baseline has another clock. The page has a row for that."""
    if not has_other_clock(figures):
        return ""
    theirs = figures["baseline"]["time_scale_factor"]
    return f"\nThe columns have different clocks: the left is at time_scale_factor={theirs:g}."


def _describe_baseline(figures: Figures) -> str:
    baseline = figures["baseline"]
    if baseline["packets"] is None:
        return f"The baseline, {baseline['mapper']}, does not fit."
    if _is_the_baseline(figures) or baseline["mapper"] == STOCK:
        return ""
    if _is_like_spynnaker(figures):
        return f"* by {BASELINE}, our copy of its mapper" + "; it does not fit" * (
            baseline["fits"] is False
        )
    return f"{baseline['mapper']}, the baseline, fills the cores in order."


def _is_the_baseline(figures: Figures) -> bool:
    mapper, baseline, packets = figures["mapper"], figures["baseline"], figures["packets"]
    is_named = mapper["name"] == baseline["mapper"] and not mapper["mapping"]
    return is_named and baseline["packets"] == packets["r2r"] + packets["r2c"]


def _is_like_spynnaker(figures: Figures) -> bool:
    """Say whether the baseline is our copy of sPyNNaker's mapper."""
    baseline, is_spinnaker = figures["baseline"], figures["platform"]["family"] == SPINNAKER
    return is_spinnaker and baseline["mapper"] == BASELINE
