"""Tables as people save them, and networks in memory."""

import gzip
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import quantities as pq
from scipy import sparse

from pynn_neuromap import InputError, audit, load_workload, save_workload
from pynn_neuromap.adapters.reading.text import lines
from support.workloads import notes, populations, skipped, spikes, synapses, totals, written

EDGES = "pre,post,weight,delay_ms\n0,1,0.5,1.5\n1,2,-2.25,2\n2,0,1,1\n0,1,0.5,1.5\n"
SPIKES = "neuron,time_ms\n0,1.25\n2,3\n0,10.5\n"
WANTED_SYNAPSES = [(0, 1, 0.5, 1.5), (0, 1, 0.5, 1.5), (1, 2, -2.25, 2), (2, 0, 1, 1)]
WANTED_SPIKES = [(0, 1.25), (0, 10.5), (2, 3)]


def by_row(change):
    return lambda text: "".join(change(line.split(",")) + "\n" for line in text.splitlines())


def european(text):
    return text.replace(",", ";").replace(".", ",")


FORMS = {
    "plain": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "a title in a code page": lambda text: f"Réseau n° 1, 2026\n\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decimal commas": european,
    "a spreadsheet": lambda text: f"sep=;\nRun 1;;\n;;\n{european(text)};;\n".replace(
        "\n", "\r\n"
    ).encode("utf-16"),
    "tabs and decimal commas": lambda text: european(text).replace(";", "\t"),
    "quoted decimal commas": by_row(lambda row: ",".join(f'"{x.replace(".", ",")}"' for x in row)),
    "aligned": by_row(lambda row: "".join(f"{each:>10}" for each in row)),
    "spaces after commas": by_row(", ".join),
    "a last delimiter": by_row(lambda row: ",".join(row) + ","),
    "reversed": by_row(lambda row: ",".join(row[::-1])),
    "a further column": by_row(lambda row: ",".join([*row, '"a, b"'])),
    "capitals": str.upper,
    "ids as floats": lambda text: re.sub(r"(?m)^(\d),", r"\1.000000000000000000e+00,", text),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n\n"),
    "comments": lambda text: "# " + text.replace("\n0,", "\n# a, b\n0,"),
    "no last line end": str.rstrip,
    "joined files": lambda text: text.replace("\n2,", f"\n{text.splitlines()[0]}\n2,"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("block_bytes", [7, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_clean_text(tmp_path, monkeypatch, form, block_bytes):
    monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
    save = FORMS[form]
    workload = load_workload(written(tmp_path, a_csv=save(EDGES), b_txt=save(SPIKES), c_csv=""))
    assert synapses(workload, "weight", "delay_ms") == WANTED_SYNAPSES
    assert spikes(workload) == WANTED_SPIKES and skipped(workload) == {"c.csv": "empty"}


@pytest.mark.parametrize(
    ("header", "time_ms"),
    [
        *(
            (header, 2.5)
            for header in ("senders,times", "Neuron ID,Spike Time", "i,t", "gid,time [ms]")
        ),
        *((header, 2500) for header in ("cell,time (s)", "neuronId,t_sec", "id,Time in seconds")),
        ("unit,time_us", 0.0025),
    ],
)
def test_a_single_row_under_many_names(tmp_path, header, time_ms):
    written(tmp_path, a_csv="Source,Target\n0,1", b_csv=f"{header}\n1,2.5\n")
    assert load_workload(tmp_path).activity.spike_times_ms.tolist() == [time_ms]


@pytest.mark.parametrize("block_bytes", [50, 1 << 20])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1", "has 1"),
        ("1,2.5,7", "has 3"),
        ("1,2.5,7,8,9", "has 5"),
        ("1,", "has 1"),
        ("1x,2.5", "'neuron' is '1x'"),
        ("1,2#5", "'time_ms' is '2#5'"),
        ("1,2\0" + "5", "'time_ms' is"),
        ('"1,2.5', "has 1"),
        ("1,nan", "'time_ms' is 'nan'"),
        ("1,1e999", "'time_ms' is"),
        ("True,2", "'neuron' is 'True'"),
        ("-1,2.5", "'neuron' is -1"),
        ("1.5,2.5", "'neuron' is 1.5"),
        ("1.000,2.5", "'neuron' is '1.000'"),
        ("1,-2.5", "'time_ms' is -2.5"),
    ],
)
def test_a_bad_row_is_named_or_left_out(tmp_path, monkeypatch, row, cause, block_bytes):
    monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
    text = "Title\nneuron,time_ms\n" + "0,1.5\n\n" * 300 + row + "\n2,1.5\n"
    written(tmp_path, a_csv=EDGES, b_csv=text)
    with pytest.raises(InputError, match=f"b.csv, line 603: .*{cause}.*--salvage"):
        load_workload(tmp_path)
    workload = load_workload(tmp_path, salvage=True)
    assert workload.activity.counts.tolist() == [300, 0, 1] and "1 line left out" in notes(workload)


@pytest.mark.parametrize(
    ("name", "text", "options", "wanted"),
    [
        ("b_txt", "0 2\n1 1\n", {"columns": {"b.txt": "time_ms,neuron"}}, [(1, 1), (2, 0)]),
        ("b_csv", "id;t\n0;999\n1;1,500\n", {"decimal": "point"}, [(0, 999), (1, 1500)]),
        ("b_csv", "id;t\n0;999\n1;1,500\n", {"decimal": "comma"}, [(0, 999), (1, 1.5)]),
        ("b_csv", "id;t\n0;9,5\n1;1.500,25\n", {"decimal": "comma"}, [(0, 9.5), (1, 1500.25)]),
        ("b_csv", "id,t,time_s\n0,x,2\n", {}, [(0, 2000)]),
        ("b_csv", "cell,unit,t\n0,1,2\n", {"columns": {"b.csv": "neuron,-,time_ms"}}, [(0, 2)]),
    ],
)
def test_an_ambiguous_file_asks_for_the_option_that_settles_it(
    tmp_path, name, text, options, wanted
):
    written(tmp_path, a_csv=EDGES, **{name: text})
    for option in options:
        with pytest.raises(InputError, match=f"--{option}"):
            load_workload(tmp_path)
    assert spikes(load_workload(tmp_path, **options)) == wanted


@pytest.mark.parametrize("text", ["0 1.25\n2 3\n0 10.5\n", "1,25;0\n3;2\n10,5;0\n"])
def test_no_header(tmp_path, text):
    workload = load_workload(written(tmp_path, a_txt=EDGES.partition("\n")[2], b_txt=text))
    assert synapses(workload, "weight", "delay_ms") == WANTED_SYNAPSES
    assert spikes(workload) == WANTED_SPIKES and "no header" in notes(workload, "assumed")


def test_ids_that_are_names_or_very_large(tmp_path):
    written(
        tmp_path, a_csv="from,to\nn10,=é\nn2,n10\n".encode("cp1252"), b_csv="cell,t\n=é,1\nn2,2\n"
    )
    report = audit(tmp_path, out="out")
    assert report.table("neurons")["id"].tolist() == ["=é", "n2", "n10"]
    assert (synapses(report.workload), spikes(report.workload)) == (
        [(1, 2), (2, 0)],
        [(0, 1), (1, 2)],
    )
    assert ",'=é," in (tmp_path / "out/neurons.csv").read_text()
    big = 720575940600000001
    written(
        tmp_path, a_csv=f"pre_root_id,post_root_id\n{big + 1},{big}\n", b_csv=f"id,t\n{big},1\n"
    )
    assert load_workload(tmp_path).network.ids.tolist() == [big, big + 1]


def test_populations_by_column_with_ids_of_either_kind(tmp_path):
    head = "pre_pop,pre,post_pop,post\n"
    for edges, spike in (
        (head + "in,0,out,0\nin,1,out,0\n", "in,1"),
        (head + "in,5,out,7\nin,6,out,7\n", "in,6"),
    ):
        workload = load_workload(
            written(tmp_path, a_csv=edges, b_csv=f"population,id,t\n{spike},1\n")
        )
        assert populations(workload) == [("in", 2, 1), ("out", 1, 0)]
        assert (synapses(workload), spikes(workload)) == ([(0, 2), (1, 2)], [(1, 1)])


def test_a_list_of_neurons_and_counts_in_place_of_times(tmp_path):
    nodes = "id,population\n0,b\n1,a\n2,b\n3,a\n"
    workload = load_workload(
        written(tmp_path, a_csv=EDGES, n_csv=nodes, b_csv="id,spikes\n2,7\n1,1\n")
    )
    assert populations(workload) == [("b", 2, 7), ("a", 2, 1)]
    assert workload.network.ids.tolist() == [0, 2, 1, 3] and (1, 0) in synapses(workload)


def test_a_long_stretch_with_no_spike_is_unrecorded(tmp_path):
    ring = {"pre": range(100), "post": np.roll(range(100), 1)}
    fired = [n for n in range(50) if n != 7]
    activity = load_workload(ring, {"neuron": fired, "time_ms": fired}).activity
    assert activity.unrecorded.tolist() == list(range(50, 100))


def test_spikes_from_outside_the_network(tmp_path):
    with pytest.raises(InputError, match="csv: spikes come from 9, and the network's ids are 0-2"):
        load_workload(written(tmp_path, a_csv=EDGES, b_csv=SPIKES + "9,1\n"))
    with pytest.raises(
        InputError, match=r"b.csv: it has a spike at 10\.5 ms, past --duration-ms 5"
    ):
        load_workload(written(tmp_path, b_csv=SPIKES), duration_ms=5)
    with pytest.raises(InputError, match="come from 3"):
        load_workload(sparse.eye_array(3), {"neuron": [3], "time_ms": [1]})


def test_parts_copies_and_further_projections():
    rng = np.random.default_rng(0)
    whole = pd.DataFrame({"pre": rng.integers(30, size=400), "post": rng.integers(30, size=400)})
    other = pd.DataFrame({"pre": rng.integers(30, size=100), "post": rng.integers(30, size=100)})
    by_side = (
        whole[whole.pre < 20],
        whole[whole.post < 20],
        whole[(whole.pre >= 20) & (whole.post >= 20)],
    )
    for parts in ((whole, whole[::-1]), (whole[:150], whole[150:]), (whole[:150], whole), by_side):
        assert synapses(load_workload(*parts)) == sorted(zip(whole.pre, whole.post, strict=True))
    assert totals(load_workload(whole, other))[1] == 500


def test_a_workload_file_keeps_all_that_was_said(tmp_path):
    edges = {"pre": [1, 2], "post": [2, 3]}
    first = load_workload(edges, {"id": [1, 2, 3], "population": ["a", "b", "b"]}, rate={"a": 2.5})
    save_workload(first, "kept.npz")
    again = load_workload("kept.npz")
    assert again.activity.counts.tolist() == [2.5, 0, 0] and again.notes == first.notes
    assert (again.activity.assumed.tolist(), again.activity.unrecorded.tolist()) == ([0], [1, 2])
    assert load_workload("kept.npz", rate=4).activity.counts.tolist() == [4, 4, 4]
    assert again.network.ids.tolist() == [1, 2, 3]


@pytest.mark.parametrize("make", [np.array, sparse.csr_array, sparse.coo_matrix, sparse.lil_array])
def test_a_matrix(make):
    workload = load_workload(make([[0, 2.0, 0], [0, 0, 0], [-1, 0, 0]]), rate=3)
    assert synapses(workload, "weight") == [(0, 1, 2), (2, 0, -1)] and totals(workload) == (3, 2, 9)


def test_matrix_files(tmp_path):
    matrix = np.triu(np.ones((9, 9)), 7)
    sparse.save_npz("w.npz", sparse.csr_array(matrix))
    np.savetxt("weights.txt", matrix)
    for path in ("w.npz", "weights.txt", tmp_path):
        assert synapses(load_workload(path)) == [(0, 7), (0, 8), (1, 8)]


def test_graphs():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([("x", {"population": "in"}), (5, {"population": "out"}), "alone"])
    graph.add_edges_from([("x", 5), ("x", 5)], delay=2)
    workload = load_workload(graph, {"neuron": ["x"], "time": [0.5] * pq.s})
    assert populations(workload) == [("in", 1, 1), ("out", 1, 0), ("neurons", 1, 0)]
    assert (synapses(workload, "delay_ms"), spikes(workload)) == ([(0, 1, 2)] * 2, [(0, 500)])
    assert synapses(load_workload(nx.path_graph(3))) == [(0, 1), (1, 0), (1, 2), (2, 1)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (3, "nothing that we read"),
        (np.ones((2, 3)), "2 rows and 3 columns"),
        ({"a": [1]}, r"columns \(a\) are not"),
        ({"pre": [1], "post": [1, 2]}, "differ in length"),
        ({"pre": [1, None], "post": [1, 2]}, "row 1"),
        ({"pre": [1], "post": [2], "delay": ["long"]}, "not numbers"),
        ({"neuron": [1], "time": [2]}, "no connections"),
    ],
)
def test_a_wrong_object(given, message):
    with pytest.raises(InputError, match=message):
        audit(given)


@pytest.mark.parametrize(
    ("connections", "times"),
    [
        ("2 0 \n0 1 2 1 \n", "0 5 9 9\n1 \n2 7 \n"),
        ("0\n1 \n\n2\n0\n\n0\n2 1\n\n", "0,2\n5 9 \n1,0\n\n2,1\n7\n"),
    ],
)
def test_spinemaps_two_forms(tmp_path, connections, times):
    written(
        tmp_path, connection_info_txt=connections, spike_info_txt=times, weight_info_txt="0 1 0.5\n"
    )
    workload = load_workload(tmp_path)
    assert (synapses(workload), spikes(workload)) == (
        [(0, 1), (0, 2), (2, 0)],
        [(0, 5), (0, 9), (2, 7)],
    )
    assert not workload.is_lower_bound and "count once" in notes(workload)
    with pytest.raises(InputError, match=r"spike_info\.txt, line 2"):
        load_workload(written(tmp_path, spike_info_txt=times.replace("\n", "\nx", 1)))


def test_the_command_says_what_it_read_and_spares_its_inputs(tmp_path, command):
    written(
        tmp_path, links_csv=EDGES, b_csv=SPIKES, notes_txt="Tuesday's run.\n", old_csv="id,t\n0,4\n"
    )
    assert "--skip" in command("audit", ".").err
    assert "would be overwritten" in command("audit", ".", "--skip", "old*", "--out", ".").err
    assert command("convert", ".", "--skip", "old.csv", "--out", "workload.npz").status == 0
    written(tmp_path, b_csv=SPIKES + "1,2\n")
    for _ in range(2):  # the second time, with its own output in the folder
        out = command("audit", ".", "--skip", "old.csv", "--verbose").out
        assert (
            "links.csv: 4 synapses" in out
            and "notes.txt: text, but not" in out
            and "4 spikes in" in out
        )


def test_a_small_listed_population_with_no_spike_is_unrecorded():
    neurons = {"neuron": [0, 1, 2, 3], "population": ["a", "a", "b", "c"]}
    spikes = {"neuron": [0, 3], "time_ms": [1.0, 2.0]}
    workload = load_workload(neurons, {"pre": [0, 2], "post": [2, 3]}, spikes)
    assert workload.activity.unrecorded.tolist() == [2]


def test_one_name_in_two_populations_is_two_neurons():
    edges = {"pre": ["n1"], "post": ["n2"], "pre_population": ["b"], "post_population": ["a"]}
    spikes = {"neuron": ["n2", "n1", "n1", "n2"], "population": list("aaba"), "time": [1, 2, 3, 4]}
    workload = load_workload(edges, spikes)
    counts = dict(zip(workload.network.ids, workload.activity.counts, strict=True))
    assert counts == {"a: n1": 1, "a: n2": 2, "b: n1": 1}
    assert workload.network.ids[workload.network.pre].tolist() == ["b: n1"]
    with pytest.raises(InputError, match="'n1' names a neuron in several populations"):
        load_workload({"pre": ["n1"], "post": ["n2"]}, spikes)


def test_populations_that_differ_in_case_get_a_warning():
    workload = load_workload({"neuron": [0, 1], "population": ["exc", "EXC"]})
    assert any("'exc' and 'EXC' are two populations" in note.text for note in workload.notes)


def test_an_endless_line_is_refused_for_its_length(tmp_path):
    (tmp_path / "edges.csv").write_text("pre,post\n" + "0,1\n" * 50_000 + "1," * 5_000_000 + "\n")
    with pytest.raises(InputError, match=r"line 50,002.*too long for a row"):
        load_workload(tmp_path / "edges.csv", rate=1.0)
