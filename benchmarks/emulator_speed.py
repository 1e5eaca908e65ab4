"""The emulator's speed and memory, beside an independent interpreter of the same binaries.

    python benchmarks/emulator_speed.py [--peer FOLDER] [--script FILE]... [NETWORK]...

`--peer` is the folder that holds `spinnemu`. `--script` adds a sPyNNaker script, such as
PyNNExamples' `balanced_random.py`. Each run has a fresh process, and comes after one that fills
the caches. "Running" is from the signal to start until the last core pauses. `run()`
adds sPyNNaker's mapping, loading and reading. The whole command, for us, includes the audit.
"""

import argparse
import json
import os
import resource
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CLOCKS_PER_S = 200e6
# In these two, the clock is slowed so that no core is near its limit.
RECURRENT = """
import numpy as np
import pyNN.spiNNaker as sim
sim.setup(1.0, time_scale_factor=4)
cells = sim.Population({size}, sim.IF_curr_exp(i_offset=0.9), seed=1)
cells.set_max_atoms_per_core(50)
cells.initialize(v=np.random.default_rng(1).uniform(-65, -50, {size}))
synapse = sim.StaticSynapse(weight=0.002, delay=2.0)
sim.Projection(cells, cells, sim.FixedProbabilityConnector(100 / {size}), synapse)
cells.record("spikes")
sim.run({duration_ms})
sim.end()
"""
PLASTIC = """
import pyNN.spiNNaker as sim
sim.setup(1.0, time_scale_factor=4)
sources = sim.Population(1000, sim.SpikeSourcePoisson(rate=10), seed=1)
cells = sim.Population(1000, sim.IF_curr_exp(i_offset=0.5), seed=1)
cells.set_max_atoms_per_core(64)
timing, weights = sim.SpikePairRule(20.0, 20.0, 0.01, 0.012), sim.AdditiveWeightDependence(0, 0.2)
synapse = sim.STDPMechanism(timing, weights, weight=0.08, delay=1.0)
sim.Projection(sources, cells, sim.FixedProbabilityConnector(0.1), synapse)
cells.record("spikes")
sim.run(2000)
sim.end()
"""
FULL_BOARD = "A full board"  # too slow for the peer


def microcircuit():
    """Return the demo's script, for sPyNNaker."""
    text = (ROOT / "examples/microcircuit.py").read_text()
    before, rest = text.replace("pyNN.nest", "pyNN.spiNNaker").split("sim.setup(")
    setup = "sim.setup(TIMESTEP_MS)\nfor model in (sim.IF_curr_exp, sim.SpikeSourcePoisson):\n"
    setup += "    sim.set_number_of_neurons_per_core(model, 75)\noptions.duration_ms = 300\n"
    return before + setup + rest.partition("\n)\n")[2].replace(", rng=rng", "")


NETWORKS = {
    "STDP": PLASTIC,
    "100 cores at 1 ms": RECURRENT.format(size=5000, duration_ms=300),
    "5% microcircuit at 0.1 ms": microcircuit(),
    FULL_BOARD: RECURRENT.format(size=40_000, duration_ms=100).replace(
        "factor=4", "factor=8, n_boards_required=3"
    ),
}


def run_and_time_script():
    """Run `script.py` in an emulator's process, and write down what its calls of `run()` took."""
    import pyNN.spiNNaker as sim

    run, found = sim.run, {"run_s": 0.0, "busy_s": 0.0}
    before_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    def timed(*arguments):
        started = time.perf_counter()
        run(*arguments)
        found["run_s"] += time.perf_counter() - started
        if module := sys.modules.get("pynn_neuromap.spinnaker.emulated.simulator"):
            board = module.EmulatedSpiNNaker.latest._transceiver.board
            found["busy_s"] += int(board.cores["busy_in_all"].sum()) / CLOCKS_PER_S
            grown_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before_kb
            found.update(cores=len(board.loaded), core_mb=grown_kb / 1e3 / len(board.loaded))
        Path("found.json").write_text(json.dumps(found))

    sim.run, sys.argv = timed, ["script.py"]
    runpy.run_path("script.py", run_name="__main__")


def measure(text, peer=None):
    """Return the figures of one run of a script, on our emulator or on the peer."""
    with tempfile.TemporaryDirectory() as work:
        folder, environment = Path(work), os.environ | {"HOME": work, "MPLBACKEND": "agg"}
        (folder / "script.py").write_text(text)
        words = ["pynn_neuromap", "run", "--effort", "quick"]
        if peer:
            (folder / ".spynnaker.cfg").write_text("[Machine]\nvirtual_board = True\nversion = 5")
            words = ["spinnemu", "--engine", "numba", "--counts", "counts.json"]
            environment["PYTHONPATH"] = str(peer.resolve())
            environment["NUMBA_CACHE_DIR"] = f"{tempfile.gettempdir()}/spinnemu"
        environment["MPLCONFIGDIR"] = tempfile.gettempdir()  # so that its fonts are listed once
        command = [sys.executable, "-m", *words, Path(__file__).resolve(), "--inside"]
        started = time.perf_counter()
        subprocess.run(command, cwd=work, env=environment, check=True, capture_output=True)
        found = {"command_s": time.perf_counter() - started}
        found |= json.loads((folder / "found.json").read_text())
        if peer:
            runs = json.loads((folder / "counts.json").read_text())
            instructions = sum(core["instructions"] for run in runs for core in run["cores"])
            seconds = sum(run["cpu_seconds"] for run in runs)
            return found | {"running_s": seconds, "instructions": instructions}
        own = json.loads((folder / "neuromap-out/report.json").read_text())["emulation"]
        return found | {"running_s": own["seconds"], "instructions": own["instructions"]}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--script", type=Path, action="append", default=[])
    parser.add_argument("networks", nargs="*")
    options = parser.parse_args()
    scripts = {path.name: path.read_text() for path in options.script}
    scripts |= {name: NETWORKS[name] for name in options.networks or NETWORKS}
    print(
        "| Network | Cores | M instructions/s | Busy cores in real time | MB a core "
        "| Running, s | `run()`, s | Command, s |\n" + "|---" * 8 + "|"
    )
    if options.peer:
        measure(RECURRENT.format(size=100, duration_ms=10), options.peer)
    for name, text in scripts.items():
        if name != FULL_BOARD:  # whose binary is that of the 100 cores
            measure(text)
        ours = measure(text)
        theirs = measure(text, options.peer) if options.peer and name != FULL_BOARD else None
        times = [
            f"{ours[key]:.1f}"
            + (f" ({theirs[key]:.1f}: {theirs[key] / ours[key]:.1f} times)" if theirs else "")
            for key in ("running_s", "run_s", "command_s")
        ]
        print(
            f"| {name} | {ours['cores']} | {ours['instructions'] / ours['running_s'] / 1e6:,.0f} | "
            f"{ours['busy_s'] / ours['running_s']:.1f} | {ours['core_mb']:.1f} | "
            f"{' | '.join(times)} |",
            flush=True,
        )


if __name__ == "__main__":
    run_and_time_script() if sys.argv[1:] == ["--inside"] else main()
