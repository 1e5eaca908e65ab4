"""A script: python random_networks.py OUT.pickle TIMESTEP_MS SEED...

Each seed gives another network, far from any core's limit. All are run, and all that they record
is saved. With --lists every connector is a list, and there is no Poisson source.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import spynnaker.pyNN as sim

DURATION_STEPS = 150
# A model, its constant current in nA, and a weight that moves it by about 2 mV.
MODELS = [
    (sim.IF_curr_exp, 1.1, 0.6),
    (sim.IF_cond_exp, 1.1, 0.01),
    (sim.Izhikevich, 9.0, 1.0),
    (sim.IF_curr_alpha, 1.1, 2.0),
    (sim.IF_curr_delta, 1.1, 2.0),
    (sim.extra_models.IF_curr_dual_exp, 1.1, 0.6),
    (sim.extra_models.Izhikevich_cond, 9.0, 0.01),
]


def seed_from(rng):
    return int(rng.integers(1, 2**31))


def cells(rng, step_ms, label):
    model, current, weight = MODELS[rng.integers(len(MODELS))]
    size = int(rng.integers(5, 40))
    currents = current * rng.uniform(0.8, 1.5, size) * (1 if step_ms == 1 else 3)
    # A learning neuron remembers 16 spikes. Once that is full, recording one races with input.
    pause = {"tau_refrac": 10 * step_ms} if model in (sim.IF_curr_exp, sim.IF_cond_exp) else {}
    cell = model(i_offset=currents, **pause)
    population = sim.Population(size, cell, label=label, seed=seed_from(rng))
    population.set_max_atoms_per_core(int(rng.choice([8, 13, 32])))
    population.initialize(v=rng.uniform(-65, -52, size))
    population.record(["spikes", "v"])
    return population, weight


def sources(rng, step_ms, has_noise):
    steps = [np.unique(rng.integers(DURATION_STEPS, size=rng.integers(1, 6))) for _ in range(12)]
    made = [
        sim.Population(12, sim.SpikeSourceArray([each * step_ms for each in steps]), label="in")
    ]
    if has_noise:
        noise = sim.SpikeSourcePoisson(rate=rng.uniform(5, 80, 20) / step_ms)
        made.append(sim.Population(20, noise, label="noise", seed=seed_from(rng)))
    for each in made:
        each.record("spikes")
    return made


def wiring(rng, pre, post, weight, step_ms, longest, is_list):
    """Return a connector, and the synapse type's weight and delay."""
    kind = 0 if is_list else rng.integers(5)
    if kind == 0:
        ends = np.argwhere(rng.random((pre.size, post.size)) < 0.3)
        weights = weight * rng.uniform(0.2, 1, len(ends))
        delays = rng.integers(1, longest + 1, len(ends)) * step_ms
        return sim.FromListConnector(np.column_stack([ends, weights, delays])), {}
    connector = [
        sim.FixedProbabilityConnector(0.3),
        sim.AllToAllConnector(),
        sim.FixedNumberPreConnector(3),
        sim.FixedTotalNumberConnector(4 * post.size),
    ][kind - 1]
    drawn = sim.RandomDistribution("uniform", (weight / 5, weight / 2))
    return connector, {"weight": drawn, "delay": int(rng.integers(1, longest + 1)) * step_ms}


def simulate(seed, step_ms, has_only_lists):
    rng = np.random.default_rng(seed)
    sim.setup(step_ms, time_scale_factor=10 / step_ms)
    targets = [cells(rng, step_ms, f"cells{n}") for n in range(rng.integers(2, 4))]
    populations = [each for each, _ in targets] + sources(rng, step_ms, not has_only_lists)
    plastic = []
    for post, weight in targets:
        for number, pre in enumerate(rng.choice(len(populations), 3, replace=False)):
            learns = number == 0 and post.celltype.name in ("IF_curr_exp", "IF_cond_exp")
            longest = 3 if learns else int(rng.choice([5, 14, 120]))
            connector, values = wiring(
                rng, populations[pre], post, weight, step_ms, longest, has_only_lists
            )
            kind = sim.StaticSynapse(**values)
            if learns:
                rule = sim.SpikePairRule(A_plus=weight / 20, A_minus=weight / 25)
                kind = sim.STDPMechanism(rule, sim.AdditiveWeightDependence(0, weight), **values)
            receptor = "inhibitory" if number == 2 else "excitatory"
            projection = sim.Projection(
                populations[pre], post, connector, kind, receptor_type=receptor
            )
            plastic += [projection] * learns
    sim.run(DURATION_STEPS * step_ms)
    found = {}
    for population in populations:
        segment = population.get_data().segments[0]
        found[f"spikes of {population.label}"] = [
            each.magnitude.tolist() for each in segment.spiketrains
        ]
        for signal in segment.analogsignals:
            found[f"v of {population.label}"] = signal.magnitude.tolist()
    for number, projection in enumerate(plastic):
        found[f"weights {number}"] = sorted(map(tuple, projection.get("weight", "list")))
    sim.end()
    return found


if __name__ == "__main__":
    out, timestep, *seeds = (each for each in sys.argv[1:] if each != "--lists")
    results = {seed: simulate(int(seed), float(timestep), "--lists" in sys.argv) for seed in seeds}
    Path(out).write_bytes(pickle.dumps(results))
