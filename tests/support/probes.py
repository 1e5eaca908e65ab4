"""A script: neuromap run probes.py TIMESTEP PROBE...

Each probe builds small networks that show one side of sPyNNaker's meaning, and pickles what the
script can see of them into found.pickle. A test runs it on NEST and on the emulator.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pyNN.spiNNaker as sim

extra = sim.extra_models
found = {}


def run(n_steps):
    sim.run(round(n_steps * sim.get_time_step(), 9))


def read(cells):
    segment = cells.get_data(["spikes", "v", "gsyn_exc", "gsyn_inh"]).segments[-1]
    signals = {each.name: each.magnitude for each in segment.analogsignals}
    return signals | {"spikes": cells.spinnaker_get_data("spikes")}


def volleys(step_ms, size=6, every=9, seed=1):
    times = np.random.default_rng(seed).random((size, 300)) < 1 / every
    return sim.Population(size, sim.SpikeSourceArray([np.flatnonzero(t) * step_ms for t in times]))


def neurons(h):
    """Times are in timesteps, so that both timesteps give much the same."""
    membrane = {"tau_m": 20 * h, "cm": h, "tau_refrac": 2.5 * h, "v_reset": -70.0}
    taus = {"tau_syn_E": [3 * h, 20 * h], "tau_syn_I": 6 * h}
    instant = membrane | {"tau_refrac": 0}
    kinds = {
        "exp": (sim.IF_curr_exp(**membrane, **taus), 1.3),
        "instant": (sim.IF_curr_exp(**instant, **taus), 1.3),
        "brief": (sim.IF_curr_exp(**instant, tau_syn_E=0.5 * h, tau_syn_I=0.2 * h), 9.1),
        "latch": (sim.IF_curr_exp(**membrane | {"v_reset": [-45, -60]}, **taus), 1.3),
        "delta": (sim.IF_curr_delta(**membrane), 4.3 * h),
        "instant delta": (sim.IF_curr_delta(**instant), 4.3 * h),
        "dual": (extra.IF_curr_dual_exp(**membrane, **taus, tau_syn_E2=9 * h), 0.7),
        "adaptive": (extra.IFCurrExpCa2Adaptive(**membrane, **taus, tau_ca2=40 * h), 1.3),
        "conductance": (sim.IF_cond_exp(**membrane, **taus), 0.02),
        "alpha": (sim.IF_curr_alpha(**membrane, tau_syn_E=2 * h, tau_syn_I=3 * h), 3.0 * h),
        "dense alpha": (sim.IF_curr_alpha(**membrane, tau_syn_E=5 * h, tau_syn_I=4 * h), 9 * h),
        "izhikevich": (sim.Izhikevich(**taus), 0.3),
    }
    inputs, made = [volleys(h, seed=seed) for seed in range(3)], {}
    once = sim.Population(1, sim.SpikeSourceArray([10 * h, 150 * h]))
    for name, (kind, weight) in kinds.items():
        made[name] = cells = sim.Population(2, kind)
        receptors = ["excitatory", "inhibitory", *["excitatory2"] * (name == "dual")]
        for source, receptor, share in zip(inputs, receptors, (1, 0.2, 0.5), strict=False):
            delay = (1 if name in ("exp", "brief", "delta") else 2 + 3 * (share < 1)) * h
            synapse = sim.StaticSynapse(weight * share, delay)
            pre = once if name == "alpha" else source
            sim.Projection(pre, cells, sim.AllToAllConnector(), synapse, receptor_type=receptor)
        cells.record("all")
    run(300)
    found.update({name: read(cells) for name, cells in made.items()})


def currents(h):
    sources = {
        "default": sim.DCSource(1.0),
        "dc": sim.DCSource(0.5, 0, 40 * h),
        "late dc": sim.DCSource(0.5, h, 1e4),
        "ac": sim.ACSource(5 * h, 90 * h, 0.4, 0.1, 20.0, 30.0),
        "steps": sim.StepCurrentSource([0, 20 * h, 70 * h], [0.3, -0.2, 0.6]),
        "noise": sim.NoisyCurrentSource(0.2, 1.0, 0, 1e4, h),
    }
    sources["noise"].set_parameters(seed=[12345, 67890, 13579, 24680])  # it takes no rng
    made = {}
    for name, source in sources.items():
        made[name] = sim.Population(
            60 if name == "noise" else 3, sim.IF_curr_exp(cm=h, tau_m=9 * h)
        )
        made[name][1:].inject(source)
        made[name].record("v")
    run(100)
    found.update({name: cells.spinnaker_get_data("v", True) for name, cells in made.items()})


def connectors(h):
    kernel = {
        "weight_kernel": np.arange(1, 7).reshape(2, 3) / 8,
        "delay_kernel": np.full((2, 3), h),
    }
    strides = {"post_sample_steps_in_pre": (2, 2), "post_start_coords_in_pre": (1, 0)}
    cells, others = (sim.Population(24, sim.IF_curr_exp(), structure=sim.Line()) for _ in "ab")
    few, many = sim.Population(6, sim.IF_curr_exp()), sim.Population(200, sim.IF_curr_exp())
    plain = sim.StaticSynapse(0.123, 2.9 * h)
    drawn = sim.StaticSynapse(
        sim.RandomDistribution("normal", (0.01, 0.02)),
        sim.RandomDistribution("uniform", (0, 4 * h)),
    )
    no_self = {"allow_self_connections": False}
    kinds = {
        "one to one": (cells[3:9], others[10:20], sim.OneToOneConnector(), plain),
        "all": (cells[2:5], others[7:9], sim.AllToAllConnector(), plain),
        "all others": (few, few, sim.AllToAllConnector(**no_self), plain),
        "list": (cells, few, sim.FromListConnector([(1, 2, -0.5, 0), (3, 9, 1, 1)]), None),
        "array": (few, few, sim.ArrayConnector(np.eye(6, k=2)), plain),
        "groups": (cells, others, extra.AllButMeConnector(4, np.arange(1, 13) / 16), plain),
        "offset": (cells, others, extra.OneToOneOffsetConnector(2, False, 6), plain),
        "wrapped": (cells, others, extra.OneToOneOffsetConnector(-1, True, 8), plain),
        "kernel": (cells, others, sim.KernelConnector((4, 6), (4, 6), (2, 3), **kernel), None),
        "strided": (
            cells,
            few,
            sim.KernelConnector((4, 6), (2, 3), (2, 3), **kernel, **strides),
            None,
        ),
        "near": (
            cells,
            others,
            sim.DistanceDependentProbabilityConnector("d < 3"),
            plain,
        ),
        "by index": (few, cells, sim.IndexBasedProbabilityConnector("i > j"), plain),
        "chance": (many, many, sim.FixedProbabilityConnector(0.1, **no_self), drawn),
        "pre": (many, many, sim.FixedNumberPreConnector(7, **no_self), plain),
        "post": (cells[2:12], many[50:70], sim.FixedNumberPostConnector(15), plain),
        "total": (many, cells, sim.FixedTotalNumberConnector(3000, with_replacement=False), plain),
    }
    sheet = sim.Population(30, sim.SpikeSourceArray([1.0]), structure=sim.Grid2D(6 / 5))
    blurred = sim.Population(12, sim.IF_curr_exp(), structure=sim.Grid2D(4 / 3))
    pooled = sim.Population(2, sim.IF_curr_exp())
    sheet.set_max_atoms_per_core((6, 5))
    blurred.set_max_atoms_per_core((4, 3))
    window = sim.ConvolutionConnector(np.arange(-2, 7).reshape(3, 3) / 2)
    sim.Projection(sheet, blurred, window, sim.Convolution())
    dense = sim.PoolDenseConnector(np.arange(-20, 40).reshape(6, 5, 2) / 200)
    sim.Projection(sheet, pooled, dense, sim.PoolDense())
    for each in (blurred, pooled):
        each.record("v")
    made = {name: sim.Projection(*kind) for name, kind in kinds.items()}
    sim.run(10)
    for name, projection in made.items():
        found[name] = np.array(list(projection.get(["weight", "delay"], "list")), float)
    found["convolved"], found["pooled"] = (
        each.spinnaker_get_data("v", True) for each in (blurred, pooled)
    )


def learning(h):
    """A teacher makes each cell fire, so its spikes do not depend on what it learns."""
    pair = {"tau_plus": 12 * h, "tau_minus": 18 * h, "A_plus": 0.02, "A_minus": 0.015}
    additive = sim.AdditiveWeightDependence(0.05, 0.9)
    rules = {
        "additive": (sim.SpikePairRule(**pair), additive),
        "mute": (sim.SpikePairRule(**pair), additive),
        "coarse": (sim.SpikePairRule(**pair), additive),
        "conductance": (sim.SpikePairRule(**pair), sim.AdditiveWeightDependence(0.0, 0.9)),
        "multiplicative": (sim.SpikePairRule(**pair), sim.MultiplicativeWeightDependence(0.1, 2)),
        "nearest": (extra.SpikeNearestPairRule(**pair), sim.AdditiveWeightDependence(0.05, 0.9)),
        "vogels": (
            extra.Vogels2011Rule(0.3, 15 * h, 0.02, 0.01),
            sim.AdditiveWeightDependence(0, 2),
        ),
        "triplet": (
            extra.PfisterSpikeTriplet(12 * h, 18 * h, 80 * h, 60 * h, 0.01, 0.012),
            extra.WeightDependenceAdditiveTriplet(0, 2, 0.006, 0.002),
        ),
    }
    source, made = volleys(h, 8, every=30), {}
    teacher = sim.Population(1, sim.SpikeSourceArray(np.array([20, 63, 85, 151, 225, 240]) * h))
    deaf = {"tau_m": h, "cm": h, "tau_syn_E": 0.2 * h, "tau_syn_I": 0.2 * h, "tau_refrac": 3 * h}
    for name, rule in rules.items():
        is_conductance = name == "conductance"
        cell = sim.Population(1, (sim.IF_cond_exp if is_conductance else sim.IF_curr_exp)(**deaf))
        lesson = sim.StaticSynapse(15 if is_conductance else 200, 2 * h)
        sim.Projection(teacher, cell, sim.OneToOneConnector(), lesson)
        synapse = sim.STDPMechanism(*rule, weight=0.3, delay=(4 if name == "mute" else 3) * h)
        receptor = "excitatory" if name == "coarse" else "inhibitory"
        wires = sim.Projection(source, cell, sim.AllToAllConnector(), synapse, None, receptor)
        cell.record("all")
        made[name] = cell, wires
    run(310)
    for name, (cell, wires) in made.items():
        found[name] = read(cell) | {"weights": np.array(wires.get("weight", "array"))}


def changes(h):
    source = volleys(h, 3)
    noise = sim.Population(200, sim.SpikeSourcePoisson(100 / h, 10 * h, 100 * h), seed=3)
    stages = extra.SpikeSourcePoissonVariable([2000 / h, 0, 300 / h], np.array([0, 9, 30]) * h)
    varied = sim.Population(100, stages)
    cells = sim.Population(4, sim.IF_curr_exp(tau_m=20 * h, cm=h, tau_syn_E=4 * h), label="cells")
    drawn = sim.Population(50, sim.IF_curr_exp(v=sim.RandomDistribution("uniform", (-70, -60))))
    sim.Projection(source, cells, sim.AllToAllConnector(), sim.StaticSynapse(1.1, 3 * h))
    cells[1:].record("v", sampling_interval=3 * h)
    cells[0:3].record("spikes")
    drawn.record("v")
    for each in (source, noise, varied):
        each.record("spikes")
    run(48)
    found["state"] = list(cells.current_values["v"])
    cells[2:].set(i_offset=0.4, v_rest=-63.0)
    cells[1].set_state(v=-58.0)
    cells.initialize(v=-61.0)
    noise.set(rate=400 / h)
    source[1:].set(spike_times=[20 * h, 60 * h, 60 * h, 70.3 * h])
    run(48)
    found["cleared"] = cells.get_data(clear=True).segments[0].analogsignals[0].magnitude
    run(48)
    found["sources"] = [each.spinnaker_get_data("spikes") for each in (source, noise, varied)]
    sim.reset()
    run(96)
    before = noise.spinnaker_get_data("spikes")
    sim.reset()
    run(96)
    found["noise repeats"] = np.array_equal(before, noise.spinnaker_get_data("spikes"))
    block = cells.get_data()
    found["annotations"] = block.name, sorted(block.annotations), block.annotations["first_id"]
    found["trains"] = [
        (each.magnitude.tolist(), float(each.t_start), float(each.t_stop), each.annotations)
        for segment in block.segments
        for each in segment.spiketrains
    ]
    signals = [segment.analogsignals[0] for segment in block.segments]
    found["signals"] = [(float(s.t_start), float(s.sampling_period), s.magnitude) for s in signals]
    found["counts"] = cells.get_spike_counts()
    found["drawn"] = [s.analogsignals[0].magnitude[0] for s in drawn.get_data().segments]
    found["initial"] = list(drawn.initial_values["v"])
    cells.write_data("cells.csv", "spikes")
    found["csv"] = [
        line for line in Path("cells.csv").read_text().splitlines() if line[:1].isdigit()
    ]


if __name__ == "__main__":
    timestep_ms, by_probe = float(sys.argv[1]), {}
    for probe in sys.argv[2:]:
        sim.setup(timestep_ms, time_scale_factor=round(4 / timestep_ms))
        by_probe[probe] = found = {}
        globals()[probe](timestep_ms)
        sim.end()
    Path("found.pickle").write_bytes(pickle.dumps(by_probe))
