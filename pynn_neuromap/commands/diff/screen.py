"""What `diff` ends with: where the spikes part, why, and how far each population differs."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from rich.console import Group
from rich.table import Table
from rich.text import Text

from pynn_neuromap.commands.diff.trains import Pair
from pynn_neuromap.hardware.support.wording import percent, plural, printable
from pynn_neuromap.report.text.screen import NextStep, Screen, figure_table, headline, labelled

Figures = Mapping[str, Any]

LOOK_AT_THE_PAGE = "Open the page to see both rasters and the distributions."
# The board stamps a spike with the start of its tick and NEST with the end, and input that comes in
# a tick can move a spike by one more.
GRID_TICKS = 2
_MEASURES = {"rate_hz": "Rate", "cv_isi": "CV ISI", "correlation": "Correlation"}
_FEWEST_SHOWN, _MOST_SHOWN, _MOST_IN_DETAIL = 2, 12, 200  # populations
_PLACES_SHOWN = 3
_LEGEND = "d is the change of the mean, in standard deviations. Under 0.2 is small."


def diff_screen(figures: Figures, next_step: NextStep | None = None) -> Screen:
    """Return the text of a diff, made from the figures of diff.json alone."""
    rows, yardstick = [], figures.get("yardstick")
    if figures["shifted"]:
        text = (
            f"{figures['shifted']:,} of those matched, by up to {figures['max_shift_ms']:g} ms, "
            f"from {figures['first_shift_ms']:,g} ms on"
        )
        rows.append(("Shifted", text))
    rows += cause_rows(figures)
    rows += [("Other seed", _headline(yardstick))] if yardstick else []
    for kind in ("cores", "chips"):
        worst = [each for each in (figures[kind] or [])[:_PLACES_SHOWN] if each["unmatched_share"]]
        rows += [(kind.capitalize(), "; ".join(map(_place, worst)))] * bool(worst)
    main_rows = [row for row in rows if row[0] not in ("Also", "Chips")]
    n_populations = len(figures["populations"])

    def part(own_rows: list[tuple[str, str]], count: int, measures: Iterable[str]) -> Group:
        legend = _LEGEND + " In brackets: with another seed." * bool(yardstick)
        legend += f" The {count} populations that differ most." * (count < n_populations)
        facts = [labelled(own_rows)] if own_rows else []
        table = _populations(figures, count, list(measures))
        return Group(headline(_headline(figures)), *facts, table, Text(legend, "dim"))

    counts = range(min(n_populations, _MOST_SHOWN), min(n_populations, _FEWEST_SHOWN) - 1, -1)
    summaries = [part(main_rows, count, ["rate_hz"]) for count in counts]
    inputs = [*figures["a"]["inputs"], *figures["b"]["inputs"]]
    details = part(rows, _MOST_IN_DETAIL, _MEASURES)
    return Screen(summaries, details, figures["notes"], inputs, next_step)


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


def first_mismatch_rows(
    pair: Pair, neuron: int, time_ms: float, step_ms: float, names: tuple[str, str]
) -> list[tuple[str, str]]:
    """Describe the first spike with no match. With no run of ours, only its time hints at why."""
    listing, nearest = pair.listing, []
    for side in (pair.a, pair.b):
        own = side.times_ms[side.offsets[neuron] : side.offsets[neuron + 1]]
        nearest.append(float(own[abs(own - time_ms).argmin()]) if len(own) else math.inf)
    name = listing.names[listing.population[neuron]]
    who = f"{name}[{np.searchsorted(listing.members[name], neuron)}]"
    gap_ms, other = abs(nearest[0] - nearest[1]), int(nearest[0] == time_ms)
    first = f"{who}: {time_ms:,g} ms in {names[1 - other]}; "
    if not 0 < gap_ms < math.inf:
        return [("First", f"{first}no such spike in {names[other]}")]
    rows = [("First", f"{first}its nearest spike in {names[other]} is at {nearest[other]:,g} ms")]
    if gap_ms <= GRID_TICKS * step_ms * (1 + 1e-6):
        cause = (
            "time grid or rounding. The two are within two timesteps, so --tolerance-ms "
            f"{gap_ms:.6g} would match them."
        )
        rows.append(("Likely cause", cause))
    return rows


def _headline(figures: Figures) -> str:
    within = f" within {figures['tolerance_ms']:g} ms" * bool(figures["tolerance_ms"])
    if figures["first_divergence_ms"] is None:
        neurons = plural(figures["neurons"], "neuron")
        return f"The same spikes{within}: {figures['matched']:,} from {neurons}"
    return (
        f"The spikes diverge at {figures['first_divergence_ms']:,g} ms: {figures['matched']:,} "
        f"matched{within}, {figures['missing']:,} missing from B, {figures['extra']:,} extra"
    )


def _place(row: Figures) -> str:
    chip = tuple(row[axis] for axis in "xyz"[: 2 + bool(row["z"])])
    core = f"core {row['core']} of " if "core" in row else ""
    unmatched = row["missing"] + row["extra"]
    return f"{core}chip {chip}: {unmatched:,} unmatched ({percent(row['unmatched_share'], 1)})"


def _populations(figures: Figures, count: int, measures: list[str]) -> Table:
    others = {
        each["name"]: each for each in (figures.get("yardstick") or {}).get("populations", ())
    }
    titles = "Missing", "Extra", "Hz in A", "Hz in B", *(f"{_MEASURES[n]} d" for n in measures)
    table, rows = figure_table(["Population"], titles), figures["populations"]
    if len(rows) > count:
        rows = sorted(rows, key=lambda row: -row["missing"] - row["extra"])[:count]
    for row in rows:
        other = others.get(row["name"])
        sizes = (
            _size(row[each]) + (f" ({_size(other[each])})" if other else "") for each in measures
        )
        rates = (f"{row['rate_hz'][side]['mean']:,.2f}" for side in "ab")
        table.add_row(
            Text(printable(row["name"])), f"{row['missing']:,}", f"{row['extra']:,}", *rates, *sizes
        )
    return table


def _size(measure: Figures) -> str:
    return "-" if measure["effect_size"] is None else f"{measure['effect_size']:+.2f}"
