"""Sweeps: their rows, what they reuse, and how they outlive a kill."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pynn_neuromap import InputError, audit, sweep
from support.matrices import areas
from support.workloads import written

MESH = "--platform", "mesh", "--mapper", "random"
# Long enough to be interrupted, with several points on each layout.
LONG = "microcircuit", *MESH, "--neurons-per-core", "200", "--vary", "seed=0..7"
LONG += "--vary", "casting=uc,lmc,mc", "--vary", "router=dor,dijkstra"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere points run in turn")


def table(folder="neuromap-out"):
    return pd.read_csv(Path(folder, "sweep.csv"))


def n_saved(folder):
    path = Path(folder, "sweep.jsonl")
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def start():
    with ExitStack() as stack:

        def started(*arguments):
            command, quiet = [sys.executable, "-m", *arguments], subprocess.DEVNULL
            process = stack.enter_context(subprocess.Popen(command, stdout=quiet, stderr=quiet))
            stack.callback(process.kill)
            return process

        yield started


def test_each_row_is_the_audit_of_its_point(command):
    axes = {
        "degree": [4, 6],
        "casting": ["lmc", "cc"],
        "link_lengths": [[1], [1, 3]],
        "seed": [1, 2],
    }
    flags = ["degree=4,6", "casting=lmc, cc", "link-lengths=[1],[1,3]", "seed=1..2"]
    varied = (each for flag in flags for each in ("--vary", flag))
    assert command("sweep", areas(), *MESH, "--neurons-per-core", 10, *varied).status == 0
    rows = table()
    assert list(rows.columns[:5]) == [*axes, "status"]
    for row, (*values, seed) in zip(rows.itertuples(), product(*axes.values()), strict=True):
        settings = dict(zip(axes, values, strict=False))
        options = {"mapper": "random", "neurons_per_core": 10, "settings": settings, "seed": seed}
        figures = audit("matrix.txt", platform="mesh", **options).figures
        assert [row.degree, row.casting, json.loads(row.link_lengths), row.seed] == [*values, seed]
        assert (row.r2r, row.energy_j) == pytest.approx(
            (figures["packets"]["r2r"], figures["energy_j"]["packets"])
        )
        assert row.max_router_load == pytest.approx(figures["load"]["routers"]["all"]["max"])


@pytest.mark.parametrize("draw", [None, 1])
def test_reuse_changes_no_result_of_our_mapper(draw):
    vary = {"casting": ["lmc", "mc"], "router": ["dor", "ner"], "link_latency_ns": [0, 3]}
    options = {"platform": "mesh", "neurons_per_core": 40, "draw": draw, "effort": "quick"}
    for row in sweep(areas(), vary=vary, **options):
        settings = {name: row[name] for name in ("casting", "link_latency_ns")}
        figures = audit("matrix.txt", router=row["router"], settings=settings, **options).figures
        assert (row["r2r"], row["max_ns"]) == (
            figures["packets"]["r2r"],
            figures["latency"]["max_ns"],
        )


def test_inputs_and_their_parameters_vary():
    vary = {"neurons": np.array([10, 20]), "rate": [1, 3]}
    rows = sweep("uniform:probability=1", vary=vary, platform="mesh", neurons_per_core=5)
    assert [row["r2c"] for row in rows] == [20, 60, 80, 240]
    rows = sweep(vary={"input": [areas(), "uniform"], "platform": ["mesh", "spinn5"]})
    assert [(row["neurons"], row["status"]) for row in rows] == [(324, "ok")] * 2 + [
        (1000, "ok")
    ] * 2


def test_a_layout_is_made_once_for_each_process_at_most():
    def in_order(task):
        with Path("calls").open("a") as calls:
            calls.write(f"{os.getpid()}\n")
        return np.arange(100) // 10

    vary = {"casting": ["uc", "lmc", "mc", "bc"], "router": ["dor", "ldfr"], "speedup": [1, 2]}
    options = {"platform": "mesh", "mapper": "sequential", "neurons_per_core": 10, "draw": 0}
    rows = sweep("uniform:neurons=100", vary=vary, partitioner=in_order, **options)
    assert [row["status"] for row in rows] == ["ok"] * 16
    assert len(Path("calls").read_text().split()) <= min(os.cpu_count(), 16)


@on_linux
def test_a_crash_loses_one_point():
    def fragile(task):
        if task.seed == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        return np.arange(1000) // 100

    options = {"platform": "mesh", "partitioner": fragile, "out": "out"}
    rows = sweep("uniform", vary={"seed": range(3), "casting": ["uc", "mc"]}, **options)
    assert [row["status"] for row in rows] == ["ok"] * 2 + ["failed"] * 2 + ["ok"] * 2
    assert "code -9" in rows[2]["message"]


def test_a_point_that_does_not_fit_has_a_row(command):
    arguments = "sweep", "uniform", *MESH, "--set", "height=1", "--vary"
    result = command(*arguments, "width=2,4")
    assert result.status == 0 and "does not fit at 1 point: The network needs 4 cores" in result.out
    assert table().status.tolist() == ["does not fit", "ok"]
    assert command(*arguments, "width=2,3").status == 3


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("degre=4", "Did you mean 'degree'"),
        ("degree=4,5", "takes 4, 6 or 8, not 5"),
        ("degree", "NAME=A,B"),
        ("degree=4,,6", "NAME=A,B"),
        ("seed=3..1", "lacks a value"),
        ("scale=1", "generator microcircuit"),
        ("seed=0..999999", "the most is 100,000"),
    ],
)
def test_a_wrong_axis_is_refused_before_any_point(command, vary, message):
    result = command("sweep", "uniform", *MESH, "--vary", vary)
    assert result.status == 2 and message in result.err and not Path("neuromap-out").exists()


def test_only_points_with_the_same_input_and_options_are_taken_over(command):
    def n_known(*more):
        err = command("sweep", "matrix.txt", *MESH, "--vary", "degree=4,6", *more).err
        return int(err.split()[1]) if "already saved" in err else 0

    areas()
    assert (n_known(), n_known(), n_known("--vary", "degree=8")) == (0, 2, 2)
    assert n_known("--seed", 1) == n_known("--duration-ms", 5) == 0
    areas(seed=1)
    assert n_known() == 0


def test_a_killed_sweep_resumes(command, start):
    process = start("pynn_neuromap", "sweep", *LONG, "--out", "cut")
    wait_until(lambda: n_saved("cut") >= 3)
    process.kill()
    process.wait()
    assert len(table("cut")) <= (before := n_saved("cut")) < 48
    with Path("cut/sweep.jsonl").open("a") as journal:
        journal.write('{"format_version": 1, "ke')
    assert f"{before} points already saved" in command("sweep", *LONG, "--out", "cut").err
    assert n_saved("cut") == 48 + 1
    command("sweep", *LONG, "--out", "whole")
    assert Path("cut/sweep.csv").read_text() == Path("whole/sweep.csv").read_text()


@pytest.mark.long
def test_dask_gives_the_same_rows_though_a_worker_is_killed(command, start):
    distributed = pytest.importorskip("distributed")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    start("dask", "scheduler", *local, "--port", "0", "--scheduler-file", "scheduler.json")
    with distributed.Client(scheduler_file="scheduler.json", timeout=120) as client:
        address = client.scheduler.address
        workers = [
            start("dask", "worker", address, *local, "--no-nanny", "--nthreads", "2") for _ in "ab"
        ]
        client.wait_for_workers(2, timeout=120)
    process = start("pynn_neuromap", "sweep", *LONG, "--scheduler", address, "--out", "dask")
    wait_until(lambda: n_saved("dask") >= 12)
    workers[0].kill()
    assert n_saved("dask") < 48
    assert process.wait(240) == command("sweep", *LONG, "--out", "local").status == 0
    assert Path("dask/sweep.csv").read_text() == Path("local/sweep.csv").read_text()

    audit = "audit", "microcircuit:scale=0.02", "--draw", 0, "--mapper", "sequential"
    assert command(*audit, "--scheduler", address, "--out", "far").status == 0
    assert command(*audit, "--out", "near").status == 0
    assert all(p.read_text() == Path("far", p.name).read_text() for p in Path("near").glob("*.csv"))


def test_an_address_that_is_none_gets_one_message():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="No Dask scheduler answers at no://such"):
        sweep("uniform", scheduler="no://such")


CONFIG = """\
[Sim Settings]
ignore unused = True
Loop Variable = NpN
loop values = 10, 20
[Neural Network]
NN generation = matrix
testcase arguments = {"testcase_type": "rndc",
    "n": "50", "epsilon": "1"}
Connectivity matrix file = ../matrix.txt
[Communication Protocol]
routing = LDFR, spr
casting = local_mc
[Neuron Mapping]
algorithm = space_filling_curve, random
neurons per node = 1000
neuron_model = population
mapping parameters = {"sort": "False"}
[Network Topology]
topology = Mesh
topology parameters = {"torus": "True", "degree": "6", "layers": "2",
    "interconnect_top": "Mesh8", "4Mesh": "1, 3", "6Mesh": "", "8Mesh": ""}
[Timing]
link delay = 0.5
router delay = 1
"""


def config(*changes):
    text = CONFIG
    for old, new in changes:
        text = text.replace(old, new)
    Path("lab").mkdir(exist_ok=True)
    areas()
    return written(Path("lab"), config_ini=text) / "config.ini"


@pytest.mark.parametrize(
    ("topology", "wiring"),
    [
        ("Mesh", {"degree": 6}),
        ("Mesh3D", {"layers": 0}),
        ("Multi-Mesh", {"link_lengths": [1, 3]}),
        ("Stacked", {"degree": 8, "layers": 2, "mergers": True, "largest_first": False}),
    ],
)
def test_a_neucons_config_is_a_sweep(topology, wiring):
    rows = sweep(config(("= Mesh", f"= {topology}")))
    points = list(product([10, 20], ["space-filling", "random"], ["ldfr", "dijkstra"]))
    for row, point in zip(rows, points, strict=True):
        options = dict(zip(("neurons_per_core", "mapper", "router"), point, strict=True))
        settings = {"torus": True, "casting": "lmc", "mix_populations": point[1] == "random"}
        settings |= wiring | {"link_latency_ns": 0.5, "router_latency_ns": 1}
        figures = audit("matrix.txt", platform="mesh", settings=settings, **options).figures
        assert options.items() <= row.items()
        assert (row["r2r"], row["max_ns"]) == (
            figures["packets"]["r2r"],
            figures["latency"]["max_ns"],
        )


def test_a_configs_testcase_and_what_overrules_it(command):
    path = config(("= matrix", "= netlist"), ("NpN", "n"))
    rows = sweep(
        path, mapper="sequential", router="dor", neurons_per_core=5, settings={"casting": "uc"}
    )
    assert [(row["neurons"], row["c2r"], row["cores"]) for row in rows] == [
        (10, 100, 2),
        (20, 400, 4),
    ]
    assert {row["casting"] for row in sweep(path, platform="spinnaker2")} == {"mc"}
    assert "Use `neuromap sweep`" in command("audit", path).err


def test_a_configs_microcircuit_has_one_spike_for_each_neuron_as_in_neucons(command):
    path = config(
        ("= matrix", "= netlist"),
        ("rndc", "potjansdiesmann"),
        ('"n": "50", "epsilon": "1"', '"scale_factor": "0.01"'),
    )
    # All 776 neurons have a target, to within a hundredth.
    for flags, spikes in (((), 776), (("--rate", 2), 2 * 776)):
        fixed = "--mapper", "sequential", "--router", "dor", "--set", "casting=mc"
        assert command("sweep", path, *fixed, *flags, "--out", spikes).status == 0
        sent = pd.read_csv(f"{spikes}/sweep.csv").c2r
        assert sent.tolist() == pytest.approx([spikes] * 2, rel=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("local_mc", "bcf-mc", "line 12: Unknown casting 'bcf-mc'"),
        ("NpN", "layers", "line 3: Unknown loop variable 'layers'"),
        ("10, 20", "10, 2.5", "line 4: a node holds a whole number"),
        ("../matrix", "absent", "line 9: there is no file"),
        ('"6"', '"5"', "line 20: The setting degree takes"),
        ('"False"}', '"False"', "line 17: not valid JSON"),
        ("link delay", "link dealy", "line 23: Unknown key 'link dealy'"),
        ("router delay = 1", "router delay", "line 24: not `key = value`"),
        ("router delay = 1", "", "it has no `router delay`"),
    ],
)
def test_a_wrong_config_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=f"config.ini.* {message}"):
        sweep(config((old, new)))
