"""`neuromap run` on scripts that were not written for us."""

import re

import numpy as np
import pytest

import pynn_neuromap
from support.commands import neuromap, report_in, run_script
from support.paths import ROOT

pytestmark = pytest.mark.usefixtures("sim")

FAN = """
sim.setup(timestep=1.0, min_delay=1.0)
source = sim.Population(1, sim.SpikeSourceArray(spike_times=[5.0, 15.0]))
cells = sim.Population(70, sim.IF_curr_exp())
sim.Projection(source, cells, sim.AllToAllConnector())
sim.run(20.0)
"""
UNAUDITED = "unaudited-workload.npz"
LOOP = "cells = sim.Population(2, sim.IF_curr_exp()); sim.Projection(cells, cells, "
RECURRENT = "sim.STDPMechanism(sim.extra_models.RecurrentRule(), sim.AdditiveWeightDependence())"
ON_NEST = "import os, sys, pyNN.nest as sim" + FAN


def test_every_backend_is_stood_in_for(tmp_path):
    modules = ["pyNN.nest", "pyNN.spiNNaker", "spynnaker.pyNN", "spynnaker8", "pyNN.neuron"]
    modules += ["pyNN.brian2", "pyNN.mock", "pyNN.arbor", "pyNN.neuromap"]
    source = "".join(f"import {module} as sim{FAN}sim.end()\n" for module in modules)
    source += "from pyNN.brian2 import *" + FAN.replace("sim.", "")
    source += "import pynn_neuromap as sim" + FAN
    result = run_script(tmp_path, source, "--on", "nest", "--neurons-per-core", 10, "--out", "out")
    assert result.returncode == 0, result.stderr
    assert all(f"the script imports {module}," in result.stderr for module in modules)
    folders = [tmp_path / "out", *tmp_path.glob("out/simulation-*")]
    assert [report_in(folder)["packets"]["r2c"] for folder in folders] == [2 * 7] * 11


@pytest.mark.parametrize("simulator", [(), ("neuron",)])
def test_get_simulator_arguments_and_neighbouring_modules(tmp_path, simulator):
    (tmp_path / "helper.py").write_text("FLAG = ('--seed', 'not ours')")
    source = "import helper\nfrom pyNN.utility import get_simulator\n"
    source += f"sim, options = get_simulator(helper.FLAG){FAN}print(__name__, options.seed)"
    result = run_script(tmp_path, source, arguments=(*simulator, "--seed", "theirs"))
    assert result.returncode == 0 and "__main__ theirs" in result.stdout
    assert report_in(tmp_path / "neuromap-out")["workload"]["spikes"] == 2


@pytest.mark.parametrize(
    ("ending", "status", "message"),
    [
        ("os.mkdir('away'); os.chdir('away'); sys.exit()", 0, ""),
        ("sim.end(); import nest; nest.ResetKernel()", 0, ""),
        ("sys.exit(7)", 1, "exited with status 7"),
        ("1 / 0", 1, 'script.py", line 7, in <module>'),
        ("raise KeyboardInterrupt", 130, "interrupted"),
    ],
)
def test_a_script_is_audited_however_it_ends(tmp_path, ending, status, message):
    result = run_script(tmp_path, ON_NEST + ending)
    assert result.returncode == status and message in result.stderr and "runpy" not in result.stderr
    assert report_in(tmp_path / "neuromap-out")["workload"]["spikes"] == 2
    assert pynn_neuromap.load_workload(tmp_path / "neuromap-out").activity.counts[0] == 2


def test_setup_may_be_left_out(tmp_path):
    source = ON_NEST.replace("sim.setup(timestep=1.0, min_delay=1.0)", "")
    assert run_script(tmp_path, source, "--out", "out").returncode == 0
    assert report_in(tmp_path / "out")["workload"]["spikes"] == 2


def test_a_failure_never_leaves_a_mixed_folder(tmp_path):
    out = tmp_path / "neuromap-out"
    assert run_script(tmp_path, ON_NEST).returncode == 0
    (out / "mine.txt").touch()

    assert run_script(tmp_path, ON_NEST.replace("sim.run(20.0)", "1 / 0")).returncode == 1
    assert report_in(out)["workload"]["spikes"] == 2

    source = ON_NEST.replace("20.0", "10.0") + "sim.end(); print('went on')"
    result = run_script(tmp_path, source, "--platform", "spinn3", "--neurons-per-core", 1)
    assert (
        result.returncode == 3 and "went on" in result.stdout and "Traceback" not in result.stderr
    )
    assert (out / "mine.txt").exists() and report_in(out)["workload"]["spikes"] == 2
    counts = [pynn_neuromap.load_workload(out / n).activity.counts[0] for n in ("", UNAUDITED)]
    assert counts == [2, 1] and UNAUDITED in result.stderr

    assert neuromap(tmp_path, "audit", out / UNAUDITED, "--out", out).returncode == 0
    assert report_in(out)["workload"]["spikes"] == 1 and not (out / UNAUDITED).exists()
    assert pynn_neuromap.load_workload(out).activity.counts[0] == 1


@pytest.mark.parametrize(
    ("line", "feature"),
    [
        ("sim.Population(1, sim.extra_models.IFCondExpStoc())", "extra_models.IFCondExpStoc"),
        (f"{LOOP}sim.OneToOneConnector(), {RECURRENT})", "extra_models.RecurrentRule"),
        (f"{LOOP}sim.OneToOneConnector(), sim.StochasticTsodyksMarkramSynapse())", "Stochastic"),
        (f"sim.GIF_cond_exp; {LOOP}sim.SmallWorldConnector(1, 0.1))", "SmallWorldConnector"),
    ],
)
def test_what_cannot_be_simulated_is_named(tmp_path, line, feature):
    source = f"import pyNN.spiNNaker as sim\nsim.setup(1.0)\n{line}"
    result = run_script(tmp_path, source, "--on", "nest")
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert "script.py, line 3: " in result.stderr and re.search(
        f"{feature}.* cannot be sim", result.stderr
    )


def test_a_script_with_what_spynnaker_lacks_runs_as_plain_pynn(tmp_path):
    source = """
        import random
        import pyNN.spiNNaker as p
        from spynnaker.pyNN import *
        p.TsodyksMarkramSynapse
        assert p.SpikeSourcePoisson().parameter_space["rate"].base_value == 0
        assert len({p.FixedProbabilityConnector(0.5).rng.next() for _ in range(3)}) == 3
        assert set([random.randint(1, 1)]) == {1}
        p.setup(timestep=1.0, min_delay=1.0, max_delay=16, n_boards_required=1)
        p.set_number_of_neurons_per_core(p.IF_curr_exp, 4 / 2)
        source = p.Population(2, p.SpikeSourceArray, {"spike_times": [[20, 0], []]}, label="in")
        cells = p.Population(4.0, p.IF_curr_exp(), label="cells", additional_parameters={"seed": 1})
        cells.add_placement_constraint(1, 1)
        late = p.Projection(source, cells, p.FromListConnector([(0, 0, 9, 50), (0, 1, 9, 0)]))
        inhibitory = p.Projection(
            source[0], cells[2:3], p.AllToAllConnector(verbose=False),
            p.StaticSynapse(2.0, 0), receptor_type="inhibitory",
        )
        additive = p.AdditiveWeightDependence(0, 3)
        rule = p.STDPMechanism(p.SpikePairRule(), additive, weight=1, delay=1)
        p.Projection(source, cells[2:], p.OneToOneConnector(), rule, receptor_type="inhibitory")
        p.Projection(source[1:], cells[3:], p.OneToOneConnector(), rule)
        cells.record("all")
        source[0].record("spikes")
        DCSource(amplitude=0.0).inject_into(cells[3])
        p.run(100)
        data = cells.get_data(["v", "gsyn_inh"]).segments[0]
        assert data.filter(name="v")[0][:, 2].min() < -70
        assert data.filter(name="gsyn_inh")[0][:, 2].max() > 2
        assert inhibitory.get("weight", "list") == [(0, 0, 2.0)]
        spikes = cells.spinnaker_get_data("spikes")
        assert 52 < spikes[spikes[:, 0] == 0, 1][0] < 60 and 3 < spikes[spikes[:, 0] == 1, 1][0] < 9
        assert cells.spinnaker_get_data("v")[0].tolist() == [0, 0, -65]
        p.end()
        """
    result = run_script(tmp_path, source, "--on", "nest", "--mapper", "pacman")
    assert result.returncode == 0, result.stderr
    arrays, report = (
        np.load(tmp_path / "neuromap-out/workload.npz"),
        report_in(tmp_path / "neuromap-out"),
    )
    assert arrays["delay_ms"].tolist() == [50, 1, 1, 1, 1, 1]
    assert arrays["weight"].tolist() == [9, 9, -2, -1, -1, 1]
    assert arrays["spike_times_ms"][arrays["spike_ids"] == 0].tolist() == [2, 20]
    assert [row["cores"] for row in report["populations"]] == [1, 2]
    notes = " ".join(each["text"] for each in report["notes"])
    assert "They are played at 2 ms" in notes and report["latency"]["max_hops"] == 1
    assert "TsodyksMarkramSynapse" in notes and "as plain PyNN" in notes


@pytest.mark.parametrize(("keys", "unexpected"), [("population", 5), ("neuron", 0)])
def test_lodias_synfire_chain(tmp_path, keys, unexpected):
    assert neuromap(tmp_path, "run", "--keys", keys, ROOT / "examples/synfire.py").returncode == 0
    channels = report_in(tmp_path / "neuromap-out")["channels"]
    assert channels == {"total": 5 + unexpected, "unexpected": unexpected}


@pytest.mark.parametrize(
    ("example", "arguments", "neurons"),
    [
        ("balanced_random", ("--cells", 200), 400),
        ("microcircuit", ("--scale", 0.01), 2 * 771),
    ],
)
def test_examples(tmp_path, example, arguments, neurons):
    script = ROOT / "examples" / f"{example}.py"
    assert (
        neuromap(
            tmp_path, "run", "--effort", "quick", script, *arguments, "--duration-ms", 50
        ).returncode
        == 0
    )
    report = report_in(tmp_path / "neuromap-out")
    assert report["workload"]["neurons"] == neurons and report["packets"]["missing"] == 0
    assert report["workload"]["populations"][0]["spikes"] > 0
