"""Every command that the manual shows runs, on small stand-ins for the reader's own files."""

import re
import shlex
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import pynn_neuromap
from support.commands import neuromap, python
from support.manual import PAGES, snippets
from support.networks import ring, saved
from support.paths import ROOT

SMALLER = {
    "--scale 0.15": "--scale 0.005 --duration-ms 20",
    "0..99": "0..2",
    "microcircuit:scale=0.2": "microcircuit:scale=0.02",
    "--scale 0.02 --duration-ms 200": "--scale 0.005 --duration-ms 20",
    "scale=0.02 --draw 0": "scale=0.005 --draw 0",
    "--seeds 3": "--seeds 1",
    "--duration-ms 300": "--duration-ms 50",
}
# The reports that inputs.md audits are those that without-a-board.md leaves.
TOGETHER = {"without-a-board.md": ["inputs.md"]}
SELF_CONTAINED = "README.md", "tutorial.md", "will-it-run.md", "audit-a-trace.md"


def lines_of(page):
    lines = (line for block in snippets(page, "sh") for line in block.splitlines())
    return [line for line in lines if line.startswith(("neuromap ", "python "))]


@pytest.fixture
def readers_files(tmp_path, monkeypatch, sim):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("examples").mkdir()
    Path("benchmarks").symlink_to(ROOT / "benchmarks")
    for path in ROOT.glob("examples/*.[pc][ys]*"):
        text = path.read_text().replace("default=2000", "default=300").replace("=500.0", "=50.0")
        text = text.replace("parse_args()", "parse_known_args()[0]")
        Path("examples", path.name).write_text(text)
    Path("script.py").write_text(Path("examples/spatial_lists.py").read_text())
    Path("areas.txt").write_text(snippets("inputs.md", "csv")[0])


def stand_in_for_results():
    arrays = ring(spike_counts=None, spike_ids=np.arange(4), spike_times_ms=np.arange(4.0))
    for name in ("results", "changed", "nest_results", "board_results"):
        Path(name).mkdir()
        saved(Path(name), arrays)
    workload = pynn_neuromap.load_workload("results")
    pynn_neuromap.save_workload(workload, "neuromap-out/workload.npz")
    pynn_neuromap.audit("neuromap-out", mapper="pacman", out="neuromap-out")


@pytest.mark.parametrize(
    "page",
    [each for each in PAGES if lines_of(each) and each.name != "inputs.md"],
    ids=lambda page: page.name,
)
@pytest.mark.usefixtures("readers_files")
def test_commands(page, command, tmp_path):
    lines = [line for each in (page, *TOGETHER.get(page.name, ())) for line in lines_of(each)]
    if page.name not in SELF_CONTAINED:
        stand_in_for_results()
    with ExitStack() as stack:
        for line in lines:
            words = shlex.split(made_small(line, stack), comments=True)
            if words[0] == "python" or words[1] == "run":
                done = (python if words[0] == "python" else neuromap)(tmp_path, *words[1:])
                assert done.returncode == 0, (line, done.stderr)
            else:
                done = command(*words[1:])
                assert done.status == ("--fail-if" in words and "failed, as" in done.err), done.err


def made_small(line, stack):
    for large, small in SMALLER.items():
        line = line.replace(large, small)
    if "--scheduler" in line:
        local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
        cluster = pytest.importorskip("distributed").LocalCluster(
            n_workers=1, processes=False, scheduler_port=0, **local
        )
        line = re.sub(r"tcp://\S+", stack.enter_context(cluster).scheduler_address, line)
    return re.sub(r"reports/\S+", lambda _: str(next(Path().glob("reports/*/run_1"))), line)
