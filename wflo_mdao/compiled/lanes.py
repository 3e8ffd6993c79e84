"""Eight doubles, or sixteen singles, that compiled code treats as one value.

LLVM will not vectorise a loop over 22 wind speeds that branches or calls ``exp``. With this type a
kernel is written as scalar equations and still runs as SIMD, in whatever registers the machine
has. Operators and the functions here take lanes and plain floats alike, in compiled code only.
Lanes have the precision of the array that they come from, so one kernel serves for both.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.vectors import (
    DOUBLES,
    I32,
    I64,
    SINGLES,
    Mask,
    Vector,
    alike,
    call,
    has_avx512,
    repeat,
    vector_in,
    vector_of,
)

Lanes: TypeAlias = Any
WIDTH, SINGLE_WIDTH = DOUBLES.width, SINGLES.width


def padded(count: int, width: int = WIDTH) -> int:
    """``count`` rounded up to whole lanes."""
    return -(-count // width) * width


def work_array(*shape: int, single: bool = False) -> Floats:
    """Zeros whose last axis is padded to whole lanes, each within one cache line."""
    width = SINGLE_WIDTH if single else WIDTH
    shape = (*shape[:-1], padded(shape[-1], width))
    size = math.prod(shape)
    raw: Any = np.zeros(size + width, np.float32 if single else np.float64)
    start = -raw.__array_interface__["data"][0] // raw.itemsize % width
    return raw[start : start + size].reshape(shape)


@intrinsic
def width_of(_: Any, array: Any) -> Any:
    """How many of an array's entries make one value."""
    width = (vector_in(array) or DOUBLES).width
    return types.int64(array), lambda *_: ir.IntType(64)(width)


@intrinsic
def is_single(_: Any, value: Any) -> Any:
    """Whether a value is lanes of single precision. The compiler drops the branch not taken."""
    return types.boolean(value), lambda *_: ir.IntType(1)(int(value == SINGLES))


def _elementwise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's signature and code: lanes if any argument is lanes, or else a float."""
    vector = vector_of(kinds)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return emit(builder, *alike(context, builder, kinds, values, vector))

    return (vector or types.float64)(*kinds), lower


def _llvm(name: str, kind: Any) -> Any:
    suffix = kind.suffix if isinstance(kind, Vector) else "f64"
    return _elementwise(lambda b, value: call(b, f"llvm.{name}.{suffix}", value.type, value), kind)


def _format(kind: Any) -> tuple[Callable[[int], Any], int, int]:
    """A maker of integers as wide as some floats, the bits of their mantissa, and their bias."""
    if not isinstance(kind, Vector):
        return ir.IntType(64), 52, 1023
    integers = ir.VectorType(ir.IntType(kind.scalar.bitwidth), kind.width)
    mantissa, bias = (23, 127) if kind == SINGLES else (52, 1023)
    return lambda number: integers([number] * kind.width), mantissa, bias


def _constant(like: Any, number: float) -> Any:
    return like.type([number] * like.type.count if isinstance(like.type, ir.VectorType) else number)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    """The square root."""
    return _llvm("sqrt", value)


@intrinsic
def floor(_: Any, value: Any) -> Any:
    """The largest whole number not above the value."""
    return _llvm("floor", value)


@intrinsic
def minimum(_: Any, value: Any, bound: Any) -> Any:
    """The smaller of the two; ``bound`` where ``value`` is NaN."""
    return _elementwise(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y), value, bound)


@intrinsic
def maximum(_: Any, value: Any, bound: Any) -> Any:
    """The larger of the two; ``bound`` where ``value`` is NaN."""
    return _elementwise(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), value, bound)


@intrinsic
def two_to(_: Any, whole: Any) -> Any:
    """Two to the power of a whole number."""
    integer, mantissa, bias = _format(whole)

    # Adding 2^mantissa leaves a small whole number in a float's lowest bits.
    def emit(builder: Any, value: Any) -> Any:
        low = builder.fadd(value, _constant(value, 2.0**mantissa + bias))
        shifted = builder.shl(builder.bitcast(low, integer(0).type), integer(mantissa))
        return builder.bitcast(shifted, value.type)

    return _elementwise(emit, whole)


@intrinsic
def binary_exponent(_: Any, positive: Any) -> Any:
    """The whole part of the logarithm to the base of two."""
    integer, mantissa, bias = _format(positive)

    def emit(builder: Any, value: Any) -> Any:
        field = builder.lshr(builder.bitcast(value, integer(0).type), integer(mantissa))
        low = builder.bitcast(builder.or_(field, integer(mantissa + bias << mantissa)), value.type)
        return builder.fsub(low, _constant(value, 2.0**mantissa + bias))

    return _elementwise(emit, positive)


@intrinsic
def where(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """``chosen`` where the condition holds, and ``other`` elsewhere."""
    vector = vector_of([condition, chosen, other])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        options = alike(context, builder, signature.args[1:], values[1:], vector)
        return builder.select(values[0], *options)

    return (vector or types.float64)(condition, chosen, other), lower


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A float repeated in every lane of doubles. Lanes stay as they are."""
    vector = vector_of([value]) or DOUBLES
    return vector(value), lambda context, b, _, given: alike(context, b, [value], given, vector)[0]


@intrinsic
def zeros_like(_: Any, other: Any) -> Any:
    """Lanes of zeros, with the precision of an array or of other lanes."""
    vector = vector_in(other) or vector_of([other]) or DOUBLES
    return vector(other), lambda *_: vector.llvm(None)


@intrinsic
def unsigned(_: Any, index: Any) -> Any:
    """An index that need not be tested for being negative at every use."""
    return types.uint32(index), lambda c, b, _, values: c.cast(b, *values, index, types.uint32)


@intrinsic
def bits(_: Any, condition: Any) -> Any:
    """An integer with bit k set where the condition holds in lane k, so zero if it never does."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        (packed,) = values
        if isinstance(condition, Mask):
            packed = builder.bitcast(packed, ir.IntType(condition.width))
        return builder.zext(packed, ir.IntType(64))

    return types.int64(condition), lower


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    """The position of the lowest bit that is set, or the number's width if none is."""
    return number(number), lambda _, b, __, values: b.cttz(values[0], cgutils.false_bit)


def _reduction(combine: Callable[..., Any], kind: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        (value,) = values
        if not isinstance(kind, Vector):
            return value
        half = kind.width // 2
        while half:
            turn = ir.VectorType(I32, kind.width)([lane ^ half for lane in range(kind.width)])
            value = combine(builder, value, builder.shuffle_vector(value, value, turn))
            half //= 2
        first = builder.extract_element(value, I32(0))
        return context.cast(builder, first, kind.scalar, types.float64)

    return types.float64(kind), lower


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum over the lanes."""
    return _reduction(lambda b, x, y: b.fadd(x, y), value)


@intrinsic
def largest(_: Any, value: Any) -> Any:
    """The largest of the lanes."""
    return _reduction(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), value)


def _locate(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """A pointer to ``array[index]``, and which of the lanes from there lie within the row."""
    kind, index_kind = signature.args[:2]
    array, vector = context.make_array(kind)(context, builder, values[0]), vector_in(kind)
    assert vector is not None
    if isinstance(index_kind, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, values[1]), index_kind, strict=True)
    else:
        parts = zip([values[1]], [index_kind], strict=True)
    index = [context.cast(builder, part, part_kind, types.intp) for part, part_kind in parts]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    left = builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], index[-1])
    each = ir.VectorType(ir.IntType(vector.scalar.bitwidth), vector.width)(
        list(range(vector.width))
    )
    left = repeat(builder, builder.trunc(left, each.type.element), vector.width)
    return builder.bitcast(pointer, vector.llvm.as_pointer()), builder.icmp_signed("<", each, left)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The lanes from ``array[index]`` on, in a row that is padded to hold them."""
    if (vector := vector_in(array)) is None:
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, _ = _locate(context, builder, signature, values)
        return builder.load(pointer, align=4, typ=vector.llvm)

    return vector(array, index), lower


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes from ``array[index]`` on, in a row that is padded to hold them."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (wide,) = alike(context, builder, [value], values[2:], vector_in(array))
        builder.store(wide, _locate(context, builder, signature, values)[0], align=4)

    return (types.none(array, index, value), lower) if _fits(value, array) else None


@intrinsic
def read(_: Any, array: Any, index: Any) -> Any:
    """Like ``load`` for a row of any length: lanes past its end are zero."""
    if (vector := vector_in(array)) is None:
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, within = _locate(context, builder, signature, values)
        name = f"llvm.masked.load.{vector.suffix}.p0"
        return call(builder, name, vector.llvm, pointer, I32(4), within, vector.llvm(None))

    return vector(array, index), lower


@intrinsic
def write(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Like ``store`` for a row of any length: lanes past its end are left out."""
    if (vector := vector_in(array)) is None or not _fits(value, array):
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, within = _locate(context, builder, signature, values)
        (wide,) = alike(context, builder, [value], values[2:], vector)
        name = f"llvm.masked.store.{vector.suffix}.p0"
        call(builder, name, ir.VoidType(), wide, pointer, I32(4), within)

    return types.none(array, index, value), lower


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Begin to bring ``array[index]`` into the cache. It need not exist."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte = builder.bitcast(_locate(context, builder, signature, values)[0], cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), byte, I32(0), I32(3), I32(1))

    return types.none(array, index), lower


def _fits(value: Any, array: Any) -> bool:
    return vector_in(array) is not None and vector_of([value]) in (None, vector_in(array))


@intrinsic
def gather(_: Any, table: Any, positions: Any, run: Any) -> Any:
    """A tuple of ``run`` lanes: the entries of a flat table from each lane's position onwards."""
    if (vector := vector_in(table)) is None or not isinstance(run, types.IntegerLiteral):
        return None
    kind = types.UniTuple(vector, run.literal_value)

    # Each lane's run is one load. That beats the gather instruction, which many cores emulate.
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        index = builder.fptosi(values[1], ir.VectorType(I32, vector.width))
        twos = builder.bitcast(index, ir.VectorType(I64, vector.width // 2))  # fewer to extract
        whole, rows = ir.IntType(vector.scalar.bitwidth * kind.count), []
        for lane in range(vector.width):
            two = builder.extract_element(twos, I32(lane // 2))
            at = builder.lshr(two, I64(32)) if lane % 2 else builder.and_(two, I64(2**32 - 1))
            rows.append(builder.gep(data, [at]))
        if whole.width > 64 or kind.count == 1:
            entries = ([builder.gep(row, [I32(k)]) for row in rows] for k in range(kind.count))
            columns = [_loaded(builder, pointers, vector.llvm.element) for pointers in entries]
            return context.make_tuple(builder, kind, columns)
        # Two singles are loaded as one double, in an order that is quick to sort out.
        halves = []
        for half in range(2):
            pointers = [row for lane, row in enumerate(rows) if lane // 2 % 2 == half]
            halves.append(builder.bitcast(_loaded(builder, pointers, ir.DoubleType()), vector.llvm))
        picks = [
            lane // 4 * 4 + lane % 2 * 2 + lane // 2 % 2 * vector.width
            for lane in range(vector.width)
        ]
        columns = [
            builder.shuffle_vector(*halves, index.type([pick + k for pick in picks]))
            for k in range(2)
        ]
        return context.make_tuple(builder, kind, columns)

    return (kind(table, positions, run), lower) if positions == vector else None


def _loaded(builder: Any, pointers: list[Any], scalar: Any) -> Any:
    lanes = ir.VectorType(scalar, len(pointers))(ir.Undefined)
    for lane, pointer in enumerate(pointers):
        value = builder.load(builder.bitcast(pointer, scalar.as_pointer()), align=4, typ=scalar)
        lanes = builder.insert_element(lanes, value, I32(lane))
    return lanes


@intrinsic
def can_permute(_: Any) -> Any:
    """Whether the machine picks singles from two registers in one instruction."""
    return types.boolean(), lambda context, *_: ir.IntType(1)(int(has_avx512(context)))


@intrinsic
def permuted(_: Any, low: Any, high: Any, positions: Any) -> Any:
    """For each lane's position, modulo 32, that entry of two sets of singles. It gives ``low``
    for doubles, and unless the machine ``can_permute``."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if not (low == SINGLES and has_avx512(context)):
            return values[0]
        index = builder.fptosi(values[2], ir.VectorType(I32, SINGLE_WIDTH))
        name = "llvm.x86.avx512.vpermi2var.ps.512"
        return call(builder, name, SINGLES.llvm, values[0], index, values[1])

    return low(low, high, positions), lower
