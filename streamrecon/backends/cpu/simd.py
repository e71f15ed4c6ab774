"""Short-vector loads and stores for the CPU kernels.

Neighbours along x are adjacent in memory, so a trilinear cell is four vector accesses. Numba
does not find that by itself: it vectorises across coefficients, with sixteen slow gathers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_FLOAT = ir.FloatType()
_FAST = ("fast",)


def _vector(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(_FLOAT, len(values)), None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _row_pointers(context: Any, builder: Any, signature: Any, args: Any, lanes: int) -> list[Any]:
    """The cell's rows at (z, y), (z, y + 1), (z + 1, y) and (z + 1, y + 1)."""
    array, offset, y_stride, z_stride = args[:4]
    data = context.make_array(signature.args[0])(context, builder, array).data
    above = builder.add(offset, z_stride)
    offsets = [offset, builder.add(offset, y_stride), above, builder.add(above, y_stride)]
    row = ir.VectorType(_FLOAT, lanes).as_pointer()
    return [builder.bitcast(builder.gep(data, [start]), row) for start in offsets]


def _lerp(builder: Any, low: Any, high: Any, fraction: Any) -> tuple[Any, Any]:
    """The interpolated value and its slope."""
    slope = builder.fsub(high, low, flags=_FAST)
    rise = builder.fmul(slope, _vector(builder, [fraction] * 4), flags=_FAST)
    return builder.fadd(low, rise, flags=_FAST), slope


@intrinsic
def read_cell(
    typing: Any, flat: Any, offset: Any, y_stride: Any, z_stride: Any, fy: Any, fz: Any
) -> Any:
    """Interpolate a complex cell in y and z.

    Gives (re, im) at x and at x + 1, for the value, then its slope in y, then its slope in z.
    """
    result = types.UniTuple(types.float32, 12)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointers = _row_pointers(context, builder, signature, args, 4)
        rows = [builder.load(pointer, align=4) for pointer in pointers]
        low, low_slope = _lerp(builder, rows[0], rows[1], args[4])
        high, high_slope = _lerp(builder, rows[2], rows[3], args[4])
        value, z_slope = _lerp(builder, low, high, args[5])
        y_slope, _ = _lerp(builder, low_slope, high_slope, args[5])
        lanes = [
            builder.extract_element(vector, ir.IntType(32)(lane))
            for vector in (value, y_slope, z_slope)
            for lane in range(4)
        ]
        return context.make_tuple(builder, result, lanes)

    return result(flat, *[types.int64] * 3, *[types.float32] * 2), generate


@intrinsic
def add_to_cell(
    typing: Any, flat: Any, offset: Any, y_stride: Any, z_stride: Any, weights: Any, row: Any
) -> Any:
    """Add `row`, a tuple of float32, to the cell's four rows with their four `weights`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = len(row)
        values = _vector(builder, [builder.extract_value(args[5], i) for i in range(lanes)])
        for corner, pointer in enumerate(_row_pointers(context, builder, signature, args, lanes)):
            weight = _vector(builder, [builder.extract_value(args[4], corner)] * lanes)
            term = builder.fmul(values, weight, flags=_FAST)
            total = builder.fadd(builder.load(pointer, align=4), term, flags=_FAST)
            builder.store(total, pointer, align=4)
        return context.get_dummy_value()

    return types.none(flat, *[types.int64] * 3, weights, row), generate
