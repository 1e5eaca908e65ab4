"""What an emulated run must never do, and how it ends when it cannot go on."""

import os
import re
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from pynn_neuromap import load_workload
from support.commands import neuromap, python, report_in
from support.emulated import PRELUDE_LINES, emulate, found_in, succeeded, write_script

CACHES = r"__pycache__|/matplotlib|\.cache$|/logs.sqlite3$|mode=ro$"  # the last two: read
PAIR = """
sim.setup(1.0)
cells = sim.Population(2, sim.IF_curr_exp(i_offset=1.0), label="pair")
sim.Projection(cells, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=0.1, delay=1.0))
"""
# Every socket is refused before it exists, and every file that is opened for writing is listed.
WATCHED = """
import os, sys
sys.modules["nest"] = None
written = open("written.txt", "w", buffering=1)

def watch(event, arguments):
    if event.startswith("socket.") and event != "socket.gethostname":
        os._exit(99)
    is_writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    is_writing = is_writing or event in ("os.mkdir", "sqlite3.connect")
    if is_writing and not isinstance(arguments[0], int):
        print(os.path.abspath(arguments[0]), file=written)

sys.addaudithook(watch)
from pynn_neuromap.cli.main import main
main()
"""


@pytest.mark.parametrize(
    "settings",
    [
        "[Machine]\nmachine_name = board.invalid\nversion = 3\n[Mode]\nmode = Debug",
        "[Machine]\nspalloc_server = https://spalloc.invalid/\n[Mode]\nmode = All",
        "[Machine]\nvirtual_board = True\nversion = 5\n[Java]\nuse_java = True",
    ],
    ids=["board", "spalloc", "virtual"],
)
def test_no_socket_no_nest_and_no_file_outside_the_output_folder(tmp_path, settings):
    elsewhere = f"\n[Reports]\ndefault_report_file_path = {tmp_path}/elsewhere\n"
    elsewhere += "write_network_graph = False\n"  # it needs graphviz
    honoured = "[Simulation]\nn_colour_bits = 2\n"
    (Path.home() / ".spynnaker.cfg").write_text(settings + elsewhere + honoured)
    write_script(
        tmp_path, PAIR + "sim.run(50)\nfound['bits'] = cells._vertex.n_colour_bits\nsim.end()"
    )
    succeeded(python(tmp_path, "-c", WATCHED, "run", "--out", "out", "script.py"))
    assert (
        found_in(tmp_path)["bits"] == 2 and report_in(tmp_path / "out")["workload"]["spikes"] == 2
    )
    allowed = str(tmp_path / "out"), str(tmp_path / "found.pickle"), "/dev/null"
    allowed += (os.environ.get("NUMBA_CACHE_DIR", "/dev/null"),)
    others = [
        path
        for path in (tmp_path / "written.txt").read_text().splitlines()
        if not path.startswith(allowed) and not re.search(CACHES, path)
    ]
    assert others == []


@pytest.mark.parametrize(
    ("line", "feature"),
    [
        ("sim.external_devices.activate_live_output_for(cells)", "activate_live_output_for"),
        ("sim.Population(1, sim.external_devices.SpikeInjector())", "SpikeInjector"),
        ("sim.external_devices.MunichMotorDevice(0)", "MunichMotorDevice"),
        ("sim.external_devices.run_forever()", "run_forever"),
    ],
)
def test_what_needs_a_board_is_named(tmp_path, line, feature):
    write_script(tmp_path, PAIR + line)
    result = neuromap(tmp_path, "run", "script.py")
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert f"line {PRELUDE_LINES + 5}: external_devices.{feature} is" in result.stderr


@pytest.mark.parametrize(
    ("line", "words", "status"),
    [
        (
            "sim.Projection(cells, cells, sim.FixedProbabilityConnector(1, rng=sim.NumpyRNG(1)))",
            "Use of rng",
            2,
        ),
        ("sim.Population(1, sim.IF_cond_alpha())", "IF_cond_alpha", 2),
        ("sim.Projection(cells, cells, sim.FromListConnector([(0, 0, 1, 1)] * 300))", "map", 3),
    ],
    ids=["rng", "model", "long row"],
)
def test_what_spynnaker_refuses_runs_on_nest_unless_the_emulator_is_demanded(
    tmp_path, line, words, status
):
    write_script(tmp_path, f"open('log', 'a').write('once')\n{PAIR}{line}\nsim.run(50)\nsim.end()")
    result = succeeded(neuromap(tmp_path, "run", "--mapper", "pacman", "script.py"))
    (why,) = (each for each in result.stderr.splitlines() if "on NEST instead" in each)
    assert words in why and report_in(tmp_path / "neuromap-out")["emulation"] is None
    assert (tmp_path / "log").read_text() == "once"
    result = neuromap(tmp_path, "run", "--on", "emulator", "script.py")
    assert result.returncode == status and words in result.stderr
    assert "Traceback" not in result.stderr


def test_a_refusal_after_a_run_keeps_what_was_emulated(tmp_path):
    write_script(tmp_path, PAIR + "sim.run(50)\nsim.Population(1, sim.IF_curr_exp())\nsim.run(50)")
    succeeded(neuromap(tmp_path, "run", "--mapper", "pacman", "--out", "out", "script.py"))
    assert report_in(tmp_path / "out")["workload"]["duration_ms"] == 100
    assert load_workload(tmp_path / "out/spynnaker-files/workload.npz").activity.duration_ms == 50


def test_a_scripts_own_error_is_not_a_refusal_and_loses_nothing(tmp_path):
    write_script(tmp_path, PAIR + "sim.run(50)\n1 / 0")
    result = neuromap(tmp_path, "run", "script.py")
    assert result.returncode == 1 and "ZeroDivisionError" in result.stderr
    assert "NEST" not in result.stderr
    assert report_in(tmp_path / "neuromap-out")["workload"]["spikes"] == 2


# After 50 ms, the neurons' core gets other code at the vector of its interrupts.
SPOILT = """
from pynn_neuromap.hardware.emulator.state import Halt
from pynn_neuromap.spinnaker.emulated.simulator import EmulatedSpiNNaker

sim.run(50)
board = EmulatedSpiNNaker.latest._transceiver.board
for place, loaded in board.loaded.items():
    loaded.itcm.view("<u4")[6:8] = {words}
    board.core(place)["halt"] = Halt.CODE_CHANGED
board._take_care()
sim.run(50)
"""


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ((0xE7F000F0, 0), "undefined instruction at address 0x00000018"),
        ((0xE3A00102, 0xE5800000), "wrote outside its memory, at address 0x80000000"),
        ((0xEAFFFFFE, 0), "still running, at address 0x00000018"),
    ],
    ids=["undefined", "outside", "endless"],
)
def test_a_faulty_core_is_named_and_the_earlier_run_is_kept(tmp_path, words, text):
    write_script(tmp_path, PAIR + SPOILT.format(words=words))
    result = neuromap(tmp_path, "run", "script.py")
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert "of chip (0, 0), with neurons of 'pair'" in result.stderr and text in result.stderr
    assert report_in(tmp_path / "neuromap-out")["workload"]["spikes"] == 2


def test_a_core_that_falls_hopelessly_behind_is_too_much_for_the_board(tmp_path):
    source = """
    from pynn_neuromap.spinnaker.emulated import running
    running._GRACE_S = 0.01
    sim.setup(0.1)
    sim.Population(500, sim.SpikeSourcePoisson(rate=50000), label="loud")
    sim.run(20)
    """
    write_script(tmp_path, source)
    result = neuromap(tmp_path, "run", "--on", "emulator", "--mapper", "pacman", "script.py")
    assert result.returncode == 3 and "of 'loud', is so far behind" in result.stderr


def test_exhausted_dtcm_is_named_with_its_cure(tmp_path):
    source = """
    sim.setup(1.0)
    cells = sim.Population(256, sim.IF_curr_exp(), label="big", incoming_spike_buffer_size=2**14)
    sim.Projection(cells, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=1))
    sim.run(5)
    """
    write_script(tmp_path, source)
    result = neuromap(tmp_path, "run", "--on", "emulator", "script.py")
    assert result.returncode == 3
    assert all(each in result.stderr for each in ("'big'", "DTCM", "--neurons-per-core"))


def test_a_long_run_gets_advice_and_ctrl_c_keeps_what_was_simulated(tmp_path):
    spent = "sim.Population(1, sim.SpikeSourceArray([1]))"  # its core stops early
    write_script(tmp_path, PAIR + f"{spent}\nsim.run(10)\nsim.run(1e9)")
    with (log := tmp_path / "log").open("w") as file:
        words = [sys.executable, "-m", "pynn_neuromap", "run", "script.py"]
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job would not
        process = subprocess.Popen(words, cwd=tmp_path, stdout=file, stderr=file, preexec_fn=heed)
        try:
            while "--on nest is the quick" not in log.read_text() and process.poll() is None:
                time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130, log.read_text()
        finally:
            process.kill()
    activity = load_workload(tmp_path / "neuromap-out").activity
    last_ms = activity.spike_times_ms.max()
    assert 100 < last_ms <= activity.duration_ms < last_ms + 30  # each cell fires every 29 ms
    assert "interrupted after" in log.read_text()


def test_a_run_that_is_cut_into_parts_and_spans_boards_loses_no_spike(tmp_path):
    source = """
    sim.setup(1.0, n_boards_required=3)
    near, far = (sim.Population(100, sim.IF_curr_exp(i_offset=i, tau_syn_E=1)) for i in (1.0, 0.0))
    far.add_placement_constraint(9, 6)
    sim.Projection(near, far, sim.OneToOneConnector(), sim.StaticSynapse(weight=30))
    far.record(["spikes", "v"])
    sim.run(5000)
    found["spikes"] = len(far.spinnaker_get_data("spikes"))
    """
    settings = (
        "[Machine]\nmax_sdram_allowed_per_chip = 1500000\n[Buffers]\nminimum_auto_time_steps = 100"
    )
    (tmp_path / "spynnaker.cfg").write_text(settings)
    run = emulate(tmp_path, source)
    assert load_workload(run.out).activity.counts[100:].sum() == run.found["spikes"] > 600
    assert run.report["emulation"]["packets"]["r2r"] > 600


@pytest.mark.parametrize(
    ("simulator", "options", "is_emulated"),
    [
        ("pyNN.nest", [], False),
        ("spynnaker.pyNN", [], True),
        ("spynnaker.pyNN", ["--on", "nest"], False),
    ],
)
def test_a_simulator_that_was_imported_before_us_is_still_taken_over(
    tmp_path, simulator, options, is_emulated
):
    pytest.importorskip("nest")
    (tmp_path / "script.py").write_text(f"import {simulator} as sim\n{PAIR}\nsim.run(50)\n")
    wrapper = f"import nest, {simulator}\nfrom pynn_neuromap.cli.main import main\nmain()"
    succeeded(python(tmp_path, "-c", wrapper, "run", *options, "--mapper", "pacman", "script.py"))
    figures = report_in(tmp_path / "neuromap-out")
    # 1 nA into 20 MOhm passes the threshold, 15 mV up, after 20 ms * ln(4) = 28 ms.
    assert (figures["workload"]["spikes"], bool(figures["emulation"])) == (2, is_emulated)
