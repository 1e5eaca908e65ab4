"""What SONATA's configs change, in the Allen Institute's dialect and in Blue Brain's."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from pynn_neuromap import InputError, load_workload
from support.sonata import (
    played,
    write_circuit,
    write_edges,
    write_json,
    write_nodes,
    write_simulation,
    write_spikes,
)
from support.workloads import notes, populations, skipped, spikes, synapses, totals

OUTPUT = {"output_dir": "out", "spikes_file": "run.h5"}


@pytest.fixture(autouse=True)
def _circuit(_own_folder):
    write_circuit()


def test_the_top_config_leads_to_a_simulation_in_another_folder():
    write_spikes("a/out/run.h5", v1=[(4, 3)])
    write_json(
        "a/run.json", {"run": {"tstop": "$T", "dt": 0.5}, "output": OUTPUT, "manifest": {"$T": 40}}
    )
    top = write_json("top.json", {"simulation": "a/run.json", "network": "circuit_config.json"})
    workload = load_workload(top)
    assert spikes(workload) == [(9, 3)] and totals(workload) == (10, 9, 1)
    assert (workload.activity.duration_ms, workload.network.timestep_ms) == (40, 0.5)


@pytest.mark.parametrize("run", [{"tstart": 20, "tstop": 50}, {"tstart": 20, "duration": 30}])
@pytest.mark.parametrize("options", [{}, {"duration_ms": 30}])
def test_the_run_has_a_window_and_input_outside_it_is_dropped(run, options):
    write_spikes("in.h5", lgn=[(0, 19), (1, 25), (2, 51), (2, 700)])
    write_spikes("out/run.h5", v1=[(0, 49)])
    config = write_simulation(run=run, output=OUTPUT, inputs={"x": played("in.h5", "lgn")})
    workload = load_workload(config, **options)
    assert spikes(workload) == [(3, 5), (5, 29)] and workload.activity.duration_ms == 30
    assert "left out: 3 spikes outside the run, from 20 to 50 ms" in notes(workload)


def test_output_after_the_end_stays_with_a_warning():
    write_spikes("out/run.h5", v1=[(0, 80)])
    workload = load_workload(write_simulation(output=OUTPUT))
    assert workload.activity.duration_ms == 80 and "after the end" in notes(workload, "warning")


@pytest.mark.parametrize(
    "text", ["node_ids timestamps\n1 7.5\n", "timestamps population node_ids\n7.5 lgn 1\n2 bkg 0\n"]
)
@pytest.mark.parametrize("given", ["run.json", "."])
def test_a_table_of_input_is_of_its_node_set_whatever_its_name(text, given):
    Path("v1_input.csv").write_text(text)
    write_simulation(inputs={"x": played("v1_input.csv", "lgn", module="csv")})
    assert spikes(load_workload(given)) == [(3, 7.5)]


@pytest.mark.parametrize(
    ("rule", "wanted"),
    [
        ({"population": "lgn"}, [2, 3, 4]),
        ({"population": "lgn", "node_id": [0, 2]}, [2, 4]),
        ({"polarity": "off"}, [4]),
        ({"x": {"$gte": 5}, "model_type": ["virtual"]}, [3, 4]),
        (["first", "off"], [2, 4]),
        ({"population": "bkg"}, [0, 1]),
    ],
)
def test_an_input_plays_only_its_node_set(rule, wanted):
    write_spikes("in.h5", old=[(0, 1), (1, 1), (2, 1)])
    sets = {"drive": rule, "first": {"x": 0}, "off": {"polarity": {"$regex": "^of"}}}
    inputs = {"x": played("in.h5", "drive")}
    workload = load_workload(
        write_simulation(node_sets_file=write_json("s.json", sets), inputs=inputs)
    )
    assert spikes(workload) == [(each, 1) for each in wanted]


def test_node_sets_select_what_libsonata_does():
    libsonata = pytest.importorskip("libsonata")
    layers, names = [2, 3, 3, 5, 6, 6], ["L2_PC", "L3_PC", "L3_BC", "L5_PC", "L6_BC", "L6_PC"]
    write_nodes("cells.h5", {"cells": [-1] * 6}, layer=layers, mtype=names, etype=[0, 1] * 3)
    with h5py.File("cells.h5", "a") as file:
        file["nodes/cells/0/@library/etype"] = ["cAC", "bAC"]
    write_spikes("in.h5", cells=[(each, 1) for each in range(6)])
    sets = {
        "deep": {"layer": {"$gt": 3}},
        "pyramids": {"mtype": {"$regex": "_PC"}, "layer": [3, 6]},
        "bursting": {"etype": "bAC"},
        "some": {"population": "cells", "node_id": [0, 4]},
        "either": ["pyramids", "some"],
    }
    theirs = libsonata.NodeSets(json.dumps(sets))
    cells = libsonata.NodeStorage("cells.h5").open_population("cells")
    selected = {name: theirs.materialize(name, cells).flatten().tolist() for name in sets}
    del cells  # HDF5 cannot open a file twice in one process, with other locks
    for name, wanted in selected.items():
        content = {"networks": {"nodes": [{"nodes_file": "cells.h5"}]}, "node_sets": sets}
        config = write_json("c.json", content | {"inputs": {"x": played("in.h5", name)}})
        assert [each for each, _ in spikes(load_workload(config))] == wanted, name


def test_populations_answers_for_a_file_that_only_the_config_names():
    write_spikes("in.h5", old=[(1, 2)])
    config = write_simulation(inputs={"x": played("in.h5", "unknown")})
    with pytest.raises(InputError, match=r"--populations 'in\.h5=NAME'"):
        load_workload(config)
    workload = load_workload(config, populations={"in.h5": "bkg"})
    assert spikes(workload) == [(1, 2)] and "'unknown'" in notes(workload, "warning")


def test_two_inputs_add_up_and_a_disabled_one_is_left_out():
    for name, time in (("a", 1), ("b", 2), ("c", 3)):
        write_spikes(f"{name}.h5", lgn=[(0, time), (0, time + 10)])
    write_simulation(inputs={x: played(f"{x}.h5", "lgn", enabled=x != "b") for x in "abc"})
    workload = load_workload(".")
    assert [time for _, time in spikes(workload)] == [1, 3, 11, 13]
    assert "disabled" in skipped(workload)["b.h5"]


def test_a_replay_starts_after_its_delay_and_its_node_set_receives():
    write_spikes("in.h5", lgn=[(0, 1), (1, 15)])
    replay = {"input_type": "spikes", "module": "synapse_replay", "spike_file": "in.h5"}
    inputs = {"x": replay | {"node_set": "v1", "delay": 30, "duration": 10}}
    assert spikes(load_workload(write_simulation(inputs=inputs))) == [(2, 31)]


@pytest.mark.parametrize(
    ("file", "output"),
    [
        ("output/out.h5", None),
        ("o/out.h5", {"output_dir": "o"}),
        ("output/x.h5", {"spikes_file": "x.h5"}),
    ],
)
def test_defaults_for_the_network_and_the_output(file, output):
    write_spikes(file, v1=[(1, 4)])
    config = write_json("run.json", {"run": {"tstop": 9}} | ({"output": output} if output else {}))
    assert totals(load_workload(config)) == (10, 9, 1)


@pytest.mark.parametrize(
    ("unit", "time_ms"), [("Seconds", 20), ("msec", 0.02), (b"microseconds", 0)]
)
def test_units_in_words(unit, time_ms):
    write_spikes("out/run.h5", unit, v1=[(0, 0.02)])
    assert spikes(load_workload(write_simulation(output=OUTPUT))) == [(5, time_ms)]


def test_an_unknown_unit_is_no_damage():
    write_spikes("out/run.h5", "steps", v1=[(0, 2)])
    with pytest.raises(InputError, match=r"in 'steps', .* attribute `units` to ms, s or us\.$"):
        load_workload(write_simulation(output=OUTPUT))


@pytest.mark.parametrize("type_id", [np.int64(-1), np.uint64(2**64 - 1)])
def test_blue_brains_circuit_has_only_the_listed_populations_that_spike(type_id):
    sizes = {"cells": 3, "fibres": 2, "glia": 4, "spare": 5}
    write_nodes("n.h5", {name: np.full(size, type_id) for name, size in sizes.items()})
    own = {name: ("cells", "cells", [(0, 1), (1, 2)]) for name in ("local", "gaps", "old")}
    write_edges("e.h5", type_id, feed=("fibres", "cells", [(1, 0)]), **own)
    nodes = {"cells": {}, "fibres": {"type": "virtual"}, "glia": {"type": "astrocyte"}}
    edges = {"local": {}, "gaps": {"type": "electrical"}, "feed": {"type": "chemical"}}
    networks = {
        "nodes": [{"nodes_file": "n.h5", "node_types_file": None, "populations": nodes}],
        "edges": [{"edges_file": "e.h5", "populations": edges}],
    }
    workload = load_workload(write_json("bbp.json", {"networks": networks}))
    assert populations(workload) == [("cells", 3, 0), ("fibres", 2, 0)]
    assert [each.kind for each in workload.network.populations] == ["neuron", "source"]
    assert synapses(workload) == [(0, 1), (1, 2), (4, 0)]
    assert all(name in notes(workload) for name in ("'gaps'", "'glia'", "'old'", "'spare'"))


def test_types_that_share_an_id_are_told_by_their_population():
    write_nodes("nodes.h5", {"bkg": [1] * 2, "lgn": [1] * 3, "v1": [1] * 5})
    rows = "1 v1 point_neuron\n1 lgn virtual\n1 bkg virtual\n"
    Path("types.csv").write_text("node_type_id population model_type\n" + rows)
    rows = "1 chain 3 False\n1 drive  False\n1 noise 2 True\n"  # bmtk writes an absent value so
    Path("edge_types.csv").write_text("edge_type_id population delay is_gap_junction\n" + rows)
    workload = load_workload(".", timestep_ms=0.5)
    assert [each.kind for each in workload.network.populations] == ["source", "source", "neuron"]
    assert [delay for *_, delay in synapses(workload, "delay_ms")] == [0.5] * 3 + [3] * 4
    assert "2 gap junctions" in notes(workload, "warning")


def test_of_several_simulations_one_is_read_whole():
    write_spikes("out/run.h5", v1=[(0, 4)])
    write_spikes("in.h5", lgn=[(0, 1)])
    write_simulation("run.json", output=OUTPUT)
    write_simulation("b.json", {"tstop": 900, "dt": 0.1}, inputs={"x": played("in.h5", "lgn")})
    workload = load_workload(".")
    assert (workload.activity.duration_ms, workload.network.timestep_ms) == (50, 0.5)
    assert spikes(workload) == [(5, 4)] and "and not b.json" in notes(workload, "warning")


@pytest.mark.parametrize(
    ("sections", "word"),
    [
        ({"inputs": {"x": played("gone.h5", "lgn")}}, "gone.h5, which is not there"),
        ({"output": OUTPUT}, "out/run.h5, which is not there"),
        ({"inputs": {"x": played("a.nwb", "lgn", module="nwb")}}, "module 'nwb'"),
        ({"connection_overrides": [{"weight": 0}]}, "not applied: connection_overrides"),
        ({"run": {"tstop": 5, "n_runs": 3}}, "not applied: run.n_runs"),
        ({"node_set": "a", "node_sets": {"a": {"node_id": [4]}}}, "simulates 1 of the 5 neurons"),
    ],
)
def test_what_is_not_honoured_is_named(sections, word):
    assert word in notes(load_workload(write_simulation(**sections)), "warning")
