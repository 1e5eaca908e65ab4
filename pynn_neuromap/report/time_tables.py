"""The columns of the tables that concern time, and the table of ticks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pynn_neuromap.hardware.model.errors import unknown_name_error
from pynn_neuromap.hardware.platform.machine import NO_CHIP
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.timing import load
from pynn_neuromap.hardware.timing.analysis import traffic_of
from pynn_neuromap.hardware.timing.spikes import n_ticks
from pynn_neuromap.hardware.timing.verdict import by_chip
from pynn_neuromap.pipeline.findings import Findings

Table = dict[str, NDArray[Any]]

_DECIMALS = 9  # of a time in ms; it hides the rounding of a product
_WITH_PEAKS = ("links", "chips", "cores")


def time_ms(findings: Findings, tick: Ints) -> Floats:
    """Return the start of each tick in model time, or NaN for a tick of -1."""
    return np.where(tick < 0, np.nan, (tick * findings.timing.timestep_ms).round(_DECIMALS))


def time_columns(findings: Findings, name: str) -> Table:
    """Return the columns that the timing adds to the table of this name."""
    timing, table = findings.timing, Table()
    if name in _WITH_PEAKS and timing.basis != "mean":
        rows = _resources_in(findings, name)
        table["peak_packets"] = timing.load.peak[rows]
        table["peak_ms"] = time_ms(findings, timing.load.peak_tick[rows])
    if name == "neurons" and (timing.losses or timing.packets):
        lost = (
            timing.losses.of_neuron
            if timing.losses
            else np.zeros(findings.workload.network.n_neurons)
        )
        table["lost_input"] = lost.round(3)
    if name == "chips" and timing.memory:
        table["synapse_bytes"] = by_chip(findings.mapping, timing.memory.sdram.rows)
        table["sdram_bytes"] = by_chip(findings.mapping, timing.memory.sdram.total)
    if name == "chips" and timing.packets:
        names = "time_outs", "reinjected", "dropped"
        table |= dict(zip(names, timing.packets.tally.at_router.T, strict=True))
    if name == "cores" and (work := timing.work):
        table |= {
            "busy_us": work.peak_us.round(3),
            "busiest_ms": time_ms(findings, work.peak_tick),
            "overruns": work.overruns,
            "late_packets": work.late.round(3),
            "lost_packets": work.lost.round(3),
            "cut_off_packets": work.cut_off.round(3),
            "skipped_synapses": work.skipped.round(3),
            "dropped_updates": work.dropped.round(3),
            "mean_busy_us": work.mean_us.round(3),
            "mean_wanted_us": work.mean_packets.wanted.round(3),
            "mean_unexpected_us": work.mean_packets.unexpected.round(3),
        }
    if name == "cores" and timing.packets:
        table["late_arrivals"] = timing.packets.tally.late[_resources_in(findings, name)]
    return table


def tick_table(findings: Findings) -> Table:
    """Return ticks.csv. Only the ticks in which something fires have a row."""
    timing, total, most = findings.timing, findings.timing.load.total, findings.timing.load.most
    return {
        "time_ms": time_ms(findings, timing.tick),
        "c2r": total[:, load.OUTLETS],
        "r2r": total[:, load.LINKS],
        "r2c": total[:, load.INLETS],
        "max_link": most[:, load.LINKS],
        "max_router": most[:, load.ROUTERS],
        "max_core": most[:, load.INLETS],
    } | ({"max_busy_us": timing.work.most_us.round(3)} if timing.work else {})


def packets_by_tick(findings: Findings, name: str) -> csr_array:
    """Return the packets by [tick, row] of the table `links`, `chips` or `cores`."""
    if name not in _WITH_PEAKS:
        raise unknown_name_error("table", name, _WITH_PEAKS)
    job, resources = findings.plan.job, findings.timing.resources
    paths, spikes = traffic_of(job, findings.mapping, findings.audit, resources)
    found = load.load_matrix(resources, paths, spikes)[:, _resources_in(findings, name)].tocoo()
    shape = max(n_ticks(job), spikes.tick.max(initial=0) + 1), found.shape[1]
    return csr_array((found.data, (spikes.tick[found.row], found.col)), shape)


def _resources_in(findings: Findings, name: str) -> Ints:
    """Return the resource that each row of a table stands for."""
    resources = findings.timing.resources
    if name == "links":
        return np.flatnonzero(findings.routers.neighbour != NO_CHIP)
    if name == "cores":
        return resources.inlets.start + resources.port
    return np.arange(resources.routers.start, resources.routers.stop)
