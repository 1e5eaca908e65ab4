"""With an empty cache, compile on all processors, and beside the user's script.

`first_run.json` lists the kernels that a small network needs, in the order of their use, with the
types of their arguments. Other processes (`compilers`) work through that list and fill the cache.
Whoever compiles a kernel holds its lock, so none is compiled twice. A kernel that the list lacks,
or has with other types, is compiled when it is called: a list that is out of date costs only time.
`make first-run-list` writes it anew.
"""

import gc
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import types

from pynn_neuromap.hardware.support import compilers
from pynn_neuromap.hardware.support.wording import say

LIST = Path(__file__).with_suffix(".json")
_POLL_S, _LONGEST_WAIT_S = 0.02, 120.0


class Job(NamedTuple):
    """A kernel (`numba_kernel.Kernel`), and the types to compile it for."""

    kernel: Any
    signature: tuple[Any, ...]


@dataclass
class _State:
    is_announcing: bool = False
    has_announced: bool = False
    tried: set[Job] = field(default_factory=set)


state = _State()


def announce_compiling() -> None:
    """From now on, tell the user when they first have to wait for the compiler."""
    state.is_announcing = True


@contextmanager
def turn_at(kernel: Any) -> Iterator[None]:
    """Hold a kernel's lock. While another process has it, compile others that will be needed."""
    if state.is_announcing and not state.has_announced:
        state.has_announced = True
        say("compiling, which takes some seconds; later runs use the cached code")
    if any(name == _name_of(kernel) for name, _ in _entries()[compilers.MAPPER]):
        compilers.start(compilers.MAPPER)
    give_up = time.monotonic() + _LONGEST_WAIT_S
    while not (lock := kernel.try_to_lock()) and time.monotonic() < give_up:
        if not _compile_one():
            time.sleep(_POLL_S)
    with lock or ExitStack():
        yield


def serve() -> None:
    """Be one of the other processes."""

    def end_with_parent() -> None:
        sys.stdin.read()
        os._exit(0)

    Thread(target=end_with_parent, daemon=True).start()
    gc.disable()
    compilers.parts_in_hand[:] = sys.argv[1].split(",")
    while _compile_one():
        pass
    if not any(_missing()):  # or another process is still at it
        compilers.stamp_parts()
    os._exit(0)


def _compile_one() -> bool:
    """Compile the first missing kernel that nobody else is at. Say whether there was one."""
    for job in _missing():
        if lock := job.kernel.try_to_lock():
            with lock:
                if not job.kernel.is_cached(job.signature):
                    with suppress(Exception):  # an outdated line fails in Numba, in any way
                        job.kernel.compile_now(job.signature)
            state.tried.add(job)
            return True
    return False


def _missing() -> Iterator[Job]:
    for part in compilers.parts_in_hand:
        for name, arguments in _entries()[part]:
            with suppress(ImportError, AttributeError, TypeError):  # the list is out of date
                job = Job(_find(name), tuple(map(_type_of, arguments)))
                if job not in state.tried and not job.kernel.is_cached(job.signature):
                    yield job


@cache
def _entries() -> dict[str, list[tuple[str, list[Any]]]]:
    return dict(json.loads(LIST.read_text()))


def _name_of(kernel: Any) -> str:
    function = kernel.py_func
    return f"{function.__module__.removeprefix('pynn_neuromap.')}:{function.__name__}"


def _find(name: str) -> Any:
    module, _, attribute = name.partition(":")
    return getattr(import_module(f"pynn_neuromap.{module}"), attribute)


def _type_of(written: Any) -> Any:
    """Return Numba's type for one of these forms.

    "int64"                     a number, or "none"; or a record, by its type's "module:NAME"
    "int32 2C readonly"         an array: its items, its dimensions and order, and an option
    [...]                       a tuple
    {"module:Class": [...]}     a named tuple
    """
    if isinstance(written, list):
        return types.BaseTuple.from_types([_type_of(each) for each in written])
    if isinstance(written, dict):
        ((name, members),) = written.items()
        return types.BaseTuple.from_types([_type_of(each) for each in members], _find(name))
    if written == "NumPyRandomGeneratorType":
        return numba.typeof(np.random.default_rng(0))
    item, *shape = written.split()
    single = numba.from_dtype(_find(item)) if ":" in item else getattr(types, item)
    if not shape:
        return single
    return types.Array(single, int(shape[0][:-1]), shape[0][-1], readonly="readonly" in shape)
