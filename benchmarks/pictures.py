"""Draw the manual's pictures of our mapper's method and of its table budget.

python benchmarks/pictures.py ../shared/referee
"""

import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from families import families
from scipy.spatial import KDTree

from pynn_neuromap import audit, load_workload

DOCS = Path(__file__).parents[1] / "docs"
OPTIONS = {"platform": "spinn5", "neurons_per_core": 100}
BUDGETS = 32, 64, 128, 256, 512, 1023, 2048, 4096
NETWORKS = "sheet", "volume", "assemblies", "microcircuit"
BLUE, ORANGE, GREY = "#0072B2", "#E69F00", "#D0D0D0"


def draw_method():
    rng, cells = np.random.default_rng(0), 6000
    places = rng.random((cells, 2))
    post = rng.permuted(KDTree(places).query(places, 201)[1][:, 1:], axis=1)[:, :40]
    synapses = {"pre": np.arange(cells).repeat(40), "post": post.ravel()}
    workload = load_workload(synapses, {"neuron": np.arange(cells), "count": rng.poisson(5, cells)})
    sender = int(KDTree(places).query([0.5, 0.5])[1])
    figure, axes = plt.subplots(1, 3, figsize=(11, 4.1), layout="constrained")
    for axis, mapper in zip(axes, ("pacman", "neuromap"), strict=False):
        report = audit(workload, mapper=mapper, **OPTIONS)
        neurons = pd.DataFrame(report.table("neurons"))
        reached = {node[1:4] for node in report.tree(sender) if node[0] == "core"}
        is_reached = pd.MultiIndex.from_frame(neurons[["x", "y", "core"]]).isin(reached)
        axis.scatter(*places.T, s=3, c=np.where(is_reached, ORANGE, GREY))
        axis.scatter(*places[post[sender]].T, s=10, c=BLUE)
        axis.set(
            title=f"{mapper}: the spike is handed to {len(reached)} cores",
            xticks=[],
            yticks=[],
            aspect=1,
        )
    home, entries = neurons.loc[sender], pd.DataFrame(report.table("tables"))
    keys = neurons.query("x == @home.x and y == @home.y and core == @home.core").key.sort_values()
    entries = entries[(entries.x == home.x) & (entries.y == home.y)]
    taken = (
        keys.to_numpy()[:, None] & entries["mask"].to_numpy() == entries.key.to_numpy()
    ).argmax(axis=1)
    number, grid = np.unique(taken, return_inverse=True)[1], np.full(104, np.nan)
    grid[: len(number)] = number % 20
    axes[2].imshow(grid.reshape(13, 8), cmap="tab20", alpha=0.6, aspect="auto")
    for index, entry in enumerate(number):
        axes[2].text(index % 8, index // 8, entry + 1, ha="center", va="center", size=9)
    axes[2].set(
        title=f"its core's {len(keys)} keys share {number.max() + 1} entries", xticks=[], yticks=[]
    )
    figure.savefig(DOCS / "method.png", dpi=80)


def draw_budget(referee_folder):
    figure, axis = plt.subplots(figsize=(7, 4), layout="constrained")
    for name, marker in zip(NETWORKS, "os^D", strict=True):
        with tempfile.TemporaryDirectory() as folder:
            np.savez(
                Path(folder, "workload.npz"),
                **families(referee_folder)[name](np.random.default_rng(1)),
            )
            runs = [
                audit(folder, settings={"table_entries": n}, **OPTIONS).figures for n in BUDGETS
            ]
        packets = [(each["packets"]["r2r"] + each["packets"]["r2c"]) / 1e6 for each in runs]
        print(name, packets, [each["mapper"]["keys"] for each in runs])
        axis.loglog(BUDGETS, packets, marker=marker, label=name)
    axis.axvline(1023, color="grey", linestyle=":", label="a real router")
    axis.set(xlabel="table_entries", ylabel="million packets (R2R + R2C)")
    axis.set_xticks(BUDGETS, map(str, BUDGETS))
    axis.set_yticks(ticks := (1, 2, 5, 10, 20), map(str, ticks))
    axis.minorticks_off()
    axis.legend(frameon=False)
    figure.savefig(DOCS / "budget.png", dpi=90)


if __name__ == "__main__":
    draw_method()
    draw_budget(sys.argv[1])
