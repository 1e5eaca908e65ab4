"""Small sound files for the fuzzer to damage. Each function writes into the working folder."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

WORM = [("ASHL", "AVAL", 3), ("AVAL", "DA1", 12), ("DA1", "ASHL", 1), ("ASHL", "DA1", 2)]
SPYNNAKER_CSV = """population,out
description,\"\"\"Population out
spikes, and more\"\"\"
size,4
first_id,0
simulator,sPyNNaker
dt,0.1

""" + "".join(
    f"""segment_number,{number}
rec_datetime,2026-01-01 00:00:00

matrix,v
t_start,0.0 ms

1,3
-65.0,-64.0

spikes,spikes
t_start,0.0 ms
t_stop,20.0 ms
sampling_period,0.1 ms
units,dimensionless

1,3
{rows}
"""
    for number, rows in enumerate(["3.0,1.5\n3.0,9.0\n", "", "1.0,2.0\n"])
)


def sonata_configs():
    pytest.importorskip("h5py")
    from support import sonata

    sonata.write_circuit()
    sonata.write_spikes("in.h5", old=[(0, 1), (1, 1), (2, 1)])
    sonata.write_spikes("out/spikes.h5", v1=[(0, 3), (4, 20)])
    sets = {
        "drive": ["first", "off"],
        "first": {"population": "lgn", "x": {"$lte": 0}, "node_id": [0, 1]},
        "off": {"polarity": {"$regex": "^of"}},
    }
    sonata.write_simulation(
        run={"tstart": 0, "tstop": 50},
        node_sets_file=sonata.write_json("sets.json", sets),
        inputs={"x": sonata.played("in.h5", "drive", delay=1, duration=40)},
        output={"output_dir": "out", "spikes_file": "spikes.h5"},
    )


def adjacency_table():
    Path("a.csv").write_text(
        "Adult;;;\n\n;ASHL;AVAL;DA1\nASHL;;3;2\nAVAL;;;12\nDA1;1;;\nTotal;1;3;14\n"
    )


def flywire():
    rows = "".join(f"72057594061234560{n},72057594061234560{n // 2},AL,{n + 1}\n" for n in range(9))
    Path("a.csv").write_text("pre_root_id,post_root_id,neuropil,syn_count\n" + rows)
    cells = "".join(f"72057594061234560{n},{'LO' if n < 2 else '兴奋性'}\n" for n in range(9))
    Path("b.csv").write_bytes(("root_id,group\n" + cells).encode("gbk"))


def matrix_market():
    io.mmwrite("a.mtx", sparse.coo_array(np.eye(5)[::-1] * 3), symmetry="symmetric")


def graph_file(kind):
    def write():
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(WORM)
        getattr(nx, f"write_{kind}")(graph, f"worm.{kind}")

    return write


def binary_table(kind, library):
    def write():
        pytest.importorskip(library)
        table = pd.DataFrame(WORM, columns=["pre", "post", "synapses"])
        getattr(table, "to_" + kind.replace("xlsx", "excel"))(f"a.{kind}")

    return write


def spynnaker_csv():
    Path("a.csv").write_text(SPYNNAKER_CSV)


def brian_and_trials():
    rows = "".join(f"{n},{(n + 1) % 3},0.5,0.0001,1,0.002\n" for n in range(3))
    Path("a.csv").write_text("i,j,t,dt,N_incoming,delay\n" + rows)
    Path("b.csv").write_text("trial,i,time_s\n0,0,0.01\n0,2,0.03\n1,0,0.02\n1,1,0.07\n")


def nest_microcircuit():
    head = "# NEST version: 3.10.0\n# RecordingBackendASCII version: 2\nsender\ttime_ms\n"
    Path("spike_recorder-31-0.dat").write_text(head + "3\t1.000\n")
    Path("spike_recorder-32-0.dat").write_text(head + "22\t2.000\n")
    Path("population_nodeids.dat").write_text("1 20\n21 25\n")


def spreadsheet_matrix():
    text = "Table 5\n\nname,size,rate,E,I,notes\nE,4,2,0.5,1,fitted\nI,2,3,0,0,\nTotal,6,5,,,\n"
    Path("a.csv").write_text(text)


def nir_data():
    nir = pytest.importorskip("nir")
    cells = nir.IF(r=np.ones(2), v_threshold=np.ones(2))
    nir.write("z.nir", nir.NIRGraph.from_list(nir.Linear(np.ones((2, 3))), cells))
    events = nir.EventData(np.array([[2, -1]]), np.array([[0.001, np.inf]]), 3, 0.004)
    grid = nir.TimeGriddedData(np.eye(2)[None], 0.002)
    nodes = {"input": nir.NIRNodeData({"out": events}), "output": nir.NIRNodeData({"s": grid})}
    nir.write_data("a.h5", nir.NIRGraphData(nodes))


# Each sample's writer, and the files to damage.
WRITTEN_SAMPLES = {
    "sonata configs": (sonata_configs, "*.[jc]s*"),
    "sonata arrays": (sonata_configs, "**/*.h5"),
    "adjacency table": (adjacency_table, "*"),
    "flywire": (flywire, "*"),
    "matrix market": (matrix_market, "*"),
    **{kind: (graph_file(kind), "*") for kind in ("graphml", "gexf", "gml", "edgelist", "adjlist")},
    "parquet": (binary_table("parquet", "pyarrow"), "*"),
    "feather": (binary_table("feather", "pyarrow"), "*"),
    "excel": (binary_table("xlsx", "openpyxl"), "*"),
    "spynnaker csv": (spynnaker_csv, "*"),
    "brian and trials": (brian_and_trials, "*"),
    "nest microcircuit": (nest_microcircuit, "*"),
    "spreadsheet matrix": (spreadsheet_matrix, "*"),
    "nir data": (nir_data, "*.h5"),
}
