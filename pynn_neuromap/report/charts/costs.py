"""A report's charts of what a run costs: its chips at each clock, and its energy."""

from collections.abc import Iterator

from pynn_neuromap.hardware.support.wording import plural, si_unit, with_unit
from pynn_neuromap.report.charts.model import SCALE, Chart, Panel, Series, single
from pynn_neuromap.report.figures.content import Figures
from pynn_neuromap.report.text.verdict import describe_pace


def cost_charts(figures: Figures) -> Iterator[Chart]:
    """Yield the charts that a report has the figures for."""
    has_layout = any(need["chips"] for need in figures["chips_by_clock"])
    if has_layout and figures["verdict"]["keeps_up"] is not None:
        yield _chips_by_clock(figures["chips_by_clock"])
    if figures["wall_energy"] or figures["energy_j"]["total"]:
        yield _energy_parts(figures)


def _chips_by_clock(needs: list[Figures]) -> Chart:
    names = [
        f"{describe_pace(need['time_scale_factor'])}: {need['chips'] or 'no layout'}"
        for need in needs
    ]
    kinds = {"mapped": (False, SCALE[6]), "estimated": (True, SCALE[3])}
    series = [
        Series(label, [(n["chips"] or 0) * (n["is_estimate"] == is_estimate) for n in needs], shade)
        for label, (is_estimate, shade) in kinds.items()
    ]
    caption = "Modelled: the chips that lose no input at each clock."
    caption += " --set time_scale_factor=N maps the network for N times slower than real time."
    panel = Panel("rows", "Chips", "", names, series)
    return single("clocks", "Chips against the clock", caption, panel)


def _energy_parts(figures: Figures) -> Chart:
    if wall := figures["wall_energy"]:
        parts = {name: wall[f"{name}_j"] for name in ("boards", "cores", "traffic")}
        caption = (
            f"Modelled, at the wall: {with_unit(wall['total_j'], 'J')}. That counts "
            f"{plural(wall['n_boards'], 'whole board')}, with unused chips too."
        )
    else:
        keys = {"idle chips": "idle", "cores": "active_cores", "traffic": "packets"}
        known = {name: figures["energy_j"][key] for name, key in keys.items()}
        parts = {name: joules for name, joules in known.items() if joules is not None}
        caption = "Modelled, for the chips in use."
        caption += " The platform has no constants for the other parts." * (parts != known)
    scale, prefix = si_unit(max(parts.values()))
    names = [f"{name}: {with_unit(joules, 'J')}" for name, joules in parts.items()]
    names = [name.replace(" uJ", " µJ") for name in names]
    series = [Series("energy", [joules / scale for joules in parts.values()], SCALE[6])]
    panel = Panel("rows", f"Modelled energy ({prefix.replace('u', 'µ')}J)", "", names, series)
    return single("energy_parts", "Where the energy goes", caption, panel)
