"""The verdict, the bottleneck and the figures on time, in words."""

from collections.abc import Mapping
from typing import Any

from pynn_neuromap.hardware.platform.description import SPINNAKER
from pynn_neuromap.hardware.registry import BASELINE, OURS, STOCK
from pynn_neuromap.hardware.support.wording import (
    format_number,
    format_share,
    join_names,
    percent,
    plural,
    with_unit,
)
from pynn_neuromap.report.text.screen import Rows

Figures = Mapping[str, Any]

_PATTERNS = {
    "burst": "in one burst at {}",
    "bursts": "in bursts from {} on",
    "sustained": "all through the run",
}
_S_PER_NS = 1e-9


def verdict_sentence(figures: Figures) -> str:
    """Say whether the network runs, on how much of the machine, and whether it loses packets."""
    verdict, used, platform = figures["verdict"], figures["resources"], figures["platform"]
    is_spinnaker = platform["family"] == SPINNAKER
    machine = plural(used["boards"], "board") if is_spinnaker else platform["name"]
    size = f"{machine}: {plural(used['chips'], 'chip')}, {plural(used['cores'], 'core')}"
    pace = f"time_scale_factor={platform['settings']['time_scale_factor']['value']:g}"
    if not verdict["fits"]:
        return f"Does not fit {size}."
    if verdict["keeps_up"] is None:
        timely = f"Fits {size}. Whether it keeps time is unknown."
    elif _is_real_pace(figures):
        timely = f"{'Runs in' if verdict['keeps_up'] else 'Too slow for'} real time on {size}."
    else:
        timely = f"{'Runs' if verdict['keeps_up'] else 'Too slow'} at {pace} on {size}."
    if (harm := verdict["harm"]) and harm["lost_input_share"]:
        return f"{timely} It loses {format_share(harm['lost_input_share'])} of its input."
    if verdict["lost"]:
        return f"{timely} It loses {plural(verdict['lost'], 'packet')}."
    if harm:
        return f"{timely} It drops {format_share(harm['dropped_update_share'])} of its updates."
    if verdict["packets_lost"] is None:
        return timely if verdict["keeps_up"] is None else f"{timely} Packets may be lost."
    if not is_spinnaker:
        return f"{timely} No packet is lost."
    return f"{timely} No input is lost." + " It needs our mapping." * _only_ours_runs(figures)


def _only_ours_runs(figures: Figures) -> bool:
    """Say whether our mapping keeps a clock at which sPyNNaker's fails or loses input."""
    baseline, mapper = figures["baseline"], figures["mapper"]
    is_ours = mapper["name"] == OURS and not mapper["mapping"]
    fails = False in (baseline["fits"], baseline["keeps_up"]) or baseline["lost_input_share"]
    is_fair = baseline["mapper"] in (STOCK, BASELINE) and not has_other_clock(figures)
    return bool(is_ours and figures["verdict"]["keeps_up"] and is_fair and fails)


def has_other_clock(figures: Figures) -> bool:
    """Say whether the baseline was timed at another `time_scale_factor` than our mapping."""
    ours = figures["platform"]["settings"]["time_scale_factor"]["value"]
    return figures["baseline"]["time_scale_factor"] not in (None, ours)


def harm_rows(figures: Figures) -> Rows:
    """Say what is lost, in which populations and when; no row if nothing is."""
    verdict = figures["verdict"]
    if not (harm := verdict["harm"]):
        return []
    losses = (
        (verdict["lost"], "packet", "lost"),
        (verdict["cut_off_packets"], "packet", "cut off"),
        (verdict["skipped_synapses"], "synapse", "skipped"),
        (verdict["dropped_updates"], "update", "dropped"),
    )
    what = ", ".join(f"{plural(count, noun)} {verb}" for count, noun, verb in losses if count)
    if harm["pattern"]:
        what += ", " + _PATTERNS[harm["pattern"]].format(f"{harm['first_ms']:,g} ms")
    hurt = [each for each in harm["populations"] if each["lost_input_share"]]
    shares = (f"{each['name']} {format_share(each['lost_input_share'])}" for each in hurt)
    return [("Harm", what + f"; input lost: {join_names(shares, 2)}" * bool(hurt))]


def describe_pace(time_scale_factor: float) -> str:
    """Say how a clock compares with real time, as in "2x slower"."""
    if time_scale_factor == 1:
        return "real time"
    is_slower = time_scale_factor > 1
    return f"{time_scale_factor:g}x slower" if is_slower else f"{1 / time_scale_factor:g}x faster"


def clock_rows(figures: Figures) -> Rows:
    """Say how many chips each clock needs; no row unless our mapper has sized the cores."""

    def describe(need: Figures) -> str:
        chips = need["chips"]
        return f"{describe_pace(need['time_scale_factor'])}: " + (
            "no layout" if chips is None else f"{'~' * need['is_estimate']}{chips:,}"
        )

    needs = figures["chips_by_clock"]
    is_known = needs and figures["verdict"]["keeps_up"] is not None
    return [("Chips needed", "; ".join(map(describe, needs)))] if is_known else []


def bottleneck_in_brief(figures: Figures) -> str:
    """Say what is fullest, in terms of the user's populations where it is a core."""
    if not (part := figures["verdict"]["bottleneck"]):
        return "none is known"
    if part["kind"] in ("sdram", "drops"):
        return describe_bottleneck(part)
    what = _describe_place(part)
    if part["kind"] == "core":
        what = f"a {part['role'].removesuffix('s')} core of {part['population']}"
    return (
        f"{what}, busy for {percent(part['share'], 1)} of "
        f"its {figures['time']['tick_ms']:g} ms tick"
    )


def verdict_rows(figures: Figures) -> Rows:
    """Return the bottleneck in full, and the advice."""
    verdict = figures["verdict"]
    change, effect = verdict["advice"]["change"], verdict["advice"]["effect"]
    fullest = (
        describe_bottleneck(verdict["bottleneck"]) if verdict["bottleneck"] else "none is known"
    )
    return [
        ("Bottleneck", fullest),
        *harm_rows(figures),
        *clock_rows(figures),
        ("Change", f"{change}: {effect}" if change else effect),
    ]


def time_rows(figures: Figures) -> Rows:
    """Return the detailed rows on loads over time, cores and simulated packets."""
    time, rows = figures["time"], Rows()
    peaks = {"link": "link", "router": "router", "to_core": "core"}
    loads = [
        f"{noun} {format_number(time['peaks'][kind]['packets'])}"
        for kind, noun in peaks.items()
        if time["peaks"][kind]
    ]
    if loads and time["basis"] != "mean":
        rows.append(("Peak load", f"packets in a tick: {'; '.join(loads)}"))
    if cores := time["cores"]:
        text = (
            f"modelled: at most {percent(cores['slowest']['share'], 1)} of a tick; "
            f"{plural(cores['overruns'], 'overrun')}"
        )
        if cores["overruns"]:
            text += (
                f" on {plural(cores['overrun_cores'], 'core')}; {cores['late_packets']:,} packets "
                f"late"
            )
        constants = ["neuron_update_us", "spike_us"]
        rows.append(("Cores", text + constants_caveat(figures, *constants)))
    if packets := figures["timing"]:
        rows += _packet_rows(figures, packets)
    if (lost := time["lost_input"]) and lost["neurons"]:
        worst = lost["worst"][0]
        text = (
            f"modelled: {plural(lost['neurons'], 'neuron')} miss {lost['events']:,.0f} synaptic "
            f"events; most {worst['population']}[{worst['index']}], {worst['events']:,.0f}"
        )
        rows.append(("Lost input", text))
    return rows


def describe_bottleneck(part: Figures) -> str:
    """Say in full which link, router, core or memory is fullest, and when."""
    chip, kind = _place(part), part["kind"]
    if kind == "sdram":
        return f"the SDRAM of chip {chip}: {percent(part['share'], 1)} full"
    if kind == "drops":
        return f"the router of chip {chip}: bursts cost {plural(part['dropped'], 'packet')} there"
    when = "" if part["time_ms"] is None else f" at {part['time_ms']:,g} ms"
    amount = f"{part['time_us']:,.0f} us" if kind == "core" else plural(part["packets"], "packet")
    return f"{_describe_place(part)}: {amount}{when}, {percent(part['share'], 1)} of a tick"


def constants_caveat(figures: Figures, *constants: str) -> str:
    """Return a remark in brackets if any of these platform constants is estimated or unverified."""
    settings = figures["platform"]["settings"]
    statuses = {settings[name]["status"] for name in constants if name in settings}
    kinds = " and ".join(sorted(statuses & {"estimated", "unverified"}))
    return f" ({kinds} constants)" if kinds else ""


def _is_real_pace(figures: Figures) -> bool:
    return abs(figures["time"]["tick_ms"] / figures["workload"]["timestep_ms"] - 1) < 1e-9


def _describe_place(part: Figures) -> str:
    chip, kind = _place(part), part["kind"]
    if kind == "link":
        return f"the link {chip} to {_place(part, 'to_')}"
    if kind == "router":
        return f"the router of chip {chip}"
    way = {"core": "", "to_core": "the way into ", "from_core": "the way out of "}[kind]
    holds = f" ({part['role']} of {part['population']})" if part["role"] else ""
    return f"{way}core {part['core']} of chip {chip}{holds}"


def _place(part: Figures, end: str = "") -> str:
    return str(tuple(part[end + axis] for axis in "xyz"[: 2 + bool(part["z"] or part.get("to_z"))]))


def _packet_rows(figures: Figures, packets: Figures) -> Rows:
    text = (
        f"simulated: of {packets['copies']:,} copies, {packets['delivered']:,} delivered, "
        f"{packets['dropped']:,} dropped, {packets['in_flight']:,} still in flight; "
        f"{packets['late']:,} late; {packets['reinjected']:,} packets reinjected"
    )
    rows = [("Timing", text + constants_caveat(figures, "buffer_flits", "link_bits_per_s"))]
    if latency := packets["latency_ns"]:
        parts = (("mean", "mean"), ("median", "p50"), ("99% within", "p99"), ("most", "max"))
        rows.append(
            (
                "",
                "latency "
                + ", ".join(
                    f"{word} {with_unit(latency[key] * _S_PER_NS, 's')}" for word, key in parts
                ),
            )
        )
    if worst := packets["worst"][:2]:
        places = (f"{_place(each)}: {each['time_outs']:,}" for each in worst)
        rows.append(("", f"most time-outs on chip {'; '.join(places)}"))
    return rows
