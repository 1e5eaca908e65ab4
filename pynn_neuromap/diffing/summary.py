"""The summary of a diff, made from the figures of diff.json alone."""

from collections.abc import Mapping
from typing import Any

from rich.console import Group
from rich.table import Table
from rich.text import Text

from pynn_neuromap.hardware.wording import counted, printable, share
from pynn_neuromap.report.summary import labelled, note_rows

Figures = Mapping[str, Any]

_MEASURES = {"rate_hz": "Rate", "cv_isi": "CV ISI", "correlation": "Correlation"}
_POPULATIONS_SHOWN, _PLACES_SHOWN = 20, 3
_LEGEND = (
    "d is the effect size: the change of the mean, in standard deviations over the population. "
    "Under 0.2 is small."
)


def diff_summary(figures: Figures) -> Group:
    rows, yardstick = [], figures.get("yardstick")
    if figures["shifted"]:
        text = (
            f"{figures['shifted']:,} of those matched, by up to {figures['max_shift_ms']:g} ms, "
            f"from {figures['first_shift_ms']:,g} ms on"
        )
        rows.append(("Shifted", text))
    rows += cause_rows(figures)
    if yardstick:
        rows.append(("Other seed", _headline(yardstick)))
    for kind in ("cores", "chips"):
        worst = [each for each in (figures[kind] or [])[:_PLACES_SHOWN] if each["unmatched_share"]]
        rows += [(kind.capitalize(), "; ".join(map(_place, worst)))] * bool(worst)
    legend = _LEGEND + " In brackets: d of the run with another seed." * bool(yardstick)
    notes = [("Note", legend), *note_rows(figures["notes"], "diff.json")]
    headline = Text(_headline(figures), "bold")
    return Group(
        headline, *[labelled(rows)] * bool(rows), "", _populations(figures), "", labelled(notes)
    )


def cause_rows(figures: Figures) -> list[tuple[str, str]]:
    """Say where the emulated board first parts from NEST, and the likely causes."""
    if not (first := figures.get("first_difference")):
        return []
    nest, board = (
        "no such spike" if time_ms is None else f"{time_ms:,g} ms"
        for time_ms in (first["nest_ms"], first["board_ms"])
    )
    return [
        ("First", f"{first['population']}[{first['index']}]: {nest} on NEST, {board} on the board"),
        ("Likely cause", f"{first['cause']}. {first['text']}"),
        *(("Also", f"{each['cause']}. {each['text']}") for each in first["later"]),
    ]


def _headline(figures: Figures) -> str:
    within = f" within {figures['tolerance_ms']:g} ms" * bool(figures["tolerance_ms"])
    if figures["first_divergence_ms"] is None:
        neurons = counted(figures["neurons"], "neuron")
        return f"The same spikes{within}: {figures['matched']:,} from {neurons}"
    return (
        f"The spikes diverge at {figures['first_divergence_ms']:,g} ms: {figures['matched']:,} "
        f"matched{within}, {figures['missing']:,} missing from B, {figures['extra']:,} extra"
    )


def _place(row: Figures) -> str:
    chip = tuple(row[axis] for axis in "xyz"[: 2 + bool(row["z"])])
    core = f" core {row['core']}" if "core" in row else ""
    unmatched = row["missing"] + row["extra"]
    return f"{chip}{core}: {unmatched:,} unmatched ({share(row['unmatched_share'], 1)})"


def _populations(figures: Figures) -> Table:
    others = {
        each["name"]: each for each in (figures.get("yardstick") or {}).get("populations", ())
    }
    table = Table(box=None, pad_edge=False)
    table.add_column("Population", overflow="fold")
    for name in (
        "Missing",
        "Extra",
        "Hz in A",
        "Hz in B",
        *(f"{each} d" for each in _MEASURES.values()),
    ):
        table.add_column(name, justify="right")
    rows = figures["populations"]
    if len(rows) > _POPULATIONS_SHOWN:
        rows = sorted(rows, key=lambda row: -row["missing"] - row["extra"])[:_POPULATIONS_SHOWN]
        table.caption = f"The {_POPULATIONS_SHOWN} that differ most; diff.json has all"
    for row in rows:
        other = others.get(row["name"])
        sizes = (
            _size(row[each]) + (f" ({_size(other[each])})" if other else "") for each in _MEASURES
        )
        rates = (f"{row['rate_hz'][side]['mean']:,.2f}" for side in "ab")
        table.add_row(
            Text(printable(row["name"])), f"{row['missing']:,}", f"{row['extra']:,}", *rates, *sizes
        )
    return table


def _size(measure: Figures) -> str:
    return "-" if measure["effect_size"] is None else f"{measure['effect_size']:+.2f}"
