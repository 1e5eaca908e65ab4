"""Time and memory of the whole command over three decades of size, and on the full microcircuit.

    python benchmarks/scale.py FOLDER [MOST_NEURONS]

FOLDER keeps the workload files, 3.2 GB in all. Each audit is a process of its own. It draws
docs/scale.png.
"""

import json
import os
import subprocess
import sys
import time
import timeit
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pynn_neuromap import load_workload, save_workload

FAN_OUT, REACH, PER_CORE = 100, 6.0, 100  # the reach is a Gaussian's width, in cell spacings
MAPPERS = "pacman", "neuromap"
STAGES = "partition", "place", "route", "tables", "audit"
SIZES, THREADS_AT = (1000, 10_000, 100_000, 1_000_000), 100_000  # neurons


def spatial(cells, seed=0):
    """Cells on a square, under shuffled ids, each with targets nearby."""
    rng, side = np.random.default_rng(seed), int(np.ceil(cells**0.5))
    name, post = rng.permutation(cells).astype(np.int32), []
    for first in range(0, cells, 50_000):
        place = np.array(np.divmod(np.arange(first, min(first + 50_000, cells)), side))[..., None]
        moved = abs(place + rng.normal(0, REACH, (*place.shape[:2], FAN_OUT)).round().astype(int))
        row, column = np.minimum(moved, 2 * (side - 1) - moved).clip(min=0)
        post.append(name[np.minimum(row * side + column, cells - 1).ravel()])
    return {
        "population_names": ["exc", "inh"], "population_sizes": [cells - cells // 5, cells // 5],
        "pre": name.repeat(FAN_OUT), "post": np.concatenate(post),
        "spike_counts": rng.poisson(5 * rng.lognormal(-0.32, 0.8, cells)),
        "duration_ms": 1000.0, "timestep_ms": 1.0,
    }  # fmt: skip


class Run(NamedTuple):
    """One audit in a process of its own."""

    figures: dict | None  # of its report; none if it failed
    seconds: float
    peak_gb: float
    cpu_seconds: float
    out: Path


def measured(path, mapper, environment=None, flags=(), name=None):
    """Audit a file into a folder beside it, whose suffix is `name` or else the mapper's."""
    out, start = path.with_suffix(f".{name or mapper}"), time.perf_counter()
    words = [sys.executable, "-m", "pynn_neuromap", "audit", path, "--mapper", mapper, "--out", out]
    words += ["--neurons-per-core", str(PER_CORE), *flags]
    quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    # From the file's folder, so that PYTHONPATH decides which release runs.
    child = subprocess.Popen(words, env=os.environ | (environment or {}), cwd=path.parent, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        return Run(None, np.nan, np.nan, np.nan, out)
    seconds, figures = time.perf_counter() - start, json.loads((out / "report.json").read_text())
    return Run(figures, seconds, usage.ru_maxrss / 1e6, usage.ru_utime + usage.ru_stime, out)


def described(name, mapper, figures, seconds, peak_gb, bincount_s):
    if not figures:
        return f"{name}, {mapper}: does not fit"
    stages = ", ".join(f"{stage} {own:.2f}" for stage, own in figures["seconds"].items())
    return (
        f"{name}, {mapper}: {seconds:.1f} s, {peak_gb:.2f} GB, {figures['packets']['missing']} "
        f"missing, {figures['resources']['boards']} boards; audit "
        f"{figures['seconds']['audit'] / bincount_s:.1f}x a bincount ({stages})"
    )


def in_a_process(function, path, *arguments):
    """A child's peak starts from its parent's, so this process must stay small."""
    code = f"import scale; print(scale.{function}(scale.Path({str(path)!r}), *{arguments}))"
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent))


def prepared(path, cells):
    """Write the workload if it is new, and return the seconds of one bincount."""
    if not path.exists() and cells:
        np.savez(path, **spatial(cells))
    elif not path.exists():
        save_workload(load_workload("microcircuit", draw=0), path)
    post = np.load(path)["post"]
    return min(timeit.repeat(lambda: np.bincount(post), number=1, repeat=3))


def draw(sizes, results):
    figure, synapses = Figure((7, 2.8), layout="constrained"), np.array(sizes) * FAN_OUT
    growth = synapses * np.log(synapses) / (synapses[-1] * np.log(synapses[-1]))
    for column, (axes, label) in enumerate(
        zip(figure.subplots(1, 2), ("Seconds", "Peak memory (GB)"), strict=True)
    ):
        for mapper in MAPPERS:
            values = [each[mapper][column] for each in results]
            axes.loglog(synapses, values, "o-", label=mapper)
        axes.loglog(synapses, growth * values[-1], ":", color="grey", label="n log n")
        axes.set(xlabel="Synapses", ylabel=label, ylim=(min(values) / 3, None))
        axes.legend(frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs/scale.png", dpi=130)


def both_mappers(path, cells):
    """Print each mapper's figures, and return its seconds and peak."""
    bincount_s, costs = in_a_process("prepared", path, cells), {}
    for mapper in MAPPERS:
        figures, *costs[mapper] = measured(path, mapper)[:3]
        print(described(path.stem, mapper, figures, *costs[mapper], bincount_s), flush=True)
    return costs


def gain_of_two_threads(path):
    """Each stage's best of three, as the short ones are noisy."""
    settings = [{"NUMBA_NUM_THREADS": threads} for threads in "12" * 3]
    runs = [measured(path, "neuromap", each).figures["seconds"] for each in settings]
    one, two = np.reshape([[run[name] for name in STAGES] for run in runs], (3, 2, -1)).min(axis=0)
    gains = (f"{name} {gain:.2f}" for name, gain in zip(STAGES, one / two, strict=True))
    return "two threads over one: " + ", ".join(gains)


def main(folder, most):
    folder.mkdir(parents=True, exist_ok=True)
    sizes = [cells for cells in SIZES if cells <= most]
    results = [both_mappers(folder / f"spatial-{cells}.npz", cells) for cells in sizes]
    draw(sizes, results)
    if most >= THREADS_AT:
        print(gain_of_two_threads(folder / f"spatial-{THREADS_AT}.npz"))
    if most >= SIZES[-1]:
        both_mappers(folder / "microcircuit.npz", None)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), int(sys.argv[2]) if sys.argv[2:] else SIZES[-1])
