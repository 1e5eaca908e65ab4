"""Sums of a matrix's rows in vector registers, for compiled loops.

Numba unrolls a loop over 16 or 32 columns and then leaves it scalar, which takes several times as
long. Each lane here adds up in the same order as that loop would.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


class _Lanes(types.Type):
    """So many float32 values, as one vector."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes({width})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.FloatType(), lanes.width))


@intrinsic(prefer_literal=True)
def zero_lanes(typing: Any, width: Any) -> Any:
    """Start a sum of rows that have `width` columns, which must be a constant."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return _Lanes(width.literal_value)(width), build


@intrinsic
def add_row(typing: Any, lanes: Any, matrix: Any, row: Any, factor: Any) -> Any:
    """Return the sum with `factor` times a row added. The matrix is contiguous, and as wide."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, rows, number, scale = values
        data = context.make_array(matrix)(context, builder, rows).data
        vectors = builder.bitcast(data, ir.VectorType(data.type.pointee, lanes.width).as_pointer())
        own = builder.load(builder.gep(vectors, [number]), align=1)
        if isinstance(matrix.dtype, types.Integer):
            own = builder.sitofp(own, total.type)
        first = builder.insert_element(ir.Constant(total.type, None), scale, cgutils.int32_t(0))
        everywhere = ir.Constant(ir.VectorType(cgutils.int32_t, lanes.width), None)
        scaled = builder.fmul(own, builder.shuffle_vector(first, first, everywhere), flags=["fast"])
        return builder.fadd(total, scaled, flags=["contract"])

    return lanes(lanes, matrix, types.uint64, types.float32), build


@intrinsic
def store_lanes(typing: Any, lanes: Any, out: Any) -> Any:
    """Write the sum into a contiguous float32 array of its width."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(out)(context, builder, values[1]).data
        builder.store(values[0], builder.bitcast(data, values[0].type.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(lanes, out), build
