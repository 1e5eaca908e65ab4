"""Random networks on our emulator and on an independent one, whose processor is Unicorn."""

import pickle
import shutil
from pathlib import Path

import pytest

from support import commands
from support.algorithms import EVERY_CASE
from support.commands import neuromap, python, report_in
from support.emulated import succeeded
from support.paths import SHARED, needs_shared

SCRIPT = Path(commands.__file__).with_name("random_networks.py")

pytestmark = [needs_shared, pytest.mark.skipif(not shutil.which("cc"), reason="it needs cc")]


def mended_referee(folder):
    """It drops the count of a source that fires twice in a tick (see `test_capture.py`)."""
    own = shutil.copytree(
        SHARED / "referee/spinnemu", folder / "referee/spinnemu", copy_function=shutil.copyfile
    )
    own.chmod(0o755)
    devices = own / "devices.c"
    devices.write_text(
        devices.read_text().replace("c->tx_data = v;", "c->tx_data = v, c->tx_control |= PAYLOAD;")
    )
    return own.parent


@pytest.mark.parametrize(("timestep_ms", "seeds"), [(1.0, range(20)), (0.1, range(20, 40))])
@pytest.mark.long
def test_spikes_voltages_and_learnt_weights_are_equal(tmp_path, monkeypatch, timestep_ms, seeds):
    seeds = seeds if EVERY_CASE else seeds[:3]
    options = "--on", "emulator", "--mapper", "pacman"
    succeeded(neuromap(tmp_path, "run", *options, SCRIPT, "ours", timestep_ms, *seeds))
    for path in tmp_path.glob("neuromap-out/**/report.json"):
        emulation = report_in(path.parent)["emulation"]
        assert emulation["overruns"] == emulation["lost_packets"] == emulation["late_packets"] == 0
    (Path.home() / ".spynnaker.cfg").write_text("[Machine]\nvirtual_board = True\nversion = 5\n")
    monkeypatch.setenv("PYTHONPATH", str(mended_referee(tmp_path)))
    succeeded(python(tmp_path, "-m", "spinnemu", SCRIPT, "theirs", timestep_ms, *seeds))
    ours, theirs = (pickle.loads((tmp_path / each).read_bytes()) for each in ("ours", "theirs"))
    for seed, found in theirs.items():
        assert sum(map(len, found["spikes of cells0"])) > 0, seed
        assert [name for name in found if found[name] != ours[seed][name]] == [], seed
    assert sum("weights 0" in found for found in theirs.values()) >= len(seeds) // 5
