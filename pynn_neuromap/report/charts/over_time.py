"""A report's charts of time."""

from collections.abc import Iterator, Mapping

import numpy as np

from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.wording import unique_names
from pynn_neuromap.report.charts.model import CATEGORIES, WANTED, Chart, Panel, Series, single
from pynn_neuromap.report.charts.raster import bins_of, raster, time_edges
from pynn_neuromap.report.charts.traffic import ranked_steps
from pynn_neuromap.report.figures.content import Figures
from pynn_neuromap.report.tables import Table

_US_PER_MS = 1000
_OCTAVE_PARTS = 4  # the bins of a report's latencies


def time_charts(
    figures: Figures, tables: Mapping[str, Table], workload: Workload
) -> Iterator[Chart]:
    """Yield the charts that a report has the figures for."""
    if figures["time"]["cores"]:
        yield _core_load(figures, tables["cores"])
    if figures["timing"] and figures["timing"]["latency_ns"]:
        yield _latency(figures["timing"]["latency_ns"])
    if "ticks" in tables:
        yield _activity(figures, tables["ticks"], workload)


def _core_load(figures: Figures, cores: Table) -> Chart:
    tick_us = figures["time"]["tick_ms"] * _US_PER_MS
    is_mean = figures["time"]["basis"] == "mean"
    edges, busy_us = ranked_steps(cores["busy_us"][~np.isnan(cores["busy_us"])])
    caption = (
        f"Modelled: each core's {'mean' if is_mean else 'worst'} tick. "
        "A core above the line falls behind."
    )
    series = [Series("µs", busy_us)]
    limit = (tick_us, f"the tick, {tick_us:,g} µs")
    panel = Panel("steps", "Cores, slowest first", "Modelled time (µs)", edges, series, limit)
    return single("cores", "Core load against the tick", caption, panel)


def _latency(latency: Figures) -> Chart:
    edges = [latency["below"][0] / 2 ** (1 / _OCTAVE_PARTS), *latency["below"]]
    series = [Series("deliveries", latency["counts"])]
    caption = "Simulated packet by packet: from a spike to its wanted delivery, waiting included."
    panel = Panel("steps", "Modelled latency (ns)", "Deliveries", edges, series, is_log_x=True)
    return single("latency", "Latency under load", caption, panel)


def _activity(figures: Figures, ticks: Table, workload: Workload) -> Chart:
    network, activity = workload.network, workload.activity
    edges = time_edges(activity.duration_ms, network.timestep_ms)
    is_shown = ticks["time_ms"] <= edges[-1]
    ticks_a_bin = round(edges[1] / network.timestep_ms)
    place = bins_of(ticks["time_ms"][is_shown], edges)
    peaks = np.zeros((2, len(edges) - 1))
    for most, name in zip(peaks, ("r2c", "r2r"), strict=True):
        np.maximum.at(most, place, ticks[name][is_shown])
    series = [Series("deliveries", peaks[0]), Series("hops", peaks[1], CATEGORIES[1])]
    panels = [Panel("steps", "Time (ms)", "Packets in a tick", edges, series, is_filled=False)]
    caption = "The packets of the whole machine."
    caption += f" Each step is the most of {ticks_a_bin:,} ticks." * (ticks_a_bin > 1)
    if figures["time"]["basis"] == "drawn":
        caption += " Spikes that have no time are drawn evenly, so real bursts peak higher."
    if activity.spike_ids is None or activity.spike_times_ms is None:
        return Chart("activity", "Traffic over time", caption, {"": panels}, is_wide=True)
    names = unique_names([each.name for each in network.populations])
    sizes = dict(zip(names, network.sizes.tolist(), strict=True))
    spikes = raster("Neurons", (activity.spike_ids, activity.spike_times_ms), sizes, edges, WANTED)
    return Chart("activity", "Spikes and traffic", caption, {"": [spikes, *panels]}, is_wide=True)
