"""Start the processes that fill the cache of compiled code, as `first_run` describes.

This imports no Numba, which would take 70 MB while a user's script runs. The processes find out
what is missing, and leave a stamp once nothing is, so that later commands start none.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

EMULATOR, MAPPER = "emulator", "mapper"  # the parts of first_run.json
_HARDWARE = Path(__file__).parent.parent
_MOST_PROCESSES = 4  # more would wait for the largest kernel, and each takes 0.5 GB
_COMMAND = f"import sys; sys.path[:] = sys.argv[2:]; import {__package__}.first_run as f; f.serve()"

parts_in_hand: list[str] = []  # that are being compiled ahead


def start(*parts: str) -> None:
    """Have other processes compile these parts, unless they are stamped. They end with this one."""
    if parts_in_hand or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0" or os.name != "posix":
        return
    parts_in_hand.extend(parts)
    with suppress(OSError, RuntimeError):  # there may be no stamp, or no home
        if all(_stamp_file(part).read_text() == _stamp() for part in parts):
            return
    with suppress(OSError, ValueError):
        for _ in range(min(_n_processors(), _MOST_PROCESSES) - 1):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _COMMAND, ",".join(parts), *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C may mean only "end this simulation"
            )
            atexit.register(_end, process)


def stamp_parts() -> None:
    """Note that the cache holds the parts in hand. A stamp that is wrong costs only time."""
    for part in parts_in_hand:
        with suppress(OSError, RuntimeError):
            _stamp_file(part).parent.mkdir(parents=True, exist_ok=True)
            _stamp_file(part).write_text(_stamp())


def _stamp_file(part: str) -> Path:
    folder = os.environ.get("NUMBA_CACHE_DIR") or _HARDWARE / "support/__pycache__"
    if not (os.environ.get("NUMBA_CACHE_DIR") or os.access(_HARDWARE, os.W_OK)):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "numba").expanduser()
    return Path(folder, f"neuromap-{part}.stamp")


def _stamp() -> str:
    """Return a text that changes with Python, with Numba and with our sources."""
    numba = find_spec("numba")
    files = [*_HARDWARE.rglob("*.py"), *([Path(numba.origin)] if numba and numba.origin else [])]
    return f"{sys.version} {_HARDWARE.resolve()} {sum(each.stat().st_mtime_ns for each in files)}"


def _n_processors() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(os.environ.get("NUMBA_NUM_THREADS") or allowed or 1)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()  # Numba writes its files whole or not at all
    process.communicate()
