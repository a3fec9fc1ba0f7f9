"""How far along the least-squares path to look for the peak of a criterion.

The highest value of all is wrong, since the criteria rise again once most points are breaks. The
first peak is wrong too, since a pulse needs two breaks and so the curve zigzags.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from segcore.methods.bic import segment_means
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.partition.least_squares import LeastSquares

MOST_CELLS = 10_000_000
"""Points × counts, up to which every count is tried."""
_PATIENCE = 20
"""Counts tried beyond 1.5 times the peak so far, to get past the zigzag."""
_LENIENT = 0.8
"""The share of Schwarz's penalty that bounds the number of steps from above."""
_PENALTY_RATIO = 1.5
"""Between the rungs of the coarse search, which bisection then refines."""


@dataclass
class Search:
    """The counts tried so far, and the best of them."""

    terms: Callable[[Ints], dict[str, float]]
    most: int
    rows: dict[int, dict[str, float]] = field(default_factory=dict)
    best: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    every_count: bool = True

    def score(self, breaks: Ints) -> float:
        if breaks.size > self.most:
            return -math.inf
        if breaks.size not in self.rows:
            terms = self.terms(breaks)
            self.rows[breaks.size] = {"criterion": sum(terms.values()), **terms}
        value = self.rows[breaks.size]["criterion"]
        if value > self.rows[self.best.size]["criterion"]:
            self.best = breaks
        return value


def find_peak(search: Search, values: Floats, sigma: float | None) -> None:
    """Fill `search`. `values` are all observed and of unit spread."""
    squares = LeastSquares(values)
    penalty = 2 * (sigma or estimates.robust_noise(values)) ** 2 * math.log(values.size + 1)
    # With σ unknown, brisk switching looks like noise until nearly every step is in the fit, so
    # the curve dips long before its peak. A lenient penalty shows how many steps there may be.
    guess = min(squares.fpop(_LENIENT * penalty).size, search.most)
    search.every_count = values.size * min(_far_enough(guess), search.most) <= MOST_CELLS
    if search.every_count:
        _search_counts(search, squares, values, guess)
    if not search.every_count:
        _search_penalties(search, squares, penalty)


def _far_enough(peak: int) -> int:
    return peak + peak // 2 + _PATIENCE


def _search_counts(search: Search, squares: LeastSquares, values: Floats, guess: int) -> None:
    for breaks in squares.by_count():
        search.score(breaks)
        if breaks.size >= min(search.most, _far_enough(max(search.best.size, guess))):
            return
        if segment_means(values, breaks)[2] < 1e-14 * values.size:
            return  # Further breaks would part equal levels.
        if breaks.size * values.size > 2 * MOST_CELLS:
            search.every_count = False
            return


def _search_penalties(search: Search, squares: LeastSquares, start: float) -> None:
    """Each penalty gives an exact point of the path. Climb over them, then close in on the peak."""
    search.score(np.empty(0, np.int64))
    found: dict[float, tuple[float, int]] = {}

    def value(rung: float) -> float:
        if rung not in found:
            breaks = squares.fpop(start * _PENALTY_RATIO**rung)
            found[rung] = search.score(breaks), breaks.size
        return found[rung][0]

    def peak() -> float:
        return max(found, key=lambda rung: (found[rung][0], -abs(rung)))

    rung = 0
    while value(rung) == -math.inf or (rung < peak() + 2 and found[rung][1] > 0):
        rung += 1
    rung = 0
    while value(rung) > -math.inf and rung > max(peak() - 3, -8):
        rung -= 1
    for width in (1 / 2, 1 / 4, 1 / 8):
        centre = peak()
        value(centre - width)
        value(centre + width)
