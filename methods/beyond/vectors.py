"""Arithmetic on 32 adjacent pixels at once, floats included, as LLVM's generic vectors.

`kernels.lanes` is the bitwise counterpart that the segmenting methods use. Here operators work as in numpy,
with a scalar allowed on the right, and a comparison gives a mask. Loads and stores check no bounds, and
index a C-contiguous array as if it were flat.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_jitable, register_model

WIDTH = 32
Vector = Any  # it exists only in compiled code

#: For helpers of kernels. They cannot allocate: counting references would cost more than their work.
inlined = register_jitable(forceinline=True, error_model="numpy", _nrt=False)

_I32 = ir.IntType(32)


class _Pixels(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Pixels({dtype})")


@register_model(_Pixels)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Pixels) -> None:
        super().__init__(manager, kind, ir.VectorType(manager[kind.dtype].get_value_type(), WIDTH))


_MASK, _FLOATS = _Pixels(types.boolean), _Pixels(types.float32)


def _broadcast(context: Any, builder: Any, values: Any, kinds: Any) -> list[Any]:
    """The values with any scalar repeated to match the vector among them."""
    like = next(kind for kind in kinds if isinstance(kind, _Pixels))
    empty, first = context.get_value_type(like)(ir.Undefined), ir.VectorType(_I32, WIDTH)(None)

    def repeated(value: Any, kind: Any) -> Any:
        single = builder.insert_element(empty, context.cast(builder, value, kind, like.dtype), _I32(0))
        return builder.shuffle_vector(single, empty, first)

    return [
        value if kind == like else repeated(value, kind) for value, kind in zip(values, kinds, strict=True)
    ]


def _pairwise(build: Callable[..., Any], result: _Pixels | None = None) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            sides = _broadcast(context, builder, values, signature.args)
            return build(builder, isinstance(left.dtype, types.Float), *sides)

        return (result or left)(left, right), emit

    return operation


def _arithmetic(name: str) -> Any:
    return _pairwise(lambda builder, real, a, b: getattr(builder, "f" * real + name)(a, b))


def _compare(builder: Any, real: bool, sign: str, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(sign, a, b) if real else builder.icmp_signed(sign, a, b)


def _bind(symbol: Any, operation: Any) -> None:
    def implementation(left, right):  # type: ignore[no-untyped-def]  # numba wants equal signatures
        return operation(left, right)

    overload(symbol, jit_options={"forceinline": True})(
        lambda left, right: implementation if isinstance(left, _Pixels) else None
    )


for _name in ("add", "sub", "mul"):
    _bind(getattr(operator, _name), _arithmetic(_name))
_bind(operator.truediv, _arithmetic("div"))
_bind(operator.eq, _pairwise(lambda builder, real, a, b: _compare(builder, real, "==", a, b), _MASK))
_bind(operator.lt, _pairwise(lambda builder, real, a, b: _compare(builder, real, "<", a, b), _MASK))

minimum = _pairwise(lambda builder, real, a, b: builder.select(_compare(builder, real, "<", a, b), a, b))
maximum = _pairwise(lambda builder, real, a, b: builder.select(_compare(builder, real, ">", a, b), a, b))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`mask` is a mask, or 32 bits of an integer with the first pixel's lowest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        picks = values[0]
        if mask != _MASK:
            bits = context.cast(builder, picks, mask, types.uint32)
            picks = builder.bitcast(bits, context.get_value_type(_MASK))
        return builder.select(picks, *_broadcast(context, builder, values[1:], signature.args[1:]))

    return (chosen if isinstance(chosen, _Pixels) else other)(mask, chosen, other), emit


@intrinsic
def bits_of(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], _I32), ir.IntType(64))

    return types.int64(mask), emit


def _converter(result: _Pixels, instruction: str) -> Any:
    @intrinsic
    def convert(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return getattr(builder, instruction)(values[0], context.get_value_type(result))

        return result(vector), emit

    return convert


to_float32, to_int32 = _converter(_FLOATS, "sitofp"), _converter(_Pixels(types.int32), "fptosi")


@intrinsic
def floor(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.floor.v{WIDTH}f32"), values
        )

    return _FLOATS(_FLOATS), emit


@intrinsic
def add_product(_: Any, total: Any, vector: Any, factor: Any) -> Any:
    """`total + vector * factor` in floats, as one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addend, left, right = _broadcast(context, builder, values, signature.args)
        kind = ir.FunctionType(left.type, [left.type] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f32")
        return builder.call(fused, [left, right, addend])

    return _FLOATS(total, vector, factor), emit


def aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Empty float32 that starts on a cache line: a vector that straddles two takes twice as long to load."""
    size = math.prod(shape)
    room = np.empty(size + 16, np.float32)
    start = -room.ctypes.data % 64 // 4
    return room[start : start + size].reshape(shape)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args[:2]
    items = context.make_array(array)(context, builder, values[0]).data
    item = builder.gep(items, [context.cast(builder, values[1], index, types.intp)])
    return builder.bitcast(item, context.get_value_type(_Pixels(array.dtype)).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, values), align=1, typ=kind)

    return _Pixels(array.dtype)(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=1)

    return (types.none(array, index, vector), emit) if vector == _Pixels(array.dtype) else None
