"""Results of real boards, as the integration tests of sPyNNaker 7.4.1 assert them."""

import numpy as np
import pytest

from support.emulated import emulate
from support.paths import SHARED, needs_shared

RING = """
CELL = dict(cm=0.25, tau_refrac=2, v_reset=-70)

def clicks(*times):
    return sim.Population(1, sim.SpikeSourceArray(list(times)))

def ring(size, cell, weight, delay, start=0):
    cells = sim.Population(size, cell)
    cells.set_max_atoms_per_core(100)
    onward = [(n, (n + 1) % size, weight, delay) for n in range(size)]
    sim.Projection(cells, cells, sim.FromListConnector(onward))
    sim.Projection(clicks(start), cells, sim.FromListConnector([(0, 0, weight, 1)]))
    cells.record("spikes")
    return cells

def spikes(cells):
    return cells.spinnaker_get_data("spikes")
"""
# Neurons, delay in ms, duration in ms, and the spikes that a board gave.
RINGS = (20, 1, 100, 33), (20, 7, 200, 22), (20, 17, 500, 27), (200, 17, 5000, 263)
RECORDED_RINGS = f"""
for size, delay, duration, _ in {RINGS}:
    sim.setup(1.0)
    cells = ring(size, sim.IF_curr_exp(**CELL), 2.0, delay)
    cells.record(["v", "gsyn_exc"])
    sim.run(duration)
    for name, variable in dict(spikes="spikes", v="v", gsyn="gsyn_exc").items():
        found[f"{{size}}_{{delay}}_{{name}}"] = cells.spinnaker_get_data(variable)
    sim.end()
"""
# The recordings are of 2019, when the host worked out three constants of decay and rounded them
# down. The cores now work them out themselves.
AS_IN_2019 = """
from pynn_neuromap.spinnaker.emulated.simulator import EmulatedSpiNNaker

OLD = {
    3516490311: np.exp(-0.2) * 2**32,
    3892384920: 5 * (1 - np.exp(-0.2)) * 2**32,
    31170: np.exp(-0.05) * 2**15,
}

def with_old_constants(self, simulate=EmulatedSpiNNaker._simulate):
    board = self._transceiver.board
    for place in board.loaded:
        words = board.loaded[place].dtcm.view("<u4")
        for new, old in OLD.items():
            words[words == new] = int(old)
    simulate(self)

EmulatedSpiNNaker._simulate = with_old_constants
"""
RECORDINGS = SHARED / "samples/board-recordings"
# From rest, under 1 nA, in steps of 1 ms; then the cell fires.
RISE_MV = [
    *(-65.0, -64.024658203125, -63.09686279296875, -62.214324951171875, -61.37481689453125),
    *(-60.576263427734375, -59.816650390625, -59.09405517578125, -58.406707763671875),
    *(-57.752899169921875, -57.130950927734375, -56.539337158203125, -55.976593017578125),
    *(-55.4412841796875, -54.93206787109375, -54.44769287109375, -53.9869384765625),
    *(-53.54864501953125, -53.131744384765625, -52.73516845703125, -52.357940673828125),
    *(-51.999114990234375, -51.65777587890625, -51.33306884765625, -51.024200439453125),
    *(-50.73040771484375, -50.450927734375, -50.185089111328125),
]


def recordings(found):
    paths = sorted(RECORDINGS.glob("*.csv"))
    assert len(paths) >= 6
    return [(path.stem, np.loadtxt(path, delimiter=","), found[path.stem]) for path in paths]


def test_rings_fire_as_on_a_board(tmp_path):
    found = emulate(tmp_path, RING + RECORDED_RINGS).found
    for size, delay, _, count in RINGS:
        assert len(found[f"{size}_{delay}_spikes"]) == count
    tolerance = {"spikes": 0, "v": 1e-3, "gsyn": 1e-4}  # those tests' own, but for the spikes
    for name, theirs, ours in recordings(found) if RECORDINGS.is_dir() else ():
        assert np.allclose(theirs, ours, rtol=tolerance[name.split("_")[-1]]), name


@needs_shared
def test_with_the_constants_of_their_day_the_recordings_are_met_bit_for_bit(tmp_path):
    for name, theirs, ours in recordings(
        emulate(tmp_path, RING + AS_IN_2019 + RECORDED_RINGS).found
    ):
        assert np.array_equal(np.rint(theirs * 2**15), ours * 2**15), name


def test_voltages_are_a_boards_to_the_last_bit(tmp_path):
    source = f"""
    sim.setup(1.0)
    cells = sim.Population(100, sim.IF_curr_exp(i_offset=1, tau_refrac=0))
    cells.initialize(v=np.resize({RISE_MV}, 100))
    lone = sim.Population(1, sim.IF_curr_exp(i_offset=1, tau_syn_E=1), initial_values=dict(v=-60))
    cells.record("v"), lone.record("v")
    sim.run(100)
    found["cells"] = cells.get_data("v").segments[0].analogsignals[0].magnitude
    sim.reset()
    sim.run(5)
    found["lone"] = lone.spinnaker_get_data("v")[:, 2].tolist()
    """
    found = emulate(tmp_path, source).found
    phase = np.add.outer(np.arange(100), np.arange(100)) % len(RISE_MV)
    assert np.array_equal(found["cells"], np.array(RISE_MV)[phase])
    after_reset = -60, -59.26849365234375, -58.5726318359375, -57.91070556640625, -57.28106689453125
    assert found["lone"] == list(after_reset)


COUNTED = """
sim.setup(1.0)
keen = CELL | dict(tau_m=10, tau_syn_E=0.5, tau_syn_I=0.5, v_reset=-65, v_thresh=-64.4)
rings = [ring(200, sim.IF_curr_exp(**keen), 2, 1) for _ in range(6)]
sim.run(1000)
found["six rings"] = [len(spikes(each)) for each in rings]
sim.end()

sim.setup(1.0)
regular = sim.Izhikevich(a=0.02, b=0.2, c=-65, d=8, v=-75, u=0, tau_syn_E=2, tau_syn_I=2)
cells = ring(200, regular, 40, 1, start=50)
sim.run(500)
found["Izhikevich ring"] = len(spikes(cells))
sim.end()

sim.setup(1.0)
slow = dict(tau_m=333.33, cm=208.33, v_rest=0.1, v_reset=0, v_thresh=1, tau_refrac=2.5)
cells = sim.Population(5, sim.IF_curr_exp(**slow, tau_syn_E=1, tau_syn_I=2, i_offset=3))
cells.initialize(v=[0.0, 0.0146789550781, 0.029296875, 0.0438842773438, 0.0584106445312])
cells.record("spikes")
sim.run(100)
found["constant current"] = spikes(cells)[:, 1].tolist()
sim.end()

sim.setup(1.0)
sheet = sim.Population(100, sim.IF_curr_exp(**CELL, v_thresh=-40), structure=sim.Grid2D())
sheet.set_max_atoms_per_core((10, 10))
sim.Projection(clicks(5), sheet, sim.FromListConnector([(0, 50)]), sim.StaticSynapse(5.0, 5))
for receptor, rule, weight in (("excitatory", "d<2.1", 5.0), ("inhibitory", "d<1.1", 2.0)):
    near = sim.DistanceDependentProbabilityConnector(rule)
    sim.Projection(sheet, sheet, near, sim.StaticSynapse(weight, 10), receptor_type=receptor)
sheet.record("spikes")
sim.run(200)
found["grid"] = len(spikes(sheet))
sim.end()

sim.setup(1.0)
cells = ring(200, sim.IF_curr_exp(**CELL), 2.0, 17)
for _ in range(3):
    sim.run(1000)
found["ring in three runs"] = len(spikes(cells))
sim.end()
"""


def test_networks_give_a_boards_spikes(tmp_path):
    run = emulate(tmp_path, RING + COUNTED)
    assert run.found == {
        "six rings": [999] * 6,
        "Izhikevich ring": 215,
        "constant current": [76, 75, 74, 73, 72],
        "grid": 4970,
        "ring in three runs": 158,
    }
    assert run.report["workload"]["spikes"] == 158 + 1


@pytest.mark.parametrize(
    ("cell", "drive", "weight", "w_max", "delay", "rule", "times"),
    [
        ("IF_curr_exp", 5.0, 2.5, 5, 3, (20, 20, 0.01, 0.01), [1014, 1032, 1053]),
        ("IF_cond_exp", 0.1, 0.05, 0.5, 1, (20, 64, 0.1, 0.0375), [1013, 1032, 1051, 1055]),
    ],
)
def test_stdp_learns_as_on_a_board(tmp_path, cell, drive, weight, w_max, delay, rule, times):
    source = f"""
from spynnaker.pyNN.models.neuron import synapse_dynamics

sim.setup(1.0)
pre, teacher, post = clicks(1010, 1050), clicks(1030), sim.Population(1, sim.{cell}())
for each in (pre, teacher):
    sim.Projection(each, post, sim.OneToOneConnector(), sim.StaticSynapse({drive}, 1))
rule = sim.SpikePairRule(*{rule}), sim.AdditiveWeightDependence(0, {w_max})
learning = sim.STDPMechanism(*rule, weight={weight}, delay={delay})
plastic = sim.Projection(pre, post, sim.OneToOneConnector(), learning)
post.record("spikes")
sim.run(1100)
found["times"], found["weight"] = spikes(post)[:, 1].tolist(), plastic.get("weight", "list")[0][2]
found["formula"] = synapse_dynamics.calculate_spike_pair_additive_stdp_weight(
    np.array([1010, 1050]), np.array({times}), {weight}, {delay}, *{rule[2:] + rule[:2]}
)
"""
    found = emulate(tmp_path, RING + source).found
    assert found["times"] == times
    assert found["weight"] == pytest.approx(found["formula"], rel=1e-3)
