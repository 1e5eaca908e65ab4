"""Each named mapper's time on `sheet`, and `sneap`'s beside that of its own call of METIS.

python benchmarks/mappers.py ../shared/referee
"""

import runpy
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import pynn_neuromap
from pynn_neuromap.hardware.partition import metis
from pynn_neuromap.hardware.registry import MAPPERS


def main(referee_folder):
    arrays = runpy.run_path(str(referee_folder / "workloads.py"))["sheet"](np.random.default_rng(1))
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "workload.npz"), **arrays)
        workload = pynn_neuromap.load_workload(folder)
    part_graph, calls = metis.part_graph, []

    def timed(*arguments, **keywords):
        start = time.perf_counter()
        parts = part_graph(*arguments, **keywords)
        calls.append(time.perf_counter() - start)
        return parts

    metis.part_graph = timed
    for name in MAPPERS:
        for _ in ("compiling", "timed"):
            calls.clear()
            start = time.perf_counter()
            options = {"mapper": name, "platform": "spinn5", "neurons_per_core": 100}
            packets = pynn_neuromap.audit(workload, **options).figures["packets"]
            seconds = time.perf_counter() - start
        in_metis = (
            f", {seconds / sum(calls):.1f} times its {sum(calls):.2f} s in METIS"
            if name == "sneap"
            else ""
        )
        print(f"{name:20}{packets['r2r'] + packets['r2c']:12,} packets {seconds:6.2f} s{in_metis}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
