"""The emulator's speed, beside that of an independent one with two kinds of processor.

    python benchmarks/emulator_speed.py [FOLDER THAT HOLDS spinnemu] [NETWORK ...]

Each run has a fresh process, and the least of three counts. "Running" is from the signal to start
until the last core pauses. "In all" is the whole command, which for us includes the audit.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 3
# Timestep in ms, duration in ms, neurons, neurons on a core, inputs of a neuron, current in nA.
NETWORKS = {
    "1 neuron": (1.0, 1000, 1, 256, 0, 1.0),
    "10 cores of 256": (1.0, 500, 2560, 256, 50, 0.9),
    "25 cores of 20": (1.0, 1000, 500, 20, 20, 1.0),
    "100 cores of 50": (1.0, 100, 5000, 50, 100, 0.9),
    "6 cores at 0.1 ms": (0.1, 500, 128, 64, 20, 1.0),
}


def simulate(step_ms, duration_ms, size, per_core, n_inputs, current):
    import numpy as np
    import spynnaker.pyNN as sim

    sim.setup(step_ms, time_scale_factor=4)  # so that no core is near its limit
    cells = sim.Population(size, sim.IF_curr_exp(i_offset=current), seed=1)
    cells.set_max_atoms_per_core(per_core)
    cells.initialize(v=np.random.default_rng(1).uniform(-65, -50, size))
    if n_inputs:
        synapse = sim.StaticSynapse(weight=0.002, delay=2.0)
        sim.Projection(cells, cells, sim.FixedProbabilityConnector(n_inputs / size), synapse)
    cells.record("spikes")
    sim.run(duration_ms)
    Path("spikes").write_text(str(len(cells.spinnaker_get_data("spikes"))))
    sim.end()


def measure(engine, network, referee):
    """Return the seconds of running and in all, the instructions, and the spikes."""
    with tempfile.TemporaryDirectory() as work:
        folder, environment = Path(work), os.environ | {"HOME": work}
        words = ["pynn_neuromap", "run", "--effort", "quick"]
        if engine != "ours":
            (folder / ".spynnaker.cfg").write_text("[Machine]\nvirtual_board = True\nversion = 5")
            words = ["spinnemu", "--engine", engine, "--counts", "counts.json"]
            environment["PYTHONPATH"] = referee
        environment["MPLCONFIGDIR"] = tempfile.gettempdir()  # so that its fonts are listed once
        command = [sys.executable, "-m", *words, Path(__file__).resolve(), "--simulate", network]
        started = time.perf_counter()
        subprocess.run(command, cwd=work, env=environment, check=True, capture_output=True)
        total_s, spikes = time.perf_counter() - started, int((folder / "spikes").read_text())
        if engine == "ours":
            own = json.loads((folder / "neuromap-out/report.json").read_text())["emulation"]
            return own["seconds"], total_s, own["instructions"], spikes
        (run,) = json.loads((folder / "counts.json").read_text())
        return (
            run["cpu_seconds"],
            total_s,
            sum(each["instructions"] for each in run["cores"]),
            spikes,
        )


def main(referee="", *names):
    print("| Network | Engine | Spikes | M instructions/s | Running, s | Times ours | In all, s |")
    print("|---|---|---|---|---|---|---|")
    referee = referee and str(Path(referee).resolve())
    for network in names or NETWORKS:
        ours_s = None
        for engine in ("ours", *("numba", "unicorn") * bool(referee)):
            runs = [measure(engine, network, referee) for _ in range(REPEATS)]
            running_s, total_s, instructions, spikes = map(min, zip(*runs, strict=True))
            ours_s = ours_s or running_s
            print(
                f"| {network} | {engine} | {spikes:,} | {instructions / running_s / 1e6:.0f} | "
                f"{running_s:.2f} | {running_s / ours_s:.2f} | {total_s:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--simulate"]:
        simulate(*NETWORKS[sys.argv[2]])
    else:
        main(*sys.argv[1:])
