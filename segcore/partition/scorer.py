"""Any segment model behind function pointers, so that the recursions are compiled only once.

A model's own code is then three short loops, which compile in a fraction of the time.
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

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import callback, inner, lean_kernel
from segcore.numerics.fastmath import IMPOSSIBLE
from segcore.numerics.vectors import LANES, filled, span
from segcore.partition.models.base import Model, log_evidence, moments

_MOST_WORDS = 256
_ADDRESSES: dict[int, tuple[int, ...]] = {}


class Scorer(NamedTuple):
    """It borrows the model's arrays, so the model must outlive it."""

    size: int
    model: NDArray[np.int64]
    """The model as compiled code holds it."""
    rows: int
    moments: int
    column: int
    """The addresses of the three loops for its type."""


def scorer_of(model: Model) -> Scorer:
    words = np.empty(_MOST_WORDS, np.int64)
    # `numba.typeof` would take longer than a pass over a short trace.
    if (token := _pack(model, words)) not in _ADDRESSES:
        _ADDRESSES[token] = _addresses(numba.typeof(model))
    return Scorer(model.size, words, *_ADDRESSES[token])


def score_segments(model: Model, starts: Ints, ends: Ints) -> Floats:
    """As `model.log_evidence`, but compiled."""
    out = np.empty(starts.size)
    _score_segments(scorer_of(model), starts, ends, out)
    return out


@lean_kernel
def _score_segments(scorer: Scorer, starts: Ints, ends: Ints, out: Floats) -> None:
    for slot in range(out.size):
        log_evidences(scorer, starts, slot, slot + 1, ends[slot], out)


@inner
def score_rows(
    scorer: Scorer, starts: Ints, count: int, origin: int, log_length: Floats, rows: Floats
) -> None:
    """rows[slot, lane] = log evidence + log prior of the segment from starts[slot] to lane's end.

    The ends follow `origin`. The starts ascend, and `rows` has one row to spare.
    """
    _call(scorer.rows, scorer.model, starts, count, origin, log_length, rows)


@inner
def level_moments(scorer: Scorer, start: int, origin: int, levels: Floats, squares: Floats) -> None:
    """Likewise E[level] and E[level²] for one start. Lanes up to the start are left as they are."""
    _call(scorer.moments, scorer.model, start, origin, levels, squares)


@inner
def log_evidences(
    scorer: Scorer, starts: Ints, first: int, last: int, end: int, out: Floats
) -> None:
    """out[slot] = the log evidence from starts[slot] to `end`, for the slots first:last."""
    _call(scorer.column, scorer.model, starts, first, last, end, out)


def _addresses(model_type: Any) -> tuple[int, ...]:
    model, whole = types.CPointer(model_type), types.int64
    wholes, floats = types.CPointer(whole), types.CPointer(types.float64)
    loops: dict[Any, Any] = {
        _rows: whole(model, wholes, whole, whole, floats, floats),
        _moments: whole(model, whole, whole, floats, floats),
        _column: whole(model, wholes, whole, whole, whole, floats),
    }
    compiled = (loop.get_compile_result(signature) for loop, signature in loops.items())
    return tuple(types.CompileResultWAP(each).__wrapper_address__() for each in compiled)


@callback
def _rows(pointer: Any, starts: Any, count: int, origin: int, log_length: Any, out: Any) -> int:
    model: Any = _load(pointer)
    for slot in range(count):
        start, first_end, place = starts[slot], origin + 1, slot * LANES
        if start > origin:
            # The row runs over into the first lanes of the next, whose start is later still.
            out[span(place)] = filled(IMPOSSIBLE)
            first_end, place = start + 1, place + start - origin
        evidence = log_evidence(model, np.uint64(start), span(first_end))
        out[span(place)] = evidence + log_length[span(first_end - start)]
    return 0


@callback
def _moments(pointer: Any, start: int, origin: int, levels: Any, squares: Any) -> int:
    skipped = start - origin if start > origin else 0
    found = moments(_load(pointer), np.uint64(start), span(origin + 1 + skipped))
    levels[span(skipped)], squares[span(skipped)] = found
    return 0


@callback
def _column(pointer: Any, starts: Any, first: int, last: int, end: int, out: Any) -> int:
    model: Any = _load(pointer)
    for slot in range(first, last):
        # Unsigned indices spare the test for negative ones.
        out[slot] = log_evidence(model, np.uint64(starts[slot]), np.uint64(end))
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
def _call(_context: Any, function: Any, *kinds: Any) -> Any:
    """Call an address with whole numbers and arrays, each array as a pointer to its data."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(kinds, cgutils.unpack_tuple(builder, arguments[1]), strict=True)
        ]
        callee = ir.FunctionType(ir.IntType(64), [value.type for value in values])
        return builder.call(builder.inttoptr(arguments[0], callee.as_pointer()), values)

    return types.int64(function, types.StarArgTuple.from_types(kinds)), build
