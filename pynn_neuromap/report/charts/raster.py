"""Spikes as a picture of bounded size."""

import numpy as np

from pynn_neuromap.hardware.support.arrays import Floats, Ints, chunks, offsets_of
from pynn_neuromap.report.charts.model import Panel, Series

_MOST_BINS, _MOST_ROWS = 600, 260
_ON_GRID = 1e-6  # of a bin
_LEAST_SHARE = 0.25  # of an even share of the rows, so that no population vanishes


def time_edges(duration_ms: float, step_ms: float) -> Floats:
    """Return bins of equally many ticks, so that no stripes appear. The last may be shorter."""
    duration_ms = max(duration_ms, step_ms)
    bin_ms = np.ceil(duration_ms / step_ms / _MOST_BINS) * step_ms
    return np.append(np.arange(0, duration_ms - step_ms / 2, bin_ms), duration_ms)


def bins_of(times_ms: Floats, edges: Floats) -> Ints:
    """Return the bin of each time."""
    return (times_ms / edges[1] + _ON_GRID).clip(0, len(edges) - 2).astype(np.int32)


def row_places(sizes: dict[str, int]) -> tuple[Floats, Floats]:
    """Return each neuron's place and the populations' edges, as shares of a raster's height."""
    counts = np.array(list(sizes.values()), np.int64)
    first = offsets_of(counts)
    heights = np.maximum(counts, _LEAST_SHARE * counts.mean() * (counts > 0))
    ends = np.append(0, heights.cumsum() / heights.sum())
    return np.interp(np.arange(first[-1]) + 0.5, first, ends), ends


def raster(
    label: str,
    spikes: tuple[Ints, Floats],
    sizes: dict[str, int],
    edges: Floats,
    colour: str,
) -> Panel:
    """Count spikes by bin of time and row of neurons. A row may hold several neurons."""
    (neuron, times_ms), (places, ends) = spikes, row_places(sizes)
    n_rows = min(len(places), _MOST_ROWS)
    row = (places * n_rows).astype(np.int32)
    picture = np.zeros((n_rows, len(edges) - 1), np.int64)
    for part in chunks(len(neuron)):
        cell = row[neuron[part]] * picture.shape[1] + bins_of(times_ms[part], edges)
        picture += np.bincount(cell, minlength=picture.size).reshape(picture.shape)
    series = [Series("spikes", picture, colour)]
    bands = list(zip(ends[1:].tolist(), sizes, strict=True))
    return Panel("raster", "Time (ms)", label, edges, series, bands=bands)
