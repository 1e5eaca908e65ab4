"""The figures of report.json that a chip architect asks for: loads, bandwidth, delay and limits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pynn_neuromap.hardware.audit import costs
from pynn_neuromap.hardware.audit.result import ALL, Audit
from pynn_neuromap.hardware.cores.limits import limits_of, uses_of
from pynn_neuromap.hardware.platform.description import Platform
from pynn_neuromap.hardware.platform.machine import NO_CHIP
from pynn_neuromap.hardware.support.arrays import Bools, Counts
from pynn_neuromap.pipeline.findings import Findings
from pynn_neuromap.report.tables import Table

Figures = dict[str, Any]

_QUANTILES = {"min": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "max": 1}


def ratio(part: float | np.number[Any], whole: float | np.number[Any]) -> float:
    """Divide, with 0 for nothing of nothing."""
    return float(part / whole) if whole else 0.0


def load_figures(findings: Findings, tables: Mapping[str, Table]) -> Figures:
    """Return the statistics of the loads.

    As in NeuCoNS, a link is idle only if the way back is too.
    """
    neighbour, audit = findings.routers.neighbour, findings.audit
    chip, link = np.nonzero(neighbour != NO_CHIP)
    there, routers = tables["links"]["packets"], tables["chips"]["load"]
    back = audit.link_packets[neighbour[chip, link], link - neighbour.shape[1] // 2, ALL]
    mergers = audit.exits if findings.merger_hops else None
    return {
        "links": _with_and_without_idle(there, there + back > 0),
        "routers": _with_and_without_idle(routers, routers > 0),
        "mergers": None if mergers is None else _with_and_without_idle(mergers, mergers > 0),
    }


def bandwidth_figures(findings: Findings, loads: Counts) -> Figures:
    """Return the bandwidth that the links need, beside what they have."""
    platform, duration_ms = findings.platform, findings.workload.activity.duration_ms
    capacity, rates = platform.link_bits_per_s, costs.bits_per_s(platform, loads, duration_ms)
    most = None if rates is None else float(rates.max(initial=0))
    is_known = rates is not None and bool(capacity)
    return {
        "mean_bits_per_s": None if rates is None else ratio(rates.sum(), len(rates)),
        "max_bits_per_s": most,
        "capacity_bits_per_s": capacity,
        "max_share": most / capacity if most is not None and capacity else None,
        "overloaded_links": int((rates > capacity).sum()) if is_known else None,
    }


def latency_figures(audit: Audit, platform: Platform) -> Figures:
    """Return the hops and the time of wanted packets on an idle network."""
    extra = int(platform.mergers)  # the hop through a stacked machine's merger
    wanted = np.pad(audit.wanted_by_hops, (extra, 0))
    max_hops = int(np.flatnonzero(wanted).max(initial=0))
    total = wanted.sum()
    hops, ns, weight = audit.farthest
    neurons = weight.sum()

    def with_routers(value_ns: float) -> float | None:
        if platform.router_latency_ns is None or platform.link_latency_ns is None:
            return None
        return value_ns + (1 + extra) * platform.router_latency_ns if total else 0.0

    return {
        "mean_hops": ratio((wanted * np.arange(len(wanted), dtype=float)).sum(), total),
        "max_hops": max_hops,
        "mean_ns": with_routers(ratio(audit.wanted_ns, total)),
        "max_ns": with_routers(audit.most_ns),
        "mean_farthest_hops": ratio(((hops + extra) * weight).sum(), neurons),
        "mean_farthest_ns": with_routers(ratio((ns * weight).sum(), neurons)),
        "deliveries_by_hops": wanted[: max_hops + 1].tolist(),
    }


def limit_figures(findings: Findings) -> Figures:
    """Return each of the platform's limits, beside the most that is used of it."""
    uses = uses_of(findings.plan.job, findings.mapping.graph, findings.mapping.placement)
    return {
        name: {"limit": limit, "most": uses[name].amounts.max(initial=0).item()}
        for name, limit in limits_of(findings.platform).items()
    }


def sampling_figures(findings: Findings) -> Figures | None:
    """Return the standard errors, if trees were drawn at random."""
    if not (sampling := findings.audit.sampling):
        return None
    return {
        "trees": sampling.trees,
        "r2r_error": sampling.r2r,
        "max_link_error": float(sampling.link_packets.max(initial=0)),
    }


def _with_and_without_idle(loads: Counts, is_active: Bools) -> Figures:
    return {"all": _statistics(loads), "active": _statistics(loads[is_active])}


def _statistics(loads: Counts) -> Figures:
    shares = np.array(list(_QUANTILES.values()))
    ordered = np.sort(loads) if len(loads) else [0]
    values = np.interp(shares * (len(ordered) - 1), np.arange(len(ordered)), ordered).tolist()
    figures = {"count": len(loads), "mean": ratio(loads.sum(), len(loads))}
    return figures | dict(zip(_QUANTILES, values, strict=True))
