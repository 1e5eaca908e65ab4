"""A report's charts of packets, waste and tables."""

from collections.abc import Iterator, Mapping

import numpy as np

from pynn_neuromap.hardware.support.arrays import Counts, Ints
from pynn_neuromap.hardware.support.wording import percent, plural, si_unit
from pynn_neuromap.report.charts.model import (
    SCALE,
    WASTED,
    WASTED_HOPS,
    Chart,
    Panel,
    Series,
    single,
)
from pynn_neuromap.report.figures.content import Figures
from pynn_neuromap.report.tables import Table

_MOST_CHIPS, _MOST_ROWS, _MOST_STEPS = 40, 12, 600
_LEAST_VISIBLE = 0.02  # of the longest bar
_BOX = "min", "lower_quartile", "median", "upper_quartile", "max", "mean"


def traffic_charts(figures: Figures, tables: Mapping[str, Table]) -> Iterator[Chart]:
    """Yield the charts that a report has the figures for."""
    chips = tables["chips"]
    yield _waste(figures)
    if figures["energy_j"]["unexpected"]:
        yield _wasted_energy(chips)
    if "routes_0_hops" in chips:
        yield _routes(chips)
    yield _hops(figures)
    yield _loads(figures)
    if "tables" in tables:
        yield _table_use(figures, chips)


def ranked_steps(values: Counts) -> tuple[Ints, Counts]:
    """Return the edges and heights of falling values. Where they are many, a step has its most."""
    edges = np.unique(np.linspace(0, len(values), _MOST_STEPS + 1).round().astype(int))
    return edges, np.sort(values)[::-1][edges[:-1]]


def _waste(figures: Figures) -> Chart:
    if (rows := figures["projections"]) is not None:
        title, noun = "Waste by projection", "pair of populations"
        rows = [row | {"name": f"{row['source']} → {row['target'] or row['to']}"} for row in rows]
    else:
        title, noun, rows = "Waste by source", "source population", figures["populations"]
    rows = sorted(rows, key=lambda row: (-row["unexpected_r2c"], -row["r2c"]))
    shown = rows[:_MOST_ROWS]
    series = [
        Series("unexpected", [row["unexpected_r2c"] for row in shown], WASTED),
        Series("wanted", [row["r2c"] - row["unexpected_r2c"] for row in shown]),
    ]
    caption = f"Packets handed to cores (R2C), for each {noun}."
    caption += (
        f" The {len(shown)} of {len(rows):,} with most{' waste' * any(series[0].values)}."
        * (len(rows) > len(shown))
    )
    title = title if any(series[0].values) else title.replace("Waste", "Deliveries")
    panel = Panel("rows", "Deliveries", "", [row["name"] for row in shown], series)
    return single("waste", title, caption, panel)


def _some_chips(chips: Table, weight: Counts) -> tuple[Ints, list[str], str]:
    """Return the used chips that weigh most, their names, and a remark if some are left out."""
    used = np.flatnonzero(chips["cores"])
    rows = used[np.argsort(-weight[used], kind="stable")[:_MOST_CHIPS]]
    places = np.column_stack([chips[axis][rows] for axis in "xyz"[: 2 + bool(chips["z"].any())]])
    remark = f" The {len(rows)} of {plural(len(used), 'chip')} with most."
    return rows, [",".join(map(str, row)) for row in places], remark * (len(rows) < len(used))


def _wasted_energy(chips: Table) -> Chart:
    hops, deliveries = (chips[f"unexpected_{kind}_energy_j"] for kind in ("r2r", "r2c"))
    wasted = hops + deliveries
    rows, names, _ = _some_chips(chips, wasted)
    rows = rows[wasted[rows] >= _LEAST_VISIBLE * wasted.max()]
    names, rest = names[: len(rows)], np.delete(wasted, rows).sum()
    remark = f" The chips that are left out cause {percent(rest, wasted.sum())}." * bool(rest)
    scale, prefix = si_unit(wasted.max())
    series = [
        Series("deliveries", deliveries[rows] / scale, WASTED),
        Series("hops", hops[rows] / scale, WASTED_HOPS),
    ]
    caption = f"Modelled: the unexpected packets that each chip's spikes cause.{remark}"
    panel = Panel("bars", "Chip", f"Modelled energy ({prefix.replace('u', 'µ')}J)", names, series)
    return single("energy", "Wasted energy", caption, panel)


def _routes(chips: Table) -> Chart:
    routes = np.array([column for name, column in chips.items() if name.startswith("routes_")])
    rows, names, remark = _some_chips(chips, routes.sum(axis=0))
    classes = np.array_split(np.arange(len(routes)), min(len(routes), len(SCALE) - 1))
    shades = np.linspace(len(SCALE) - 3, 0, len(classes)).round().astype(int)
    shades = shades if len(set(shades)) == len(shades) else np.arange(len(classes))[::-1]
    series = [
        Series(
            plural(int(hops[0]), "hop") if len(hops) == 1 else f"{hops[0]}-{hops[-1]} hops",
            routes[hops][:, rows].sum(axis=0),
            SCALE[shade],
        )
        for hops, shade in zip(classes, shades, strict=True)
    ]
    caption = f"Ways from a neuron of each chip to a core, wanted or not.{remark}"
    panel = Panel("bars", "Chip", "Routes", names, series)
    return single("routes", "Routes by hop count", caption, panel)


def _hops(figures: Figures) -> Chart:
    counts = figures["latency"]["deliveries_by_hops"]
    names = list(map(str, range(len(counts))))
    series = [Series("deliveries", counts)]
    caption = "The links that a spike crosses on its way to a core that wants it."
    panel = Panel("bars", "Hops", "Wanted deliveries", names, series)
    return single("hops", "Latency in hops", caption, panel)


def _loads(figures: Figures) -> Chart:
    boxes = {
        f"{which} {kind}": [own[which][key] for key in _BOX]
        for kind, own in figures["load"].items()
        for which in ("all", "active")
        if own and (which == "all" or 0 < own[which]["count"] < own["all"]["count"])
    }
    caption = "Whiskers reach the least and the most; a box holds half; the dot is the mean."
    panel = Panel("boxes", "Packets", "", list(boxes), [Series("load", list(boxes.values()))])
    return single("loads", "Load of links and routers", caption, panel)


def _table_use(figures: Figures, chips: Table) -> Chart:
    room = figures["platform"]["settings"]["table_entries"]["value"]
    edges, entries = ranked_steps(chips["table_entries"])
    series = [Series("entries", entries)]
    limit = (room, f"a router holds {room:,}")
    panel = Panel("steps", "Chips, fullest first", "Entries", edges, series, limit)
    return single("tables", "Table use", "The entries of each router's table.", panel)
