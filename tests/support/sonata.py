"""Small SONATA files, written into the working folder."""

import json
from pathlib import Path

import h5py
import numpy as np


def write_json(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(json.dumps(content))
    return name


def write_nodes(name, type_ids, **attributes):
    """`type_ids` are by population. Each attribute goes to every population of its length."""
    with h5py.File(name, "w") as file:
        for population, own in type_ids.items():
            group = file.create_group(f"nodes/{population}")
            group["node_type_id"] = own
            group["node_group_id"], group["node_group_index"] = [0] * len(own), range(len(own))
            member = group.create_group("0")
            for key, values in attributes.items():
                if len(values) == len(own):
                    member[key] = values


def write_edges(name, type_id=1, **populations):
    """Each population is (sender, receiver, pairs)."""
    with h5py.File(name, "w") as file:
        for population, (*ends, pairs) in populations.items():
            group = file.create_group(f"edges/{population}")
            for side, owner, ids in zip(
                ("source", "target"), ends, np.transpose(pairs), strict=True
            ):
                group[f"{side}_node_id"] = ids.astype(np.uint64)
                group[f"{side}_node_id"].attrs["node_population"] = owner
            group["edge_type_id"] = np.broadcast_to(type_id, len(pairs))
            group["edge_group_id"] = [0] * len(pairs)
            group["edge_group_index"] = range(len(pairs))
            group["0/syn_weight"] = np.ones(len(pairs))


def write_spikes(name, unit="ms", **populations):
    """Each population has pairs of a node and a time. `old` is the layout that names none."""
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(name, "w") as file:
        for population, events in populations.items():
            is_old = population == "old"
            group = file.create_group("spikes" if is_old else f"spikes/{population}")
            ids, times = np.transpose(events)
            group["gids" if is_old else "node_ids"] = ids.astype(np.uint64)
            group["timestamps"] = times.astype(float)
            group["timestamps"].attrs["units"] = unit


def write_circuit():
    """Two virtual populations and five cells: bkg 0-1, lgn 2-4, v1 5-9, with 2 + 3 + 4 edges."""
    write_nodes("nodes.h5", {"bkg": [7] * 2, "lgn": [7, 7, 9], "v1": [8] * 5}, x=[0.0, 5.0, 9.0])
    write_edges(
        "edges.h5",
        noise=("bkg", "v1", [(0, 0), (1, 1)]),
        drive=("lgn", "v1", [(0, 2), (1, 3), (2, 4)]),
        chain=("v1", "v1", [(0, 1), (1, 2), (2, 3), (3, 4)]),
    )
    Path("types.csv").write_text(
        "node_type_id model_type polarity\n7 virtual on\n9 virtual off\n8 point_neuron NULL\n"
    )
    networks = {
        "nodes": [{"nodes_file": "$D/nodes.h5", "node_types_file": "$D/types.csv"}],
        "edges": [{"edges_file": "$D/edges.h5"}],
    }
    return write_json("circuit_config.json", {"manifest": {"$D": "."}, "networks": networks})


def write_simulation(name="run.json", run=None, **sections):
    run = {"dt": 0.5} | (run or {"tstop": 50})
    return write_json(name, {"network": "circuit_config.json", "run": run, **sections})


def played(file, node_set, **more):
    return {"input_type": "spikes", "module": "h5", "input_file": file, "node_set": node_set} | more
