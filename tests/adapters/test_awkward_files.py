"""The shared inputs for each kind of file that is easily misread, with their right values."""

import json
import runpy
import sys

import numpy as np
import pytest

from pynn_neuromap import load_workload
from support.paths import SHARED, needs_shared
from support.workloads import populations, totals

MAKER = SHARED / "samples/awkward-files/make.py"
CASES = (
    [line.split('"')[1] for line in MAKER.read_text().splitlines() if line.startswith("d = case(")]
    if MAKER.exists()
    else []
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["make.py", str(folder)])
        runpy.run_path(str(MAKER))
    return folder


@needs_shared
@pytest.mark.parametrize("name", CASES)
def test_case(folder, name, command, monkeypatch, tmp_path):
    wanted = json.loads((folder / "expected.json").read_text())[name]
    monkeypatch.chdir(folder)
    result = command("convert", *wanted["args"], "--out", tmp_path / "a.npz")
    assert result.status == wanted.get("status", 0)
    if result.status:
        assert wanted["word"] in result.err
        return
    workload = load_workload(tmp_path / "a.npz")
    assert totals(workload) == (wanted["neurons"], wanted["synapses"], wanted["spikes"])
    duration_ms = workload.activity.duration_ms
    assert wanted.get("min_duration_ms", 0) <= duration_ms == wanted.get("duration_ms", duration_ms)
    if "delays_ms" in wanted:
        assert np.unique(workload.network.delay_ms).tolist() == wanted["delays_ms"]
    if "spikes_of" in wanted:
        assert {name: count for name, _, count in populations(workload)} == wanted["spikes_of"]
