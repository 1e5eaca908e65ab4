"""What an empty cache of compiled code costs.

    python benchmarks/first_run.py            small scripts: their first run against their second
    python benchmarks/first_run.py COMMIT     the demo's first run, against that commit's

Each command has a fresh process. Python's own bytecode is there already.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from releases import ROOT, unpack

SCRIPT = """
import pyNN.{simulator} as sim
sim.setup(timestep={step_ms})
sources = sim.Population({size} // 5, sim.SpikeSourcePoisson(rate=20))
cells = sim.Population({size}, sim.IF_curr_exp(i_offset=0.8))
for pre, weight in ((sources, 0.5), (cells, 0.05)):
    connector = sim.FixedProbabilityConnector(min(20 / {size}, 1))
    sim.Projection(pre, cells, connector, sim.StaticSynapse(weight=weight, delay=1))
cells.record("spikes")
sim.run(200)
sim.end()
"""
# The simulator, the timestep in ms, and the neurons.
SMALL = [
    (simulator, step_ms, size)
    for simulator in ("nest", "spiNNaker")
    for step_ms, size in ((1.0, 5), (1.0, 1000), (0.1, 300))
]
DEMO = "--neurons-per-core 75 {}/examples/microcircuit.py --scale 0.05 --duration-ms 300"


def seconds_of_two_runs(words, code=ROOT):
    """Return the time of `neuromap run` with an empty cache, and then with what that has left."""
    with tempfile.TemporaryDirectory() as work:
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{work}/cache", "PYTHONPATH": str(code)}
        times = []
        for _ in range(2):
            started = time.perf_counter()
            command = [sys.executable, "-m", "pynn_neuromap", "run", *words]
            subprocess.run(command, cwd=work, env=environment, check=True, capture_output=True)
            times.append(time.perf_counter() - started)
        return times


def small_scripts(folder):
    print("| Simulator | Neurons | Timestep, ms | First run, s | Second, s | Difference, s |")
    print("|---|---|---|---|---|---|")
    for simulator, step_ms, size in SMALL:
        script = Path(folder, "script.py")
        script.write_text(SCRIPT.format(simulator=simulator, step_ms=step_ms, size=size))
        first, second = seconds_of_two_runs([script])
        figures = f"{first:.1f} | {second:.1f} | {first - second:.1f}"
        print(f"| {simulator} | {size:,} | {step_ms} | {figures} |", flush=True)


def demo(folder, commit):
    print("| Code | First run, s | Second, s | First, as a share of the earlier one's |")
    print("|---|---|---|---|")
    earlier = None
    for name, code in ((commit, unpack(commit, folder)), ("today's", ROOT)):
        first, second = seconds_of_two_runs(DEMO.format(code).split(), code)
        earlier = earlier or first
        print(f"| {name} | {first:.0f} | {second:.0f} | {first / earlier:.2f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        demo(scratch, sys.argv[1]) if sys.argv[1:] else small_scripts(scratch)
