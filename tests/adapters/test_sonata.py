"""SONATA files that follow the standard. PyNN's own export is among the Neo samples."""

import json
from importlib.util import find_spec
from pathlib import Path

import h5py
import pytest

from pynn_neuromap import InputError, load_workload
from support.workloads import populations, spikes, synapses, totals, written


@pytest.fixture
def circuit(tmp_path):
    with h5py.File("nodes.h5", "w") as file:
        file["nodes/lgn/node_type_id"], file["nodes/v1/node_type_id"] = [7, 7], [8, 8, 8]
    with h5py.File("edges.h5", "w") as file:
        edges = file.create_group("edges/lgn_v1")
        edges["source_node_id"], edges["target_node_id"] = [0, 1, 1, 0], [2, 0, 1, 1]
        edges["source_node_id"].attrs["node_population"] = "lgn"
        edges["target_node_id"].attrs["node_population"] = b"v1"
        edges["edge_type_id"], edges["edge_group_id"] = [1, 1, 2, 1], [0, 1, 1, 0]
        edges["edge_group_index"], edges["0/delay"], edges["1/other"] = (
            [1, 0, 1, 0],
            [4.0, 5.0],
            [0, 0],
        )
    with h5py.File("spikes.h5", "w") as file:
        file["spikes/v1/node_ids"], file["spikes/v1/timestamps"] = [2], [0.5]
        file["spikes/v1/timestamps"].attrs["units"] = "s"
    return written(
        tmp_path,
        node_types_csv="node_type_id model_type\n7 virtual\n8 point_neuron\n",
        edge_types_csv="edge_type_id delay\n1 3.0\n2 NULL\n",
    )


def test_an_edges_own_value_overrides_its_types(circuit):
    workload = load_workload(circuit, timestep_ms=0.5)
    assert synapses(workload, "delay_ms") == [(0, 3, 4), (0, 4, 5), (1, 2, 3), (1, 3, 0.5)]
    assert spikes(workload) == [(4, 500)] and workload.activity.unrecorded.tolist() == [0, 1]
    assert [each.kind for each in workload.network.populations] == ["source", "neuron"]


def test_a_config_leads_to_its_files_and_gives_the_times(circuit):
    networks = {
        "nodes": [{"nodes_file": "$D/nodes.h5"}],
        "edges": [{"edges_file": "/gone/edges.h5"}],
    }
    config = {
        "manifest": {"$D": "${configdir}"},
        "networks": networks,
        "run": {"tstop": 900, "dt": 0.25},
    }
    written(
        circuit,
        config_json=json.dumps(config),
        input_csv="timestamps population node_ids\n3.5 lgn 1\n",
    )
    workload = load_workload("config.json", "input.csv")
    assert populations(workload) == [("lgn", 2, 1), ("v1", 3, 0)]
    assert (workload.activity.duration_ms, workload.network.timestep_ms) == (900, 0.25)
    (circuit / "edges.h5").unlink()
    with pytest.raises(InputError, match=r"edges\.h5, which is not there"):
        load_workload(circuit)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("spikes/v1/node_ids", {"data": [3]}, "neuron 3 of 'v1', which has 3"),
        ("spikes/v1/node_ids", {"data": [1, 1]}, "not 2 numbers"),
        ("spikes/v1/node_ids", {"shape": (10**13,), "dtype": int, "chunks": (9,)}, "more than fit"),
        ("spikes/v1/timestamps", {"data": [-1.0]}, r"timestamps\[0\] is -1"),
    ],
)
def test_a_wrong_dataset(circuit, name, values, message):
    with h5py.File("spikes.h5", "a") as file:
        del file[name]
        file.create_dataset(name, **values)
    with pytest.raises(InputError, match=f"spikes.h5: .*{message}"):
        load_workload(circuit)


@pytest.mark.skipif(not find_spec("nest"), reason="the network ships with NEST")
def test_the_network_in_nests_wheel():
    examples = Path(find_spec("nest").origin).parent / "doc/examples/pynest"
    workload = load_workload(examples / "sonata_example/300_pointneurons")
    with h5py.File(next(examples.glob("sonata_example/*/inputs/*.h5"))) as file:
        played = (file["spikes/timestamps"][:] <= 1500).sum()  # the config's tstop
    assert totals(workload) == (400, 27_588 + 20_844, played)
    assert populations(workload) == [("internal", 300, 0), ("external", 100, played)]
    assert workload.activity.duration_ms == 1500
    assert len(workload.activity.unrecorded) == 300
