"""Draw a machine with matplotlib."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter

from pynn_neuromap.hardware.model.errors import unknown_name_error
from pynn_neuromap.report.charts.drawing import FONT_PT, PAGE_IN, PaperFigure, as_text
from pynn_neuromap.report.charts.geometry import CHIP_WIDTH
from pynn_neuromap.report.charts.model import POPULATION_COLOURS
from pynn_neuromap.report.charts.scene import Measure, Scene

_POPULATIONS = "populations"
_IDLE = "#ececec"
_MOST_WITH_LINKS = 1500  # chips; more make a plain heat map
_MOST_IN_LEGEND = 16


def machine_figure(scene: Scene, name: str, measure: str | None) -> Figure:
    """Draw the map `machine`, which colours chips or cores, or the map `links`."""
    geometry, is_of_links = scene.geometry, name == "links"
    valid = list(scene.of_links) if is_of_links else [_POPULATIONS, *scene.of_chips]
    if (measure := measure or valid[0]) not in valid:
        raise unknown_name_error(f"variant of {name}", measure, valid)
    width, height = np.ptp(geometry.points, axis=0) + 2
    inches = PAGE_IN * 0.6 / max(width, height)  # for a step between chips
    figure = PaperFigure((width * inches + 1.3, max(height * inches, 2)), layout="constrained")
    axes = figure.add_subplot(aspect=1)
    has_links = is_of_links or len(geometry.points) <= _MOST_WITH_LINKS
    outlines = geometry.points[:, None] + geometry.corners * (CHIP_WIDTH if has_links else 1)
    chips = PolyCollection(list(outlines), facecolors=_IDLE, linewidths=0, antialiased=has_links)
    near = ~geometry.is_far & has_links
    links = LineCollection(list(geometry.links[near].reshape(-1, 2, 2)), colors="#d0d0d0", zorder=0)
    links.set_linewidth(min(inches * 72 * (0.11 if is_of_links else 0.03), 3))
    for collection in (links, chips):
        axes.add_collection(collection)
    if is_of_links:
        label, values = scene.of_links[measure]
        _colour(axes, links, Measure(label, values[near]))
    elif measure == _POPULATIONS:
        _cores(axes, scene, 1 if has_links else 1 / CHIP_WIDTH)
    else:
        _colour(axes, chips, scene.of_chips[measure])
    _marks(axes, scene, inches * 72)
    axes.autoscale_view()
    axes.set_axis_off()
    return figure


def _colour(axes: Any, collection: Any, measure: Measure) -> None:
    shades = ListedColormap(colormaps["viridis_r"](np.arange(256))).with_extremes(bad=_IDLE)
    collection.set(color=None, cmap=shades, norm=Normalize(0, measure.values.max(initial=0) or 1))
    collection.set_array(np.ma.masked_equal(measure.values, 0))
    bar = axes.figure.colorbar(collection, ax=axes, shrink=0.7, format=EngFormatter(sep=""))
    bar.set_label(measure.label, fontsize=FONT_PT)
    bar.ax.tick_params(labelsize=FONT_PT - 1)


def _cores(axes: Any, scene: Scene, scale: float) -> None:
    geometry, colours = scene.geometry, np.resize(POPULATION_COLOURS, len(scene.populations))
    places = geometry.points[scene.core_chip] + geometry.slots[scene.core_slot] * scale
    size = [2 * geometry.slot_radius * scale]
    where = {"units": "xy", "offsets": places, "offset_transform": axes.transData}
    axes.add_collection(
        EllipseCollection(size, size, [0], facecolors=colours[scene.core_population], **where)
    )
    if len(colours) <= _MOST_IN_LEGEND:
        handles = [Patch(color=colour) for colour in colours]
        names = [as_text(name, 16) for name in scene.populations]
        style = {"frameon": False, "fontsize": FONT_PT - 1, "handlelength": 1}
        axes.legend(handles, names, loc="center left", bbox_to_anchor=(1, 0.5), **style)


def _marks(axes: Any, scene: Scene, step_pt: float) -> None:
    geometry = scene.geometry
    axes.add_collection(
        LineCollection(list(geometry.outlines.reshape(-1, 2, 2)), colors="#555555", linewidths=0.7)
    )
    dead = (geometry.dead_chips, 0.4), (geometry.dead_links, 0.18), (geometry.dead_cores, 0.09)
    for places, size in dead:
        axes.scatter(*places.T, (size * step_pt) ** 2, "black", marker="x", linewidths=0.8)
    for x, y, text in geometry.labels:
        axes.text(x, y, text, fontsize=FONT_PT - 1)
