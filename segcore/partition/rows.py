"""The vectorised inner loops of the recursions, each over one row of log weights."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, reduction
from segcore.numerics.fastmath import IMPOSSIBLE
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import LANES, Model, log_evidence

TIE = 1e-7
"""A margin in log weight, so that rounding never chooses between equally good paths."""


@intrinsic
def _stack_row(_context: Any) -> Any:
    """LANES numbers on the stack.

    LLVM knows that they overlap no table of the model, so it vectorises the scattered look-ups
    that missing points cause.
    """

    def build(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=LANES)

    return types.CPointer(types.float64)(), build


@inner
def _score_lanes(
    model: Model, prior: LengthPrior, start: Any, first_end: Any, scores: Any, lanes: int
) -> None:
    for lane in range(lanes):
        end = first_end + np.uint64(lane)
        scores[lane] = log_evidence(model, start, end) + prior.log_length[end - start]


@inner
def score_row(model: Model, prior: LengthPrior, start: int, first_end: int, row: Floats) -> None:
    """row[lane] = log evidence + log prior of the segment from `start` to `first_end + lane`."""
    # Unsigned indices spare the test for negative ones, which would break up the loads.
    origin, first = np.uint64(start), np.uint64(first_end)
    if model.complete:
        _score_lanes(model, prior, origin, first, row, row.size)
    else:
        scores: Floats = _stack_row()  # type: ignore[call-arg]  # numba passes the context
        _score_lanes(model, prior, origin, first, scores, row.size)
        for lane in range(row.size):
            row[lane] = scores[lane]
    last = model.size - first_end
    if last < row.size:
        row[last] = log_evidence(model, origin, np.uint64(model.size))
        row[last] += prior.log_last[model.size - start]
        for lane in range(last + 1, row.size):
            row[lane] = IMPOSSIBLE


@reduction
def largest(row: Floats, width: int) -> float:
    peak = IMPOSSIBLE
    for lane in range(width):
        peak = row[lane] if row[lane] > peak else peak
    return peak


@inner
def raise_peak(peak: Floats, row: Floats, weight: float, width: int) -> None:
    """The first half of log-sum-exp."""
    for lane in range(width):
        score = weight + row[lane]
        peak[lane] = score if score > peak[lane] else peak[lane]


@inner
def keep_best(
    best: Floats, previous: Any, row: Floats, weight: float, start: int, width: int, margin: float
) -> None:
    """The Viterbi step: `start` takes the lanes that it improves by more than `margin`."""
    for lane in range(width):
        score, known, before = weight + row[lane], best[lane], previous[lane]
        better = score > known + margin
        best[lane] = score if better else known
        previous[lane] = before + (start - before) * better
