"""`neuromap compare`, and its function."""

import csv
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import pynn_neuromap
from support.commands import neuromap, report_in
from support.networks import assemblies, ring, saved


@pytest.fixture
def workload(tmp_path):
    return saved(tmp_path, assemblies(np.random.default_rng(0), 4, 10)[0])


def rows_in(path):
    with Path(path).open() as stream:
        return list(csv.DictReader(stream))


def test_mappers_are_ranked_with_ratios_to_the_first_named(command, workload):
    flags = "--neurons-per-core", 10, "--seeds", 2, "--seed", 5, "--out", "out"
    done = command("compare", workload, "--mappers", "pacman, sneap,random+rows", *flags)
    rows = rows_in("out/compare.csv")
    assert done.status == 0 and "Ratios are to pacman" in done.out
    assert [(row["rank"], row["mapper"], row["seed"]) for row in rows[:2]] == [
        ("1", "sneap", "5"),
        ("1", "sneap", "6"),
    ]
    assert done.out.index("sneap") < done.out.index("pacman")
    for row in rows:
        folder = Path("out", row["mapper"], "seed-6" * (row["seed"] == "6"))
        packets = report_in(folder)["packets"]
        assert int(row["packets"]) == packets["r2r"] + packets["r2c"]
        assert float(row["packets_ratio"]) == pytest.approx(int(row["packets"]) / (40 * 3 * 4))
    alone = pynn_neuromap.audit(workload, mapper="sneap", seed=6, neurons_per_core=10, out="alone")
    assert Path("alone/neurons.csv").read_text() == Path("out/sneap/seed-6/neurons.csv").read_text()
    assert alone.figures["packets"]["r2c"] == 40 * 3 * 2  # a group's own core and the next


def test_a_mapper_that_fails_or_does_not_fit_gets_a_row(workload):
    mappers = {
        "=tiny": {"platform": "mesh", "settings": {"width": 1, "height": 1}},
        "raises": {"placer": lambda task: 1 / 0},
        "works": "sco",
    }
    if sys.platform == "linux":
        mappers["dies"] = {"placer": lambda task: os._exit(9)}
    pynn_neuromap.audit(workload, out="out/raises")
    rows = pynn_neuromap.compare(workload, mappers=mappers, neurons_per_core=10, out="out")
    assert [(row["mapper"], row["status"], row["rank"]) for row in rows[:3]] == [
        *(("works", "ok", 1), ("=tiny", "does not fit", None), ("raises", "failed", None))
    ]
    assert rows[0]["packets_ratio"] == 1 and "needs 4 cores" in rows[1]["message"]
    assert "ZeroDivisionError" in rows[2]["message"] and all(
        "code 9" in r["message"] for r in rows[3:]
    )
    assert rows_in("out/compare.csv")[1]["mapper"] == "'=tiny"
    assert not Path("out/raises/report.json").exists()


def test_if_none_fits_the_status_says_so(command, workload):
    flags = "--platform", "mesh", "--set", "width=1", "--set", "height=1", "--neurons-per-core", 5
    done = command("compare", workload, "--mappers", "sco,sneap", *flags)
    assert done.status == 3 and done.out.count("does not fit") == 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--mappers", "pacman,snaep"), "Did you mean 'sneap'"),
        (("--mappers", "metis+radiall"), "Did you mean 'radial'"),
        (("--mappers", ","), "no mapper to compare"),
        (("--seeds", 0), "how many to run"),
        (("--neurons-per-core", "nobody=3"), "Unknown population"),
    ],
)
def test_a_wrong_option_is_refused_before_any_mapping(command, workload, flags, message):
    done = command("compare", workload, *flags)
    assert done.status == 2 and message in done.err and not Path("neuromap-out").exists()


def test_a_runs_own_stages_do_not_bend_a_named_mapper(tmp_path):
    stored = json.dumps({"mapper": "pacman", "keys": "neuron", "neurons_per_core": [["B", 1]]})
    (row,) = pynn_neuromap.compare(saved(tmp_path, ring(run_options=stored)), mappers=["pacman"])
    assert (row["cores"], row["r2c"]) == (3, 2 * 11 + 1100)


@pytest.mark.long
def test_the_threads_change_no_mapping(tmp_path, monkeypatch):
    path = saved(tmp_path, assemblies(np.random.default_rng(0), 16, 30)[0])
    for threads in ("1", "2"):
        for name in ("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
            monkeypatch.setenv(name, threads)
        assert (
            neuromap(
                tmp_path, "compare", path, "--neurons-per-core", 20, "--out", threads
            ).returncode
            == 0
        )
    files = [
        each.relative_to("1")
        for name in ("neurons", "tables")
        for each in Path("1").glob(f"*/{name}.csv")
    ]
    assert len(files) >= 16
    assert all((Path("1") / each).read_bytes() == (Path("2") / each).read_bytes() for each in files)
