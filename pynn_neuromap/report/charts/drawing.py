"""Draw a chart with matplotlib, at the size of a paper's column or page."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, MaxNLocator

from pynn_neuromap.hardware.model.errors import unknown_name_error
from pynn_neuromap.hardware.support.wording import printable
from pynn_neuromap.report.charts.model import Chart, Panel

COLUMN_IN, PAGE_IN, FONT_PT = 3.5, 7.0, 8
_DASHES = "-", "--", ":"
_MOST_NAMED_BARS, _MOST_DOTS, _NAME_WIDTH = 24, 12_000, 28
_MOST_TICKED = 8  # points
_LEAST_NAMED_BAND = 0.05  # of a raster's height


class PaperFigure(Figure):
    """A figure that Jupyter shows even if pyplot has not been used."""

    def _repr_png_(self) -> bytes:
        from io import BytesIO

        self.savefig(stream := BytesIO(), format="png", dpi=150)
        return stream.getvalue()


def as_text(text: str, width: int = 200) -> str:
    """Make a user's name safe for matplotlib, which would read two dollar signs as a formula."""
    text = printable(text)
    return (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")


def figure_of(
    charts: Sequence[Chart], name: str, variant: str | None, others: Sequence[str] = ()
) -> Figure:
    """Draw the chart of this name. `others` are further valid names, for the error."""
    named = {chart.name: chart for chart in charts}
    if name not in named:
        raise unknown_name_error("chart", name, [*others, *named])
    variants = named[name].variants
    if variant is not None and variant not in variants:
        raise unknown_name_error(f"variant of {name}", variant, variants)
    panels = variants[next(iter(variants)) if variant is None else variant]
    is_lying = panels[0].kind in ("rows", "boxes")
    height = 1 + 0.2 * max(len(panels[0].x), 3) if is_lying else 0.9 + 1.6 * len(panels)
    is_wide = named[name].is_wide or (panels[0].kind == "bars" and len(panels[0].x) > 2 * 12)
    figure = PaperFigure((PAGE_IN if is_wide else COLUMN_IN, height), layout="constrained")
    stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(stack, panels, strict=True):
        _draw(axes, panel)
        axes.label_outer()
    return figure


def _draw(axes: Any, panel: Panel) -> None:
    handles = _DRAWERS[panel.kind](axes, panel)
    axes.set_xlabel(as_text(panel.x_label), fontsize=FONT_PT)
    axes.set_ylabel(as_text(panel.y_label), fontsize=FONT_PT)
    axes.tick_params(labelsize=FONT_PT - 1)
    axes.spines[["top", "right"]].set_visible(False)
    if panel.is_log_x:
        axes.set_xscale("log")
    if panel.limit:
        axes.axhline(panel.limit[0], color="black", linestyle="--", linewidth=0.8)
        place = (1, panel.limit[0])
        shift = {"xytext": (0, 2), "textcoords": "offset points"}
        where = {"xycoords": ("axes fraction", "data"), "ha": "right", "fontsize": FONT_PT - 1}
        axes.annotate(panel.limit[1], place, **where, **shift)
    if panel.kind in ("rows", "boxes"):
        axes.set_yticks(range(len(panel.x)), [as_text(each, _NAME_WIDTH) for each in panel.x])
        axes.set_ylim(max(len(panel.x), 1) - 0.5, -0.5)
        _from_zero(axes.xaxis, axes.set_xlim, axes.get_xlim()[1])
    elif panel.kind != "raster":
        _from_zero(axes.yaxis, axes.set_ylim, axes.get_ylim()[1] * 1.05)
    if len(handles) > 1:
        labels = [as_text(each.label) for each in panel.series]
        across = max(int(axes.figure.get_figwidth() * 15 / (max(map(len, labels)) + 5)), 1)
        above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        style = {"frameon": False, "fontsize": FONT_PT - 1, "handlelength": 1.4, "columnspacing": 1}
        axes.legend(handles, labels, ncols=across, **above, **style)


def _from_zero(axis: Any, set_limits: Callable[..., object], most: float) -> None:
    set_limits(0, most if most > 0 and axis.get_data_interval()[1] > 0 else 1)
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if most >= 10_000:
        axis.set_major_formatter(EngFormatter(sep=""))


def _bars(axes: Any, panel: Panel) -> list[Any]:
    base = np.zeros(len(panel.x))
    handles = []
    places = np.arange(len(panel.x))
    for each in panel.series:
        draw = axes.barh if panel.kind == "rows" else axes.bar
        handles.append(draw(places, each.values, 0.8, base, color=each.colour))
        base = base + each.values
    if panel.kind == "bars":
        named = places[:: -(-len(places) // (2 * _MOST_NAMED_BARS)) or 1]
        is_crowded = sum(len(panel.x[each]) + 1 for each in named) > 45
        axes.set_xticks(named, [panel.x[each] for each in named], rotation=90 * is_crowded)
        spare = max(6 - len(places), 0) / 2 + 0.6
        axes.set_xlim(-spare, len(places) - 1 + spare)
    return handles


def _boxes(axes: Any, panel: Panel) -> list[Any]:
    keys, colour = ("whislo", "q1", "med", "q3", "whishi", "mean"), panel.series[0].colour
    axes.bxp(
        [dict(zip(keys, box, strict=True)) for box in panel.series[0].values],
        range(len(panel.x)),
        widths=0.6,
        orientation="horizontal",
        patch_artist=True,
        showmeans=True,
        showfliers=False,
        boxprops={"facecolor": to_rgba(colour, 0.35), "edgecolor": colour},
        medianprops={"color": "black"},
        meanprops={"marker": "o", "markersize": 3, "mfc": "black", "mec": "black"},
    )
    return []


def _steps(axes: Any, panel: Panel) -> list[Any]:
    axes.margins(x=0)
    if np.asarray(panel.x).dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return [
        axes.stairs(
            each.values,
            panel.x,
            fill=panel.is_filled,
            color=each.colour,
            linestyle=_DASHES[each.dash],
            linewidth=0 if panel.is_filled else 0.9,
        )
        for each in panel.series
    ]


def _lines(axes: Any, panel: Panel) -> list[Any]:
    is_named = isinstance(panel.x[0], str)
    places = range(len(panel.x)) if is_named else panel.x
    if is_named:
        axes.set_xticks(places, [as_text(each, _NAME_WIDTH) for each in panel.x])
    elif len(places) <= _MOST_TICKED and not panel.is_log_x:
        axes.set_xticks(places)
    style = {"marker": "o", "markersize": 3, "linewidth": 1.2}
    return [
        axes.plot(places, each.values, color=each.colour, ls=_DASHES[each.dash], **style)[0]
        for each in panel.series
    ]


def _raster(axes: Any, panel: Panel) -> list[Any]:
    span, counts = panel.x[[0, -1]], np.concatenate([v[v > 0] for _, v, _, _ in panel.series])
    for _, picture, colour, _ in panel.series:
        if len(counts) <= _MOST_DOTS:
            (row, column), size = np.nonzero(picture), np.clip(4000 / max(len(counts), 1), 0.4, 6)
            x, y = panel.x[column], (row + 0.5) / len(picture)
            axes.scatter(x, y, size, colour, linewidths=0, rasterized=True)
        else:
            shades = LinearSegmentedColormap.from_list("", [to_rgba(colour, 0), to_rgba(colour)])
            where = {"aspect": "auto", "origin": "lower", "extent": (*span, 0, 1)}
            axes.imshow(
                picture**0.5, shades, vmin=0, vmax=np.quantile(counts, 0.98) ** 0.5, **where
            )
    if panel.mark:
        axes.scatter(*panel.mark, 120, "none", edgecolors="black", linewidths=0.8)
    ends = np.array([0, *(end for end, _ in panel.bands)])
    named = np.flatnonzero(np.diff(ends) >= _LEAST_NAMED_BAND)
    axes.hlines(np.union1d(ends[named], ends[named + 1]), *span, "grey", linewidth=0.4)
    names = [as_text(panel.bands[each][1], _NAME_WIDTH) for each in named.tolist()]
    axes.set_yticks((ends[named] + ends[named + 1]) / 2, names)
    axes.set(xlim=span, ylim=(0, 1))
    return [Patch(color=each.colour) for each in panel.series]


_DRAWERS = {
    "bars": _bars,
    "rows": _bars,
    "boxes": _boxes,
    "steps": _steps,
    "lines": _lines,
    "raster": _raster,
}
