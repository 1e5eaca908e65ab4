"""Share a window's chips among threads.

A window takes the host some microseconds, which is less than it takes to wake a thread. So helpers
watch a word of memory instead of sleeping. Thread 0 offers chips, runs those that nobody else has
claimed, and waits only for claimed ones. So it loses little if a helper has no processor.
"""

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Thread
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from pynn_neuromap.hardware.emulator.pointers import inlined

DISMISSED = -1  # in place of a window's number
# Rows of `posts`. Each fills two of the host's cache lines, and only its first word is used.
_N_THREADS, _YIELD, _WINDOW, _N_CHIPS_RUN, _FIRST_OFFER = range(5)
_ROW_WORDS = 16
# Looks in vain, before a thread lets another program have its processor for milliseconds. A helper
# can afford that after a microsecond. Thread 0 must first wait for longer than any chip takes.
_HELPERS_PATIENCE, _LEADERS_PATIENCE = 4_000, 1_000_000


@contextmanager
def helping(
    work: Callable[[NDArray[np.int64], int], object], n_chips: int, n_threads: int
) -> Iterator[NDArray[np.int64]]:
    """Run `work(posts, thread)` on threads 1 and up, and give `posts` to the caller, thread 0."""
    posts = np.zeros((_FIRST_OFFER + n_chips, _ROW_WORDS), np.int64)
    n_threads = min(n_threads, n_chips) if os.name == "posix" else 1
    posts[_N_THREADS] = n_threads
    if n_threads > 1:
        posts[_YIELD] = ctypes.cast(ctypes.CDLL(None).sched_yield, ctypes.c_void_p).value or 0
    helpers = [Thread(target=work, args=(posts, each)) for each in range(1, n_threads)]
    try:
        for helper in helpers:
            helper.start()
        yield posts
    finally:
        posts[_WINDOW] = DISMISSED
        for helper in filter(Thread.is_alive, helpers):
            helper.join()


@inlined
def size(posts: Any) -> int:
    """Return the number of threads."""
    return posts[_N_THREADS, 0]


@inlined
def offer(posts: Any, chip: int, end: int) -> None:
    """Let any thread run a chip, up to the end of a window."""
    _put(_address(posts, _FIRST_OFFER + chip), end)


@inlined
def open_window(posts: Any) -> None:
    """Tell the helpers that there are new offers."""
    _put(_address(posts, _WINDOW), posts[_WINDOW, 0] + 1)


@inlined
def await_window(posts: Any, last: int) -> int:
    """Wait for a window after the `last`, and return its number."""
    n_looks = numba.int64(0)
    while _get(_address(posts, _WINDOW)) == last:
        n_looks = _waited(posts, n_looks, _HELPERS_PATIENCE)
    return _get(_address(posts, _WINDOW))


@inlined
def preferred(posts: Any, thread: int, step: int) -> int:
    """Return the chip that a thread tries at this step.

    Two threads work towards each other from the ends of their share. So most chips stay with one
    processor and its cache, and still neither thread is idle.
    """
    n_chips, is_backwards = len(posts) - _FIRST_OFFER, thread & 1
    start = (thread + is_backwards) * n_chips // size(posts)
    chip = start - 1 - step if is_backwards else start + step
    return chip + n_chips * (int(chip < 0) - int(chip >= n_chips))


@inlined
def claim(posts: Any, chip: int) -> int:
    """Take a chip's offer, and return the end of its window. Return 0 if there is none to take."""
    address = _address(posts, _FIRST_OFFER + chip)
    return _exchange(address, 0) if _get(address) else 0


@inlined
def report_chips(posts: Any, n_chips: int) -> None:
    """Say that so many claimed chips have been run."""
    if n_chips:
        _add(_address(posts, _N_CHIPS_RUN), n_chips)


@inlined
def await_chips(posts: Any, n_chips: int) -> None:
    """Wait until all that were offered have been run."""
    n_looks = numba.int64(0)
    while _get(_address(posts, _N_CHIPS_RUN)) < n_chips:
        n_looks = _waited(posts, n_looks, _LEADERS_PATIENCE)
    _put(_address(posts, _N_CHIPS_RUN), 0)


@inlined
def _address(posts: Any, row: int) -> int:
    return numba.int64(posts.ctypes.data) + 8 * _ROW_WORDS * row


@inlined
def _waited(posts: Any, n_looks: int, patience: int) -> int:
    """Count a look in vain. After many, let another thread have this processor."""
    if n_looks < patience:
        return n_looks + 1
    _call(posts[_YIELD, 0])
    return 0


# What one thread wrote before it `_put` a word, another sees once it can `_get` that word.


def _word_at(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, ir.IntType(64).as_pointer())


@intrinsic
def _get(context: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_word_at(builder, values[0]), "acquire", 8)

    return numba.int64(numba.int64), build


@intrinsic
def _put(context: Any, address: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store_atomic(values[1], _word_at(builder, values[0]), "release", 8)
        return context.get_dummy_value()

    return numba.void(numba.int64, numba.int64), build


def _updater(operation: str) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw(operation, _word_at(builder, values[0]), values[1], "acq_rel")

    signature = numba.int64(numba.int64, numba.int64)
    return intrinsic(lambda context, address, value: (signature, build))


_exchange, _add = map(_updater, ("xchg", "add"))


@intrinsic
def _call(context: Any, function: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        form = ir.FunctionType(ir.IntType(32), [])
        builder.call(builder.inttoptr(values[0], form.as_pointer()), [])
        return context.get_dummy_value()

    return numba.void(numba.int64), build
