"""What makes emulation quick changes nothing that a core or a user sees."""

from support.emulated import emulate

# Plastic synapses, long delays, cores that exchange input, and values for each neuron.
NETWORK = """
import hashlib
from pynn_neuromap.hardware.emulator.translation import translator
from pynn_neuromap.spinnaker.emulated.simulator import EmulatedSpiNNaker

{change}
sim.setup(0.1, time_scale_factor=2)
sources = sim.Population(60, sim.SpikeSourcePoisson(rate=100), seed=1)
cells = sim.Population(200, sim.IF_curr_exp(i_offset=1.0), seed=2)
cells.set_max_atoms_per_core(20)
learners = sim.Population(60, sim.Izhikevich(i_offset=8.0), seed=3)
learners.set_max_atoms_per_core(20)
cells.initialize(v=np.random.default_rng(1).choice([-65.0, -58.0, -51.0], 200))
rule = sim.STDPMechanism(sim.SpikePairRule(), sim.AdditiveWeightDependence(0, 1), weight=0.3)
pairs = np.argwhere(np.random.default_rng(2).random((60, 60)) < 0.2)
sim.Projection(sources, learners, sim.FromListConnector(pairs), rule)
for pre, delay in ((sources, 1.0), (cells, 20.0)):
    connector = sim.FixedProbabilityConnector(0.1)
    sim.Projection(pre, cells, connector, sim.StaticSynapse(weight=0.2, delay=delay))
sim.run(40)
cells.set(i_offset=np.linspace(1, 2, 200))
sim.run(40)
board = EmulatedSpiNNaker.latest._transceiver.board
translators = {{each.binary.translator for each in board.loaded.values()}}
found["paths"] = sum(np.count_nonzero(each.native["paths"]) for each in translators)
found["instructions"], found["chips"] = board.instructions, len({{at[:2] for at in board.loaded}})
found["clocks"] = board.cores["now"].tolist()
found["dtcm"] = [hashlib.md5(each.dtcm).hexdigest() for each in board.loaded.values()]
"""
PLAIN = """
import numba
from spinn_front_end_common.interface.ds import DsSqlliteDatabase
from spinn_utilities.ranged import RangedList

numba.config.NUMBA_NUM_THREADS = 1
translator.Translator.note_work = lambda *_: None
for owner, name in ((RangedList, "iter_ranges"), (DsSqlliteDatabase, "get_region_pointers_and_content")):
    cells = [each.cell_contents for each in getattr(owner, name).__closure__]
    setattr(owner, name, next(each for each in cells if each.__name__ == name))
"""  # noqa: E501
QUICK = """
import numba

numba.config.NUMBA_NUM_THREADS = 3
translator._BEFORE_TRANSLATING = 3_000_000
"""


def test_native_code_on_three_threads_does_what_the_interpreter_does_on_one(tmp_path):
    plain, quick = (emulate(tmp_path, NETWORK.format(change=each)) for each in (PLAIN, QUICK))
    assert plain.found.pop("paths") == 0 and quick.found.pop("paths") > 300
    assert quick.found == plain.found and plain.found["chips"] >= 3
    assert plain.report["workload"]["spikes"] > 500
    for each in (plain, quick):
        del each.report["emulation"]["seconds"]
    assert quick.report["emulation"] == plain.report["emulation"]
