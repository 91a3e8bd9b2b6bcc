"""Finding dominance in large sets of rows, by reading a byte for each key instead of the key.

A row's *sketch* has a byte for each of its first eight keys, which never falls as the key rises. So
one row dominates another only if its sketch does, and few rows need to be read at all.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from qalgebra.search.arrays import Integers, Row, Rows
from qalgebra.search.kernels.bits import SPAN, highest_bit
from qalgebra.search.kernels.intrinsics import DOUBLE_BYTES, LANES, operation, row
from qalgebra.search.kernels.jit import inline
from qalgebra.search.kernels.simd import BLOCK, dominates

TOP = 255
"""The highest byte."""

_WORD, _KEYS = ir.IntType(64), ir.VectorType(ir.DoubleType(), LANES)
_SKETCHES, _BYTES = ir.VectorType(_WORD, SPAN), ir.VectorType(ir.IntType(8), SPAN * DOUBLE_BYTES)


def _loaded(builder: Any, address: Any, kind: Any) -> Any:
    return builder.load(builder.inttoptr(address, kind.as_pointer()), align=DOUBLE_BYTES)


def _emit_bytes_of(builder: Any, *rows: Any) -> Any:
    keys, lows, scales = (_loaded(builder, address, _KEYS) for address in rows)
    place = builder.fmul(builder.fsub(keys, lows), scales)
    # A NaN becomes 0. It comes of a scale of 0, or of an infinite one at the low end.
    for relation, end in ((">", _KEYS([0.0] * LANES)), ("<", _KEYS([float(TOP)] * LANES))):
        place = builder.select(builder.fcmp_ordered(relation, place, end), place, end)
    whole = builder.fptosi(place, ir.VectorType(ir.IntType(32), LANES))
    packed = builder.trunc(whole, ir.VectorType(ir.IntType(8), LANES))
    return builder.zext(builder.bitcast(packed, ir.IntType(8 * LANES)), _WORD)


def _compared(is_at_most: bool) -> Any:
    def emit(builder: Any, address: Any, sketch: Any) -> Any:
        first = builder.insert_element(_SKETCHES(None), sketch, ir.IntType(32)(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), SPAN)(None))
        pair = [_loaded(builder, address, _BYTES), builder.bitcast(spread, _BYTES)]
        kind, name = ir.FunctionType(_BYTES, [_BYTES] * 2), f"llvm.usub.sat.v{_BYTES.count}i8"
        less = cgutils.get_or_insert_function(builder.module, kind, name)
        excess = builder.bitcast(builder.call(less, pair if is_at_most else pair[::-1]), _SKETCHES)
        each = builder.icmp_unsigned("==", excess, _SKETCHES(None))
        return builder.zext(builder.bitcast(each, ir.IntType(SPAN)), _WORD)

    return operation(types.intp, emit, 2)


_bytes_of = operation(types.intp, _emit_bytes_of, 3)
_which_at_most, _which_at_least = _compared(True), _compared(False)
"""(address, sketch): a bit for each of the SPAN sketches from there on."""


@inline
def sketch_of(source: Row, lows: Row, scales: Row, keys: int) -> int:
    """A key's byte is how far it is above its low, times its scale."""
    sketch: int = _bytes_of(source, lows, scales)
    if keys > LANES:
        sketch |= _bytes_of(source + BLOCK, lows + BLOCK, scales + BLOCK) << 8 * LANES
    return sketch


@inline
def last_related(
    rows: Rows,
    sketches: Integers,
    first: int,
    end: int,
    query: Row,
    sketch: int,
    keys: int,
    is_dominator: bool,
) -> int:
    """The last row that dominates `query`, or else that it dominates; less than `first` if none.

    `first` must be at least SPAN, since a read may overshoot.
    """
    while end > first:
        end -= SPAN
        some = row(sketches, end)
        found = _which_at_most(some, sketch) if is_dominator else _which_at_least(some, sketch)
        while found:
            index = end + highest_bit(found)
            better, worse = (row(rows, index), query) if is_dominator else (query, row(rows, index))
            if index < first or dominates(better, worse, keys):
                return int(index)
            found ^= 1 << (index - end)
    return first - 1
