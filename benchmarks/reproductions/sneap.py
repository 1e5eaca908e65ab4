"""Li et al., section 5: three toolchains and three searches on a 5 x 5 mesh."""

import itertools
import time
from statistics import geometric_mean

import numpy as np
import pandas as pd
from tabulating import table, whole

from pynn_neuromap import audit, load_workload
from pynn_neuromap.commands.compare.ranking import row_of
from pynn_neuromap.hardware.cores.traffic import core_traffic
from pynn_neuromap.hardware.place import anneal, swaps, swarm, tabu
from pynn_neuromap.hardware.place.draft import DraftPlacement
from pynn_neuromap.hardware.support.sparse import undirected

NETWORKS = "Smooth_320", "Smooth_1280", "MLP_2048", "Edge_5120", "Random_6212"
OPTIONS = {
    "platform": "mesh",
    "neurons_per_core": 256,
    "settings": {"width": 5, "height": 5, "casting": "uc"},
}
MAPPERS = {name: {"mapper": name} for name in ("sneap", "spinemap", "sco")}
MAPPERS["swarm"] = {"mapper": "sneap", "placer": "swarm"}
SEARCHES, BUDGETS, SEEDS = (
    {"anneal": anneal, "swarm": swarm, "tabu": tabu},
    (10**3, 10**4, 10**5, 10**6),
    5,
)
COLUMNS = {
    "Spikes between": ("spikes_between_partitions", whole),
    "Average hop": ("average_hop", "{:.3f}".format),
    "Latency, ns": ("latency_ns", "{:.2f}".format),
    "Energy, nJ": ("energy_nj", whole),
    "Edge variance": ("edge_variance", "{:.3g}".format),
    "Congestion": ("congestion_count", whole),
    "Partition, ms": ("partition_ms", whole),
    "In all, ms": ("ms", whole),
}
# What is compared, with which mapper, and `sneap` over that in the paper.
CLAIMS = (
    ("Spikes between", "spinemap", 0.92),
    ("Latency, ns", "spinemap", 0.49),
    ("Latency, ns", "sco", 0.12),
    ("Energy, nJ", "spinemap", 0.77),
    ("Energy, nJ", "sco", 0.69),
    ("Edge variance", "spinemap", 0.39),
    ("Partition, ms", "spinemap", 1 / 890),
    ("In all, ms", "spinemap", 1 / 418),
    ("Latency, ns", "swarm", 0.97),
    ("Energy, nJ", "swarm", 0.84),
    ("Edge variance", "swarm", 0.72),
    ("Congestion", "swarm", 0.75),
)


def run(workload, seed, choice):
    """Spikes that stay in their crossbar never enter the paper's network."""
    figures = audit(workload, seed=seed, **OPTIONS, **choice).figures
    row, cost = (
        row_of(figures),
        {k: v["value"] for k, v in figures["platform"]["settings"].items()},
    )
    sent, hops = row["spikes_between_partitions"], row["r2r"]
    return row | {
        "energy_nj": hops * cost["r2r_energy_nj"] + sent * cost["r2c_energy_nj"],
        "latency_ns": (hops / sent + 1) * cost["router_latency_ns"]
        + hops / sent * cost["link_latency_ns"],
        "partition_ms": row["partition_seconds"] * 1000,
        "ms": row["seconds"] * 1000,
    }


def convergence(workloads):
    runs = []
    for name, workload in workloads.items():
        findings = audit(workload, mapper="sneap", **OPTIONS)._findings
        graph, machine = findings.mapping.graph, findings.mapping.placement.machine
        weights = undirected(core_traffic(graph, workload.activity.counts))
        problem = swaps.make_problem(DraftPlacement(findings.plan.job, graph, machine), weights)[0]
        for steps, (search, module), seed in itertools.product(
            BUDGETS, SEARCHES.items(), range(SEEDS)
        ):
            start = time.perf_counter()
            seats = module.search(problem, steps, np.random.default_rng(seed))
            ms, cost = (
                (time.perf_counter() - start) * 1000,
                swaps.total_cost(problem, problem.chip_of_slot[seats]),
            )
            runs.append({"network": name, "steps": steps, "search": search, "ms": ms, "cost": cost})
    frame = pd.DataFrame(runs)
    frame["excess"] = frame.cost / frame.groupby("network").cost.transform("min") - 1
    means = frame.groupby(["steps", "search"])[["excess", "ms"]].mean()
    return [
        [
            whole(steps),
            *("{:.2%} in {:.1f} ms".format(*means.loc[steps, name]) for name in SEARCHES),
        ]
        for steps in BUDGETS
    ]


def section(folder):
    workloads = {name: load_workload(folder / name) for name in NETWORKS}
    for choice in (*MAPPERS.values(), {"placer": "tabu"}):
        run(workloads["Smooth_1280"], 0, choice)  # loads the compiled code, which is not timed
    runs = pd.DataFrame(
        {"network": network, "mapper": mapper} | run(workload, seed, choice)
        for network, workload in workloads.items()
        for mapper, choice in MAPPERS.items()
        for seed in range(SEEDS)
    )
    means = runs.groupby(["mapper", "network"]).mean(numeric_only=True)
    rows = [
        [
            network,
            f"`{mapper}`",
            *(spell(means.loc[mapper, network][key]) for key, spell in COLUMNS.values()),
        ]
        for network in NETWORKS
        for mapper in list(MAPPERS)[:3]
    ]
    claims = []
    for title, other, theirs in CLAIMS:
        ours, base = (means.loc[name][COLUMNS[title][0]] for name in ("sneap", other))
        ratio = geometric_mean((ours / base)[(ours > 0) & (base > 0)])
        against = "the swarm on its own partition" if other == "swarm" else f"`{other}`"
        claims.append(
            [
                title.split(",")[0],
                against,
                f"{theirs:.3g}",
                f"{ratio:.2f}",
                f"{ratio / theirs:,.2f}",
            ]
        )
    return f"""\
## SNEAP

A 5 x 5 mesh at 256 neurons a core, with a packet for each synapse; means of {SEEDS} seeds. The networks have the paper's
names, sizes and layers, but their wiring and rates are reconstructions, so only ratios can be compared. Latency and
energy are modelled, and count only the spikes that leave their core, as the paper's do.

{table(["Network", "Mapper", *COLUMNS], rows, 2)}

`sneap` over the other, as the geometric mean of the five networks; for congestion, of those that have some.

{table(["Measure", "Against", "Paper", "Ours", "Ratio"], claims, 2)}

- **The gain over `sco` reproduces** in energy, and more. In latency it is smaller, because ours is that of an idle network,
  and the paper's includes the queues of Noxim++. The congestion count shows where `sco` would queue.
- **The gain over `spinemap` does not.** Our Kernighan-Lin and swarm are compiled and run until they stall, and then they
  equal METIS and annealing. On the smallest network, Kernighan-Lin fills one core and so cuts far less. The paper
  stopped its searches after a fixed time, and its times compare two programs rather than two methods.
- The paper gives no capacity for a link. Ours is 256 packets a timestep.

The searches on `metis`'s partitions: the average hop above the best found by any, and the time. A step weighs one swap.

{table(["Steps", *(f"`{name}`" for name in SEARCHES)], convergence(workloads), 0)}

With 25 cores at most, all three come close. Annealing needs the fewest steps, as the paper found, but a step of tabu search
is a look-up, so for a given time the two are alike.
"""
