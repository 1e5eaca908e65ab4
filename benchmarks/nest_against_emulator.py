"""Random sPyNNaker networks: each population's spikes on NEST, beside the emulated board's.

    python benchmarks/nest_against_emulator.py [FIRST [COUNT]]

Each network is run with three seeds on both, for its wiring, its input and its initial voltages.
A population agrees if the mean counts are within 5%, or within the range between the emulator's
seeds. The board's clock is slowed, so that every core keeps time.
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

SEEDS, SHARE = (1, 2, 3), 0.05
# For each model: a current near its threshold, and a weight that moves it by about 1 mV at 5 ms.
MODELS = {
    "IF_curr_exp": (0.75, 0.3),
    "IF_cond_exp": (0.75, 0.005),
    "IF_curr_delta": (0.75, 1.0),
    "Izhikevich": (3.5, 0.6),
    "IF_curr_alpha": (0.75, 1.5),
}
SHARES = 0.4, 0.2, 0.15, 0.15, 0.1


def cells(sim, rng, step_ms, seed):
    model, size = str(rng.choice(list(MODELS), p=SHARES)), int(rng.integers(40, 150))
    current, weight = MODELS[model]
    values = {"i_offset": current * rng.uniform(0, 1.1)}
    if model != "IF_curr_delta":
        values |= {"tau_syn_E": rng.uniform(1.5, 6), "tau_syn_I": rng.uniform(2, 10)}
    if model == "Izhikevich":
        values |= {"a": rng.choice([0.02, 0.1]), "d": rng.choice([2.0, 8.0])}
    else:
        values |= {"tau_refrac": rng.choice([0.0, 0.1, 2.0, 5.0]), "v_reset": rng.uniform(-70, -60)}
    population = sim.Population(size, getattr(sim, model)(**values), label=model, seed=seed)
    population.initialize(v=sim.RandomDistribution("uniform", (-70, -55)))
    population.set_max_atoms_per_core(64)
    population.record("spikes")
    return population, weight


def synapse(sim, rng, weight, step_ms):
    spread = sim.RandomDistribution("uniform", (step_ms, 8 * step_ms))
    delay = (step_ms, 3 * step_ms, 20 * step_ms, spread)[rng.integers(4)]
    drawn = sim.RandomDistribution("uniform", (0.5 * weight, 1.5 * weight))
    return sim.StaticSynapse(drawn if rng.random() < 0.5 else weight, delay)


def simulate(sim, number, seed):
    rng, seed = np.random.default_rng(number), 10 * number + seed
    step_ms = (1.0, 1.0, 0.1)[rng.integers(3)]
    sim.setup(step_ms, time_scale_factor=round(6 / step_ms))
    groups = [cells(sim, rng, step_ms, seed * 10 + n) for n in range(rng.integers(2, 5))]
    noise = sim.Population(200, sim.SpikeSourcePoisson(rng.uniform(15, 40)), seed=seed)
    rule = sim.SpikePairRule(A_plus=1e-3, A_minus=1.2e-3)
    for post, weight in groups:
        drive = synapse(sim, rng, weight, step_ms)
        if rng.random() < 0.25 and post.label.startswith("IF_curr_exp"):
            limits = sim.AdditiveWeightDependence(0, 2 * weight)
            drive = sim.STDPMechanism(
                rule, limits, weight=weight, delay=int(rng.integers(1, 5)) * step_ms
            )
        sim.Projection(noise, post, sim.FixedProbabilityConnector(rng.uniform(0.15, 0.3)), drive)
        for pre, _ in (each for each in groups if rng.random() < 0.6):
            receptor = ("excitatory", "inhibitory")[inhibits := int(rng.integers(2))]
            kind = synapse(sim, rng, weight * (0.3, 1.0)[inhibits], step_ms)
            wires = sim.FixedNumberPreConnector(int(rng.integers(3, 12)))
            sim.Projection(pre, post, wires, kind, receptor_type=receptor)
    sim.run(600 if step_ms == 1 else 200)
    return {f"{p.label} at {step_ms} ms": len(p.spinnaker_get_data("spikes")) for p, _ in groups}


def counts(number, on):
    with tempfile.TemporaryDirectory() as work:
        words = ["run", "--on", on, "--mapper", "pacman", Path(__file__).resolve(), "--inside"]
        command = [sys.executable, "-m", "pynn_neuromap", *words, str(number)]
        subprocess.run(command, cwd=work, check=True, capture_output=True)
        emulation = json.loads(Path(work, "neuromap-out/report.json").read_text())["emulation"]
        assert on == "nest" or not emulation["lost_packets"]
        return json.loads(Path(work, "counts.json").read_text())


def main(first=0, count=20):
    print(
        "| Network | Population | Emulator | Between its seeds | NEST | Agrees |\n"
        + "|---" * 6
        + "|"
    )
    jobs = [(number, on) for number in range(first, first + count) for on in ("emulator", "nest")]
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda job: counts(*job), jobs)
        for number, board, nest in zip(range(first, first + count), results, results, strict=False):
            for name in board[0]:
                theirs, ours = (np.array([run[name] for run in each]) for each in (board, nest))
                mean = max(theirs.mean(), 1)
                off, spread = (ours.mean() - theirs.mean()) / mean, np.ptp(theirs) / mean
                agrees = abs(off) <= max(SHARE, spread)
                figures = f"{theirs.mean():,.0f} | {spread:.1%} | {off:+.1%} | {agrees}"
                print(f"| {number} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inside"]:
        import pyNN.spiNNaker

        found = [simulate(pyNN.spiNNaker, int(sys.argv[2]), seed) for seed in SEEDS]
        Path("counts.json").write_text(json.dumps(found))
    else:
        main(*map(int, sys.argv[1:]))
