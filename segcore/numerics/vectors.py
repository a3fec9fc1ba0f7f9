"""SIMD vectors for kernels: LANES numbers that are computed on as one.

`array[span(first)]` reads or writes LANES neighbours, with no check of bounds. Arithmetic,
comparisons, `abs` and NumPy's `sqrt`, `maximum` and `minimum` go lane by lane, and a number stands
for itself in every lane. LLVM splits a vector over as many registers as the processor needs. Such
code is faster than a loop that LLVM has to vectorise, and compiles sooner.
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


class VectorType(types.Type):
    """numba's type."""

    def __init__(self, lane: Any, width: int = LANES) -> None:
        self.lane, self.width = lane, width
        super().__init__(f"Vector({lane}, {width})")

    def of(self, lane: Any) -> "VectorType":
        return VectorType(lane, self.width)


class _Span(types.Type):
    pass


_SPAN, _FLOATS = _Span("Span"), VectorType(types.float64)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        lane = manager.lookup(kind.lane).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.width))


@register_model(_Span)
class _SpanModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Span) -> None:
        super().__init__(manager, kind, ir.IntType(64))


def _define(function: Any, typer: Callable[..., Any], build: Any, *patterns: Any) -> None:
    """Teach numba a function directly. An `overload` would be compiled for each use."""
    type_callable(function)(lambda _context: typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(build)


def builtin(typer: Callable[..., Any], *pattern: Any) -> Callable[[Any], Any]:
    """Makes a function for kernels out of one that builds its code."""

    def define(build: Any) -> Any:
        _define(build, typer, build, pattern)
        return build

    return define


def _common(*kinds: Any) -> VectorType | None:
    """The vector that these become together; None unless there is one among them."""
    vectors = [kind for kind in kinds if isinstance(kind, VectorType)]
    lanes, widths = [each.lane for each in vectors], {each.width for each in vectors}
    if len(widths) != 1 or not all(isinstance(kind, VectorType | types.Number) for kind in kinds):
        return None
    is_real = any(isinstance(kind, types.Float) for kind in (*kinds, *lanes))
    return vectors[0].of(types.float64 if is_real else max(set(lanes)))


def converted(context: Any, builder: Any, value: Any, kind: Any, target: VectorType) -> Any:
    wanted = context.get_value_type(target)
    if isinstance(kind, VectorType):
        return value if kind == target else builder.sitofp(value, wanted)
    lane = context.cast(builder, value, kind, target.lane)
    first = builder.insert_element(wanted(ir.Undefined), lane, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, target.width)(None))


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    pairs, target = zip(values, kinds, strict=True), _common(*kinds)
    assert target is not None
    return [converted(context, builder, value, kind, target) for value, kind in pairs]


def _binary(function: Any, on_floats: Any, on_integers: Any = None, result: Any = None) -> None:
    def operation_on(kind: Any) -> Any:
        return on_floats if kind.lane == types.float64 else on_integers

    def typer(left: Any, right: Any) -> Any:
        common = _common(left, right)
        return common.of(result or common.lane) if common and operation_on(common) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operation = operation_on(_common(*signature.args))
        return operation(builder, *_operands(context, builder, signature.args, values))

    pairs = (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)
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
_binary(operator.imul, ir.IRBuilder.fmul, ir.IRBuilder.mul)
_binary(operator.and_, None, ir.IRBuilder.and_)
_binary(operator.truediv, ir.IRBuilder.fdiv)
_binary(operator.lshift, None, ir.IRBuilder.shl)
_binary(operator.rshift, None, ir.IRBuilder.lshr)
_binary(operator.gt, partial(_compare, ">"), result=types.boolean)
_binary(operator.lt, partial(_compare, "<"), result=types.boolean)
_binary(operator.eq, partial(_compare, "=="), result=types.boolean)
_binary(np.maximum, partial(_choose, ">"))
_binary(np.minimum, partial(_choose, "<"))


def _unary(function: Any, instruction: str, result: Any = None) -> None:
    def typer(vector: Any) -> Any:
        return (result or vector) if isinstance(vector, VectorType) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, gives = values[0].type, context.get_value_type(signature.return_type)
        name = f"llvm.{instruction}.v{vector.count}{vector.element.intrinsic_name}"
        kind = ir.FunctionType(gives, [vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    _define(function, typer, build, [VectorType])


_unary(abs, "fabs")
_unary(np.sqrt, "sqrt")
_unary(any, "vector.reduce.or", types.boolean)


@builtin(lambda first: _SPAN, types.Integer)
def span(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """span(first) is the LANES positions from `first` on."""
    return context.cast(builder, values[0], signature.args[0], types.int64)


@builtin(lambda number: _FLOATS, types.Number)
def filled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """filled(number) has it in every lane."""
    return converted(context, builder, values[0], signature.args[0], _FLOATS)


def _type_of_choice(test: Any, yes: Any, no: Any) -> Any:
    if isinstance(yes, types.BaseTuple):
        return yes if yes == no else None
    return (
        test.of(types.float64)
        if isinstance(test, VectorType)
        else _common(yes, no) or types.float64
    )


@builtin(_type_of_choice, *[types.Any] * 3)
def where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """where(test, yes, no) chooses between floats, or lane by lane: in tuples of vectors too."""
    (test, *options), result = values, signature.return_type
    if isinstance(result, types.BaseTuple):
        pairs = zip(*(cgutils.unpack_tuple(builder, each) for each in options), strict=True)
        return context.make_tuple(builder, result, [builder.select(test, *pair) for pair in pairs])
    if isinstance(result, VectorType):
        pairs = zip(options, signature.args[1:], strict=True)
        options = [converted(context, builder, *pair, result) for pair in pairs]
    return builder.select(test, *options)


@builtin(lambda vector: types.float64, VectorType)
def total(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    """total(vector) sums by halves, so in the same order on every processor."""
    vector, width = values[0], values[0].type.count
    while width := width // 2:
        halves = (ir.VectorType(_INT, width)(list(range(at, at + width))) for at in (0, width))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in halves))
    return builder.extract_element(vector, _INT(0))


@builtin(lambda coefficients, x: x, types.UniTuple, types.Any)
def polynomial(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """polynomial(coefficients, x), from the constant up, of a float or a vector.

    Horner's rule runs on the even and the odd powers side by side, which halves the wait.
    """
    terms, x = cgutils.unpack_tuple(builder, values[0]), values[1]
    if isinstance(kind := signature.return_type, VectorType):
        terms = [converted(context, builder, term, types.float64, kind) for term in terms]
    square = builder.fmul(x, x)
    for power in range(len(terms) - 3, -1, -1):
        terms[power] = builder.fadd(builder.fmul(terms[power + 2], square), terms[power])
    return builder.fadd(builder.fmul(terms[1], x), terms[0])


def _bit_cast(lane: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    return builtin(lambda x: x.of(lane) if isinstance(x, VectorType) else lane, types.Any)(build)


to_bits, from_bits = _bit_cast(types.int64), _bit_cast(types.float64)
"""Between a float and the integer with the same bits, alone or in vectors."""


def _lanes_of(array: Any, index: Any) -> VectorType | None:
    """The type of array[span] or array[row, span]. Counts are read as signed, to subtract."""
    last = index.types[-1] if isinstance(index, types.Tuple) and index.types else index
    if last == _SPAN and (isinstance(array, types.CPointer) or getattr(array, "layout", "") == "C"):
        return VectorType(types.int32 if array.dtype == types.uint32 else array.dtype)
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
    return _lanes_of(array, _SPAN) if index == VectorType(types.int32) else None


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """array[vector] is one load if the indices are consecutive, and else one for each lane."""
    indices, kind = values[1], signature.args[1]
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    first = builder.extract_element(indices, _INT(0))
    offsets = builder.sub(indices, converted(context, builder, first, types.int32, kind))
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
_define(operator.setitem, _type_of_store, _store, *[(*place, VectorType) for place in _PLACES])
_define(operator.getitem, _type_of_gather, _gather, (types.Array, VectorType))
