"""The benchmark of the microcircuit's published runs, at a small scale."""

import runpy

import numpy as np
import pytest
from scipy.stats import truncnorm

from support.commands import python
from support.paths import ROOT

SCRIPT = ROOT / "benchmarks/published_runs.py"
BENCHMARK = runpy.run_path(str(SCRIPT))
SCALE = 0.02


@pytest.fixture(scope="module")
def synapses():
    return BENCHMARK["draw_synapses"](SCALE)


def test_the_full_circuit_has_the_models_size():
    sizes, pathways = BENCHMARK["circuit"](1)
    assert (sum(sizes), len(pathways)) == (77_169, 55)
    assert sum(each.synapses for each in pathways) == pytest.approx(0.3e9, rel=0.01)


def test_the_drawn_synapses_are_the_declared_ones(synapses):
    network = BENCHMARK["workload_of"](BENCHMARK["RUNS"]["2019-dc"], SCALE, synapses).network
    declared = [each.declared for each in network.projections]
    ends = network.population_of[np.column_stack([network.pre, network.post])]
    assert (ends == np.array([each.populations for each in declared])[network.projection]).all()
    assert np.bincount(network.projection).tolist() == [each.parameter for each in declared]
    for is_inhibitory, mean in enumerate((1.5, 0.75)):
        delays = network.delay_ms[ends[:, 0] % 2 == is_inhibitory]
        model = truncnorm((0.1 - mean) / (mean / 2), np.inf, mean, mean / 2)
        assert (delays.mean(), delays.std()) == pytest.approx((model.mean(), model.std()), rel=0.02)


def test_the_slowed_run_has_a_delay_core_for_each_core_and_six_boards_energy(synapses):
    figures = BENCHMARK["predict"](BENCHMARK["RUNS"]["2018"], SCALE, synapses, 0)
    # 414, 117, 438, 110, 97, 21, 288 and 59 neurons, at 80 a core.
    assert (figures["cores"], figures["delay cores"], figures["synapse cores"]) == (48, 24, 0)
    assert figures["keeps its pace"]
    # The full model has about 0.96 billion events a second.
    joules = 20 * (6 * 26.84 + 117)
    assert figures["uJ an event"] == pytest.approx(joules / (960 * SCALE**2), rel=0.02)


@pytest.mark.long
def test_the_command_predicts_spynnakers_layout(tmp_path):
    pytest.importorskip("spynnaker")
    done = python(tmp_path, SCRIPT, "--scale", SCALE, "2019-poisson")
    assert done.returncode == 0, done.stderr
    rows = {line[:18].strip(): line[18:].split() for line in done.stdout.splitlines()}
    assert rows["cores"] == ["135", "-", "135"]  # 27 slices of 64 neurons, with five cores each
    for name in ("synapse cores", "delay cores", "chips", "boards in use"):
        predicted, _, spynnakers = rows[name]
        assert predicted == spynnakers
