"""Every figure of report.json as rows of text, for --verbose."""

from collections.abc import Callable

from pynn_neuromap.hardware.registry import MAPPERS, STOCK
from pynn_neuromap.hardware.support.wording import format_number, percent, plural, with_unit
from pynn_neuromap.report.text.verdict import (
    Figures,
    constants_caveat,
    time_rows,
)

# What the emulated cores count of their own troubles: the key in `emulation`, and its noun.
TROUBLES = {
    "overruns": "overrun",
    "lost_packets": "lost packet",
    "skipped_synapses": "skipped synapse",
    "saturations": "saturation",
}
_NAME_WIDTH = 24  # characters


def detail_rows(figures: Figures) -> list[tuple[str, str]]:
    """Return every figure as a row of a label and a text."""
    return [
        ("Waste", _headline(figures) + count_caveats(figures)),
        *_setting(figures),
        *_emulation_rows(figures),
        *_traffic(figures),
        *time_rows(figures),
        *_costs(figures),
        *_loads(figures),
        *_metrics(figures),
        *_offenders(figures),
    ]


def network_size(figures: Figures) -> str:
    """Say how many neurons, synapses and spikes there are."""
    workload = figures["workload"]
    sizes = (plural(round(workload[f"{noun}s"]), noun) for noun in ("neuron", "synapse", "spike"))
    return f"{', '.join(sizes)} in {workload['duration_ms']:,g} ms"


def count_caveats(figures: Figures) -> str:
    """Return a remark in brackets if the packet counts are not exact."""
    activity = figures["activity"]
    found = ["counts are lower bounds"] * activity["lower_bound"]
    found += ["expected values"] * figures["workload"]["is_matrix"]
    found += ["with assumed spikes"] * bool(activity["assumed_neurons"])
    return f" ({'; '.join(found)})" if found else ""


def _headline(figures: Figures) -> str:
    packets = figures["packets"]
    total = packets["r2r"] + packets["r2c"]
    if not total:
        return "No packets: there is no spike of a neuron that has a synapse"
    waste = packets["unexpected_r2r"] + packets["unexpected_r2c"]
    return (
        f"{percent(waste, total)} of packets are unexpected: "
        f"{format_number(waste)} of {format_number(total)}"
    )


def _setting(figures: Figures) -> list[tuple[str, str]]:
    used, platform = figures["resources"], figures["platform"]
    helpers = [f"{used[f'{kind}_cores']:,} for {kind}s" for kind in ("delay", "synapse")]
    helpers = [each for each in helpers if not each.startswith("0 ")]
    delays = f" ({', '.join(helpers)})" if helpers else ""
    rounds = f", in {used['rounds']:,} rounds" if used["rounds"] > 1 else ""
    return [
        ("Network", network_size(figures)),
        (
            "Machine",
            f"{platform['name']}: {plural(used['cores'], 'core')}{delays} on {used['chips']:,} "
            f"of {plural(platform['chips'], 'chip')}{rounds}",
        ),
        ("Mapping", _mapping(figures)),
        ("Saving", _saving(figures)),
    ]


def _emulation_rows(figures: Figures) -> list[tuple[str, str]]:
    """Return what the emulated board's own counters say, if the run was emulated."""
    if not (emulation := figures.get("emulation")):
        return []
    whose = "sPyNNaker's own" if emulation["mapping"] == STOCK else "the given"
    counts = (plural(emulation[key], noun) for key, noun in TROUBLES.items())
    return [
        ("Emulated", f"with {whose} mapping: {', '.join(counts)}"),
        ("", "what the cores compute is exact; how long it takes them is estimated"),
        *[("", "the audit equals the routers' counts on every link and into every core")]
        * bool(emulation.get("agrees_with_audit")),
    ]


def _mapping(figures: Figures) -> str:
    mapper, settings = figures["mapper"], figures["platform"]["settings"]
    if mapper["mapping"]:
        how = [f"from {mapper['mapping']}"]
    else:
        is_graph = bool(settings.get("links", {}).get("value"))
        usual = MAPPERS[mapper["name"]].stages_on(
            figures["platform"]["family"], is_graph, figures["workload"]["is_matrix"]
        )
        stages = ("partitioner", "placer", "router")
        how = [f"{stage} {mapper[stage]}" for stage in stages if mapper[stage] != usual[stage]]
        how += [f"keys by {mapper['keys']}"] * bool(mapper["keys"])
    text = ", ".join([mapper["name"], *how])
    if "casting" in settings:
        return f"{text}; casting {settings['casting']['value']}"
    if figures["workload"]["is_matrix"]:
        return text
    used = figures["resources"]["max_table_entries"]
    return f"{text}; largest table {used:,} of {settings['table_entries']['value']:,}"


def _saving(figures: Figures) -> str:
    name, theirs, saving = (figures["baseline"][key] for key in ("mapper", "packets", "saving"))
    floor = f"this partition needs at least {format_number(figures['floor'])}"
    if theirs is None:
        return f"unknown, as {name}'s mapping does not fit; {floor}"
    change = (
        f"{percent(abs(saving), 1)} {'fewer' if saving > 0 else 'more'} packets than"
        if saving
        else "the same packets as"
    )
    return f"{change} {name} ({format_number(theirs)}); {floor}"


def _metrics(figures: Figures) -> list[tuple[str, str]]:
    metrics = figures["metrics"]
    count, capacity = metrics["congestion_count"], metrics["link_capacity"]
    text = (
        f"modelled: {format_number(count or 0)} packets above a "
        f"link's {format_number(capacity or 0)} a timestep"
    )
    return [
        (
            "Synapses",
            f"{format_number(metrics['spikes_between_partitions'])} "
            "spikes between cores; average hop "
            f"{metrics['average_hop']:.2f}; elongation {format_number(figures['elongation'])}",
        ),
        *[("Congestion", text)] * (count is not None),
    ]


def _traffic(figures: Figures) -> list[tuple[str, str]]:
    packets, channels, sampling = figures["packets"], figures["channels"], figures["sampling"]

    def waste(part: float, whole: float, noun: str) -> str:
        return (
            f"{format_number(whole)} {noun}, {format_number(part)} "
            f"unexpected ({percent(part, whole)})"
        )

    rows = [
        (
            "C2R",
            f"{format_number(packets['c2r'])} packets sent by cores, "
            f"{format_number(packets['missing'])} missing",
        ),
        ("R2R", waste(packets["unexpected_r2r"], packets["r2r"], "hops between chips")),
        ("R2C", waste(packets["unexpected_r2c"], packets["r2c"], "deliveries to cores")),
        (
            "Channels",
            waste(
                channels["unexpected"], channels["total"], "pairs of a neuron and a core it reaches"
            ),
        ),
    ]
    if sampling:
        text = (
            f"sampled from {sampling['trees']:,} trees: standard error "
            f"{format_number(sampling['r2r_error'])}, and on a link up to "
            f"{format_number(sampling['max_link_error'])}"
        )
        rows.insert(2, ("", text))
    return rows


def _costs(figures: Figures) -> list[tuple[str, str]]:
    energy, latency = figures["energy_j"], figures["latency"]

    def joules(name: str) -> str:
        return "unknown" if energy[name] is None else with_unit(energy[name], "J")

    traffic = f"modelled: traffic {joules('packets')}, of which unexpected {joules('unexpected')}"
    delay = "in ns unknown"
    if latency["mean_ns"] is not None:
        mean_ns, max_ns = latency["mean_ns"], latency["max_ns"]
        delay = f"modelled, idle network: mean {mean_ns:,.0f} ns, most {max_ns:,.0f} ns"
        delay += constants_caveat(figures, "link_latency_ns", "router_latency_ns")
    return [
        ("Energy", "traffic unknown" if energy["packets"] is None else traffic),
        *[("", f"traffic by the maker's figure {joules('router_visits')}")]
        * (energy["router_visits"] is not None),
        ("", f"idle chips {joules('idle')}, active cores {joules('active_cores')}"),
        *_wall_rows(figures["wall_energy"]),
        (
            "Latency",
            f"mean {latency['mean_hops']:.2f} hops, most {latency['max_hops']}; to a neuron's "
            f"farthest target {latency['mean_farthest_hops']:.2f}",
        ),
        ("", delay),
    ]


def _wall_rows(wall: Figures | None) -> list[tuple[str, str]]:
    if not wall:
        return []
    text = (
        f"modelled: {with_unit(wall['total_j'], 'J')} for {plural(wall['n_boards'], 'whole board')}"
    )
    if wall["per_event_j"]:
        text += f"; {with_unit(wall['per_event_j'], 'J')} a synaptic event"
    least, most = (f"{100 * each:.2g}%" for each in wall["traffic_share_range"])
    share = f"traffic is {100 * wall['traffic_share']:.2g}% of that by the maker's figure"
    return [("At the wall", text), ("", f"{share}; the two published ones give {least} to {most}")]


def _loads(figures: Figures) -> list[tuple[str, str]]:
    loads = (
        f"{kind} {format_number(own['all']['mean'])}, most {own['all']['max']:,.0f}"
        for kind, own in figures["load"].items()
        if own
    )
    need, text = figures["bandwidth"], "unknown"
    if need["max_bits_per_s"] is not None:
        text = f"modelled: the busiest link needs {with_unit(need['max_bits_per_s'], 'bit/s')}"
        if need["max_share"] is not None:
            text += (
                f", {percent(need['max_share'], 1)} of "
                f"{with_unit(need['capacity_bits_per_s'], 'bit/s')}"
            )
        text += constants_caveat(figures, "packet_bits", "link_bits_per_s")
    limits = [
        f"{name} {format_number(own['most'])} of {own['limit']:,}"
        for name, own in figures["limits"].items()
    ]
    return [
        ("Mean load", "; ".join(loads)),
        ("Bandwidth", text),
        *[("Limits", "; ".join(limits))] * bool(limits),
    ]


def _place(row: Figures, end: str = "") -> str:
    return str(tuple(row[end + axis] for axis in "xyz" if axis in row))


def _offenders(figures: Figures) -> list[tuple[str, str]]:
    def short(name: str) -> str:
        return name if len(name) <= _NAME_WIDTH else name[: _NAME_WIDTH - 3] + "..."

    kinds: dict[str, tuple[int, Callable[[Figures], str]]] = {
        "populations": (3, lambda row: short(row["name"])),
        "cores": (
            1,
            lambda row: (
                f"{short(row['population'])} {'delay' if row['role'] == 'delay' else 'part'}"
                f" {row['part']} on chip {_place(row)} core {row['core']}"
            ),
        ),
        "neurons": (2, lambda row: f"{short(row['population'])}[{row['index']}]"),
        "chips": (2, _place),
        "links": (1, lambda row: f"{_place(row)} to {_place(row, 'to_')}"),
    }
    rows = [
        (
            f"  {kind}",
            "; ".join(f"{name(row)}: {format_number(row['unexpected'])}" for row in worst[:most]),
        )
        for kind, (most, name) in kinds.items()
        if (worst := figures["worst"][kind])
    ]
    return [("Worst", "by unexpected packets caused, or for a link carried"), *rows] if rows else []
