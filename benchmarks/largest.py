"""A million neurons beside commit 19dd8c6, and then four million with 400 million synapses.

    python benchmarks/largest.py FOLDER [million | four]

FOLDER keeps the workload files, 4.2 GB in all. The networks are the sheets of scale.py, and each
figure is of the whole command, with its code already compiled.
"""

import sys
from pathlib import Path

from releases import unpack
from scale import in_a_process, measured

EARLIER = "19dd8c6"
WARM_UP_NEURONS = {"today": 200_000, EARLIER: 20_000}  # the least that uses the same code


def sheet(folder, cells):
    in_a_process("prepared", path := folder / f"spatial-{cells}.npz", cells)
    return path


def audited(folder, cells, release, environment=None):
    """Print a release's figures on a sheet, and return its seconds, its peak and its packets."""
    measured(sheet(folder, WARM_UP_NEURONS[release]), "neuromap", environment, name=release)
    run = measured(sheet(folder, cells), "neuromap", environment, name=release)
    counts, resources = run.figures["packets"], run.figures["resources"]
    packets = counts["r2r"] + counts["r2c"]
    print(
        f"{cells:,} neurons, {release}: {run.seconds:.0f} s ({run.cpu_seconds:.0f} s of CPU), "
        f"{run.peak_gb:.2f} GB, {packets:,} packets, {counts['missing']} missing, "
        f"{resources['cores']:,} cores on {resources['boards']} boards",
        flush=True,
    )
    return run.seconds, run.peak_gb, packets


def main(folder, parts):
    folder.mkdir(parents=True, exist_ok=True)
    if "million" in parts:
        today = audited(folder, 1_000_000, "today")
        environment = {"PYTHONPATH": str(unpack(EARLIER, folder / EARLIER))}
        earlier = audited(folder, 1_000_000, EARLIER, environment)
        ratios = (new / old for new, old in zip(today, earlier, strict=True))
        print("today over earlier: time {:.3f}, memory {:.3f}, packets {:.3f}".format(*ratios))
    if "four" in parts:
        audited(folder, 4_000_000, "today")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:] or ("million", "four"))
