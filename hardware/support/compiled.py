"""The decorators that compile our inner loops with Numba, and helpers for such loops.

A function's cache is renewed when its file, or any of ours that this imports, changes. A first run
waits for the compiler, so keep these functions cheap to compile. Assigning to a slice from an
array, `np.sort`, `np.argsort` and `np.median` cost over a second each, and so may a second set of
argument types. After changing a kernel that small networks use, run `make first-run-list`; a test
says when.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from pynn_neuromap.hardware.support.arrays import Counts, Floats, Ints
from pynn_neuromap.hardware.support.numba_cache import ImportAwareCache, ensure_cache_folder
from pynn_neuromap.hardware.support.numba_kernel import Kernel, lean_compiling

ensure_cache_folder()


def compiled_with(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator like `numba.njit`, whose code is cached and releases the GIL."""

    def decorate(function: Callable[..., Any]) -> Any:
        return function if numba.config.DISABLE_JIT else Kernel(function, options)

    return decorate


@cache
def compiled_for_c(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    """Compile a function as `numba.cfunc` does, with our cache."""
    callback = CFunc(function, (signature.args, signature.return_type), {}, options)
    callback._cache = ImportAwareCache(function)
    with lean_compiling():
        callback.compile()
    return callback


compiled = compiled_with()
inlined = compiled_with(inline="always")
# For loops that call much and make no array, where counting references would take most of the time.
compiled_without_arrays = compiled_with(_nrt=False)


@intrinsic
def count_bits(context: Any, word: Any) -> Any:
    """Count a 64-bit word's set bits, in one instruction."""
    return numba.int64(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def bit_length(context: Any, word: Any) -> Any:
    """Return the number of bits that a 64-bit word needs, in one instruction."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], context.get_constant(numba.boolean, False))
        return builder.sub(context.get_constant(numba.int64, 64), zeros)

    return numba.int64(numba.int64), build


@compiled
def rising_order(values: Floats) -> Ints:
    """Return a stable argsort, by merging. Numba's own takes ten times as long to compile."""
    size, width = len(values), 1
    order, merged = np.empty(size, np.int64), np.empty(size, np.int64)
    for place in range(size):
        order[place] = place
    while width < size:
        start = 0
        while start < size:
            middle, end = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for place in range(start, end):
                if right == end or (left < middle and values[order[left]] <= values[order[right]]):
                    merged[place], left = order[left], left + 1
                else:
                    merged[place], right = order[right], right + 1
            start = end
        order, merged, width = merged, order, 2 * width
    return order


@compiled
def largest(values: Any) -> Any:
    """Return the largest of some numbers. Numba's own `max` of an array is slow to compile."""
    most = values[0]
    for each in values:
        most = each if each > most else most
    return most


@compiled
def sorted_by(label: Ints, values: Counts, n_labels: int) -> tuple[Ints, Counts]:
    """Return the values in compressed rows by label; a stable counting sort."""
    bounds = np.zeros(n_labels + 2, np.int64)
    ordered = np.empty_like(values)
    for each in label:
        bounds[each + 2] += 1
    for place in range(2, len(bounds)):
        bounds[place] += bounds[place - 1]
    for place, each in enumerate(label):
        ordered[bounds[each + 1]] = values[place]
        bounds[each + 1] += 1
    return bounds[:-1], ordered
