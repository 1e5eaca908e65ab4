"""A PyNN script under `neuromap run`, beside the same script on plain `pyNN.nest`.

    python benchmarks/nest_speed.py [COMMIT]

It times a script from `setup()` to the end of `run()`, then its reading of spikes, voltages and
weights, in a fresh process. With a COMMIT, that commit's `neuromap run` is a third case.
The cases take turns, and the best of three runs counts.
"""

import hashlib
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
NETWORKS = "5% microcircuit", "mixed"
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def mixed(sim):
    """Build and run 10,000 cells with a million synapses, from six connectors."""
    import numpy as np
    from pyNN.space import Grid2D

    sim.setup(timestep=0.1, min_delay=0.5)
    rng = sim.NumpyRNG(seed=1)

    def uniform(low, high):
        return sim.RandomDistribution("uniform", (low, high), rng=rng)

    sheet = sim.Population(4900, sim.IF_curr_exp(i_offset=uniform(0.5, 0.9)), structure=Grid2D())
    fast = sim.Population(2000, sim.IF_curr_exp(i_offset=0.7, tau_m=10.0))
    readers = sim.Population(2100, sim.IF_curr_alpha(i_offset=0.7))
    noise = sim.Population(1000, sim.SpikeSourcePoisson(rate=10.0))
    drawn = sim.StaticSynapse(weight=uniform(0.0, 0.02), delay=uniform(0.5, 5.0))
    near = sim.StaticSynapse(weight="0.02 / (1 + d)", delay="0.5 + 0.1 * d")
    rule = sim.STDPMechanism(
        sim.SpikePairRule(), sim.AdditiveWeightDependence(0, 0.05), weight=0.01
    )
    tiring = sim.TsodyksMarkramSynapse(weight=-0.05, delay=1.0)
    rows = np.random.default_rng(1).uniform([0, 0, 0, 1], [4900, 2100, 0.02, 4], (200_000, 4))
    rows[:, :2] //= 1
    for pre, post, connector, synapse in (
        (sheet, sheet, sim.DistanceDependentProbabilityConnector("exp(-d / 2.7)", rng=rng), near),
        (sheet, fast, sim.FixedProbabilityConnector(0.02, rng=rng), drawn),
        (fast, sheet, sim.FixedNumberPostConnector(75, rng=rng), tiring),
        (noise, sheet, sim.FixedNumberPreConnector(30, rng=rng), rule),
        (readers, fast, sim.FixedTotalNumberConnector(110_000, rng=rng), drawn),
        (sheet, readers, sim.FromListConnector(rows), sim.StaticSynapse()),
    ):
        receptor = "inhibitory" if synapse is tiring else "excitatory"
        last = sim.Projection(pre, post, connector, synapse, receptor_type=receptor)
    (sheet + fast + readers).record("spikes")
    readers[:500].record("v")
    sim.run(100.0)
    return [sheet, fast, readers], last


def microcircuit(sim):
    sys.argv, sim.end = ["microcircuit.py", "--duration-ms", "300"], lambda: None
    names = runpy.run_path(str(ROOT / "examples/microcircuit.py"))
    return names["populations"], None


def simulate(network):
    import nest
    import pyNN.nest as sim

    started = time.perf_counter()
    populations, projection = (mixed if network == "mixed" else microcircuit)(sim)
    found = {"run_s": time.perf_counter() - started}
    found["mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * BYTES_PER_RSS_UNIT / 1e6
    started = time.perf_counter()
    segments = [each.get_data().segments[0] for each in populations]
    counts = [sorted(each.get_spike_counts().items()) for each in populations]
    weights = projection and [projection.get("weight", form) for form in ("list", "array")]
    found["read_s"] = time.perf_counter() - started
    digest = hashlib.sha256(repr((counts, weights and weights[0])).encode())
    for each in (*(s.spiketrains.multiplexed[1] for s in segments), *segments[-1].analogsignals):
        digest.update(each.magnitude.tobytes())
    digest.update(weights[1].tobytes() if weights else b"")
    print(json.dumps(found | {"digest": digest.hexdigest(), "synapses": nest.num_connections}))
    sys.stdout.flush()
    os._exit(0)  # before the audit


def measure(network, code):
    """`code` is the folder of the package that runs it, or None for plain PyNN."""
    words = ["-m", "pynn_neuromap", "run"] if code else []
    command = [sys.executable, *words, Path(__file__).resolve(), "--simulate", network]
    environment = os.environ | {"PYTHONPATH": str(code or "")}
    with tempfile.TemporaryDirectory() as work:
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def main(folder, commit=None):
    from releases import unpack

    cases = {"`pyNN.nest`": None, "`neuromap run`": ROOT}
    cases |= {commit: unpack(commit, folder)} if commit else {}
    print("| Network | On | Build and run, s | Times as fast | MB | Reading, s | Same results |")
    print("|---" * 7 + "|")
    for network in NETWORKS:
        rounds = [{name: measure(network, code) for name, code in cases.items()} for _ in range(3)]
        plain = None
        for name in cases:
            own = min((each[name] for each in rounds), key=lambda found: found["run_s"])
            plain = plain or own
            ratio = plain["run_s"] / own["run_s"]
            print(
                f"| {network} | {name} | {own['run_s']:.1f} | {ratio:.1f} | "
                f"{own['mb']:.0f} | {own['read_s']:.1f} | {own['digest'] == plain['digest']} |",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--simulate"]:
        simulate(sys.argv[2])
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch, *sys.argv[1:])
