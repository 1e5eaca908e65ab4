"""Raw access to the host's memory from compiled code.

Nothing here checks an address. A program's own addresses reach these functions only through a range
check in `bus.py`, `dma.py` or `cpu.py`.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from pynn_neuromap.hardware.support.compiled import compiled_for_c, compiled_with

# The emulator makes no arrays, and counting references to the ones it is given would be slow.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
compiled = compiled_with(**_OPTIONS)
inlined = compiled_with(forceinline=True, **_OPTIONS)  # for what every access to a device passes


def address_for_c(function: Callable[..., int]) -> int:
    """Compile a function of 64-bit integers, and return the address at which C could call it."""
    signature = numba.int64(*[numba.int64] * function.__code__.co_argcount)
    return int(compiled_for_c(function, signature, **_OPTIONS).address)


def _reader(bits: int) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.inttoptr(values[0], ir.IntType(bits).as_pointer())
        return builder.zext(builder.load(pointer, align=1), ir.IntType(64))

    return intrinsic(lambda context, address: (numba.int64(numba.int64), build))


def _writer(bits: int) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.inttoptr(values[0], ir.IntType(bits).as_pointer())
        builder.store(builder.trunc(values[1], ir.IntType(bits)), pointer, align=1)
        return context.get_dummy_value()

    return intrinsic(lambda context, address, value: (numba.void(numba.int64, numba.int64), build))


read_byte, read_half, read_word = map(_reader, (8, 16, 32))
write_byte, write_half, write_word = map(_writer, (8, 16, 32))


def record_finder(dtype: np.dtype[np.void]) -> Any:
    """Make a function that gives a record, from its array's host address and its index."""
    record = numba.from_dtype(dtype)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        offset = builder.mul(values[1], ir.IntType(64)(dtype.itemsize))
        return builder.inttoptr(builder.add(values[0], offset), context.get_value_type(record))

    return intrinsic(lambda context, address, index: (record(numba.int64, numba.int64), build))


@intrinsic
def call_with_record(context: Any, function: Any, record: Any, number: Any) -> Any:
    """Call a C function by its address. It takes a pointer and an integer, and returns one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        form = ir.FunctionType(ir.IntType(64), [each.type for each in values[1:]])
        return builder.call(builder.inttoptr(values[0], form.as_pointer()), values[1:])

    return numba.int64(numba.int64, record, numba.int64), build


@intrinsic
def prefetch(context: Any, address: Any) -> Any:
    """Have the host fetch a line into its cache meanwhile. No address can make it fail."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(32)
        form = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
        pointer = builder.inttoptr(values[0], cgutils.voidptr_t)
        builder.call(function, [pointer, word(0), word(3), word(1)])  # data to be read, and kept
        return context.get_dummy_value()

    return numba.void(numba.int64), build


@intrinsic
def copy_bytes(context: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy between two host addresses whose ranges do not overlap."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = (builder.inttoptr(each, cgutils.voidptr_t) for each in values[:2])
        cgutils.raw_memcpy(builder, *pointers, values[2], 1)
        return context.get_dummy_value()

    return numba.void(numba.int64, numba.int64, numba.int64), build
