"""Any segment model behind two function pointers, so that the recursions are compiled only once.

A model's own code is then two short loops, which compile in a fraction of the time.
"""

# numba passes each intrinsic its context.
# mypy: disable-error-code="call-arg"

import zlib
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import callback, inner, lean_kernel
from segcore.partition.models.base import LANES, Model, log_evidence, moments

_MOST_WORDS = 256
_ADDRESSES: dict[int, tuple[int, ...]] = {}


class Scorer(NamedTuple):
    """It borrows the model's arrays, so the model must outlive it."""

    size: int
    model: NDArray[np.int64]
    """The model as compiled code holds it."""
    evidences: int
    moments: int
    """The addresses of the two loops for its type."""


def scorer_of(model: Model) -> Scorer:
    words = np.empty(_MOST_WORDS, np.int64)
    # `numba.typeof` would take longer than a pass over a short trace.
    if (token := _pack(model, words)) not in _ADDRESSES:
        _ADDRESSES[token] = _addresses(numba.typeof(model))
    return Scorer(model.size, words, *_ADDRESSES[token])


@inner
def log_evidences(scorer: Scorer, start: int, first_end: int, out: Floats) -> None:
    """out[lane] = the log evidence of the segment from `start` to `first_end + lane`."""
    _call(scorer.evidences, scorer.model.ctypes.data, start, first_end, out.ctypes.data, out.size)


@inner
def level_moments(scorer: Scorer, start: int, first_end: int, out: Floats, lanes: int) -> None:
    """Likewise E[level] in row 0 of `out`, and E[level²] in row 1. Rows are LANES long."""
    _call(scorer.moments, scorer.model.ctypes.data, start, first_end, out.ctypes.data, lanes)


def _addresses(model_type: Any) -> tuple[int, ...]:
    whole, numbers = types.int64, types.CPointer(types.float64)
    signature = whole(types.CPointer(model_type), whole, whole, numbers, whole)
    loops: tuple[Any, ...] = (_evidences, _moments)
    compiled = (types.CompileResultWAP(loop.get_compile_result(signature)) for loop in loops)
    return tuple(each.__wrapper_address__() for each in compiled)


@callback
def _evidences(pointer: Any, start: int, first_end: int, out: Any, lanes: int) -> int:
    # Unsigned indices spare the test for negative ones, which would break up the loads.
    model: Any = _load(pointer)
    origin, first = np.uint64(start), np.uint64(first_end)
    scores: Any = _on_stack()
    if model.complete:  # The loop is written twice so that this one reads its tables in order.
        for lane in range(lanes):
            scores[lane] = log_evidence(model, origin, first + np.uint64(lane))
    else:
        for lane in range(lanes):
            scores[lane] = log_evidence(model, origin, first + np.uint64(lane))
    for lane in range(lanes):
        out[lane] = scores[lane]
    return 0


@callback
def _moments(pointer: Any, start: int, first_end: int, out: Any, lanes: int) -> int:
    model: Any = _load(pointer)
    origin, first = np.uint64(start), np.uint64(first_end)
    for lane in range(lanes):
        out[lane], out[LANES + lane] = moments(model, origin, first + np.uint64(lane))
    return 0


@lean_kernel
def _pack(model: Model, words: Any) -> int:
    """Returns a number that stands for the model's type."""
    return _store(words.ctypes.data, model)


@intrinsic
def _store(_context: Any, address: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = context.get_data_type(value)
        assert context.get_abi_sizeof(kind) <= 8 * _MOST_WORDS
        context.pack_value(
            builder, value, arguments[1], builder.inttoptr(arguments[0], kind.as_pointer())
        )
        return context.get_constant(types.int64, zlib.crc32(str(value).encode()))

    return types.int64(address, value), build


@intrinsic
def _load(_context: Any, pointer: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return context.unpack_value(builder, pointer.dtype, arguments[0])

    return pointer.dtype(pointer), build


@intrinsic
def _call(
    _context: Any, function: Any, model: Any, start: Any, end: Any, out: Any, lanes: Any
) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        whole = ir.IntType(64)
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(whole, [whole] * 5).as_pointer())
        return builder.call(pointer, arguments[1:])

    return types.int64(*[types.int64] * 6), build


@intrinsic
def _on_stack(_context: Any) -> Any:
    """LANES numbers that LLVM knows overlap no table of the model, so that it vectorises."""

    def build(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=LANES)

    return types.CPointer(types.float64)(), build
