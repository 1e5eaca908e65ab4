"""Mapping by regions, on small networks that are made to count as large."""

import pickle

import numpy as np
import pytest

from pynn_neuromap import DoesNotFitError
from pynn_neuromap.adapters.workload_file import archive
from pynn_neuromap.hardware.audit import chunks
from pynn_neuromap.hardware.cores import traffic
from pynn_neuromap.hardware.model import workload
from pynn_neuromap.hardware.partition import pin_stream, regions
from pynn_neuromap.hardware.place import unfolding
from pynn_neuromap.hardware.support import cluster
from pynn_neuromap.hardware.support.workers import chunks_run_by
from pynn_neuromap.pipeline import sizing
from support.networks import random_network

SIDE, PER_CORE = 72, 16
OURS = {"mapper": "neuromap", "neurons_per_core": PER_CORE}
TABLES = "neurons", "tables", "cores", "chips", "links", "ticks"


@pytest.fixture(autouse=True)
def _all_networks_are_large(monkeypatch):
    monkeypatch.setattr(workload, "_LARGE_NEURONS", 0)
    monkeypatch.setattr(regions, "_REGION_NEURONS", 50)
    monkeypatch.setattr(regions, "_LEAST_CORES", 2)
    monkeypatch.setattr(pin_stream, "_LEAST_PINS", 1)
    monkeypatch.setattr(unfolding, "_EDGES_WEIGHED", 50_000)
    monkeypatch.setattr(traffic, "_PAIRS_PER_RUN", 200)
    monkeypatch.setattr(chunks, "_PAIRS_PER_RUN", 200)
    monkeypatch.setattr(archive, "_LEAST_MAPPED", 0)


def sheet(is_shuffled=True):
    """Cells that each send to all within two steps. Also return the cell at each place."""
    places = np.indices((SIDE, SIDE)).reshape(2, -1, 1)
    reached = (places + np.indices((5, 5)).reshape(2, 1, -1) - 2).clip(0, SIDE - 1)
    cell = np.random.default_rng(0).permutation(SIDE**2) if is_shuffled else np.arange(SIDE**2)
    arrays = {
        "population_names": ["sheet"],
        "population_sizes": [SIDE**2],
        "pre": cell.repeat(25).astype(np.int32),
        "post": cell[reached[0] * SIDE + reached[1]].ravel().astype(np.int32),
        "spike_counts": np.ones(SIDE**2, int),
        "duration_ms": 100.0,
        "timestep_ms": 1.0,
    }
    return arrays, cell.reshape(SIDE, SIDE)


def awkward(seed):
    arrays = random_network(np.random.default_rng(seed), most_neurons=200, long_delays=True)
    arrays["delay_ms"] = arrays["delay_ms"] / 2
    return arrays | {name: arrays[name].astype(np.int32) for name in ("pre", "post", "projection")}


def are_same(one, other):
    return all(one.frame(name).equals(other.frame(name)) for name in TABLES)


def on_a_copy(work, pieces):
    """As a cluster would: on copies, in another order, and some of them twice."""
    copy, pieces = pickle.loads(pickle.dumps(work)), pickle.loads(pickle.dumps(list(pieces)))
    for each in pickle.loads(pickle.dumps(pieces[:1])):
        copy(each)
    return [copy(each) for each in reversed(pieces)][::-1]


def test_a_shuffled_sheet_is_cut_and_laid_out_almost_as_with_its_positions(audited, monkeypatch):
    monkeypatch.setattr(regions, "_REGION_NEURONS", 1300)
    arrays, cell = sheet()
    figures = audited(arrays, **OURS).figures
    tile = np.empty(SIDE**2, int)
    tile[cell] = np.add.outer(np.arange(SIDE) // 4 * SIDE, np.arange(SIDE) // 4)
    with_tiles = len(set(zip(arrays["pre"], tile[arrays["post"]], strict=True)))
    packets = figures["packets"]
    assert (packets["missing"], figures["resources"]["cores"]) == (0, SIDE**2 // PER_CORE)
    assert packets["r2c"] - packets["unexpected_r2c"] < 1.15 * with_tiles
    # A spike's targets span 5 cells and a chip 16, so in squares it would cross 0.56 links.
    assert packets["r2r"] < 1.5 * 0.56 * SIDE**2


@pytest.mark.parametrize(
    ("seed", "sees_file", "platform"),
    [(7, True, "spinnaker"), (8, False, "spinnaker"), (9, True, "mesh")],
)
def test_workers_give_the_local_mapping_with_or_without_the_file(
    audited, seed, sees_file, platform
):
    arrays, options = awkward(seed), OURS | {"effort": "quick", "platform": platform}
    local = audited(arrays, **options)
    with chunks_run_by(on_a_copy, lambda ask: [ask(), sees_file], lambda: 7):
        remote = audited(arrays, **options)
    names = set(TABLES) - ({"tables"} if platform == "mesh" else set())
    assert all(local.frame(name).equals(remote.frame(name)) for name in names)
    assert local.figures["packets"]["missing"] == 0


@pytest.mark.long
def test_a_worker_that_leaves_in_the_middle_changes_nothing(audited, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_LARGE_BYTES", 1000)
    monkeypatch.setattr(cluster, "_LEAST_TASKS", 2)
    arrays, options = awkward(7), OURS | {"effort": "quick"}
    local = audited(arrays, **options)
    place = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, **place
    ) as own:
        submit, submitted = distributed.Client.submit, []

        def submit_and_remove(client, *arguments, **keywords):
            submitted.append(submit(client, *arguments, **keywords))
            if len(submitted) == 20:
                own.sync(own.workers[0].close, executor_wait=False)
            return submitted[-1]

        monkeypatch.setattr(distributed.Client, "submit", submit_and_remove)
        remote = audited(arrays, scheduler=own.scheduler_address, **options)
        assert len(own.scheduler.workers) == 1
    assert are_same(local, remote)


@pytest.mark.parametrize("is_shuffled", [True, False])
def test_the_baseline_is_left_out_only_where_it_would_not_fit(audited, is_shuffled):
    arrays, options = sheet(is_shuffled)[0], {"settings": {"table_entries": 100}}
    options["neurons_per_core"] = 8
    report = audited(arrays, **options, mapper="neuromap", effort="quick")
    assert ("pacman was not run" in str(report.figures)) == is_shuffled
    if is_shuffled:
        with pytest.raises(DoesNotFitError, match="tables do not fit"):
            audited(arrays, **options, mapper="pacman")


def test_a_network_that_does_not_fit_by_regions_is_mapped_as_a_whole(audited, monkeypatch):
    tried, map_somehow = [], sizing._map_somehow

    def overflowing_by_regions(plan, *others):
        tried.append(plan.job.network.is_large)
        if plan.job.network.is_large:
            raise DoesNotFitError("The routing tables do not fit.")
        return map_somehow(plan, *others)

    monkeypatch.setattr(sizing, "_map_somehow", overflowing_by_regions)
    monkeypatch.setattr(sizing, "map_others", lambda *_: {})  # as where pacman's overflow too
    report = audited(sheet()[0], effort="quick", **OURS)
    assert tried[:2] == [True, False] and report.figures["packets"]["missing"] == 0
