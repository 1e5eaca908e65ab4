"""`pacman`, the audit and the model of the cores, beside sPyNNaker itself."""

import json
import runpy

import pytest

from support.algorithms import EVERY_CASE
from support.commands import neuromap, report_in
from support.emulated import emulate, succeeded
from support.paths import ROOT, SHARED, needs_shared

BENCHMARK = runpy.run_path(str(ROOT / "benchmarks/against_emulator.py"))
DEFAULTS = SHARED / "samples/spynnaker/defaults"


@needs_shared
@pytest.mark.parametrize("name", ["layers_fine", "stdp_fine"])
@pytest.mark.long
def test_a_script_on_nest_gets_the_cores_that_spynnaker_recorded(tmp_path, name):
    succeeded(
        neuromap(
            tmp_path,
            "run",
            "--on",
            "nest",
            "--mapper",
            "pacman",
            "--out",
            "out",
            DEFAULTS / f"{name}.py",
        )
    )
    ours = report_in(tmp_path / "out")
    theirs = json.loads((DEFAULTS / "expected.json").read_text())[name]
    used, sdram = ours["resources"], ours["time"]["sdram"]
    assert (used["cores"], used["chips"]) == (theirs["cores"], theirs["chips"])
    assert used["synapse_cores"] == theirs["by_role"]["synapses"]
    assert sdram["synapse_bytes"] == theirs["matrix_bytes"]
    assert sdram["total_bytes"] == pytest.approx(theirs["sdram_bytes"], rel=0.005)


@pytest.mark.parametrize("seed", [3, 8][: 1 + EVERY_CASE])
@pytest.mark.long
def test_a_random_script_has_spynnakers_places_memory_and_packets(tmp_path, seed):
    compared = BENCHMARK["compare_layout"](*BENCHMARK["emulate"](tmp_path, "layout", seed))
    assert abs(compared.pop("sdram_error")) < 0.005
    assert all(compared.values()), compared


VOLLEY = """
sim.setup(timestep=1.0, time_scale_factor=50)
sources = sim.Population(1000, sim.SpikeSourceArray([5.0]))
cells = sim.Population(100, sim.IF_curr_exp())
sim.Projection(sources, cells, sim.AllToAllConnector(), sim.StaticSynapse(0.001, 1.0))
sim.run(10.0)
sim.end()
"""


def test_a_volley_loses_as_many_packets_as_on_the_binaries(tmp_path):
    report = emulate(tmp_path, VOLLEY).report
    assert report["emulation"]["lost_packets"] > 600
    assert report["verdict"]["lost"] == pytest.approx(report["emulation"]["lost_packets"], rel=0.02)
