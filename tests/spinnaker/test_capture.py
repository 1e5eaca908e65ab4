"""The workload of an emulated run, against what sPyNNaker records and against the cores' input."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from pynn_neuromap import audit, load_workload
from pynn_neuromap.hardware.emulator import program
from support.commands import python
from support.emulated import emulate, succeeded

SPIKING = """
sim.setup({setup})
step = sim.get_time_step()
noise = sim.Population(40, sim.SpikeSourcePoisson(rate=np.linspace(1, 3000, 40)), seed=1)
clicks = sim.Population(3, sim.SpikeSourceArray([[0, 5 * step], [], [7 * step]]))
unsent = sim.Population(2, sim.SpikeSourceArray([3 * step, 9000.0]))
unheard = sim.Population(5, sim.SpikeSourcePoisson(rate=[0, 5, 90, 700, 4000]), seed=2)
cells = sim.Population(40, sim.IF_curr_exp(), seed=3)
sheet = sim.Population(36, sim.Izhikevich(i_offset=np.arange(36.0)), structure=sim.Grid2D())
sheet.set_max_atoms_per_core((3, 2))
last = sim.Population(70, sim.IF_cond_exp(i_offset=np.linspace(0, 9, 70)), seed=4)
last.set_max_atoms_per_core(32)
sim.Projection(noise, cells, sim.OneToOneConnector(), sim.StaticSynapse(0.8))
sim.Projection(clicks, cells, sim.AllToAllConnector(), sim.StaticSynapse(0.5, 90 * step))
for each in (cells, sheet):
    sim.Projection(each, last, sim.FixedProbabilityConnector(0.05), sim.StaticSynapse(0.01))
populations = noise, clicks, unsent, unheard, cells, sheet, last
for each in populations * {records}:
    each.record("spikes")
sim.run(120 * step)
sim.run(80 * step)
if {records}:
    rows = [each.spinnaker_get_data("spikes") + (each.first_id, 0) for each in populations]
    found["spikes"] = np.vstack(rows)
sim.end()
"""


def spikes_of(run):
    workload = load_workload(run.out)
    steps = np.rint(workload.activity.spike_times_ms / workload.network.timestep_ms)
    return sorted(zip(workload.activity.spike_ids.tolist(), steps.tolist(), strict=True))


@pytest.mark.parametrize("step_ms", [1.0, 0.1])
def test_every_spike_is_captured_whether_or_not_it_is_recorded(tmp_path, step_ms):
    """At 0.1 ms, the first Poisson sources pass their spikes through SDRAM."""
    setup = f"{step_ms}, time_scale_factor={round(2 / step_ms)}"
    recorded = emulate(tmp_path, SPIKING.format(setup=setup, records=True))
    neurons, times_ms = recorded.found["spikes"].T
    expected = sorted(zip(neurons.tolist(), np.rint(times_ms / step_ms).tolist(), strict=True))
    assert spikes_of(recorded) == expected and len(set(neurons)) > 100
    assert spikes_of(emulate(tmp_path, SPIKING.format(setup=setup, records=False))) == expected


@pytest.mark.parametrize("step_ms", [1.0, 0.1])
def test_the_baseline_has_the_packets_that_the_emulated_routers_carried(tmp_path, step_ms):
    source = f"""
    sim.setup({step_ms}, time_scale_factor=20)
    layers = [sim.Population(200, sim.IF_curr_exp(i_offset=i, tau_refrac=999)) for i in (9, 7, 5)]
    for each in layers:
        each.set_max_atoms_per_core(32)
    for pre, post, delay in ((0, 1, 1), (1, 2, 70), (2, 0, 3), (0, 0, 150)):
        synapse = sim.StaticSynapse(0.01, delay * {step_ms})
        sim.Projection(layers[pre], layers[post], sim.FixedProbabilityConnector(0.01), synapse)
    sim.run(300 * {step_ms})
    """
    report = emulate(tmp_path, source).report
    carried, baseline = report["emulation"]["packets"], report["baseline"]
    assert carried["r2r"] > 0 and baseline["mapper"] == "sPyNNaker"
    assert baseline["packets"] == carried["r2r"] + carried["r2c"]


@pytest.mark.parametrize("delay_ms", [1, 100])
def test_several_spikes_of_one_source_in_a_tick_all_arrive(tmp_path, delay_ms):
    """They go as one packet, with their count as its payload."""
    source = f"""
    sim.setup(1.0)
    noise = sim.Population(1, sim.SpikeSourcePoisson(rate=3000, duration=50), seed=1)
    brief = sim.IF_curr_exp(tau_syn_E=0.05)
    counter = sim.Population(256, brief, max_expected_summed_weight=[9, 1])
    sim.Projection(noise, counter, sim.AllToAllConnector(), sim.StaticSynapse(0.5, {delay_ms}))
    counter[0:1].record("gsyn_exc"), noise.record("spikes")
    sim.run(200)
    found["sent"] = len(noise.spinnaker_get_data("spikes"))
    found["heard"] = counter.spinnaker_get_data("gsyn_exc")[:, 2].sum() / (0.5 * 0.05)
    """
    found = emulate(tmp_path, source).found
    assert found["sent"] > 100 and found["heard"] == pytest.approx(found["sent"], abs=1)


def test_an_overloaded_core_is_late_and_its_spikes_keep_their_ticks(tmp_path):
    source = """
    sim.setup(1.0)
    noise = sim.Population(300, sim.SpikeSourcePoisson(rate=900, start=20, duration=4), seed=1)
    cells = sim.Population(200, sim.IF_curr_exp(i_offset=np.linspace(1, 9, 200)), label="busy")
    sim.Projection(noise, cells, sim.AllToAllConnector(), sim.StaticSynapse(0.001))
    cells.record("spikes")
    sim.run(100)
    found["spikes"] = cells.spinnaker_get_data("spikes") + (300, 0)
    """
    run = emulate(tmp_path, source)
    assert run.report["emulation"]["populations"][1]["overruns"] > 0
    assert [each for each in spikes_of(run) if each[0] >= 300] == sorted(
        map(tuple, run.found["spikes"].tolist())
    )


@pytest.mark.parametrize("wiring", ["OneToOneConnector()", "FixedNumberPostConnector(1)"])
@pytest.mark.long
def test_overloaded_sources_fall_behind_and_their_spikes_keep_their_steps(tmp_path, wiring):
    source = f"""
    sim.setup(0.1)
    noise = sim.Population(250, sim.SpikeSourcePoisson(rate=20000), seed=1)
    clicks = sim.Population(1500, sim.SpikeSourceArray(np.arange(0, 15, 0.3)))
    cells = sim.Population(250, sim.IF_curr_exp(v_thresh=1000))
    sim.Projection(noise, cells, sim.{wiring}, sim.StaticSynapse(0.001, 0.1))
    sim.Projection(clicks, cells, sim.FromListConnector([(0, 0, 0.001, 1.0)]))
    noise.record("spikes"), clicks.record("spikes")
    sim.run(10), sim.run(10)
    rows = [each.spinnaker_get_data("spikes") + (each.first_id, 0) for each in (noise, clicks)]
    found["spikes"] = np.rint(np.vstack(rows) * (1, 10))
    """
    run = emulate(tmp_path, source)
    assert run.report["emulation"]["populations"][0]["overruns"] > 50
    assert spikes_of(run) == sorted(map(tuple, run.found["spikes"].tolist()))


def test_a_volley_overflows_the_buffer_and_the_report_says_so_once(tmp_path):
    source = """
    sim.setup(1.0)
    volley = sim.Population(1000, sim.SpikeSourceArray([10]))
    cell = sim.Population(1, sim.IF_curr_exp(tau_syn_E=0.05), label="<b>ear")
    sim.Projection(volley, cell, sim.AllToAllConnector(), sim.StaticSynapse(2**-6))
    cell.record("gsyn_exc")
    sim.run(30)
    found["heard"] = cell.spinnaker_get_data("gsyn_exc")[:, 2].sum() / (2**-6 * 0.05)
    """
    run = emulate(tmp_path, source)
    lost = run.report["emulation"]["lost_packets"]
    heard = 1000 - lost - run.report["emulation"]["skipped_synapses"]
    assert lost > 300 and heard == pytest.approx(run.found["heard"], abs=1)
    said = " ".join(run.said.split())
    assert said.count(f"{lost} in '<b>ear'") == said.count("an overloaded machine") == 1
    assert "incoming_spike_buffer_size" in said
    assert "<b>ear" not in (run.out / "report.html").read_text()


# Each source fires alone. A target's current then jumps by the weight, after the delay.
PROBED = """
sim.setup(1.0)
times = [[2 + GAP * n] for n in range(np.prod(PRE))]
grid = lambda shape: sim.Grid2D(shape[0] / shape[1]) if len(shape) == 2 else None
pre = sim.Population(len(times), sim.SpikeSourceArray(times), structure=grid(PRE))
deaf = sim.IF_curr_exp(v_thresh=1000, tau_syn_E=0.05, tau_syn_I=0.05)
post = sim.Population(int(np.prod(POST)), deaf, structure=grid(POST))
pre.set_max_atoms_per_core(PRE_TILE), post.set_max_atoms_per_core(POST_TILE)
rng = np.random.default_rng(1)
sim.Projection(pre, post, *WIRING())
post.record(["gsyn_exc", "gsyn_inh"])
sim.run(GAP * len(times) + 2)
exc, inh = (post.get_data(f"gsyn_{n}").segments[0].analogsignals[0] for n in ("exc", "inh"))
found["input"] = (exc.magnitude - inh.magnitude) / 0.05  # a current is its mean over the step
sim.end()
"""
KERNEL = "rng.integers(-4, 5, (3, 3)) / 4"


@pytest.mark.parametrize(
    ("shapes", "gap", "wiring"),
    [
        (
            [(11,), 4, (150,), 64],
            300,
            "sim.FixedProbabilityConnector(0.3), sim.StaticSynapse(*("
            "sim.RandomDistribution('uniform', each) for each in ((0.1, 1), (1, 290))))",
        ),
        (
            [(6, 4), (3, 2), (4, 6), (2, 3)],
            5,
            "sim.FixedNumberPostConnector(5), sim.StaticSynapse(0.5, 2)",
        ),
        (
            [(8, 6), (4, 3), (6, 4), (3, 2)],
            4,
            f"sim.ConvolutionConnector({KERNEL}), sim.Convolution(delay=2)",
        ),
        (
            [(8, 8), (4, 4), (4, 4), (2, 4)],
            3,
            f"sim.ConvolutionConnector({KERNEL}, strides=(2, 2), padding=(1, 1)), "
            "sim.Convolution()",
        ),
        (
            [(8, 12), (4, 4), (2, 4), (2, 2)],
            3,
            f"sim.ConvolutionConnector({KERNEL}, pool_shape=(2, 2)), sim.Convolution()",
        ),
        (
            [(4, 6), (2, 2), (5,), 3],
            3,
            "sim.PoolDenseConnector(rng.integers(-4, 5, (2, 3, 5)) / 4, pool_shape=(2, 2)), "
            "sim.PoolDense()",
        ),
    ],
    ids=["delay stages", "grids", "convolution", "strides", "pooling", "pooled dense"],
)
def test_the_synapses_are_those_that_the_cores_act_on(tmp_path, shapes, gap, wiring):
    given = f"PRE, PRE_TILE, POST, POST_TILE = {shapes}\nGAP = {gap}\nWIRING = lambda: ({wiring})\n"
    run = emulate(tmp_path, given + PROBED)
    network, expected = load_workload(run.out).network, np.zeros_like(run.found["input"])
    step = 2 + gap * network.pre + network.delay_ms.astype(int)
    np.add.at(expected, (step, network.post - network.sizes[0]), network.weight)
    assert len(network.pre) > 40
    assert run.found["input"] == pytest.approx(expected, abs=2e-3)


def test_the_workload_file_gives_the_same_audit_and_others_elsewhere(tmp_path):
    run = emulate(tmp_path, SPIKING.format(setup="1.0", records=False))
    again = audit(run.out / "workload.npz", mapper="pacman").figures
    assert all(again[key] == run.report[key] for key in ("packets", "baseline", "emulation"))
    mesh = audit(run.out / "workload.npz", platform="mesh", effort="quick").figures
    assert mesh["baseline"]["mapper"] != "sPyNNaker" and mesh["workload"] == again["workload"]


def test_every_binary_that_spikes_has_its_taps(tmp_path):
    source = """
import sys
from pathlib import Path
from pynn_neuromap.hardware.emulator.program import COUNT, STAMP, decode, read_aplx
from pynn_neuromap.spinnaker.emulated import taps

for path in map(Path, sys.argv[1:]):
    finder = taps.poisson_taps if "poisson" in path.name else taps.neuron_taps
    is_stamp = [tap.payload in (STAMP, COUNT) for tap in finder(decode(read_aplx(path).itcm))]
    assert is_stamp.count(True) == 1 and is_stamp.count(False) in (1, 2), path.name
"""
    folder = Path(find_spec("spynnaker").origin).parent / "pyNN/model_binaries"
    silent = "synapse", "delay_", "neuron_expander", "robot", "external", "bit_field"
    binaries = [each for each in folder.glob("*.aplx") if not each.name.startswith(silent)]
    assert len(binaries) > 50 and program.read_aplx(binaries[0]).itcm
    succeeded(python(tmp_path, "-c", source, *binaries))


def test_a_plastic_delay_that_fills_the_ring_is_named_and_is_no_overload(tmp_path):
    source = """
    sim.setup(1.0)
    pre = sim.Population(1, sim.SpikeSourceArray([10]))
    post = sim.Population(2, sim.IF_curr_exp(tau_refrac=100))
    rule = sim.STDPMechanism(sim.SpikePairRule(), sim.AdditiveWeightDependence(0, 50))
    wires = sim.FromListConnector([(0, 0, 30, 3), (0, 1, 30, 4)])
    sim.Projection(pre, post, wires, rule, label="p")
    sim.run(30)
    """
    run = emulate(tmp_path, source)
    assert spikes_of(run) == [(0, 10), (1, 13)] and run.report["emulation"]["skipped_synapses"] == 1
    assert "1 plastic synapse of 'p' will deliver" in run.said and "overloaded" not in run.said


@pytest.mark.parametrize(("first_ms", "arrival_ms"), [(48, 20), (49, 5)])
def test_delays_that_a_reset_has_shortened_are_warned_of(tmp_path, first_ms, arrival_ms):
    source = f"""
    sim.setup(1.0)
    pre = sim.Population(1, sim.IF_curr_exp(), initial_values=dict(v=-40))
    post = sim.Population(1, sim.IF_curr_exp(tau_refrac=100))
    sim.Projection(pre, post, sim.OneToOneConnector(), sim.StaticSynapse(50, 20))
    sim.run({first_ms})
    sim.reset()
    sim.run(40)
    """
    run = emulate(tmp_path, source)
    assert spikes_of(run) == [(0, 0), (0, first_ms), (1, 20), (1, first_ms + arrival_ms)]
    assert ("After reset()" in run.said) == (arrival_ms != 20)


def test_recorded_rewirings_are_the_synapses_that_were_formed(tmp_path):
    source = """
    sim.setup(1.0)
    pre = sim.Population(4, sim.SpikeSourceArray(list(range(10))))
    post = sim.Population(4, sim.IF_curr_exp())
    rules = (
        sim.LastNeuronSelection(),
        sim.DistanceDependentFormation([2, 2], 1.0),
        sim.RandomByWeightElimination(4.0, 0, 0),
    )
    growing = sim.StructuralMechanismStatic(*rules, f_rew=1000, initial_weight=4.0, s_max=4, seed=1)
    wires = sim.Projection(pre, post, sim.FromListConnector([]), growing)
    post.record("rewiring")
    sim.run(12)
    found["wires"] = [f"{i}_{j}_formation" for i, j, _ in wires.get("weight", "list")]
    found["events"] = post.get_data("rewiring").segments[0].events[0].labels.tolist()
    """
    run = emulate(tmp_path, source)
    assert run.found["wires"] and sorted(run.found["wires"]) == sorted(run.found["events"])
    assert "The synapses are those at the start" in " ".join(run.said.split())
