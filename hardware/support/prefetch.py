"""A hint to the processor, for compiled loops that jump about in large arrays."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_LINE_BYTES = 64  # of the caches of x86 and most ARM processors
_FOR_READING, _KEEP_CLOSE, _AS_DATA = 0, 3, 1  # the arguments of llvm.prefetch


@intrinsic
def prefetch(typing: Any, array: Any, place: Any) -> Any:
    """Start to fetch an element of a contiguous array into the cache. It need not exist."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        hints = list(map(cgutils.int32_t, (_FOR_READING, _KEEP_CLOSE, _AS_DATA)))
        for start in range(0, context.get_abi_sizeof(data.type.pointee), _LINE_BYTES):
            builder.call(function, [builder.gep(address, [cgutils.int32_t(start)]), *hints])
        return context.get_dummy_value()

    return types.none(array, types.int64), build
