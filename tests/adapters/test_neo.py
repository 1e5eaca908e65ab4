"""Neo's objects and files, and PyNN's projections, against what the simulator reported."""

import os
import pickle
import sys

import neo
import numpy as np
import pytest
import quantities as pq

from pynn_neuromap import InputError, audit, load_workload
from support.paths import DATA
from support.workloads import (
    copied,
    expected_in,
    notes,
    populations,
    samples,
    spikes,
    synapses,
    totals,
    written,
)

ONE = DATA / "neo/one_segment"
CONNECTIONS = sorted(ONE.glob("conn_*"))


@pytest.mark.parametrize("folder", samples("neo"))
def test_a_sample_gives_the_simulators_counts(folder):
    workload, expected = load_workload(folder), expected_in(folder)
    groups = expected["populations"]
    assert totals(workload) == (expected["n_neurons"], expected["n_synapses"], expected["n_spikes"])
    assert populations(workload) == [(name, g["size"], g["n_spikes"]) for name, g in groups.items()]
    by_neuron = [
        g["spikes_by_index"].get(str(i)) for g in groups.values() for i in range(g["size"])
    ]
    assert workload.activity.counts.tolist() == [count or 0 for count in by_neuron]
    unrecorded = [neuron for neuron, count in enumerate(by_neuron) if count is None]
    assert np.array_equal(workload.activity.unrecorded, unrecorded or None)
    assert len(set(synapses(workload))) == sum(
        p["n_distinct_pairs"] for p in expected["projections"].values()
    )
    assert [each.kind for each in workload.network.populations] == ["source", "neuron", "neuron"]
    if folder.name != "sonata_export":
        assert workload.activity.duration_ms == expected["duration_ms"]


@pytest.mark.parametrize("names", ["assembly.pkl", "assembly.mat", "stim.mat exc.pkl inh.h5"])
def test_each_format_alone(names):
    workload = load_workload(*(ONE / name for name in names.split()), *CONNECTIONS)
    other = load_workload(DATA / "neo/sonata_export")
    assert spikes(workload) == spikes(other)
    assert synapses(workload, "delay_ms", "weight") == synapses(other, "delay_ms", "weight")


def test_segments_follow_each_other():
    times = load_workload(DATA / "neo/two_segments").activity.spike_times_ms
    assert [(times <= 300).sum(), (times > 300).sum()] == [298, 247]


def test_matrices_lose_multapses_and_a_narrow_one_is_no_list():
    workload = load_workload(ONE / "assembly.pkl", ONE / "array")
    assert synapses(workload) == sorted(set(synapses(load_workload(ONE))))


def test_a_projection_whose_name_says_nothing(tmp_path):
    (tmp_path / "p1.txt").write_bytes((ONE / "conn_exc_inh.txt").read_bytes())
    with pytest.raises(InputError, match=r"--populations 'p1\.txt=PRE,POST', from: stim, exc, inh"):
        load_workload(ONE / "assembly.pkl", tmp_path)
    assert (
        totals(load_workload(ONE / "assembly.pkl", tmp_path, populations={"p1.txt": "exc,inh"}))[1]
        == 27
    )
    with pytest.raises(InputError, match="of 'inh', which has 4 neurons"):
        load_workload(ONE / "inh.pkl", tmp_path, populations={"p1.txt": "inh,exc"})


def test_a_population_that_was_never_saved_is_unrecorded():
    figures = audit(ONE / "exc.pkl", ONE / "inh.pkl", *CONNECTIONS).figures
    assert figures["activity"]["unrecorded_populations"] == ["stim"]


def trains(**annotations):
    return [
        neo.SpikeTrain([0.001, 0.5], units="s", t_stop=2, **annotations),
        neo.SpikeTrain([250], units="us", t_stop=2 * pq.s),
        neo.SpikeTrain([], units="min", t_stop=1 / 30),
    ]


def as_block(own):
    block, segment = neo.Block(), neo.Segment()
    segment.spiketrains.extend(own)
    block.segments.append(segment)
    return block


@pytest.mark.parametrize("protocol", [None, 0, 2, 5])
@pytest.mark.parametrize("wrap", [list, as_block, lambda own: as_block(own).segments[0]])
def test_objects_and_their_pickles_in_any_unit(tmp_path, wrap, protocol):
    given = wrap(trains())
    if protocol is not None:
        given = written(tmp_path, data_pkl=pickle.dumps(given, protocol))
    workload = load_workload(given, {"pre": [0], "post": [1]})
    assert spikes(workload) == [(0, 1), (0, 500), (1, 0.25)]
    assert (workload.network.n_neurons, workload.activity.duration_ms) == (3, pytest.approx(2000))


def test_a_recording_that_starts_late_or_ends_early():
    def one(name, start, stop):
        own = {"source_population": name, "source_index": 0}
        return as_block([neo.SpikeTrain([110], units="ms", t_start=start, t_stop=stop, **own)])

    late = load_workload(one("a", 100, 300))
    assert (spikes(late), late.activity.duration_ms, late.is_lower_bound) == ([(0, 10)], 200, False)
    assert load_workload(one("a", 0, 300), one("b", 0, 200)).is_lower_bound


class Command:
    def __reduce__(self):
        return os.mkdir, ("made",)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (pickle.dumps(Command()), "mkdir"),
        (pickle.dumps([*trains(), Command()], 0), "mkdir"),
        (b"\x80\x04cneo.core.spiketrain\nnp.load\n.", r"neo\.core\.spiketrain\.np\.load"),
        (b"\x80\x04cnumpy\nload\n.", r"numpy\.load"),
    ],
)
@pytest.mark.parametrize("salvage", [False, True])
def test_a_pickle_of_anything_else_is_refused_by_name(tmp_path, content, name, salvage):
    with pytest.raises(InputError, match=f"data.pkl: the pickle asks for .*{name}"):
        load_workload(written(tmp_path, data_pkl=content), salvage=salvage)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("name", ["exc.pkl", "exc.mat", "inh.h5"])
def test_a_cut_file(tmp_path, name):
    path = copied("neo/one_segment", tmp_path) / name
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match=f"{name}.*--salvage"):
        load_workload(path.parent)
    assert totals(load_workload(path.parent, salvage=True)) == (26, 164, 393)


def test_a_missing_extra_gives_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "nixio", None)
    command = r"pip install nixio"
    with pytest.raises(InputError, match=command):
        load_workload(ONE / "inh.h5")
    assert "pip install nixio" in notes(load_workload(ONE), "warning")
