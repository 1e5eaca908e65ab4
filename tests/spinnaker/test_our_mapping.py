"""Our mappings on the emulated board. The script must not be able to tell."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from pynn_neuromap import load_workload
from support import commands
from support.commands import neuromap, report_in
from support.emulated import emulate, found_in, succeeded, write_script

NETWORKS = Path(commands.__file__).with_name("random_networks.py")
SHUFFLED = "--mapper", "random", "--neurons-per-core", 7
# Exchanges the keys of the first two neurons of each core, behind the back of the rows.
SWAP = """
import spynnaker.pyNN
from spynnaker.pyNN.models.neuron import population_machine_neurons as neurons
true_keys = neurons.get_keys
def swapped(*arguments):
    keys = true_keys(*arguments)
    keys[:2] = keys[:2][::-1].copy()
    return keys
neurons.get_keys = swapped
"""


def results(folder, *options, script=NETWORKS, arguments=()):
    succeeded(neuromap(folder, "run", *options, script, "results", *arguments, "--lists"))
    return pickle.loads((folder / "results").read_bytes())


@pytest.mark.parametrize(
    ("timestep_ms", "seed", "mapper"),
    [(1.0, 2, SHUFFLED), (1.0, 5, ("--effort", "quick")), (0.1, 7, SHUFFLED)],
)
def test_lists_give_the_stock_mappings_results(tmp_path, timestep_ms, seed, mapper):
    arguments = timestep_ms, seed
    stock = results(tmp_path, *mapper, "--out", "mapped", arguments=arguments)
    ours = results(tmp_path, "--on", "emulator", "--mapping", "mapped", arguments=arguments)
    assert ours == stock
    predicted, run = report_in(tmp_path / "mapped"), report_in(tmp_path / "neuromap-out")
    carried = run["emulation"]["packets"]
    assert carried == {name: predicted["packets"][name] for name in ("c2r", "r2r", "r2c")}
    assert run["packets"] == predicted["packets"]


def test_a_mapping_that_is_only_audited_is_not_said_to_have_run(tmp_path):
    results(tmp_path, *SHUFFLED, "--out", "mapped", arguments=(1.0, 2))
    results(tmp_path, "--mapping", "mapped", arguments=(1.0, 2))
    assert report_in(tmp_path / "neuromap-out")["emulation"]["mapping"] == "sPyNNaker"


def test_two_swapped_neurons_would_be_noticed(tmp_path):
    script = tmp_path / "networks.py"
    shutil.copy(NETWORKS, script)
    stock = results(tmp_path, *SHUFFLED, "--out", "mapped", script=script, arguments=(1.0, 2))
    script.write_text(SWAP + NETWORKS.read_text())
    options = "--on", "emulator", "--mapping", "mapped"
    assert results(tmp_path, *options, script=script, arguments=(1.0, 2)) != stock


WEIGHTS = """
sim.setup(timestep=1.0, min_delay=1.0)
pre = sim.Population(100, sim.IF_curr_exp(i_offset=0.8 + np.arange(100) / 250))
summing = sim.Population(1, sim.IF_cond_exp(i_offset=0.7))
lone = sim.Population(1, sim.IF_curr_exp())
expanded = sim.Projection(pre, summing, sim.AllToAllConnector(), sim.StaticSynapse(weight=0.0002))
listed = sim.Projection(pre, lone, sim.FromListConnector([(0, 0, 4096.50001 / 2**15, 1)]))
summing.record("spikes")
sim.run(1000)
found["expanded"] = expanded.get("weight", "list")[0][2]
found["listed"] = listed.get("weight", "list")[0][2]
found["spikes"] = summing.get_data().segments[0].spiketrains[0].magnitude.tolist()
sim.end()
"""


@pytest.mark.parametrize(
    ("dialect", "mapped_on"),
    [("pyNN.spiNNaker", "emulator"), ("pyNN.spiNNaker", "nest"), ("pyNN.nest", "nest")],
)
@pytest.mark.long
def test_weights_are_rounded_as_spynnaker_rounds_them(tmp_path, dialect, mapped_on):
    stock = emulate(tmp_path, WEIGHTS).found
    assert stock["listed"] * 2**15 == 4097
    write_script(tmp_path, WEIGHTS, dialect)
    succeeded(neuromap(tmp_path, "run", "--on", mapped_on, *SHUFFLED, "--out", "m", "script.py"))
    assert emulate(tmp_path, WEIGHTS, "--mapping", "m", dialect=dialect).found == stock


OWN_INDICES = """
sim.setup(timestep=1.0, min_delay=1.0, max_delay=200.0)
times = [[2.0 + n, 30.0] if n % 2 else [] for n in range(9)]
trigger = sim.Population(9, sim.SpikeSourceArray(spike_times=times), label="=1+1")
noise = sim.Population(11, sim.SpikeSourcePoisson(rate=300.0 * (np.arange(11) % 5 == 1)))
cells = sim.Population(23, sim.IF_curr_exp(tau_m=10.0 + np.arange(23), i_offset=2.0), label="興奮")
quiet = sim.Population(11, sim.IF_curr_exp(), label="quiet")
cells.initialize(v=-70.0 + np.arange(23) / 2)
pairs = [(n, 22 - n, 1.0 + n, 1.0 + 20 * n) for n in range(9)]
wires = sim.Projection(trigger, cells, sim.FromListConnector(pairs))
sim.Projection(noise, quiet, sim.OneToOneConnector(), sim.StaticSynapse(weight=0.25))
sim.DCSource(amplitude=0.5, start=5.0, stop=60.0).inject_into(cells[3, 20])
trigger.record("spikes"), noise.record("spikes"), quiet.record("v")
cells[2:19].record("spikes")
cells[4, 17, 20].record("v")
sim.run(100.0)
cells[5:6].set(i_offset=0.0)
sim.run(100.0)

def trains(population):
    own = population.get_data("spikes").segments[0].spiketrains
    own = [each for each in own if len(each)]  # only sPyNNaker has trains for unrecorded cells
    return [(int(each.annotations["source_index"]), each.magnitude.tolist()) for each in own]

found["trigger"], found["cells"] = trains(trigger), trains(cells)
found["v"] = cells.get_data("v").segments[0].analogsignals[0].magnitude.tolist()
found["wires"] = sorted(map(tuple, wires.get(["weight", "delay"], "list")))
found["noisy"] = [index for index, times in trains(noise) if times]
moved = quiet.get_data("v").segments[0].analogsignals[0].magnitude.max(axis=0) > -65
found["moved"] = np.flatnonzero(moved).tolist()
sim.end()
"""


@pytest.mark.parametrize("dialect", ["pyNN.spiNNaker", "pyNN.nest"])
def test_the_script_gets_its_results_in_its_own_indices(tmp_path, dialect):
    stock = emulate(tmp_path, OWN_INDICES).found
    assert stock["noisy"] == stock["moved"] == [1, 6]
    assert stock["wires"] == [(n, 22 - n, 1.0 + n, 1.0 + 20 * n) for n in range(9)]
    assert emulate(tmp_path, OWN_INDICES, dialect=dialect).found == stock
    succeeded(neuromap(tmp_path, "run", "--mapper", "random", "--neurons-per-core", 4, "script.py"))
    succeeded(
        neuromap(tmp_path, "run", "--on", "emulator", "--mapping", "neuromap-out", "script.py")
    )
    assert found_in(tmp_path) == stock
    assert report_in(tmp_path / "neuromap-out/emulator")["emulation"]["mapping"] != "sPyNNaker"


def test_drawn_synapses_are_those_that_were_mapped(tmp_path):
    source = """
    sim.setup(timestep=1.0)
    cells = sim.Population(60, sim.IF_curr_exp(i_offset=1 + np.arange(60) / 50))
    weights = sim.RandomDistribution("uniform", (0.01, 0.3))
    delays = sim.RandomDistribution("uniform", (1, 200))
    synapse = sim.StaticSynapse(weight=weights, delay=delays)
    wires = sim.Projection(cells, cells, sim.FixedProbabilityConnector(0.2), synapse)
    cells.record("v")
    sim.run(300)
    found["wires"] = np.array(sorted(map(tuple, wires.get(["weight", "delay"], "list"))))
    found["v"] = cells.get_data().segments[0].analogsignals[0].magnitude
    """
    stock = emulate(tmp_path, source, "--mapper", "neuromap", "--effort", "quick", out="m").found
    ours = emulate(tmp_path, source, "--mapping", "m").found
    assert all(np.array_equal(stock[name], ours[name]) for name in stock)


# Unseeded, so the second run draws other synapses.
REDRAWN = """
sim.setup(timestep=1.0, min_delay=1.0, max_delay=400.0)
trigger = sim.Population(7, sim.SpikeSourceArray(spike_times=[2.0, 30.0]))
noise = sim.Population(11, sim.SpikeSourcePoisson(rate=10.0 + np.arange(11)))
exc, inh = sim.Population(23, sim.IF_curr_exp(i_offset=2.0)), sim.Population(9, sim.IF_cond_exp())
anew = sim.FixedProbabilityConnector(0.4, rng=sim.NumpyRNG())
delays = sim.RandomDistribution("uniform_int", (1, 300), rng=sim.NumpyRNG())
late = sim.StaticSynapse(weight=-0.5, delay=delays)
frozen = sim.SpikePairRule(A_plus=0.0, A_minus=0.0), sim.AdditiveWeightDependence(w_max=0.5)
projections = [
    sim.Projection(exc + inh, exc, anew, late, receptor_type="inhibitory"),
    sim.Projection(trigger, inh, anew, sim.StaticSynapse(weight=0.125), receptor_type="inhibitory"),
    sim.Projection(noise, exc, anew, sim.STDPMechanism(*frozen, weight=0.25)),
]
sim.run(50.0)
found["synapses"] = [each.get(["weight", "delay"], "list") for each in projections]
found["matrix"] = np.nan_to_num(projections[1].get("weight", "array"))
sim.run(10.0)
sim.reset()
sim.run(5.0)
found["time"] = sim.get_current_time()
sim.end()
"""


def test_a_nest_script_that_draws_anew_gets_the_mapped_synapses(tmp_path):
    write_script(tmp_path, REDRAWN, "pyNN.nest")
    flags = "--mapper", "random", "--neurons-per-core", 5, "--set", "colour_bits=3"
    succeeded(neuromap(tmp_path, "run", *flags, "--out", "m", "script.py"))
    run = emulate(tmp_path, REDRAWN, "--mapping", "m", dialect="pyNN.nest")
    assert "those that were mapped are loaded" in run.said and run.found["time"] == 5
    network, synapses = load_workload("m").network, run.found["synapses"]
    ends = [(range(18, 50), 18), (range(7), 41), (range(7, 18), 18)]
    for number, (rows, (pre, first_post)) in enumerate(zip(synapses, ends, strict=True)):
        columns = network.pre, network.post, network.weight, network.delay_ms
        mapped = np.column_stack(columns)[network.projection == number].tolist()
        loaded = [[pre[int(a)], first_post + b, weight, delay] for a, b, weight, delay in rows]
        assert sorted(loaded) == sorted(mapped)
    assert np.argwhere(run.found["matrix"]).tolist() == [list(row[:2]) for row in synapses[1]]
