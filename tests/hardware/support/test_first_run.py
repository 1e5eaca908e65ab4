"""Compiling ahead, in other processes."""

import json
import os
import shutil
import time
from pathlib import Path

import numba
import numpy as np
import pytest

from pynn_neuromap.hardware.support import first_run
from pynn_neuromap.hardware.support.compiled import compiled, largest, rising_order
from support import first_run_list
from support.commands import python
from support.paths import ROOT

KERNELS = """
from pynn_neuromap.hardware.support.compiled import compiled

@compiled
def doubled(value):
    return 2 * value

@compiled
def total(values):
    return doubled(values[0]) + values[1]
"""
LISTED = [
    ["hardware.kernels:doubled", ["int64"]],
    ["hardware.gone:kernel", []],
    ["hardware.kernels:total", ["float64"]],  # it no longer compiles for this
    ["hardware.kernels:total", ["int32 1C", "int64"]],
    ["hardware.kernels:total", ["int32 1C"]],
]
PRELUDE = """
import time, numpy as np
from pynn_neuromap.hardware.support import first_run
from pynn_neuromap.hardware.kernels import doubled, total
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the package with two kernels of its own, and an empty cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    hardware = tmp_path / "pynn_neuromap/hardware"
    for name in ("support", "model"):
        shutil.copytree(ROOT / "hardware" / name, hardware / name)
    for folder in (hardware, hardware.parent):
        (folder / "__init__.py").touch()
    (hardware / "kernels.py").write_text(KERNELS)
    (hardware / "support/first_run.json").write_text(json.dumps({"mapper": LISTED}))
    return tmp_path


def test_another_process_compiles_the_listed_kernels_and_passes_over_stale_lines(package):
    source = """
first_run.compilers.start("mapper")
while len(list(first_run._missing())) > 2:
    time.sleep(0.1)
print(doubled(4), total(np.int32([1, 5])), len(doubled.stats.cache_hits), len(total.stats.cache_hits))
"""  # noqa: E501
    assert python(package, "-c", PRELUDE + source).stdout.split() == ["8", "7", "1", "1"]


def test_once_the_cache_is_full_no_process_is_started_until_a_source_changes(package):
    source = """
import subprocess, sys
from pynn_neuromap.hardware.support import compilers
started, start = [], subprocess.Popen
subprocess.Popen = lambda *given, **named: started.append(start(*given, **named)) or started[-1]
compilers.start("mapper")
print([each.wait() for each in started], "numba" in sys.modules)
"""
    said = [python(package, "-c", source).stdout for _ in range(2)]
    (package / "pynn_neuromap/hardware/kernels.py").write_text(KERNELS + "\n")
    said.append(python(package, "-c", source).stdout)
    assert said == ["[0] False\n", "[] False\n", "[0] False\n"]


def test_a_process_that_is_killed_leaves_no_lock_and_no_helper(package):
    source = """
import os, signal, subprocess
start = subprocess.Popen
subprocess.Popen = lambda *given, **named: print(start(*given, **named).pid, flush=True)
lock = doubled.try_to_lock()
first_run.compilers.start("mapper")
os.kill(os.getpid(), signal.SIGKILL)
"""
    (package / "pynn_neuromap/hardware/gone.py").write_text("import time; time.sleep(600)")
    helper = int(python(package, "-c", PRELUDE + source).stdout)
    assert python(package, "-c", PRELUDE + "print(doubled(4))").stdout == "8\n"
    for _ in range(300):
        try:
            if "zombie" in Path(f"/proc/{helper}/status").read_text():
                return
        except OSError:
            return
        time.sleep(0.1)
    os.kill(helper, 9)
    pytest.fail("the helper still runs")


def test_the_list_has_what_a_small_script_needs(tmp_path):
    """If this fails, run `make first-run-list`."""
    pytest.importorskip("nest")
    used = first_run_list.kernels_of(tmp_path, *first_run_list.RUNS[1])
    listed = json.loads(first_run.LIST.read_text())
    assert len(used) > 10
    assert [line for line in used if json.loads(line) not in listed["mapper"]] == []
    for name, arguments in (*listed["emulator"], *listed["mapper"]):
        assert first_run._find(name).py_func.__code__.co_argcount == len(arguments)
        assert [first_run_list.written(first_run._type_of(each)) for each in arguments] == arguments


def test_a_users_own_numba_code_works_after_ours():
    """It shares the code of `np.full` and `max` with a kernel, which has left that unfinished."""

    def function(size):
        return max(np.full(size, 2.5).sum(), 1.0)

    assert compiled(function)(4) == numba.njit(function)(4) == 10.0


@pytest.mark.parametrize("size", [0, 1, 2, 3, 7, 64, 1001])
def test_rising_order_is_numpys_stable_one(size):
    values = np.random.default_rng(size).integers(-5, 5, size).astype(float)
    assert rising_order(values).tolist() == np.argsort(values, kind="stable").tolist()
    assert not size or largest(values) == values.max()
