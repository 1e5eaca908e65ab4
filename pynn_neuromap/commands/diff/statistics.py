"""A population's rates, ISI variation and correlations, and how far two sets of them differ.

The definitions are Elephant's, on arrays: its one object for each train would take minutes.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.commands.diff.trains import Trains
from pynn_neuromap.hardware.support.arrays import Floats, Ints, offsets_of, owners_of

BIN_MS, MOST_CORRELATED = 2.0, 200  # as in van Albada et al. 2018, doi:10.3389/fnins.2018.00291
_ON_GRID = 1e-8  # of a bin; Elephant's tolerance
_HISTOGRAM_BINS = 30
_ROUNDING = 12  # decimals; values that differ further down are the same


def rates_hz(trains: Trains) -> Floats:
    """Return each neuron's mean rate."""
    return np.diff(trains.offsets) * 1000 / (trains.duration_ms or math.inf)


def variations(trains: Trains) -> Floats:
    """Return each neuron's coefficient of variation of its intervals; NaN below three spikes."""
    neuron, size = trains.neuron, len(trains.offsets) - 1
    is_interval = neuron[1:] == neuron[:-1]
    intervals, owner = np.diff(trains.times_ms)[is_interval], neuron[1:][is_interval]
    counts = np.bincount(owner, minlength=size)
    mean = np.bincount(owner, intervals, size) / counts.clip(min=1)
    variance = np.bincount(owner, (intervals - mean[owner]) ** 2, size) / counts.clip(min=1)
    return np.sqrt(variance) / np.where((counts > 1) & (mean > 0), mean, np.nan)


def correlations(trains: Trains, neurons: Ints) -> Floats:
    """Return Pearson's coefficient of the binned counts of each pair; none for a silent one."""
    counts = np.diff(trains.offsets)[neurons]
    n_bins = math.floor(trains.duration_ms / BIN_MS + _ON_GRID)
    row = owners_of(counts)
    spikes = np.arange(len(row)) + (trains.offsets[neurons] - offsets_of(counts)[:-1])[row]
    bins = np.floor(trains.times_ms[spikes] / BIN_MS + _ON_GRID)
    used, column = np.unique(bins[bins < n_bins], return_inverse=True)
    binned = csr_array(
        (np.ones(len(column)), (row[bins < n_bins], column)), (len(neurons), len(used) + 1)
    )
    totals = binned.sum(axis=1)
    covariance = (binned @ binned.T).toarray() - np.outer(totals, totals) / max(n_bins, 1)
    spread = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan))
    return (covariance / np.outer(spread, spread))[np.triu_indices(len(neurons), 1)]


def _edges(values: Floats, grain: float) -> Floats:
    """Return a histogram's edges.

    Values that come in steps of `grain` get bins of whole steps, or it has gaps.
    """
    least = float(values.min())
    most = float(values.max())
    if grain:
        width = math.ceil(((most - least) / grain + 1) / _HISTOGRAM_BINS) * grain
        return least - grain / 2 + width * np.arange((most - least + grain / 2) // width + 2)
    return np.linspace(least, max(most, least + 1e-6 * max(1, abs(most))), _HISTOGRAM_BINS + 1)


def compare_samples(a: Floats, b: Floats, *, grain: float = 0.0) -> dict[str, Any]:
    """Compare two sets of values.

    The effect size is Cohen's d of B against A, and `distance` is Kolmogorov and Smirnov's.
    """
    a, b = (np.sort(each[~np.isnan(each)]).round(_ROUNDING) for each in (a, b))
    both = np.append(a, b)
    figures: dict[str, Any] = {"effect_size": None, "distance": None, "edges": []}
    if len(both):
        figures["edges"] = _edges(both, grain).tolist()
    if len(a) and len(b):
        below = [np.searchsorted(each, both, side="right") / len(each) for each in (a, b)]
        pooled = math.sqrt((len(a) * a.var() + len(b) * b.var()) / max(len(both) - 2, 1))
        change = round(float(b.mean() - a.mean()), _ROUNDING)
        figures["distance"] = float(abs(below[0] - below[1]).max())
        figures["effect_size"] = (
            change / pooled if round(pooled, _ROUNDING) else None if change else 0.0
        )
    for name, values in (("a", a), ("b", b)):
        figures[name] = {
            "count": len(values),
            "mean": float(values.mean()) if len(values) else None,
            "sd": float(values.std()) if len(values) else None,
            "histogram": np.histogram(values, figures["edges"])[0].tolist() if len(both) else [],
        }
    return figures
