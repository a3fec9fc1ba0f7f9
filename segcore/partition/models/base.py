"""What the recursions ask of a model, and the running totals that let it answer at once.

A model is a NamedTuple whose methods are plain arithmetic. Kernels compile them for LANES ends
at once, so tables run that far past the trace; from Python the same code takes arrays. So they
may use only what `numerics.vectors` and `numerics.fastmath` offer, and `end` only as an index.
"""

from typing import Any, Protocol

import numpy as np
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import INLINE_OPTIONS, lean_kernel
from segcore.numerics.vectors import LANES

Index = Any
"""Inside a kernel one position, or for `end` a span of them; outside, an array."""


class Model(Protocol):
    @property
    def size(self) -> int:
        """Number of points, observed or not."""

    @property
    def centre(self) -> float:
        """A level is centre + scale × its value in the model's own units."""

    @property
    def scale(self) -> float: ...

    @property
    def log_constant(self) -> float:
        """The part of the log evidence that is the same for every segmentation."""

    def log_evidence(self, start: Index, end: Index) -> Any:
        """log P(y[start:end] | one segment), without its share of `log_constant`."""

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        """Posterior E[level] and E[level²]."""


def log_evidence(self: Model, start: Index, end: Index) -> Any:
    return self.log_evidence(start, end)


def moments(self: Model, start: Index, end: Index) -> tuple[Any, ...]:
    return self.moments(start, end)


@overload(log_evidence, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_log_evidence(self: Any, start: Any, end: Any) -> Any:
    return self.instance_class.log_evidence


@overload(moments, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_moments(self: Any, start: Any, end: Any) -> Any:
    return self.instance_class.moments


formula = register_jitable(**INLINE_OPTIONS)
"""Marks arithmetic that the methods of a model share."""


def running_total(terms: Floats) -> Floats:
    """Cumulative sums in row 0 and their rounding errors in row 1 (Knuth's two-sum).

    Plain sums of squares would cancel on a long staircase whose range dwarfs its noise.
    """
    totals = np.zeros((2, terms.size + 1 + LANES))
    _accumulate(terms, totals)
    return totals


@lean_kernel
def _accumulate(terms: Floats, totals: Floats) -> None:
    total = error = 0.0
    for index in range(terms.size + LANES):
        term = terms[index] if index < terms.size else 0.0
        updated = total + term
        absorbed = updated - total
        error += (total - (updated - absorbed)) + (term - absorbed)
        total = updated
        totals[0, index + 1] = total
        totals[1, index + 1] = error


@formula
def between(totals: Floats, start: Index, end: Index) -> Any:
    """The sum of the terms from `start` up to `end`."""
    return (totals[0, end] - totals[0, start]) + (totals[1, end] - totals[1, start])


@formula
def observed_between(model: Any, start: Index, end: Index) -> Any:
    return model.counts[end] - model.counts[start]


def running_count(values: Floats) -> NDArray[np.uint32]:
    """How many points are observed before each position."""
    observed = np.pad(~np.isnan(values), (1, LANES))
    return np.cumsum(observed, dtype=np.uint32)
