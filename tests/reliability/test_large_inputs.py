"""What large inputs need: streaming, chunks on other machines, and cached code."""

import pickle

import numpy as np
import pytest

import pynn_neuromap
from pynn_neuromap import InputError
from pynn_neuromap.adapters.workload_file import archive
from pynn_neuromap.hardware.audit import chunks
from pynn_neuromap.hardware.cores import core_graph
from pynn_neuromap.hardware.route import trees
from pynn_neuromap.hardware.support import host_memory
from pynn_neuromap.hardware.support.workers import chunks_run_by
from support.networks import random_network


def same_tables(one, other):
    return all(
        one.frame(name).equals(other.frame(name)) for name in ("neurons", "cores", "chips", "links")
    )


@pytest.mark.parametrize("kind", ["<i4", "<i8", ">i4"])
def test_a_mapped_file_streamed_in_small_pieces_gives_the_same(
    audited, monkeypatch, tmp_path, kind
):
    arrays = random_network(np.random.default_rng(7), long_delays=True)
    arrays |= {name: arrays[name].astype(kind) for name in ("pre", "post", "projection")}
    options = (
        {"delay_ms": arrays["delay_ms"].astype(np.float32)},
        {"neurons_per_core": 7, "keys": "fitted"},
    )
    whole = audited(arrays | options[0], **options[1])
    monkeypatch.setattr(archive, "_LEAST_MAPPED", 0)
    monkeypatch.setattr(host_memory, "_PIECE", 50)
    monkeypatch.setattr(core_graph, "_MOST_SORTED", 70)
    streamed = audited(arrays | options[0], **options[1])
    assert host_memory.file_behind(streamed.workload.network.delay_ms) and same_tables(
        whole, streamed
    )
    damaged = bytearray((tmp_path / "workload.npz").read_bytes())
    damaged[damaged.index(b"delay_ms.npy") + 200] ^= 1
    (tmp_path / "damaged.npz").write_bytes(damaged)
    with pytest.raises(InputError, match="'delay_ms' is damaged"):
        pynn_neuromap.load_workload("damaged.npz")


@pytest.mark.parametrize("platform", ["spinnaker", "mesh"])
def test_chunks_that_travel_to_a_worker_give_the_local_result(audited, monkeypatch, platform):
    def on_a_copy(work, pieces):
        travelled.append(len(pieces))
        copy = pickle.loads(pickle.dumps(work))
        return [copy(each) for each in reversed(pieces)][::-1]

    monkeypatch.setattr(chunks, "_PAIRS_PER_RUN", 5)
    monkeypatch.setattr(trees, "_CORES_AT_ONCE", 5)
    arrays, travelled = random_network(np.random.default_rng(7), long_delays=True), []
    options = {"platform": platform, "mapper": "neuromap", "effort": "quick", "neurons_per_core": 4}
    with chunks_run_by(on_a_copy):
        remote = audited(arrays, **options)
    assert same_tables(remote, audited(arrays, **options))
    assert sum(count > 1 for count in travelled) >= 2
