"""Read a table the size of the fly's connectome, beside pandas, and then map it.

    python benchmarks/connectome.py [NEURONS [ROWS]]

The table has FlyWire's columns and 18-digit ids. Its wiring is random, and mostly local.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from pynn_neuromap import audit, load_workload

FIRST_ID, ID_RANGE, REACH, RATE_HZ = 720575940600000000, 60_000_000, 2000, 1.0


def connectome(neurons, rows):
    rng = np.random.default_rng(0)
    ids = FIRST_ID + rng.choice(ID_RANGE, neurons, replace=False)
    pre = rng.integers(neurons, size=rows)
    post = (pre + rng.laplace(0, REACH, rows).astype(int)) % neurons
    columns = {
        "pre_root_id": ids[pre],
        "post_root_id": ids[post],
        "neuropil": pd.Categorical.from_codes(pre * 4 // neurons, ["AL_L", "ME_R", "GNG", "LO_L"]),
        "syn_count": rng.geometric(0.3, rows),
        "nt_type": pd.Categorical.from_codes(pre % 3, ["ACH", "GABA", "GLUT"]),
    }
    return pd.DataFrame(columns)


def seconds(read, path):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    return min(times)


def main(neurons=140_000, rows=15_000_000):
    frame = connectome(neurons, rows)
    with tempfile.TemporaryDirectory() as folder:
        print("| Format | pandas, s | `load_workload`, s | Ratio |\n|---|---|---|---|")
        for name, index in (("csv", {"index": False}), ("parquet", {}), ("feather", {})):
            path = Path(folder, f"connections.{name}")
            getattr(frame, f"to_{name}")(path, **index)
            theirs, ours = seconds(getattr(pd, f"read_{name}"), path), seconds(load_workload, path)
            print(f"| {name} | {theirs:.1f} | {ours:.1f} | {ours / theirs:.2f} |", flush=True)
        network = load_workload(path).network
        assert np.array_equal(network.ids[network.pre], frame["pre_root_id"])
        start = time.perf_counter()
        report = audit(path, rate=RATE_HZ)
        print(report, f"\nRead and mapped in {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
