"""The small tables of "In figures": which figures of report.json stand in each."""

from typing import Any

from pynn_neuromap.hardware.registry import STOCK
from pynn_neuromap.report.figures.content import Figures

# Each row is a label, the figure's key in report.json, and how to write it; see `rendering.py`.
Row = tuple[str, str, str]
_EMULATED = "The emulated board's counters"
_TABLES: dict[str, tuple[Row, ...]] = {
    "Packets": (
        ("Sent by cores (C2R)", "packets.c2r", "whole"),
        ("Hops between chips (R2R)", "packets.r2r", "whole"),
        ("  unexpected", "packets.unexpected_r2r", "whole"),
        ("Deliveries to cores (R2C)", "packets.r2c", "whole"),
        ("  unexpected", "packets.unexpected_r2c", "whole"),
        ("Unexpected share of both", "unexpected_share", "share"),
        ("Saving against the baseline", "baseline.saving", "share"),
        ("Fewest that this partition allows", "floor", "whole"),
    ),
    "Hardware": (
        ("Chips of the machine", "platform.chips", "whole"),
        ("Chips used", "resources.chips", "whole"),
        ("Cores used", "resources.cores", "whole"),
        ("  for delays", "resources.delay_cores", "whole"),
        ("  for synapses", "resources.synapse_cores", "whole"),
        ("Entries of the largest table", "resources.max_table_entries", "whole"),
        ("Memory of the fullest chip, modelled", "time.sdram.max_bytes", "bytes"),
    ),
    "Latency and load": (
        ("Mean hops to a target", "latency.mean_hops", "decimals"),
        ("Most hops", "latency.max_hops", "whole"),
        ("Mean latency when idle, modelled", "latency.mean_ns", "ns"),
        ("Longest, likewise", "latency.max_ns", "ns"),
        ("Packets on the busiest link", "links.max_load", "whole"),
        ("  share of its bandwidth, modelled", "bandwidth.max_share", "share"),
        ("Packets through the busiest router", "load.routers.all.max", "whole"),
    ),
    "Energy, modelled": (
        ("Chips, cores and packets in use", "energy_j.total", "joules"),
        ("  packets", "energy_j.packets", "joules"),
        ("  unexpected packets", "energy_j.unexpected", "joules"),
        ("Whole boards, at the wall", "wall_energy.total_j", "joules"),
        ("  for each synaptic event", "wall_energy.per_event_j", "joules"),
    ),
    "Cores, modelled": (
        ("Busiest tick", "time.cores.slowest.share", "share"),
        ("Ticks that overrun", "time.cores.overruns", "whole"),
        ("Packets left for the next tick", "time.cores.late_packets", "whole"),
        ("Packets lost", "time.cores.lost_packets", "whole"),
        ("Synapses skipped", "verdict.skipped_synapses", "whole"),
    ),
    "Single packets, simulated": (
        ("Copies delivered", "timing.delivered", "whole"),
        ("  late", "timing.late", "whole"),
        ("Copies dropped", "timing.dropped", "whole"),
        ("Packets reinjected", "timing.reinjected", "whole"),
        ("Mean latency under load", "timing.latency_ns.mean", "ns"),
        ("99% arrive within", "timing.latency_ns.p99", "ns"),
    ),
    _EMULATED: (
        ("Deliveries to cores", "emulation.packets.r2c", "whole"),
        ("Overruns", "emulation.overruns", "whole"),
        ("Packets lost", "emulation.lost_packets", "whole"),
        ("Synapses skipped", "emulation.skipped_synapses", "whole"),
        ("Saturations", "emulation.saturations", "whole"),
    ),
    "The papers' metrics": (
        ("Spikes between partitions", "metrics.spikes_between_partitions", "whole"),
        ("Average hop", "metrics.average_hop", "decimals"),
        ("Congestion count, modelled", "metrics.congestion_count", "whole"),
        ("Elongation", "elongation", "whole"),
    ),
}
_OF_SPINNAKER = "resources.delay_cores", "resources.synapse_cores", "resources.max_table_entries"


def figure_tables(figures: Figures) -> dict[str, list[Row]]:
    """Return the rows whose figures this report has, by the title of their table."""
    tables = {
        title: [row for row in rows if _is_known(figures, row[1])]
        for title, rows in _TABLES.items()
    }
    tables["Hardware"] += [
        (f"Most {name.replace('_', ' ')}, of {own['limit']:,}", f"limits.{name}.most", "whole")
        for name, own in figures["limits"].items()
    ]
    if not figures["time"]["cores"]:
        del tables["Cores, modelled"]
    if (emulation := figures["emulation"]) and emulation["mapping"] == STOCK:
        tables[f"Emulated, as {STOCK} maps it"] = tables.pop(_EMULATED)
    return {title: rows for title, rows in tables.items() if rows}


def _is_known(figures: Figures, key: str) -> bool:
    value: Any = figures
    for step in key.split("."):
        value = value.get(step) if value else None
    return bool(value) if key in _OF_SPINNAKER else value is not None
