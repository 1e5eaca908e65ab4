"""Our mappings on real sPyNNaker's virtual board, judged by the reports that it writes."""

import shutil
from pathlib import Path

import pytest

import pynn_neuromap
from pynn_neuromap.spinnaker import installation
from support.algorithms import EVERY_CASE
from support.commands import neuromap, python, report_in
from support.emulated import succeeded
from support.paths import ROOT

pytestmark = pytest.mark.usefixtures("sim")

EXAMPLE = ROOT / "examples/spatial_lists.py"
STOCK = """
[Machine]
virtual_board = True
version = 5
width = 8
height = 8
[Reports]
write_application_graph_placer_report = True
write_router_info_report = True
write_uncompressed = True
"""


def audit_of_reports(tmp_path):
    figures = pynn_neuromap.audit("mapped/workload.npz", mapping="reports").figures
    shutil.rmtree(tmp_path / "reports")
    return figures


@pytest.mark.parametrize(
    "arguments",
    [("--cells", 930, "--longest-delay-ms", 500, "--poisson"), *[("--cells", 1000)] * EVERY_CASE],
)
@pytest.mark.long
def test_ours_is_as_predicted_and_a_fifth_of_stock(tmp_path, arguments):
    (Path.home() / ".spynnaker.cfg").write_text(STOCK)
    succeeded(
        neuromap(
            tmp_path,
            "run",
            "--on",
            "nest",
            "--effort",
            "quick",
            "--out",
            "mapped",
            EXAMPLE,
            *arguments,
        )
    )
    predicted = report_in(tmp_path / "mapped")
    succeeded(python(tmp_path, EXAMPLE, *arguments))
    stock = audit_of_reports(tmp_path)
    on_board = "run", "--on", "spynnaker", "--mapping", "mapped"
    assert (
        "never on a physical"
        in succeeded(neuromap(tmp_path, *on_board, EXAMPLE, *arguments)).stderr
    )
    ours = audit_of_reports(tmp_path)
    for key in ("packets", "links", "latency", "channels", "routes_by_hops", "resources"):
        assert ours[key] == predicted[key] == report_in(tmp_path / "mapped/spynnaker")[key]
    assert ours["packets"]["missing"] == stock["packets"]["missing"] == 0
    assert (ours["populations"][0]["delay_stages"] == 3) == ("--poisson" in arguments)
    totals = [each["packets"]["r2r"] + each["packets"]["r2c"] for each in (ours, stock)]
    assert totals[0] <= totals[1] / 5 and totals[1] == predicted["baseline"]["packets"]


SEEDED = """
import pyNN.spiNNaker as sim
sim.setup(timestep=1.0)
cells = sim.Population(40, sim.IF_curr_exp(), label="cells")
wiring = sim.FixedProbabilityConnector(0.2, rng=sim.NumpyRNG(seed=1))
sim.Projection(cells, cells, wiring, sim.StaticSynapse(weight=0.5, delay=2.0), label="local")
sim.run(10.0)
"""


def test_a_changed_script_and_another_machine_are_refused(tmp_path):
    def on_board(source):
        (tmp_path / "script.py").write_text(source)
        return neuromap(tmp_path, "run", "--on", "spynnaker", "--mapping", "mapped", "script.py")

    (tmp_path / "script.py").write_text(SEEDED)
    succeeded(neuromap(tmp_path, "run", "--mapper", "pacman", "--out", "mapped", "script.py"))
    result = on_board(SEEDED.replace("seed=1", "seed=2"))
    assert result.returncode == 2 and "line 7: The script no longer matches" in result.stderr
    assert not (tmp_path / "reports").exists()
    (tmp_path / "spynnaker.cfg").write_text("[Machine]\ndown_cores = 0,0,2\n")
    result = on_board(SEEDED.replace("weight=0.5", "weight=0.25"))
    assert result.returncode == 3 and "free core 3 on chip (0, 0)" in result.stderr


def test_another_version_is_refused_before_the_script_runs(command, monkeypatch):
    monkeypatch.setattr(installation, "version", lambda name: "1!7.5.0")
    result = command("run", "--on", "spynnaker", "--mapping", ".", EXAMPLE)
    assert result.status == 2 and "1!7.5.0 is installed" in result.err
    assert "needs --mapping" in command("run", "--on", "spynnaker", EXAMPLE).err
