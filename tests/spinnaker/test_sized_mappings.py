"""Mappings whose cores our mapper has sized, on the emulated board."""

import pytest

import pynn_neuromap
from support.emulated import emulate

TROUBLES = "overruns", "lost_packets", "skipped_synapses"

# The volley overflows a stock core's buffer, and its rows take several ticks.
OVERLOADED = """
sim.setup(timestep=1.0)
rng = np.random.default_rng(1)

def listed(pre, post, chance, weight):
    ends = np.argwhere(rng.random((pre.size, post.size)) < chance)
    weights, delays = weight * rng.uniform(0.5, 1, len(ends)), rng.integers(1, 4, len(ends))
    return sim.FromListConnector(np.column_stack([ends, weights, delays]))

volley = sim.Population(400, sim.SpikeSourceArray(spike_times=[2, 14]), label="volley")
cells = sim.Population(200, sim.IF_curr_exp(), label="cells")
sim.Projection(volley, cells, listed(volley, cells, 0.1, 0.2))
sim.Projection(cells, cells, listed(cells, cells, 0.1, 0.1), receptor_type="inhibitory")
cells.record("spikes")
sim.run(30.0)
found["spikes"] = [each.magnitude.tolist() for each in cells.get_data().segments[0].spiketrains]
sim.end()
"""


def test_what_overloads_stock_runs_on_our_mapping_as_on_a_slowed_board(tmp_path):
    stock = emulate(tmp_path, OVERLOADED, "--mapper", "neuromap", "--effort", "quick", out="m")
    assert all(map(stock.report["emulation"].get, TROUBLES))
    assert stock.report["emulation"]["agrees_with_audit"] is True
    assert stock.report["verdict"]["real_time"] and not stock.report["baseline"]["keeps_up"]
    ours = emulate(tmp_path, OVERLOADED, "--mapping", "m")
    assert not any(map(ours.report["emulation"].get, TROUBLES))

    slowed = pynn_neuromap.load_workload(stock.out / "unhurried")
    assert not any(map(slowed.emulation.figures.get, TROUBLES))
    ids, times_ms = slowed.activity.spike_ids, slowed.activity.spike_times_ms
    expected = [sorted(times_ms[ids == 400 + cell].tolist()) for cell in range(200)]
    assert ours.found["spikes"] == expected != stock.found["spikes"]
    again = pynn_neuromap.audit(stock.out).figures
    assert again["packets"] == stock.report["packets"]


# Each cell hears its neighbours on a ring, some through delay cores and some plastic. One source
# reaches all cells, which makes every row long unless the sources are in pieces.
RING = """
sim.setup(timestep={timestep}, time_scale_factor=100)
rng, size, given = np.random.default_rng(2), 240, []
times = [np.unique(rng.integers(20, size=2)) * {timestep} for _ in range(size)]
taps = sim.Population(size, sim.SpikeSourceArray(spike_times=times), label="taps")
cells = sim.Population(size, sim.IF_curr_exp(cm={timestep}), label="cells")
taps.set_max_atoms_per_core(33), cells.set_max_atoms_per_core(33)

def nearby(weight, ticks, hub=False):
    pre = np.arange(size).repeat(3)
    post = (pre + np.tile([0, 1, 3], size)) % size
    pre, post = np.append(pre, np.zeros(size * hub)), np.append(post, np.arange(size * hub))
    weights = weight * rng.uniform(0.5, 1, len(pre))
    delays = rng.choice(ticks, len(pre)) * {timestep}
    delays[pre >= 231] = ticks[0] * {timestep}  # stock would misplace the last core's later stages
    given.append(sorted(zip(pre, post, np.round(delays, 6))))
    return sim.FromListConnector(np.column_stack([pre, post, weights, delays]))

rule = sim.SpikePairRule(A_plus=0.03, A_minus=0.02), sim.AdditiveWeightDependence(0, 2)
wires = [
    sim.Projection(taps, cells, nearby(2.0, [1, 5, 140, 270], hub=True)),
    sim.Projection(taps, cells, nearby(0.2, [2]), receptor_type="inhibitory"),
    sim.Projection(cells, cells, nearby(0.5, [1, 3]), sim.STDPMechanism(*rule)),
]
cells.record(["spikes", "v"])
sim.run(300 * {timestep})
segment = cells.get_data().segments[0]
found["spikes"] = [each.magnitude.tolist() for each in segment.spiketrains]
found["v"] = segment.analogsignals[0].magnitude.tolist()
found["learnt"] = sorted(map(tuple, wires[2].get("weight", "list")))
read = [sorted((a, b, round(c, 6)) for a, b, c in each.get("delay", "list")) for each in wires]
found["reads back"] = read == given
sim.end()
"""


@pytest.mark.parametrize(
    ("timestep", "synapse_cores", "sdram"), [(1.0, 0, 2_000_000), (0.1, 1, 1_800_000)]
)
@pytest.mark.long
def test_populations_in_pieces_give_the_stock_mappings_results(
    tmp_path, timestep, synapse_cores, sdram
):
    script = RING.format(timestep=timestep)
    stock = emulate(tmp_path, script, out="stock")
    settings = {"sdram_bytes": sdram, "synapse_cores": synapse_cores}
    options = {"mapper": "neuromap", "effort": "quick", "neurons_per_core": 33}
    mapped = pynn_neuromap.audit(
        stock.out, settings=settings, out=tmp_path / "m", **options
    ).figures
    assert [each["pieces"] for each in mapped["populations"]] == [8, 8]
    ours = emulate(tmp_path, script, "--mapping", "m")
    # sPyNNaker's own reader mixes up the delayed rows.
    assert any(stock.found["spikes"]) and ours.found == stock.found | {"reads back": True}
    assert ours.report["emulation"]["agrees_with_audit"] is True
    reserved = sum(each["sdram_bytes"] for each in ours.report["emulation"]["core_loads"])
    assert reserved == pytest.approx(mapped["time"]["sdram"]["total_bytes"], rel=0.15)


IN_ORDER = """
from pyNN.space import Grid2D
sim.setup(timestep=1.0)
rng = np.random.default_rng(3)

def array(size, label, **more):
    times = [np.unique(rng.integers(40, size=5)) for _ in range(size)]
    return sim.Population(size, sim.SpikeSourceArray(spike_times=times), label=label, **more)

retina = array(64, "retina", structure=Grid2D(1))
edges = sim.Population(36, sim.IF_curr_exp(), label="edges", structure=Grid2D(1))
retina.set_max_atoms_per_core((4, 4)), edges.set_max_atoms_per_core((3, 6))
kernel = sim.ConvolutionConnector(rng.integers(-1, 4, (3, 3)) / 2)
sim.Projection(retina, edges, kernel, sim.Convolution())

taps, sheet = array(25, "taps"), sim.Population(25, sim.IF_curr_exp(), label="sheet", seed=1)
taps.set_max_atoms_per_core(10), sheet.set_max_atoms_per_core(10)
rewiring = sim.StructuralMechanismStatic(
    sim.RandomSelection(),
    sim.DistanceDependentFormation(grid=[5, 5], p_form_forward=1.0, sigma_form_forward=9.0),
    sim.RandomByWeightElimination(0.5, prob_elim_depressed=0.0, prob_elim_potentiated=0.0),
    s_max=8, initial_weight=3.0, weight=3.0, delay=1.0, seed=4,
)
grown = sim.Projection(taps, sheet, sim.OneToOneConnector(), rewiring)

readout = sim.Population(30, sim.IF_curr_exp(), label="readout")
readout.set_max_atoms_per_core(8)
for layer in (edges, sheet):
    ends = np.argwhere(rng.random((layer.size, 30)) < 0.2)
    sim.Projection(layer, readout, sim.FromListConnector(ends), sim.StaticSynapse(1.0, 2.0))
for each in (edges, sheet, readout):
    each.record("spikes")
sim.run(50)
for each in (edges, sheet, readout):
    trains = each.get_data().segments[0].spiketrains
    found[each.label] = [train.magnitude.tolist() for train in trains]
found["grown"] = sorted(map(tuple, grown.get("weight", "list")))
sim.end()
"""


def test_convolutions_and_structural_plasticity_keep_their_order_and_results(tmp_path):
    stock = emulate(tmp_path, IN_ORDER, "--mapper", "random", "--keys", "fitted", out="m")
    assert len(stock.found["grown"]) > 50
    assert all(any(stock.found[name]) for name in ("edges", "sheet", "readout"))
    ours = emulate(tmp_path, IN_ORDER, "--mapping", "m")
    assert ours.found == stock.found
    assert ours.report["emulation"]["mapping"] != "sPyNNaker"
