"""Connectomes as they are published: named neurons, long ids, matrices, graphs and workbooks."""

import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from pynn_neuromap import InputError, load_workload
from pynn_neuromap.adapters.reading.text import block
from support.fuzz_samples import WORM
from support.workloads import notes, populations, skipped, synapses, totals, written

NAMES = ["ASHL", "AVAL", "DA1"]
LONG = 720575940612345601


def by_id(workload):
    network = workload.network
    ids = np.arange(network.n_neurons) if network.ids is None else network.ids
    return sorted(zip(ids[network.pre], ids[network.post], network.weight, strict=True))


def worm(*columns):
    return pd.DataFrame(WORM, columns=columns or ["pre", "post", "synapses"])


def adjacency():
    return (
        worm()
        .pivot_table("synapses", "pre", "post", fill_value=0)
        .rename_axis(index=None, columns=None)
    )


@pytest.mark.parametrize("header", [False, ["Zelle", "Partner", "Anzahl"]])
@pytest.mark.parametrize("sep", [",", " "])
def test_named_neurons_are_read_by_the_option_that_the_refusal_offers(tmp_path, header, sep):
    worm().to_csv("n2u.txt", sep=sep, header=header, index=False)
    with pytest.raises(InputError, match=r"--columns 'n2u\.txt=pre,post,weight'"):
        load_workload("n2u.txt")
    assert by_id(load_workload("n2u.txt", columns={"n2u.txt": "pre,post,weight"})) == sorted(WORM)
    written(tmp_path, a_csv="pre,post\n0,1\n", README_txt="These are our data.\nAsk if lost.\n")
    warnings = notes(load_workload(tmp_path), "warning")
    assert "n2u.txt: skipped" in warnings and "README" not in warnings


@pytest.mark.parametrize(
    "columns",
    [
        ("body_pre", "body_post", "weight"),
        (":START_ID(Body-ID)", ":END_ID(Body-ID)", "weight:int"),
        ("pre_pt_root_id", "post_pt_root_id", "n_syn"),
        ("root_id_pre", "root_id_post", "count"),
        ("Origin", "Target", "Number of Connections"),
    ],
)
def test_a_count_of_synapses_is_one_connection_with_that_weight(columns):
    worm(*columns).assign(type_pre="x", x_post=1).to_csv("a.csv", index=False)
    workload = load_workload("a.csv")
    assert by_id(workload) == sorted(WORM) and "counts the synapses of a pair" in notes(workload)


@pytest.mark.parametrize("has_arrow", {False, block.HAS_ARROW})
def test_long_ids_that_are_equal_as_floats(tmp_path, monkeypatch, has_arrow):
    monkeypatch.setattr(block, "HAS_ARROW", has_arrow)
    cells = "".join(f"{LONG + each},{'LO' if each < 2 else 'ME'}\n" for each in range(5))
    rows = f"{LONG + 3},{LONG},GNG,7\n{LONG + 1},{LONG + 2},AL,5\n"
    header = "pre_root_id,post_root_id,neuropil,syn_count\n"
    written(tmp_path, neurons_csv="root_id,group\n" + cells, c_csv=header + rows)
    workload = load_workload(tmp_path)
    assert populations(workload) == [("LO", 2, 0), ("ME", 3, 0)]
    assert by_id(workload) == [(LONG + 1, LONG + 2, 5), (LONG + 3, LONG, 7)]
    for bad in ("1,2,AL", "1,2,AL,3,4", "0x1,2,AL,3"):
        written(tmp_path, c_csv=header + rows * 200 + bad + "\n")
        with pytest.raises(InputError, match="line 402"):
            load_workload("c.csv")


def test_neuprints_list_of_neurons_is_no_list_of_synapses(tmp_path):
    cells = "bodyId,type,pre,post\n900000001,a,5,6\n900000002,b,7,8\n900000003,b,1,1\n"
    written(tmp_path, neurons_csv=cells, c_csv="bodyId_pre,bodyId_post\n900000001,900000002\n")
    assert totals(load_workload(tmp_path)) == (3, 1, 0)


def test_one_pair_of_columns_is_taken_and_named(tmp_path):
    text = "pre_index,pre_name,post_name,post_index,w\n0,a,b,1,2\n1,b,a,0,4\n"
    workload = load_workload(written(tmp_path, a_csv=text))
    assert by_id(workload) == [("a", "b", 2), ("b", "a", 4)]
    assert "those of 'pre_name' and 'post_name'" in notes(workload)


SAVERS = {
    "pandas": lambda table: table.to_csv(),
    "blanks and a title": lambda table: "Adult 1;;\n\n" + table.replace(0, np.nan).to_csv(sep=";"),
    "columns in another order": lambda table: table[NAMES[::-1]].to_csv(index_label="cell"),
    "R": lambda table: table.to_csv(sep=" ", index_label=False),
    "totals": lambda t: pd.concat([t, t.sum().to_frame("Total").T]).assign(Total=9).to_csv(),
    "columns send": lambda table: table.T.to_csv(index_label="post\\pre"),
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("options", [{}, {"columns": {"a.csv": "matrix"}}])
def test_adjacency_tables_with_labels(tmp_path, saver, options):
    written(tmp_path, a_csv=SAVERS[saver](adjacency()))
    assert by_id(load_workload(tmp_path, **options)) == sorted(WORM)


@pytest.mark.parametrize("labels", [list("abcdefghij"), list(range(10))])
def test_labels_that_look_like_a_header_or_like_data(labels):
    frame = pd.DataFrame(np.roll(np.eye(10, dtype=int), 1, axis=1), labels, labels)
    frame.to_csv("a.csv")
    for given in ("a.csv", frame):
        assert synapses(load_workload(given)) == [(each, (each + 1) % 10) for each in range(10)]


def test_a_small_bare_matrix_is_asked_about(tmp_path):
    written(tmp_path, weights_csv="0,1,2\n1,0,0\n3,1,0\n")
    with pytest.raises(InputError, match=r"weights\.csv=matrix"):
        load_workload(tmp_path)
    assert totals(load_workload(tmp_path, columns={"weights.csv": "matrix"})) == (3, 5, 0)


@pytest.mark.parametrize(
    "form", [{"symmetry": "symmetric"}, {"field": "pattern"}, {"field": "integer"}, None]
)
def test_matrix_market_as_scipy_reads_it(form):
    dense = np.zeros((7, 7), int)
    dense[[0, 4, 2], [4, 0, 2]] = 3
    io.mmwrite("a.mtx", sparse.coo_array(dense) if form else dense, **(form or {}))
    workload = load_workload("a.mtx")
    assert workload.network.n_neurons == 7 and synapses(workload) == [(0, 4), (2, 2), (4, 0)]


def test_matrix_market_with_a_decimal_comma_is_not_read_as_zero(tmp_path):
    written(tmp_path, a_mtx="%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0,5\n")
    with pytest.raises(InputError, match=r"a\.mtx, line 3: .*'1 2 0,5'"):
        load_workload(tmp_path)


@pytest.mark.parametrize("kind", ["graphml", "gexf", "gml", "edgelist", "multiline_adjlist"])
def test_what_networkx_writes(kind):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(WORM)
    getattr(nx, f"write_{kind}")(graph, "worm.xml" if kind == "graphml" else "worm.txt")
    assert by_id(load_workload(".")) == sorted(WORM)


def test_an_undirected_graph_and_an_even_adjacency_list():
    nx.write_graphml(nx.path_graph(3), "a.graphml")
    assert synapses(load_workload("a.graphml")) == [(0, 1), (1, 0), (1, 2), (2, 1)]
    graph = nx.DiGraph([(each, (each + step) % 5) for each in range(5) for step in (1, 2)])
    nx.write_adjlist(graph, "network.txt")
    assert synapses(load_workload("network.txt")) == sorted(graph.edges)


@pytest.mark.parametrize(
    ("kind", "library"), [("parquet", "pyarrow"), ("feather", "pyarrow"), ("xlsx", "openpyxl")]
)
def test_binary_tables(monkeypatch, kind, library):
    pytest.importorskip(library)
    save = getattr(pd.DataFrame, "to_" + kind.replace("xlsx", "excel"))
    for table in (worm(), adjacency(), worm("A", "B", "C")):
        save(table, f"a.{kind}")
        names = {f"a.{kind}": "-," * (kind == "xlsx") + "pre,post,weight"} if "A" in table else {}
        assert by_id(load_workload(f"a.{kind}", columns=names)) == sorted(WORM)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=f"pip install {library}$"):
        load_workload(f"a.{kind}")


def test_a_workbook_gives_its_first_network_and_its_spikes():
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter("book.xlsx") as book:
        worm().to_excel(book, sheet_name="adult", index=False, startrow=2)
        worm()[:1].to_excel(book, sheet_name="larva", index=False)
        pd.DataFrame({"cell": ["AVAL"], "time_ms": [2.5]}).to_excel(book, sheet_name="activity")
    workload = load_workload("book.xlsx")
    assert totals(workload) == (3, 4, 1) and "--skip 'book.xlsx/adult'" in notes(workload)
    assert list(skipped(workload)) == ["larva"]
    assert totals(load_workload("book.xlsx", skip="book.xlsx/adult")) == (2, 1, 1)
    pd.DataFrame({"pre": [LONG], "post": [LONG + 1]}).to_excel("long.xlsx", index=False)
    with pytest.raises(InputError, match="lost digits"):
        load_workload("long.xlsx")


@pytest.mark.parametrize("total", ["Total,,18", "TOTAL,4,18\n\n", ",Sum:,18"])
@pytest.mark.parametrize("rows", ["0,1,3\n1,2,15\n", "a,b,3\nb,c,15\n"])
def test_a_row_of_totals_is_no_synapse(tmp_path, rows, total):
    workload = load_workload(written(tmp_path, a_csv=f"pre,post,weight\n{rows}{total}"))
    assert synapses(workload, "weight") == [(0, 1, 3), (1, 2, 15)] and "a total" in notes(workload)


def test_a_neuron_may_be_called_sum(tmp_path):
    assert totals(load_workload(written(tmp_path, a_csv="cell,t\nsum,1\nx,2\nsum,3\n")))[2] == 3


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["兴奋性", "抑制性"]),
        ("shift_jis", ["ポート", "興奮性"]),  # the first has the byte of |
        ("cp1252", ["Größe", "l\u2019entrée"]),
        ("cp1252", ["cell\u2019s", "out"]),
    ],
)
def test_names_in_a_code_page(encoding, names):
    Path("a.csv").write_bytes(
        "pre_pop,pre,post_pop,post\n{},0,{},0\n".format(*names).encode(encoding)
    )
    assert [each.name for each in load_workload("a.csv").network.populations] == names
