"""What a command ends with: at most 20 lines, every warning, and a command that works."""

import math
import shlex
from pathlib import Path

import numpy as np
import pytest
from rich.text import Text

import pynn_neuromap
from pynn_neuromap.report.text.screen import NextStep, Screen, lay_out
from support.commands import neuromap, report_in, run_script
from support.networks import ring, saved

WASTEFUL = "--mapper", "pacman", "--keys", "population", "--neurons-per-core", "1"
PLAIN = {"synapse_cores": 0}
PYNEST = """
    import nest
    cells = nest.Create("iaf_psc_alpha", 5, params={"I_e": 400.0})
    nest.Connect(cells, cells)
    nest.Simulate(50)
"""
PYNN = """
    import {} as sim
    sim.setup(timestep=1.0)
    source = sim.Population(2, sim.SpikeSourceArray(spike_times=[5.0]), label="in")
    cells = sim.Population(2, sim.IF_curr_exp(), label="cells")
    sim.Projection(source, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=5, delay=2))
    sim.run(20)
    sim.end()
"""


def rows_of(text):
    return {line[:13].strip(): line[13:].split() for line in text.splitlines()}


def next_command(text):
    (line,) = (each for each in text.splitlines() if each.startswith("  neuromap "))
    return shlex.split(line)[1:]


def volley():
    """200 packets of 256 synapses take a core 6.7 ms."""
    pre, post = np.divmod(np.arange(200 * 256), 256)
    arrays = ring(population_sizes=[200, 256], pre=pre, post=200 + post, spike_counts=None)
    return arrays | {"spike_ids": np.arange(200), "spike_times_ms": np.full(200, 5.0)}


def test_the_baseline_stands_beside_the_mapping(tmp_path, command):
    """Each of the ring's 1,111 spikes has one target, and routing by population doubles them."""
    saved(tmp_path, ring())
    text = command("audit", "workload.npz", *WASTEFUL).out
    assert text.startswith("Runs in real time on 1 board: 1 chip, 4 cores. No input is lost.")
    rows = rows_of(text)
    assert "sPyNNaker*  This mapping" in text and "modelled" in text
    assert (rows["Packets"], rows["unexpected"]) == (["1,111", "2,222"], ["0.0%", "50.0%"])
    assert len(text.splitlines()) <= 20 and "R2C" not in text


def test_the_baselines_figures_are_those_of_its_own_audit(audited):
    ours = audited(volley(), mapper="sco", neurons_per_core=100).figures["baseline"]
    theirs = audited(volley(), mapper="pacman", neurons_per_core=100).figures
    assert ours["busiest_core_share"] == theirs["time"]["cores"]["slowest"]["share"] > 1
    assert (ours["chips"], ours["cores"]) == (1, 5)
    assert ours["mean_ns"] == theirs["latency"]["mean_ns"]
    assert ours["total_energy_j"] == theirs["energy_j"]["total"]


def test_the_verdict_says_when_only_our_mapping_runs(audited):
    reports = (audited(each, mapper="neuromap") for each in (volley(), ring()))
    overloaded, light = (each.summary().splitlines()[0] for each in reports)
    assert overloaded.startswith("Runs") and overloaded.endswith("It needs our mapping.")
    assert light.endswith("No input is lost.")


def test_columns_with_different_clocks_say_so(audited):
    """The volley needs 6.7 ms on full cores, so our mapper has to slow the clock."""
    slowed = audited(volley(), mapper="neuromap", neurons_per_core=256, settings=PLAIN)
    assert slowed.figures["time"]["tick_ms"] > 6 and "It needs our" not in slowed.summary()
    assert "different clocks: the left is at time_scale_factor=1." in slowed.summary()
    alike = audited(volley(), mapper="neuromap", settings={"time_scale_factor": 2})
    assert "different clocks" not in alike.summary()


def test_spynnakers_refusals_are_told_only_for_spinnaker(sim):
    sim.setup()
    cells = sim.Population(4, sim.IF_curr_exp())
    sim.Projection(cells, cells, sim.FixedProbabilityConnector(0.5, rng=sim.NumpyRNG(1)))
    sim.run(5)
    sim.end()
    for platform, is_told in (("spinn5", True), ("mesh", False)):
        report = pynn_neuromap.audit("neuromap-out", platform=platform, mapper="sco")
        assert ("refuses rng=" in report.summary(verbose=True)) == is_told


def test_verbose_gives_every_figure_and_what_was_read(tmp_path, command):
    saved(tmp_path, ring())
    text = command("audit", "workload.npz", *WASTEFUL, "--verbose").out
    assert text.startswith("Read  workload.npz")
    assert "50.0% of packets are unexpected: 1,111 of 2,222" in text
    assert "B: 1,100; A: 11" in text and "B[1]: 1,000" in text


def test_the_command_that_is_offered_follows_the_advice(tmp_path, command):
    saved(tmp_path, volley(), "my net.npz")
    text = command("audit", "my net.npz", "--mapper", "pacman", "--out", "a b").out
    assert text.startswith("Too slow for real time") and "a neuron core of B" in text
    advice = report_in(tmp_path / "a b")["verdict"]["advice"]
    assert command(*next_command(text)).out.startswith("Runs")
    after = report_in(tmp_path / "a b")
    assert after["time"]["min_time_scale_factor"] == advice["min_time_scale_factor"]


@pytest.mark.parametrize(
    "arguments",
    [
        "audit workload.npz --mapper sco --platform mesh",
        "compare workload.npz --mappers pacman,sco,balanced+rows --seeds 2",
        "sweep workload.npz --mapper pacman --vary seed=0..29 --vary neurons_per_core=1,2",
        "diff workload.npz later.npz",
    ],
)
def test_each_command_ends_in_20_lines_with_a_command_that_works(tmp_path, command, arguments):
    names = [f"population {number}" for number in range(30)]
    arrays = ring(population_names=names, population_sizes=[2] * 30, spike_counts=None)
    spikes = {"spike_ids": np.arange(60), "spike_times_ms": np.arange(60.0)}
    saved(tmp_path, arrays | spikes)
    saved(tmp_path, arrays | spikes | {"spike_times_ms": np.arange(60.0) + 1}, "later.npz")
    result = command(*arguments.split())
    assert result.status == 0 and len(result.out.splitlines()) <= 20
    further = next_command(result.out)
    further += ["--mappers", "sco"] * (further[0] == "compare")  # all would take long
    assert command(*further).status == 0
    assert len(command(*arguments.split(), "--verbose").out) > len(result.out)


@pytest.mark.parametrize("width", [60, 80, 200])
@pytest.mark.parametrize("n_warnings", [0, 1, 3, 30])
def test_no_warning_is_lost_and_no_screen_is_too_long(width, n_warnings):
    warnings = [f"W{number}; " + "word " * 20 for number in range(n_warnings)]
    notes = [{"kind": "warning", "text": text} for text in warnings]
    notes.append({"kind": "assumed", "text": "The timestep is 1 ms. Set it."})
    summaries = [Text("\n".join(["figure"] * count)) for count in (14, 8)]
    step = NextStep("Try this:", "neuromap audit " + "x" * 100)
    lines, overflow = lay_out(Screen(summaries, "", notes, (), step), "Written", width=width)
    assert sum(math.ceil(len(line) / width) or 1 for line in lines) <= 20
    text = "\n".join(lines)
    shown = [each for each in warnings if each.split()[0] in text]
    assert shown + overflow == warnings and ("above" in text) == bool(overflow)
    assert f"  {step.command}" in lines and "Assumed" in text


@pytest.mark.parametrize(
    ("source", "logged"),
    [
        (PYNEST, "Simulation finished"),
        (PYNN.format("pyNN.nest"), "Simulation finished"),
        (PYNN.format("pyNN.spiNNaker"), "Starting execution process"),
    ],
    ids=["PyNEST", "PyNN", "sPyNNaker"],
)
def test_the_simulators_log_is_quiet_unless_verbose(tmp_path, source, logged):
    quiet = run_script(tmp_path, source, "--mapper", "pacman")
    assert quiet.stdout.startswith(("Runs", "Too slow")) and len(quiet.stdout.splitlines()) <= 20
    assert all(line.startswith("neuromap: ") for line in quiet.stderr.splitlines())
    loud = run_script(tmp_path, source, "--mapper", "pacman", "--verbose")
    assert logged in loud.stdout + loud.stderr and "R2C" in loud.stdout


def test_a_script_that_runs_is_offered_the_emulated_board_and_then_a_real_one(tmp_path):
    first = run_script(tmp_path, PYNN.format("pyNN.nest"), "--mapper", "pacman")
    words = next_command(first.stdout)
    assert words == ["run", "--on", "emulator", "--mapping", "neuromap-out", "script.py"]
    second = neuromap(tmp_path, *words)
    assert report_in(Path("neuromap-out/emulator"))["emulation"]["packets"]["r2c"] == 2
    assert next_command(second.stdout) == [*words[:2], "spynnaker", *words[3:]]
