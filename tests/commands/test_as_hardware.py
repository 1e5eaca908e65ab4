"""`neuromap run --as-hardware`."""

import json
import re

import numpy as np
import pytest

import pynn_neuromap
from support.commands import report_in, run_script

pytestmark = pytest.mark.usefixtures("sim")

DRIVEN = """
import os, pyNN.nest as sim
sim.setup(timestep=1.0, min_delay=1.0, spike_precision="on_grid")
noise = sim.Population({sources}, sim.SpikeSourcePoisson(rate={rate}), label="noise")
cells = sim.Population(40, sim.IF_curr_exp(), label="cells")
wiring = sim.FixedProbabilityConnector(0.5, rng=sim.NumpyRNG(seed=1))
sim.Projection(noise, cells, wiring, sim.StaticSynapse(weight={weight}, delay=2.0), label="drive")
cells.record("spikes")
sim.run(100.0)
open("mine.txt", "a").write("once")
sim.end()
"""


# sPyNNaker has no such cell, so the script cannot be emulated.
NOT_EMULATED = DRIVEN.replace("sim.run", "sim.Population(1, sim.IF_cond_alpha())\nsim.run")


def diff_of(folder, source, *options):
    result = run_script(folder, source, "--as-hardware", "--mapper", "pacman", *options)
    return result, json.loads((folder / "neuromap-out/diff.json").read_text())


def test_an_exact_network_gives_the_same_spikes_and_the_scripts_files_are_kept(tmp_path):
    source = NOT_EMULATED.format(sources=40, rate=50, weight=0.5)
    result, figures = diff_of(tmp_path, source, "--fail-if", "diff.missing > 0")
    assert result.returncode == 0, result.stderr
    assert (figures["missing"], figures["extra"], figures["shifted"]) == (0, 0, 0)
    assert figures["matched"] == report_in(tmp_path / "neuromap-out")["workload"]["spikes"]
    assert figures["populations"][1]["matched"] > 40 and figures["yardstick"]["missing"] > 40
    assert (tmp_path / "mine.txt").read_text() == "once"
    assert figures["emulation"] is None and "only an approximation" in result.stdout


def test_nest_is_set_beside_the_emulated_board_with_the_same_input(tmp_path):
    result, figures = diff_of(tmp_path, DRIVEN.format(sources=40, rate=50, weight=0.5))
    assert result.returncode == 0, result.stderr
    nest, board = (
        pynn_neuromap.load_workload(tmp_path / "neuromap-out" / each).activity
        for each in (".", "as-hardware")
    )
    assert abs(nest.counts[:40] - board.counts[:40]).sum() <= 6  # those of the last ticks
    assert board.counts[40:].sum() == pytest.approx(nest.counts[40:].sum(), rel=0.1)
    assert figures["populations"][0]["extra"] == 0 and figures["tolerance_ms"] == 1
    assert figures["first_difference"]["cause"] == "time grid" and "time grid" in result.stdout
    assert figures["emulation"]["lost_packets"] == 0 and figures["yardstick"]["missing"] > 40
    assert (tmp_path / "mine.txt").read_text() == "once"


@pytest.mark.parametrize("through_sdram", ["poisson", "none"])
def test_sources_that_write_to_sdram_are_said_to_draw_their_own_spikes(tmp_path, through_sdram):
    source = DRIVEN.format(sources=40, rate=50, weight=4.0)
    source = re.sub(r"wiring = .*", "wiring = sim.OneToOneConnector()", source)
    source = source.replace("delay=2.0", "delay=1.0")  # only a delay of one tick goes that way
    settings = "--set", "synapse_cores=1", "--set", f"sdram_sources={through_sdram}"
    result, figures = diff_of(tmp_path, source, *settings)
    is_drawn = through_sdram == "poisson"
    assert (figures["populations"][0]["extra"] > 100) == is_drawn  # of some 200
    assert (figures["first_difference"]["cause"] == "other input") == is_drawn
    assert ("the same input" in json.dumps(figures["notes"])) != is_drawn, result.stdout


ONCE = "sim.SpikeSourceArray(spike_times=[10.0])"
BURST = """
import pyNN.spiNNaker as sim
sim.setup(timestep=1.0, min_delay=1.0)
volley = sim.Population({sources}, label="volley")
cell = sim.Population(1, sim.IF_curr_exp({cell}), label="cell")
sim.Projection(volley, cell, sim.AllToAllConnector(), sim.StaticSynapse(weight={weight}, delay=1))
sim.run(400.0)
sim.end()
"""


@pytest.mark.parametrize(
    ("cause", "sources", "weight", "cell"),
    [
        ("lost input", f"1000, {ONCE}", 0.006, ""),  # the core's buffer holds 256 packets
        ("saturation", "1, sim.SpikeSourcePoisson(rate=3e3)", 1.0, "cm=17"),  # 2 fill its scale
        (
            "fixed point",
            f"1, {ONCE}",
            0.0,
            "i_offset=0.75002",
        ),  # which rounds to just the threshold
    ],
)
def test_the_cause_of_the_first_difference_is_named(tmp_path, cause, sources, weight, cell):
    result, figures = diff_of(tmp_path, BURST.format(sources=sources, weight=weight, cell=cell))
    first = figures["first_difference"]
    assert (first["cause"], first["population"]) == (cause, "cell")
    assert cause == "fixed point" or f"Core {first['core']} of chip" in result.stdout


def test_an_overloaded_core_loses_input_and_its_neurons_fire_less(tmp_path):
    """A tick brings 600 packets, and the core has time for about 150."""
    source = NOT_EMULATED.format(sources=600, rate=1000, weight=0.0021)
    result, figures = diff_of(tmp_path, source, "--fail-if", "diff.missing > 0")
    assert result.returncode == 1, result.stderr
    (drive,) = figures["as_hardware"]
    rates = figures["populations"][1]["rate_hz"]
    assert drive["loss"] == pytest.approx(1 - 1000 / (3.96 + 0.115 * 20) / 600, abs=0.05)
    assert rates["b"]["mean"] < rates["a"]["mean"] / 2 and "spikes lost" in result.stdout
    assert abs(figures["yardstick"]["populations"][1]["rate_hz"]["effect_size"]) < 1
    weights = pynn_neuromap.load_workload(tmp_path / "neuromap-out/as-hardware").network.weight
    assert weights == pytest.approx(np.rint(0.0021 / drive["weight_step"]) * drive["weight_step"])
    assert weights[0] != pytest.approx(0.0021, rel=1e-4)


def test_a_pynest_script_is_audited_and_told_why_it_is_not_run_again(tmp_path):
    source = "import nest; n = nest.Create('iaf_psc_exp', 2); nest.Connect(n, n); nest.Simulate(5)"
    result = run_script(tmp_path, source, "--as-hardware", "--mapper", "pacman")
    assert result.returncode == 2 and "needs a PyNN script" in result.stderr
    assert report_in(tmp_path / "neuromap-out")["workload"]["synapses"] == 4
