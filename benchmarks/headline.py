"""Stock sPyNNaker beside our mapping, both on the emulated board: the table of the README.

    python benchmarks/headline.py FOLDER

No script sets a core's size, so sPyNNaker maps each with its defaults. Whether a mapping runs is
read from its cores' own counters. The packets are those of the same spikes under both.
"""

import json
import subprocess
import sys
from pathlib import Path

OVERLOADED = Path(__file__).parents[1] / "examples/overloaded.py"
SCRIPT = """
import numpy as np
import pyNN.spiNNaker as sim
from scipy.spatial import KDTree

CELLS, TARGETS = {cells}, 32
rng = np.random.default_rng(1)
sim.setup(timestep={step_ms})
cells = sim.Population(CELLS, sim.IF_curr_exp(i_offset=rng.uniform(0.76, 0.9, CELLS)), seed=1)
cells.initialize(v=rng.uniform(-65, -50, CELLS))
places = rng.random((CELLS, 2))
if "{wiring}" == "sheet, in rows":
    places = places[np.argsort(places[:, 1])]
post = KDTree(places).query(places, TARGETS + 1)[1][:, 1:].ravel()
if "{wiring}" == "random":
    post = rng.integers(CELLS, size=len(post))
pre = np.arange(CELLS).repeat(TARGETS)
synapse = sim.StaticSynapse(weight=0.004, delay=1.0)
sim.Projection(cells, cells, sim.FromListConnector(np.column_stack([pre, post])), synapse)
sim.run(300.0)
sim.end()
"""
NETWORKS = (  # the timestep in ms, the cells and their wiring
    (1.0, 20_000, "sheet, shuffled"),
    (1.0, 20_000, "sheet, in rows"),
    (1.0, 20_000, "random"),
    (1.0, 4_000, "random"),
    (0.1, 4_000, "sheet, shuffled"),
    (0.1, 4_000, "random"),
)
TROUBLES = "overruns", "lost_packets", "skipped_synapses"


def report_of(script, out, *flags):
    command = [sys.executable, "-m", "pynn_neuromap", "run", "--on", "emulator", "--out", out]
    subprocess.run([*command, *flags, script], check=True, capture_output=True)
    return json.loads((out / "report.json").read_text())


def outcome(figures):
    return "no" if any(figures["emulation"][name] for name in TROUBLES) else "yes"


def print_row(name, script, out):
    first = report_of(script, out)
    second = report_of(script, out / "ours", "--mapping", out)
    stock, packets = first["baseline"], first["packets"]
    factor = first["platform"]["settings"]["time_scale_factor"]["value"]
    cells = (
        f"{name} | {first['workload']['timestep_ms']:g} ms",
        f"{outcome(first)} → {outcome(second)}" + f", {factor:g}x slower" * (factor != 1),
        f"{stock['chips']} → {first['resources']['chips']}",
        f"{stock['packets']:,} → {packets['r2r'] + packets['r2c']:,}",
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    print("| Network | Timestep | Runs? | Chips | Packets |\n|---|--:|---|--:|--:|")
    print_row(OVERLOADED.name, OVERLOADED, folder / "overloaded")
    for number, (step_ms, cells, wiring) in enumerate(NETWORKS):
        script = folder / f"network_{number}.py"
        script.write_text(SCRIPT.format(cells=cells, step_ms=step_ms, wiring=wiring))
        print_row(f"{cells:,} cells, {wiring}", script, script.with_suffix(""))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
