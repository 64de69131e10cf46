"""Vectors of 32 numbers for numba kernels: 32 adjacent pixels, or as uint16 one bit each of 512.

They are LLVM's generic vectors, which it splits into whatever registers the processor has, so nothing
here is tied to an instruction set. Operators work as in numpy, with a scalar allowed on
the right, but `>>` is unsigned; a comparison gives a mask for `where`. Loads and stores check no bounds, and
index a C-contiguous array as if it were flat.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model

from .inlining import define

WIDTH = 32
Lanes = Any  # a vector or a mask; it exists only in compiled code

_I32 = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, dtype: Any, width: int = WIDTH) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")

    def of(self, dtype: Any) -> "_Vector":
        """As many lanes of another type."""
        return _Vector(dtype, self.width)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager[vector.dtype].get_value_type(), vector.width))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if kind == vector:
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, vector.width), None))


def _define(name: Any, signed: Any, floats: Any = None, unsigned: Any = None, compares: bool = False) -> None:
    """An operation on a vector and a vector or scalar, from how LLVM builds it for each kind of number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = signature.args
        build = floats if isinstance(left.dtype, types.Float) else signed
        if unsigned and left.dtype in types.unsigned_domain:
            build = unsigned
        return build(builder, values[0], _as_vector(context, builder, values[1], right, left))

    define(
        name, lambda left, right: (left.of(types.boolean) if compares else left)(left, right), emit, _Vector
    )


_Builder = ir.IRBuilder
for _symbol, *_builds in (
    (operator.add, _Builder.add, _Builder.fadd),
    (operator.sub, _Builder.sub, _Builder.fsub),
    (operator.mul, _Builder.mul, _Builder.fmul),
    (operator.truediv, None, _Builder.fdiv),
    (operator.and_, _Builder.and_),
    (operator.or_, _Builder.or_),
    (operator.xor, _Builder.xor),
    (operator.rshift, _Builder.lshr),
):
    _define(_symbol, *_builds)


def _comparison(sign: str) -> tuple[Any, Any, Any]:
    return (
        lambda builder, a, b: builder.icmp_signed(sign, a, b),
        lambda builder, a, b: builder.fcmp_ordered(sign, a, b),
        lambda builder, a, b: builder.icmp_unsigned(sign, a, b),
    )


def _picking(compare: Any) -> Any:
    return lambda builder, a, b: builder.select(compare(builder, a, b), a, b)


def minimum(left: Lanes, right: Lanes) -> Lanes:
    raise NotImplementedError("only for kernels")


def maximum(left: Lanes, right: Lanes) -> Lanes:
    raise NotImplementedError("only for kernels")


for _symbol, _sign in ((operator.eq, "=="), (operator.ne, "!="), (operator.gt, ">"), (operator.lt, "<")):
    _define(_symbol, *_comparison(_sign), compares=True)
_define(minimum, *map(_picking, _comparison("<")))
_define(maximum, *map(_picking, _comparison(">")))
define(
    operator.invert,
    lambda vector: vector(vector),
    lambda context, builder, _, values: builder.not_(values[0]),
    _Vector,
)


def _has_avx512(context: Any) -> bool:
    return "+avx512bw" in context.codegen().magic_tuple()[2]


def narrow_width() -> int:
    """The lanes of `load_narrow`: 32 where the registers have room, and otherwise 16. Kernels may ask too."""
    return WIDTH if _has_avx512(cpu_target.target_context) else WIDTH // 2


define(
    narrow_width, lambda: types.intp(), lambda context, *_: context.get_constant(types.intp, narrow_width())
)


def _as_mask(context: Any, builder: Any, word: Any, vector: _Vector) -> Any:
    """A mask from 32 bits, for choosing between such vectors."""
    if _has_avx512(context):  # it has registers for masks
        return builder.bitcast(word, context.get_value_type(vector.of(types.boolean)))
    # Elsewhere LLVM would take the word apart in scalar registers. Here each lane tests its own bit.
    bits = min(vector.dtype.bitwidth, 32)
    parts, words = 32 // bits, ir.VectorType(_I32, bits)
    lanes = ir.VectorType(ir.IntType(bits), WIDTH)
    copies = builder.shuffle_vector(
        builder.insert_element(words(ir.Undefined), word, _I32(0)), words(ir.Undefined), words(None)
    )
    # Each lane takes its part from a word nearby, since shuffles between the halves of a register are slow.
    order = [lane // parts * parts + lane // bits for lane in range(WIDTH)]
    spread = builder.shuffle_vector(
        builder.bitcast(copies, lanes), lanes(ir.Undefined), ir.VectorType(_I32, WIDTH)(order)
    )
    own = lanes([1 << lane % bits for lane in range(WIDTH)])
    return builder.icmp_unsigned("==", builder.and_(spread, own), own)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """As `numpy.where`. One side may be a scalar, and the mask an integer's bits, first lane lowest."""
    vector = chosen if isinstance(chosen, _Vector) else other

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = [_as_vector(context, builder, values[side], signature.args[side], vector) for side in (1, 2)]
        picks = values[0]
        if not isinstance(mask, _Vector):
            picks = _as_mask(context, builder, context.cast(builder, picks, mask, types.uint32), vector)
        return builder.select(picks, *sides)

    return vector(mask, chosen, other), emit


@intrinsic
def full_like(_: Any, vector: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[1], signature.args[1], vector)

    return vector(vector, number), emit


def _converter(dtype: Any) -> Any:
    """Floats go to integers by truncation and must fit; integers that do not fit wrap around."""

    @intrinsic
    def convert(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            source, target = vector.dtype, context.get_value_type(signature.return_type)
            if isinstance(source, types.Float):
                return builder.fptosi(values[0], target)
            if isinstance(dtype, types.Float):
                return (builder.sitofp if source.signed else builder.uitofp)(values[0], target)
            widen = builder.sext if source.signed else builder.zext
            return (widen if dtype.bitwidth > source.bitwidth else builder.trunc)(values[0], target)

        return vector.of(dtype)(vector), emit

    return convert


to_int16, to_int32, to_float32 = map(_converter, (types.int16, types.int32, types.float32))


@intrinsic
def to_exact_float(_: Any, vector: Any) -> Any:
    result = _Vector(types.float32 if vector.dtype.bitwidth <= 16 else types.float64)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return (builder.sitofp if vector.dtype.signed else builder.uitofp)(
            values[0], context.get_value_type(result)
        )

    return result(vector), emit


@intrinsic
def join(_: Any, low: Any, high: Any) -> Any:
    """Two vectors of 32-bit integers as the halves of 64-bit ones."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = ir.VectorType(_I32, 2 * WIDTH)([at // 2 + at % 2 * WIDTH for at in range(2 * WIDTH)])
        return builder.bitcast(
            builder.shuffle_vector(*values, order), context.get_value_type(signature.return_type)
        )

    return _Vector(types.uint64)(low, high), emit


@intrinsic
def split(_: Any, pairs: Any) -> Any:
    """The reverse of `join`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = builder.bitcast(values[0], ir.VectorType(_I32, 2 * WIDTH))
        orders = (ir.VectorType(_I32, WIDTH)(list(range(half, 2 * WIDTH, 2))) for half in range(2))
        halves = [builder.shuffle_vector(words, words, order) for order in orders]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_Vector(types.int32), 2)(pairs), emit


@intrinsic
def high_product(_: Any, left: Any, right: Any) -> Any:
    """The upper halves of the products of 16-bit lanes, taken as unsigned."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        words = ir.VectorType(_I32, right.width)
        product = builder.mul(*(builder.zext(value, words) for value in values))
        return builder.trunc(builder.lshr(product, words(16)), values[1].type)

    return right(left, right), emit


def _call(builder: Any, name: str, *floats: Any) -> Any:
    kind = ir.FunctionType(floats[0].type, [value.type for value in floats])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{floats[0].type.count}f32"),
        floats,
    )


@intrinsic
def floor(_: Any, vector: Any) -> Any:
    return vector(vector), lambda context, builder, _, values: _call(builder, "floor", values[0])


@intrinsic
def add_product(_: Any, total: Any, vector: Any, factor: Any) -> Any:
    """`total + vector * factor` in float32, as one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addend, *factors = (
            _as_vector(context, builder, *each, vector) for each in zip(values, signature.args, strict=True)
        )
        return _call(builder, "fmuladd", *factors, addend)

    return vector(total, vector, factor), emit


def _level_of_bytes(builder: Any, top: Any, bottom: Any) -> Any:
    """A factor a hair too large rounds halves up, and adding 2**23 leaves the result in the lowest byte."""
    words, floats = ir.VectorType(_I32, WIDTH // 4), ir.VectorType(ir.FloatType(), WIDTH // 4)
    result = words(0x4B000000)  # cancels the first part's 2**23; the shifts drop the others'
    for shift in range(0, 32, 8):
        a, b = (
            builder.sitofp(
                builder.and_(builder.lshr(builder.bitcast(value, words), words(shift)), words(255)), floats
            )
            for value in (top, bottom)
        )
        rounded = _call(builder, "fmuladd", builder.fdiv(a, b), floats(255.0001), floats(2.0**23))
        result = builder.xor(result, builder.shl(builder.bitcast(rounded, words), words(shift)))
    return builder.bitcast(result, top.type)


def _level_of_shorts(builder: Any, top: Any, bottom: Any) -> Any:
    words, floats = ir.VectorType(_I32, WIDTH // 2), ir.VectorType(ir.FloatType(), WIDTH // 2)

    def half(pick: Any, by: int) -> Any:
        parts = (pick(builder.bitcast(value, words), words(by)) for value in (top, bottom))
        return _level_through(builder, floats, *parts)

    even, odd = half(builder.and_, 0xFFFF), half(builder.lshr, 16)
    return builder.bitcast(builder.or_(even, builder.shl(odd, words(16))), top.type)


def _level_of_words(builder: Any, top: Any, bottom: Any) -> Any:
    return _level_through(builder, ir.VectorType(ir.DoubleType(), WIDTH), top, bottom)


def _level_through(builder: Any, floats: Any, top: Any, bottom: Any) -> Any:
    scaled = builder.fmul(builder.sitofp(top, floats), floats(255))
    return builder.fptosi(
        builder.fadd(builder.fdiv(scaled, builder.sitofp(bottom, floats)), floats(0.5)), top.type
    )


@intrinsic
def level(_: Any, top: Any, bottom: Any) -> Any:
    """`floor(255 top / bottom + 1/2)` for `0 <= top <= bottom`.

    It is exact: in floats at least twice as wide as the integers, the rounding error is less than the least
    distance, `1 / (2 bottom)`, of a quotient from a half. Narrow lanes are taken apart within their 32-bit
    words, since that takes no shuffle.
    """
    build = {8: _level_of_bytes, 16: _level_of_shorts, 32: _level_of_words}[top.dtype.bitwidth]
    return top(top, bottom), lambda context, builder, _, values: build(builder, *values)


@intrinsic
def item_size(_: Any, array: Any) -> Any:
    """`array.itemsize` as a constant. Numba reads it at run time, so what follows from it is not folded."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, array.dtype.bitwidth // 8)


def item_pointer(context: Any, builder: Any, kinds: Any, values: Any, pointee: Any) -> Any:
    """Where an item lies. `kinds` and `values` begin with those of the array and the index."""
    array, index = kinds[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    element = builder.gep(data, [context.cast(builder, values[1], index, types.intp)])
    return builder.bitcast(element, pointee.as_pointer())


def _loader(vector_of: Any) -> Any:
    @intrinsic
    def loader(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = context.get_value_type(signature.return_type)
            return builder.load(
                item_pointer(context, builder, signature.args, values, vector), align=1, typ=vector
            )

        return vector_of(array)(array, index), emit

    return loader


load = _loader(lambda array: _Vector(array.dtype))
#: For long calculations in floats, where vectors of 32 would not all stay in the registers.
load_narrow = _loader(lambda array: _Vector(array.dtype, narrow_width()))
load_bits = _loader(lambda array: _Vector(types.uint16))  # 512 bits


@intrinsic
def load_item(_: Any, array: Any, index: Any) -> Any:
    """One plain number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = context.get_data_type(array.dtype)
        return builder.load(item_pointer(context, builder, signature.args, values, item), typ=item)

    return array.dtype(array, index), emit


@intrinsic
def load_word(_: Any, array: Any, index: Any) -> Any:
    """The 32 bits that start at that item, as a plain integer."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(item_pointer(context, builder, signature.args, values, _I32), align=1, typ=_I32)

    return types.uint32(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Floats are rounded to the array's type. Integers go as they are, but into uint8 as their low byte."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        value, items = values[2], context.get_value_type(vector.of(array.dtype))
        if isinstance(vector.dtype, types.Float):
            value = builder.fptrunc(value, items)
        elif array.dtype == types.uint8:
            value = builder.trunc(value, items)
        builder.store(value, item_pointer(context, builder, signature.args, values, value.type), align=1)

    return types.none(array, index, vector), emit


@intrinsic
def to_bits(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.width)), _I32)

    return types.uint32(mask), emit


@intrinsic
def load_row(_: Any, table: Any, index: Any, like: Any) -> Any:
    """As many narrow vectors as the tuple `like` has items, each 32 items after the one before."""
    result = types.UniTuple(_Vector(table.dtype, narrow_width()), len(like))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, vector = context.get_value_type(_Vector(table.dtype)), context.get_value_type(result.dtype)
        first = item_pointer(context, builder, signature.args, values, whole)
        places = [builder.gep(first, [_I32(item)], source_etype=whole) for item in range(len(like))]
        rows = [builder.load(builder.bitcast(at, vector.as_pointer()), align=1, typ=vector) for at in places]
        return context.make_tuple(builder, result, rows)

    return result(table, index, like), emit


@intrinsic
def copy(_: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """Copy `count` items. Offsets count items from each array's first, so they may follow any strides."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        byte = ir.IntType(8)
        ends = [item_pointer(context, builder, signature.args[at:], values[at:], byte) for at in (0, 2)]
        cgutils.raw_memcpy(builder, *ends, values[4], target.dtype.bitwidth // 8)

    return types.none(target, to, source, start, types.intp), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start fetching that item's cache line. An index out of bounds is harmless."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = item_pointer(context, builder, signature.args, values, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # for reading, keep close, data

    return types.none(array, index), emit
