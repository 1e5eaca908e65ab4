"""A running kernel, and one simulation by three ways in."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pynn_neuromap
from pynn_neuromap import InputError, load_workload
from pynn_neuromap.adapters.live_nest import connections

nest = pytest.importorskip("nest")


@pytest.fixture
def parrots():
    """Two layers in which each neuron repeats its input, so that spikes can be counted by hand."""
    nest.ResetKernel()
    nest.set(local_num_threads=2, overwrite_files=True, data_path=".")
    first = nest.Create("parrot_neuron", 3)
    clock = nest.Create("spike_generator", params={"spike_times": [1.0, 5.0]})
    second = nest.Create("parrot_neuron", 2)
    nest.Connect(clock, first)
    nest.Connect(first, second, syn_spec={"delay": 2.0, "weight": 3.0})
    yield first, second
    nest.ResetKernel()


@pytest.mark.parametrize("recording", [{}, {"record_to": "ascii"}, {"time_in_steps": True}])
def test_a_kernel_gives_its_synapses_and_recorded_spikes(parrots, recording, monkeypatch):
    monkeypatch.setattr(connections, "_READ_AT_ONCE", 5)
    first, second = parrots
    nest.Connect(first + second, nest.Create("spike_recorder", params=recording))
    nest.Connect(first, nest.Create("spike_recorder"))  # the same spikes again
    nest.Simulate(20.0)
    workload = load_workload(nest, {"first": first, "second": second})
    network, activity = workload.network, workload.activity
    assert [(each.name, each.size) for each in network.populations] == [("first", 3), ("second", 2)]
    assert sorted(zip(network.pre, network.post, strict=True)) == [
        (pre, post) for pre in range(3) for post in (3, 4)
    ]
    assert (set(network.delay_ms), set(network.weight)) == ({2}, {3})
    assert activity.counts.tolist() == [2, 2, 2, 6, 6]
    assert sorted(set(activity.spike_times_ms.round(9))) == [2, 4, 6, 8]
    assert (activity.duration_ms, network.timestep_ms, workload.is_lower_bound) == (20, 0.1, False)


def test_neurons_without_a_recorder_are_unrecorded(parrots):
    nest.Connect(parrots[1], nest.Create("spike_recorder"))
    nest.Simulate(20.0)
    activity = pynn_neuromap.audit(nest).figures["activity"]
    assert (activity["lower_bound"], activity["unrecorded_neurons"]) == (True, 3)
    assert pynn_neuromap.audit(nest, rate=100).figures["packets"]["c2r"] == 3 * 2


def test_an_empty_kernel_is_refused():
    nest.ResetKernel()
    with pytest.raises(InputError, match="kernel is empty"):
        load_workload(nest)


def synapses_and_spikes(workload):
    network, activity = workload.network, workload.activity
    return (
        sorted(zip(network.pre, network.post, network.delay_ms.round(6), strict=True)),
        sorted(zip(activity.spike_ids, activity.spike_times_ms.round(3), strict=True)),
    )


def test_one_simulation_is_the_same_through_the_backend_and_nests_and_neos_files(sim):
    for folder in ("nest", "neo"):
        Path(folder).mkdir()
    sim.setup(timestep=0.1, min_delay=0.1, spike_precision="on_grid", threads=2, out="backend")
    nest.data_path = "nest"
    rng = sim.NumpyRNG(1)
    current = sim.RandomDistribution("uniform", (0.7, 1.5), rng=rng)
    cells = {
        name: sim.Population(size, sim.IF_curr_exp(i_offset=current), label=name)
        for name, size in (("exc", 90), ("inh", 30))
    }
    delay = sim.RandomDistribution("uniform", (0.5, 9.0), rng=rng)
    projections = {
        f"{pre}_to_{post}": sim.Projection(
            cells[pre],
            cells[post],
            sim.FixedNumberPreConnector(2, with_replacement=True, rng=rng),
            sim.StaticSynapse(weight=0.2, delay=delay),
        )
        for pre, post in (("exc", "exc"), ("exc", "inh"), ("inh", "exc"))
    }
    for name, population in cells.items():
        population.record("spikes")
        # PyNN simulates one min_delay past the end.
        recorder = nest.Create("spike_recorder", {"record_to": "ascii", "label": name, "stop": 200})
        nest.Connect(population.node_collection, recorder)
    sim.run(200.0)
    found = nest.GetConnections().get(["source", "target", "weight", "delay"])
    pd.DataFrame(found).to_csv("nest/connections.csv", index=False)
    for name, population in cells.items():
        population.write_data(f"neo/{name}.pkl")
    for name, projection in projections.items():
        projection.save("all", f"neo/{name}.conn", format="list")
    sim.audit(neurons_per_core=30, keys="core", out="mapping")
    sim.end()

    given = {"duration_ms": 200, "timestep_ms": 0.1}
    workloads = [load_workload("backend"), *(load_workload(f, **given) for f in ("nest", "neo"))]
    expected = synapses_and_spikes(workloads[0])
    assert len(expected[0]) == 2 * (90 + 30 + 90) and len(expected[1]) > 300
    reports = [pynn_neuromap.audit(each, mapping="mapping") for each in workloads]
    assert reports[0].figures["packets"]["unexpected_r2c"] > 0
    for workload, report in zip(workloads[1:], reports[1:], strict=True):
        assert synapses_and_spikes(workload) == expected
        for key in ("packets", "channels", "links", "latency", "energy_j", "elongation"):
            assert report.figures[key] == reports[0].figures[key]
        assert np.array_equal(report.table("neurons")["r2c"], reports[0].table("neurons")["r2c"])


def test_a_shared_weight_is_read_and_gap_junctions_are_left_out():
    nest.ResetKernel()
    cells = nest.Create("hh_psc_alpha_gap", 2)
    nest.SetDefaults("static_synapse_hom_w", {"weight": 7.0})
    nest.Connect(cells[0], cells[1], syn_spec="static_synapse_hom_w")
    nest.Connect(cells[0], cells[0], syn_spec={"weight": 2.0})
    symmetric = {"rule": "one_to_one", "make_symmetric": True}
    nest.Connect(cells[0], cells[1], symmetric, "gap_junction")
    workload = load_workload(nest)
    network = workload.network
    assert sorted(zip(network.post, network.weight, strict=True)) == [(0, 2), (1, 7)]
    assert "gap_junction" in str(workload.notes)
