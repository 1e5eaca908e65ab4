"""What simulators export on their own, and the checks that all inputs share."""

import pickle
from pathlib import Path

import neo
import numpy as np
import pytest
import quantities as pq

from pynn_neuromap import InputError, audit, load_workload
from support.fuzz_samples import SPYNNAKER_CSV
from support.workloads import notes, populations, skipped, spikes, synapses, totals, written

RING = "pre,post\n0,1\n1,2\n2,0\n"
NEST = "# NEST version: 3.10.0\n# RecordingBackendASCII version: 2\nsender\ttime_ms\n"


@pytest.mark.parametrize("label", ["a;b;c", "everything"])
def test_an_assembly_is_no_population(label):
    block = neo.Block(label=label, size=2, first_id="MERGE CONFLICT")
    block.segments.append(neo.Segment())
    for name in "abc":
        for index in (0, 1):
            own = {"source_population": name, "source_index": index}
            block.segments[0].spiketrains.append(
                neo.SpikeTrain([1] * pq.ms, t_stop=9 * pq.ms, **own)
            )
    Path("a.pkl").write_bytes(pickle.dumps(block))
    assert populations(load_workload("a.pkl")) == [("a", 2, 2), ("b", 2, 2), ("c", 2, 2)]


@pytest.mark.parametrize("suffix", ["conn", "txt"])
def test_lists_without_a_header_count_within_the_populations_of_their_names(tmp_path, suffix):
    lists = {"L4_exc_to_L2": "0 1 .5 1\n2 0 .5 1\n", "L2_to_L2": "0 1 .5 1\n1 0 .5 1\n"}
    written(tmp_path, **{f"{name}_{suffix}": text for name, text in lists.items()})
    workload = load_workload(written(tmp_path, L2_spikes_csv="id,time_ms\n1,5\n"))
    assert populations(workload) == [("L2", 2, 1), ("L4_exc", 3, 0)]
    assert synapses(workload) == [(0, 1), (1, 0), (2, 1), (4, 0)]


def test_such_names_leave_ids_that_run_through_the_network(tmp_path):
    written(tmp_path, exc_to_inh_txt="1 3 .5 1\n2 4 .5 1\n", inh_to_exc_txt="3 1 -1 1\n")
    assert load_workload(tmp_path).network.ids.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("options", [{}, {"duration_ms": 3000}])
def test_seconds_are_refused_until_they_are_named(tmp_path, options):
    rows = "".join(f"{step % 3},{step * 0.05:.2f}\n" for step in range(1, 60))
    written(tmp_path, a_csv=RING, b_csv="neuron,time\n" + rows)
    with pytest.raises(InputError, match=r"b\.csv: if its times are in ms, .* time_s"):
        load_workload(tmp_path, **options)
    assert spikes(load_workload(tmp_path, columns={"b.csv": "neuron,time_s"}))[0] == (0, 150)
    workload = load_workload(tmp_path, columns={"b.csv": "neuron,time_ms"})
    assert "over 1 kHz" in notes(workload, "warning")


@pytest.mark.parametrize(
    ("files", "word"),
    [
        ({"a_csv": "pre,post,delay\n0,1,0.02\n"}, "delay_s"),
        ({"a_csv": RING, "b_csv": "id,count\n0,90000\n"}, "over 1 kHz"),
        ({"a_csv": RING, "spikes_csv": "neuron,time_ms\n"}, "no spike in"),
        ({"a_csv": RING, "spikes_json": "[[1, 2]]"}, "no spikes were found"),
        ({"a_csv": RING, "b_csv": "i,t,v\n0,0,1\n1,0,1\n0,1,2\n1,1,2\n"}, "values over time"),
        ({"a_csv": "pre,post,syn_count\n0,1,n/a\n1,0,4\n"}, "no weights"),
        ({"a_csv": "pre,post,type\n0,1,chemical\n1,0,electrical\n"}, "gap junctions"),
    ],
)
def test_what_is_unlikely_is_a_warning(tmp_path, files, word):
    assert word in notes(load_workload(written(tmp_path, **files)), "warning")


def test_with_no_spike_known_the_verdict_does_not_say_real_time(tmp_path, command):
    result = command("audit", written(tmp_path, a_csv=RING) / "a.csv", "--verbose")
    assert result.status == 0 and "real time" not in result.out
    assert audit("a.csv").figures["verdict"]["real_time"] is None
    assert audit("a.csv", rate=1).figures["verdict"]["real_time"] is True


@pytest.mark.parametrize(("duration_ms", "length"), [(None, 40), (50, 50), (300, 100)])
def test_trials_of_all_files_lie_end_to_end(tmp_path, duration_ms, length):
    head = "Trial_ID,id,time_ms\n"
    written(tmp_path, a_csv=RING, b_csv=head + "10,0,5\n2,0,40\n", c_csv=head + "9,1,5\n")
    workload = load_workload(tmp_path, duration_ms=duration_ms)
    assert spikes(workload) == [(0, 40), (0, 2 * length + 5), (1, length + 5)]
    assert workload.activity.duration_ms == 3 * length


def test_trials_on_one_clock_stay(tmp_path):
    workload = load_workload(written(tmp_path, b_csv="trial,id,time_ms\n0,0,5\n1,0,105\n"))
    assert spikes(workload) == [(0, 5), (0, 105)]


def test_brians_tables(tmp_path):
    rows = "".join(f"{n},{(n + 1) % 3},0.5,0.0001,1,0.002,0.1\n" for n in range(3))
    head = "i,j,t,dt,N_incoming,delay,v_post\n"
    written(tmp_path, a_csv=head + rows, b_csv="i,time_s,v\n0,0.01,-50\n2,0.03,-50\n0,0.07,-50\n")
    workload = load_workload(tmp_path)
    assert synapses(workload, "delay_ms") == [(0, 1, 2), (1, 2, 2), (2, 0, 2)]
    assert spikes(workload) == [(0, 10), (0, 70), (2, 30)] and workload.network.timestep_ms == 0.1
    written(tmp_path, a_csv=head + rows * 100 + rows.replace("0.5", "0.6"))
    assert skipped(load_workload(tmp_path)) == {"a.csv": "values over time, not spikes"}


def test_nests_list_of_populations_gives_the_silent_neurons(tmp_path):
    files = {"spike_recorder-31-0_dat": NEST + "3\t1.000\n", "spike_recorder-32-0_dat": NEST}
    files["spike_recorder-33-0_dat"] = NEST + "30\t2.000\n"
    workload = load_workload(
        written(tmp_path, population_nodeids_dat="1 20\n21 25\n26 30\n", **files)
    )
    assert [each[1:] for each in populations(workload)] == [(20, 1), (5, 0), (5, 1)]
    assert workload.activity.unrecorded is None


def test_nests_printed_connections(tmp_path):
    head = " source   target   synapse model   weight   delay\n" + "-------- " * 5 + "\n"
    rows = "      1        2  static_synapse    1.000   1.500\n"
    workload = load_workload(written(tmp_path, a_txt=head + rows * 2))
    assert synapses(workload, "weight", "delay_ms") == [(0, 1, 1, 1.5)] * 2
    with pytest.raises(InputError, match=r"line 4: .*print_full"):
        load_workload(written(tmp_path, a_txt=head + rows + "  ⋮   ⋮\n" + rows))


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_spynnakers_csv(tmp_path, line_end):
    workload = load_workload(written(tmp_path, a_csv=SPYNNAKER_CSV.replace("\n", line_end)))
    assert spikes(workload) == [(1, 42), (3, 1.5), (3, 9)] and totals(workload) == (4, 0, 3)
    assert (workload.activity.duration_ms, workload.network.timestep_ms) == (60, 0.1)
    assert workload.activity.unrecorded.tolist() == [0, 2]
    with pytest.raises(InputError, match=r"a\.csv, line 54: .*cut short"):
        load_workload(written(tmp_path, a_csv=SPYNNAKER_CSV[:-3]))


def test_nirs_events_and_grids():
    nir = pytest.importorskip("nir")
    cells = nir.IF(r=np.ones(2), v_threshold=np.ones(2))
    graph = nir.NIRGraph.from_list(nir.Linear(np.ones((2, 3))), cells)
    events = nir.EventData(
        np.array([[2, -1], [0, 1]]), np.array([[0.001, np.inf], [0, 0.003]]), 3, 0.004
    )
    grid = np.zeros((2, 2, 2))
    grid[1, 1, 0] = 1
    observed = {
        "spikes": nir.TimeGriddedData(grid, 0.002),
        "v": nir.TimeGriddedData(grid + 0.5, 0.002),
    }
    nodes = {"input": nir.NIRNodeData({"out": events}), "output": nir.NIRNodeData(observed)}
    nir.write("z.nir", graph)
    nir.write_data("a.h5", data := nir.NIRGraphData(nodes))
    for workload in (load_workload("."), load_workload(data, graph)):
        assert spikes(workload) == [(0, 4), (1, 7), (2, 1), (3, 6)]
        assert (workload.activity.duration_ms, workload.network.timestep_ms) == (8, 2)


def test_a_nir_input_with_a_batch_is_warned_of():
    nir = pytest.importorskip("nir")
    nodes = {"in": nir.Input(np.array([8, 4])), "fc": nir.Linear(np.ones((3, 4)))}
    nodes["if"] = nir.IF(r=np.ones(3), v_threshold=np.ones(3))
    graph = nir.NIRGraph(nodes, [("in", "fc"), ("fc", "if")], type_check=False)
    assert "8 copies" in notes(load_workload(graph), "warning")


@pytest.mark.parametrize(
    "text",
    [
        "Table 5\nFrom 2 papers, 2014\n\nname,size,rate,E,I\nE,4,2,0.5,1\nI,2,3,0,0\nSee text.\n",
        "name,size,rate,E,I,notes\nE,4,2,0.5,1,fitted\nI,2,3,0,0,\n",
        "rate (Hz),I,neurons,population,E\n2,1,4,E,0.5\n3,0,2,I,0\n",
        "name,size,rate,E,I\nE,4,2,0.5,1\nI,2,3,0,0\nTotal,6,5,0.5,1\n",
        ",name,size,rate,,E,I\n,E,4,2,,0.5,1\n,I,2,3,,0,0\n",
        "Our model\nE,4,2,,0.5,1,fitted\nI,2,3,,0,0,guessed\nTotal,6\n",
    ],
)
def test_a_matrix_of_populations_from_a_spreadsheet(tmp_path, text):
    workload = load_workload(written(tmp_path, a_csv=text) / "a.csv")
    assert populations(workload) == [("E", 4, 8), ("I", 2, 6)]
    plain = load_workload(written(tmp_path, a_csv="E,4,2,0.5,1\nI,2,3,0,0\n") / "a.csv")
    assert workload.network.n_synapses == plain.network.n_synapses > 0
