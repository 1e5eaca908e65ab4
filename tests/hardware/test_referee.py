"""The independent referee judges our output folder."""

import runpy

import pytest

import pynn_neuromap
from pynn_neuromap.hardware.registry import MAPPERS
from support.algorithms import EVERY_CASE
from support.commands import python, report_in
from support.paths import SHARED, needs_shared

# Our mapper's packets at most (for sources, R2R alone), and their unexpected share.
GOALS = {
    "sheet": (1_000_000, 0.02),
    "layers": (980_000, 0.005),
    "microcircuit": (1_650_000, 0.08),
    "sources": (160_000, 0.01),
}


BOARD = {"platform": "spinn5", "neurons_per_core": 100, "settings": {"synapse_cores": 0}}


@needs_shared
@pytest.mark.parametrize("name", GOALS if EVERY_CASE else ["sheet", "layers"])
@pytest.mark.long
def test_the_referee_finds_no_fault_and_our_mapper_meets_its_goals(tmp_path, monkeypatch, name):
    """Every mapper and kind of keys runs on the smallest network, and ours on all."""
    monkeypatch.setattr("pynn_neuromap.hardware.timing.analysis._CHEAP", (0, 0, 0))
    assert python(tmp_path, SHARED / "referee/workloads.py", name, "in.npz").returncode == 0
    named = (
        MAPPERS if name == "layers" else ("neuromap", *("pacman", "ghost") * (name == "sources"))
    )
    mappers = {each: {"mapper": each} for each in named}
    if name == "layers":
        mappers |= {keys: {"mapper": "pacman", "keys": keys} for keys in ("population", "core")}
    judge, totals = runpy.run_path(str(SHARED / "referee/replay.py"))["judge"], {}
    for label, options in mappers.items():
        pynn_neuromap.audit("in.npz", out=label, **BOARD, **options)
        (totals[label], faults), report = judge("in.npz", label, 100), report_in(tmp_path / label)
        assert faults == []
        assert report["links"]["max_load"] == totals[label]["max_link_load"]
        for resource in ("chips", "cores", "max_table_entries"):
            assert report["resources"][resource] == totals[label][resource]
    ours = totals.pop("neuromap")
    packets, (most, waste) = ours["r2r"] + ours["r2c"], GOALS[name]
    assert (ours["r2r"] if name == "sources" else packets) <= most
    assert ours["unexpected_r2r"] + ours["unexpected_r2c"] <= waste * packets
    assert all(packets <= each["r2r"] + each["r2c"] for each in totals.values())
    if name == "sources":
        assert totals["pacman"]["r2r"] >= 40 * totals["ghost"]["r2r"]
