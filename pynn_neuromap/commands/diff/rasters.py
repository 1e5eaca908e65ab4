"""A diff's rasters: both recordings overlaid, the first difference close up, and each alone."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pynn_neuromap.commands.diff.trains import Pair
from pynn_neuromap.hardware.support.arrays import Floats, Ints, mask_of, ranks_within
from pynn_neuromap.report.charts.model import CATEGORIES, Chart, Panel, Series
from pynn_neuromap.report.charts.raster import raster, row_places, time_edges

SIDE_COLOURS = CATEGORIES[0], CATEGORIES[5]
_IN_BOTH = "#a0a7b0"
_CLOSE_UP_NEURONS, _CLOSE_UP_TICKS = 20, 60
_ON_GRID = 1e-6  # of a tick


class Differences(NamedTuple):
    """Where two recordings differ."""

    names: tuple[str, str]  # of A and B
    missing: Ints  # among A's spikes
    extra: Ints  # among B's
    first: tuple[int, float] | None  # the neuron, and the time in ms


def raster_charts(pair: Pair, found: Differences, step_ms: float) -> Iterator[Chart]:
    """Yield no chart if no neuron was compared."""
    members = {name: own[pair.is_compared[own]] for name, own in pair.listing.members.items()}
    sizes = {name: len(own) for name, own in members.items() if len(own)}
    if not sizes:
        return
    row = np.zeros(len(pair.is_compared), np.int32)
    row[np.concatenate(list(members.values()))] = np.arange(sum(sizes.values()))
    edges = time_edges(max(pair.a.duration_ms, pair.b.duration_ms), step_ms)
    a, b = ((row[side.neuron], side.times_ms) for side in (pair.a, pair.b))

    def picture(spikes: tuple[Ints, Floats], chosen: Ints) -> Panel:
        return raster("Neurons", (spikes[0][chosen], spikes[1][chosen]), sizes, edges, _IN_BOTH)

    matched = np.flatnonzero(~mask_of(found.missing, len(pair.a.times_ms)))
    layers = picture(a, matched), picture(a, found.missing), picture(b, found.extra)
    panel = replace(layers[0], series=_layers(found, *(each.series[0].values for each in layers)))
    caption = "A spike is in both if it is matched within the tolerance."
    if found.first:
        neuron, time_ms = found.first
        panel = replace(panel, mark=(time_ms, float(row_places(sizes)[0][row[neuron]])))
        caption += " The ring marks the first difference."
    yield Chart("overlay", "Both recordings, overlaid", caption, {"": [panel]}, is_wide=True)
    if found.first:
        yield _close_up(pair, found, *found.first, step_ms)
    panels = [
        raster(name, spikes, sizes, edges, colour)
        for name, spikes, colour in zip(found.names, (a, b), SIDE_COLOURS, strict=True)
    ]
    caption = "{} above {}, neuron for neuron.".format(*found.names)
    yield Chart("rasters", "Each recording alone", caption, {"": panels}, is_wide=True)


def _layers(found: Differences, both: Ints, only_a: Ints, only_b: Ints) -> list[Series]:
    return [
        Series("in both", both, _IN_BOTH),
        Series(f"only {found.names[0]}", only_a, SIDE_COLOURS[0]),
        Series(f"only {found.names[1]}", only_b, SIDE_COLOURS[1]),
    ]


def _close_up(pair: Pair, found: Differences, neuron: int, time_ms: float, step_ms: float) -> Chart:
    """Show the neuron and its neighbours in the population, tick by tick."""
    listing = pair.listing
    name = listing.names[listing.population[neuron]]
    own = listing.members[name][pair.is_compared[listing.members[name]]]
    place = int(np.searchsorted(own, neuron))
    start = max(min(place - _CLOSE_UP_NEURONS // 2, len(own) - _CLOSE_UP_NEURONS), 0)
    shown, tick = own[start : start + _CLOSE_UP_NEURONS], int(time_ms / step_ms + _ON_GRID)
    first_tick = max(tick - _CLOSE_UP_TICKS // 2, 0)
    a, b = pictures = np.zeros((2, len(shown), _CLOSE_UP_TICKS), np.int64)
    for picture, side in zip(pictures, (pair.a, pair.b), strict=True):
        for row, each in zip(picture, shown, strict=True):
            times_ms = side.times_ms[side.offsets[each] : side.offsets[each + 1]]
            ticks = np.floor(times_ms / step_ms + _ON_GRID).astype(np.int64) - first_tick
            np.add.at(row, ticks[(ticks >= 0) & (ticks < _CLOSE_UP_TICKS)], 1)
    both, indices = np.minimum(a, b), ranks_within(listing.population)[shown]
    panel = Panel(
        "raster",
        "Time (ms)",
        "Neuron",
        (first_tick + np.arange(_CLOSE_UP_TICKS + 1)) * step_ms,
        _layers(found, both, a - both, b - both),
        bands=[((row + 1) / len(shown), str(index)) for row, index in enumerate(indices)],
        mark=(tick * step_ms, (place - start + 0.5) / len(shown)),
    )
    caption = f"Neurons of {name}, tick by tick. Here a spike is in both only in the same tick."
    return Chart("first_difference", "The first difference", caption, {"": [panel]}, is_wide=True)
