"""A sPyNNaker script means on NEST what it means on the machine. The emulator gives the answers."""

import numpy as np
import pytest

from support.commands import neuromap, report_in
from support.emulated import found_in, succeeded, write_script
from support.paths import ROOT

PROBES = {1.0: "neurons currents connectors learning changes", 0.1: "neurons currents connectors"}
EXACT = "exp", "instant", "brief", "latch", "delta", "instant delta", "dual", "adaptive"
MILLIVOLTS = 0.02  # what the machine's 15 binary places add up to


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """Gives what a probe finds on the emulator, and on NEST."""
    found = {}

    def results(probe, step_ms=1.0):
        for on in ("emulator", "nest"):
            if (on, step_ms) not in found:
                folder, script = tmp_path_factory.mktemp(on), ROOT / "tests/support/probes.py"
                words = "run", "--on", on, "--mapper", "pacman", script, step_ms
                result = succeeded(neuromap(folder, *words, *PROBES[step_ms].split()))
                assert "plain PyNN" not in result.stderr
                found[on, step_ms] = found_in(folder)
        return found["emulator", step_ms][probe], found["nest", step_ms][probe]

    return results


@pytest.mark.parametrize("step_ms", PROBES)
def test_neurons_fire_in_the_machines_steps(both, step_ms):
    board, nest = both("neurons", step_ms)
    for name in EXACT:
        assert len(board[name]["spikes"]) > 5, name
        assert np.array_equal(nest[name]["spikes"], board[name]["spikes"]), name
        assert nest[name]["v"] == pytest.approx(board[name]["v"], abs=MILLIVOLTS), name
    for name in board:
        for variable in ("gsyn_exc", "gsyn_inh"):
            own, theirs = nest[name][variable], board[name][variable]
            assert own == pytest.approx(theirs, abs=0.01 * theirs.max()), name
    assert nest["alpha"]["v"] == pytest.approx(board["alpha"]["v"], abs=0.3)
    for name in ("conductance", "dense alpha", "izhikevich"):
        own, theirs = (len(each[name]["spikes"]) for each in (nest, board))
        assert own == pytest.approx(theirs, rel=0.05, abs=1), name


@pytest.mark.parametrize("step_ms", PROBES)
def test_currents_act_in_the_machines_steps(both, step_ms):
    board, nest = both("currents", step_ms)
    for name in board.keys() - {"noise"}:
        assert nest[name] == pytest.approx(board[name], abs=MILLIVOLTS), name
    own, theirs = (each["noise"][20:, 1:] for each in (nest, board))
    assert own.mean() == pytest.approx(theirs.mean(), abs=0.6)
    assert own.std(axis=1).mean() == pytest.approx(theirs.std(axis=1).mean(), rel=0.15)


@pytest.mark.parametrize("step_ms", PROBES)
def test_connectors_make_the_machines_synapses(both, step_ms):
    board, nest = both("connectors", step_ms)
    for name in board.keys() - {"chance", "pre", "post", "total"}:
        allowed = 0.1 if name in ("convolved", "pooled") else 1e-9  # these two are voltages
        assert nest[name] == pytest.approx(board[name], abs=allowed), name
    for name, column in (("pre", 1), ("post", 0), ("total", 3)):
        for each in (column, 2, 3):
            assert np.sort(nest[name][:, each]) == pytest.approx(np.sort(board[name][:, each]))
        assert len(np.unique(nest[name][:, :2], axis=0)) == len(nest[name])
    assert set(nest["post"][:, 1]) <= set(range(50, 70))
    assert all((nest[name][:, 0] != nest[name][:, 1]).all() for name in ("chance", "pre"))
    assert len(nest["chance"]) == pytest.approx(200 * 199 * 0.1, rel=0.06)
    assert nest["chance"].mean(axis=0) == pytest.approx(board["chance"].mean(axis=0), rel=0.07)


def test_rules_learn_as_the_machines(both):
    """The machine rounds a weight down at each change, so these have a fine scale."""
    board, nest = both("learning")
    for name in board.keys() - {"coarse", "mute"}:
        own, theirs = (each[name]["weights"] - 0.3 for each in (nest, board))
        assert np.median(abs(own - theirs)) < 0.15 * np.median(abs(theirs)), name
        traces = [each[name]["gsyn_inh"] for each in (nest, board)]
        assert traces[0] == pytest.approx(traces[1], abs=0.1 * traces[1].max()), name
    assert not nest["mute"]["gsyn_inh"].any() and not board["mute"]["gsyn_inh"].any()


def test_changes_resets_and_recordings_are_the_machines(both):
    board, nest = both("changes")
    for name in ("annotations", "trains", "counts", "csv", "noise repeats"):
        assert nest[name] == board[name], name
    for name in ("state", "cleared"):
        assert nest[name] == pytest.approx(board[name], abs=MILLIVOLTS)
    for own, theirs in zip(nest["signals"], board["signals"], strict=True):
        assert own[:2] == theirs[:2] and own[2] == pytest.approx(theirs[2], abs=MILLIVOLTS)
    assert np.array_equal(nest["sources"][0], board["sources"][0])
    for own, theirs in zip(nest["sources"][1:], board["sources"][1:], strict=True):
        assert set(own[:, 1]) == set(theirs[:, 1])
        assert len(own) == pytest.approx(len(theirs), rel=0.07)
    assert all(np.array_equal(each, nest["initial"]) for each in nest["drawn"])
    assert np.ptp(nest["initial"]) > 8


def on_nest(folder, source, *options):
    write_script(folder, source, "spynnaker8")
    return neuromap(folder, "run", "--on", "nest", "--mapper", "pacman", *options, "script.py")


RELAY = """
sim.setup(1.0, threads=2)
kick = sim.Population(3, sim.SpikeSourceArray([[0, 40], [10, 50], [20, 60]]))
cells = sim.Population(5, sim.IF_curr_delta(), label="cells")
cells.record(["spikes", "v"])
"""


def test_standard_pynn_that_spynnaker_refuses_keeps_the_machines_timing(tmp_path):
    source = """
    rng = sim.NumpyRNG(1)
    synapse = sim.StaticSynapse(weight="40 / (1 + d)", delay="1 + d")
    sure = sim.Projection(kick, cells[0:1], sim.FixedProbabilityConnector(1, rng=rng), synapse)
    picked = sim.Projection(kick[[2, 0]], cells[[4, 2]], sim.FromListConnector([(0, 0, 20, 3)]))
    found["before"] = len(sure), sure.get("delay", "list").tolist()
    burster = sim.Population(1, sim.EIF_cond_exp_isfa_ista(tau_refrac=9.0))
    sim.Projection(kick[1:2], burster, sim.OneToOneConnector(), sim.StaticSynapse(0.3, 4))
    burster.record("spikes")
    sim.run(30)
    found["burster"] = burster.spinnaker_get_data("spikes")[:1].tolist()
    picked.set(weight=0.0)
    sim.Projection(kick[1:2], cells[3:4], sim.OneToOneConnector(), sim.StaticSynapse(20, 7))
    sim.run(40)
    sim.end()
    found["spikes"] = cells.spinnaker_get_data("spikes").tolist()
    """
    result = succeeded(on_nest(tmp_path, RELAY + source.replace("\n    ", "\n")))
    found = found_in(tmp_path)
    assert found["before"] == (3, [(0, 0, 1), (1, 0, 2), (2, 0, 3)])
    assert found["burster"] == [[0, 14]]  # 0.3 uS on 0.28 nF take it to threshold within a step
    # 40 and 20 mV fire a cell at rest, and 13 mV do not.
    assert found["spikes"] == [[0, 1], [0, 12], [0, 41], [0, 52], [3, 57], [4, 23]]
    assert "plain PyNN" not in result.stderr


def test_old_idioms_and_a_new_time_constant(tmp_path):
    source = """
    sim.set_number_of_neurons_per_core("IF_curr_exp", 10)
    slow = sim.Population(1, sim.IF_curr_exp(tau_syn_E=2.0))
    sim.Projection(kick[2:], slow, sim.OneToOneConnector(), sim.StaticSynapse(1.0, 1))
    slow.record("v")
    cells.set(v=-60.0)
    sim.run(50)
    cells.set(v=[-51, -52, -53, -54, -55])
    slow.set(tau_m=5.0, v=-65.0)
    sim.run(20)
    found["v"], found["slow"] = (each.spinnaker_get_data("v", True) for each in (cells, slow))
    """
    succeeded(on_nest(tmp_path, RELAY + source.replace("\n    ", "\n")))
    found, held = found_in(tmp_path), 2 * (1 - np.exp(-1 / 2))
    assert found["v"][[0, 50]].tolist() == [[-60] * 5, [-51, -52, -53, -54, -55]]
    jumps = [held * tau_ms * (1 - np.exp(-1 / tau_ms)) for tau_ms in (20, 5)]
    assert found["slow"][[22, 62], 0] + 65 == pytest.approx(jumps, abs=1e-4)


def test_a_difference_that_remains_is_one_warning_with_its_populations(tmp_path):
    source = """
    room = {"max_expected_summed_weight": [9, 9]}
    late = [sim.Population(1, sim.IF_cond_exp(), label=name, **room) for name in "ab"]
    full = sim.Population(1, sim.IF_curr_exp(), label="c", max_expected_summed_weight=[1, 1])
    volley = sim.Population(9, sim.SpikeSourceArray([5]))
    for post in (*late, full):
        sim.Projection(volley, post, sim.AllToAllConnector(), sim.StaticSynapse(0.5))
    sim.run(20)
    """
    succeeded(on_nest(tmp_path, RELAY + source.replace("\n    ", "\n")))
    notes = report_in(tmp_path / "neuromap-out")["notes"]
    warnings = " ".join(each["text"] for each in notes if each["kind"] == "warning")
    assert "reaches 'a' and 'b' a timestep late" in warnings
    assert "input to 'c' saturates" in warnings and "'cells'" not in warnings


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("cells.set(tau_m=[1, 2, 0, 4, 5])", "tau_m of 'cells' is 0. Make it above zero."),
        ("sim.Population(1, sim.IF_cond_exp(v_reset=0.0), label='x')", "'x' has v_reset at or"),
        ("sim.Population(1, sim.IF_cond_alpha(v_reset=0), label='x')", "of 'x': Reset potential"),
        ("sim.Population(1, sim.GIF_cond_exp(cm=-1.0))", "Membrane conductance must be"),
    ],
)
def test_a_bad_parameter_gets_a_message_in_the_scripts_terms(tmp_path, line, words):
    result = on_nest(tmp_path, f"{RELAY}{line}\nsim.run(5)")
    assert result.returncode == 2 and words in result.stderr
    assert not any(each in result.stderr for each in ("Traceback", "node ID", "iaf_"))


def test_what_was_mapped_on_nest_runs_alike_on_the_board(tmp_path):
    """The board gets NEST's draws, though sPyNNaker itself would refuse the script."""
    source = """
    sim.setup(1.0)
    low = sim.RandomDistribution("uniform", (-65, -51))
    cells = sim.Population(30, sim.IF_curr_exp(i_offset=1.1), initial_values={"v": low})
    synapse = sim.StaticSynapse(0.3, sim.RandomDistribution("uniform", (1, 9)))
    seeded = sim.FixedProbabilityConnector(0.2, rng=sim.NumpyRNG(2))
    sim.Projection(cells[::2], cells, seeded, synapse)
    sim.Projection(cells, cells, sim.FixedNumberPreConnector(2), synapse, None, "inhibitory")
    cells.record("spikes")
    sim.run(45)
    found["spikes"] = cells.spinnaker_get_data("spikes").tolist()
    """
    succeeded(on_nest(tmp_path, source, "--out", "mapped"))
    expected = found_in(tmp_path)["spikes"]
    words = "run", "--on", "emulator", "--mapping", "mapped", "script.py"
    assert "other synapses" not in succeeded(neuromap(tmp_path, *words)).stderr
    assert found_in(tmp_path)["spikes"] == expected and len(expected) > 40
