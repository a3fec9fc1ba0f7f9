"""SIMD vectors for kernels: LANES numbers that are computed on as one.

`array[span(first)]` reads or writes LANES neighbours, with no check of bounds. Arithmetic,
comparisons, `np.maximum` and `np.minimum` go lane by lane, and a number stands for itself in every
lane. LLVM splits a vector over as many registers as the processor needs. Such code is faster than a
loop that LLVM has to vectorise, and compiles sooner.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from segcore.numerics.arrays import Floats

LANES = 32

Vector = Any
"""Exists only inside a kernel."""

_INT = ir.IntType(32)


def aligned(rows: int) -> Floats:
    """Zeros, LANES to a row. Each row begins a cache line, so that it is read in fewer steps."""
    store = np.zeros(rows * LANES + 8)
    first = -store.ctypes.data // 8 % 8
    return store[first : first + rows * LANES].reshape(rows, LANES)


class _Vector(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        super().__init__(f"Vector({lane})")


class _Span(types.Type):
    pass


_SPAN, _FLOATS, _MASK = _Span("Span"), _Vector(types.float64), _Vector(types.boolean)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        lane = manager.lookup(kind.lane).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, LANES))


@register_model(_Span)
class _SpanModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Span) -> None:
        super().__init__(manager, kind, ir.IntType(64))


def _define(function: Any, typer: Callable[..., Any], build: Any, *patterns: Any) -> None:
    """Teach numba a function directly. An `overload` would be compiled for each use."""
    type_callable(function)(lambda _context: typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(build)


def _builtin(typer: Callable[..., Any], *pattern: Any) -> Callable[[Any], Any]:
    """Makes a function for kernels out of one that builds its code."""

    def define(build: Any) -> Any:
        _define(build, typer, build, pattern)
        return build

    return define


def _common(*kinds: Any) -> _Vector | None:
    """The vector that these become together; None unless there is one among them."""
    lanes = [kind.lane for kind in kinds if isinstance(kind, _Vector)]
    if not lanes or not all(isinstance(kind, _Vector | types.Number) for kind in kinds):
        return None
    is_real = any(isinstance(kind, types.Float) for kind in (*kinds, *lanes))
    return _FLOATS if is_real else _Vector(max(lanes))


def _convert(context: Any, builder: Any, value: Any, kind: Any, target: _Vector) -> Any:
    wanted = context.get_value_type(target)
    if isinstance(kind, _Vector):
        return value if kind == target else builder.sitofp(value, wanted)
    lane = context.cast(builder, value, kind, target.lane)
    first = builder.insert_element(wanted(ir.Undefined), lane, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    pairs, target = zip(values, kinds, strict=True), _common(*kinds)
    assert target is not None
    return [_convert(context, builder, value, kind, target) for value, kind in pairs]


def _binary(function: Any, on_floats: Any, on_integers: Any = None, result: Any = None) -> None:
    def typer(left: Any, right: Any) -> Any:
        common = _common(left, right)
        return (result or common) if common == _FLOATS or (common and on_integers) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operation = on_floats if _common(*signature.args) == _FLOATS else on_integers
        return operation(builder, *_operands(context, builder, signature.args, values))

    pairs = (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)
    _define(function, typer, build, *pairs)


def _compare(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(relation, left, right)


def _choose(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(_compare(relation, builder, left, right), left, right)


_binary(operator.add, ir.IRBuilder.fadd, ir.IRBuilder.add)
_binary(operator.iadd, ir.IRBuilder.fadd, ir.IRBuilder.add)
_binary(operator.sub, ir.IRBuilder.fsub, ir.IRBuilder.sub)
_binary(operator.isub, ir.IRBuilder.fsub, ir.IRBuilder.sub)
_binary(operator.mul, ir.IRBuilder.fmul, ir.IRBuilder.mul)
_binary(operator.truediv, ir.IRBuilder.fdiv)
_binary(operator.lshift, None, ir.IRBuilder.shl)
_binary(operator.rshift, None, ir.IRBuilder.lshr)
_binary(operator.gt, partial(_compare, ">"), result=_MASK)
_binary(operator.lt, partial(_compare, "<"), result=_MASK)
_binary(np.maximum, partial(_choose, ">"))
_binary(np.minimum, partial(_choose, "<"))


@_builtin(lambda first: _SPAN, types.Integer)
def span(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """span(first) is the LANES positions from `first` on."""
    return context.cast(builder, values[0], signature.args[0], types.int64)


@_builtin(lambda number: _FLOATS, types.Number)
def filled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """filled(number) has it in every lane."""
    return _convert(context, builder, values[0], signature.args[0], _FLOATS)


@_builtin(lambda test, yes, no: _common(yes, no) or types.float64, *[types.Any] * 3)
def where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """where(test, yes, no) chooses lane by lane, or between two floats."""
    if _common(*signature.args[1:]):
        values = values[0], *_operands(context, builder, signature.args[1:], values[1:])
    return builder.select(*values)


@_builtin(lambda vector: types.float64, _Vector)
def total(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    """total(vector) sums by halves, so in the same order on every processor."""
    vector, width = values[0], LANES
    while width := width // 2:
        halves = (ir.VectorType(_INT, width)(list(range(at, at + width))) for at in (0, width))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in halves))
    return builder.extract_element(vector, _INT(0))


@_builtin(lambda coefficients, x: x, types.UniTuple, types.Any)
def polynomial(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """polynomial(coefficients, x), from the constant up, of a float or a vector.

    Horner's rule runs on the even and the odd powers side by side, which halves the wait.
    """
    terms, x = cgutils.unpack_tuple(builder, values[0]), values[1]
    if signature.return_type == _FLOATS:
        terms = [_convert(context, builder, term, types.float64, _FLOATS) for term in terms]
    square = builder.fmul(x, x)
    for power in range(len(terms) - 3, -1, -1):
        terms[power] = builder.fadd(builder.fmul(terms[power + 2], square), terms[power])
    return builder.fadd(builder.fmul(terms[1], x), terms[0])


def _bit_cast(lane: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    return _builtin(lambda x: _Vector(lane) if isinstance(x, _Vector) else lane, types.Any)(build)


to_bits, from_bits = _bit_cast(types.int64), _bit_cast(types.float64)
"""Between a float and the integer with the same bits, alone or in vectors."""


def _lanes_of(array: Any, index: Any) -> _Vector | None:
    """The type of array[span] or array[row, span]. Counts are read as signed, to subtract."""
    last = index.types[-1] if isinstance(index, types.Tuple) and index.types else index
    if last == _SPAN and (isinstance(array, types.CPointer) or getattr(array, "layout", "") == "C"):
        return _Vector(types.int32 if array.dtype == types.uint32 else array.dtype)
    return None


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    indices = [values[1]] if kinds[1] == _SPAN else cgutils.unpack_tuple(builder, values[1])
    if isinstance(kinds[0], types.CPointer):
        first = builder.gep(values[0], indices)
    else:
        array = context.make_array(kinds[0])(context, builder, values[0])
        first = cgutils.get_item_pointer(context, builder, kinds[0], array, indices)
    return builder.bitcast(first, context.get_value_type(_lanes_of(*kinds[:2])).as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args, values), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature.args, values), align=4)
    return context.get_dummy_value()


def _type_of_store(array: Any, index: Any, value: Any) -> Any:
    return types.none if value == _lanes_of(array, index) else None


def _type_of_gather(array: Any, index: Any) -> Any:
    return _lanes_of(array, _SPAN) if index == _Vector(types.int32) else None


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """array[vector] is one load if the indices are consecutive, and else one for each lane."""
    indices, kind = values[1], signature.args[1]
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    first = builder.extract_element(indices, _INT(0))
    offsets = builder.sub(indices, _convert(context, builder, first, types.int32, kind))
    strays = builder.icmp_signed("!=", offsets, indices.type(list(range(LANES))))
    found = cgutils.alloca_once(builder, data.type.pointee, size=LANES)
    source = cgutils.alloca_once_value(builder, builder.gep(data, [first]))
    any_stray = cgutils.is_not_null(builder, builder.bitcast(strays, ir.IntType(LANES)))
    with builder.if_then(any_stray, likely=False):
        for lane in map(_INT, range(LANES)):
            entry = builder.gep(data, [builder.extract_element(indices, lane)])
            builder.store(builder.load(entry), builder.gep(found, [lane]))
        builder.store(found, source)
    wanted = context.get_value_type(signature.return_type).as_pointer()
    return builder.load(builder.bitcast(builder.load(source), wanted), align=4)


_PLACES = (
    (types.CPointer, _Span),
    (types.Array, _Span),
    (types.Array, types.Tuple((types.intp, _SPAN))),
)
_define(operator.getitem, _lanes_of, _load, *_PLACES)
_define(operator.setitem, _type_of_store, _store, *[(*place, _Vector) for place in _PLACES])
_define(operator.getitem, _type_of_gather, _gather, (types.Array, _Vector))
