"""The plateaus of a bleaching trace: variance-stabilising transform, then FPOP."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.partition.least_squares import LeastSquares

_HINT = 1.5
"""Standard errors. Low, since the hidden Markov model may still reject the plateau."""


class Plateaus(NamedTuple):
    edges: Ints
    levels: Floats
    """Above the lowest plateau, as a share of the highest."""
    noise: Floats
    """The variance of one point, in the same units."""
    floor: float
    height: float
    """`floor + height × levels` is in the trace's own units."""
    growth: float
    """The variance that a unit of level adds."""
    tentative: bool
    """Whether the first plateau is only a hint of one, which may well be part of the second."""

    @property
    def lengths(self) -> Ints:
        return np.diff(self.edges)


def plateaus_of(values: Floats) -> Plateaus:
    """`values` has no gaps. Too many plateaus do little harm, so the search is generous."""
    low, span = values.min(), np.ptp(values) or 1.0
    scaled = (values - low) / span
    smooth = median_filter(scaled, 5, mode="nearest")
    dark = np.quantile(smooth, 0.05)
    base, growth = _noise_line(scaled, np.maximum(smooth - dark, 0))
    # On this scale the noise is 1 at every level (Anscombe 1948).
    above = scaled - dark
    even = 2 * above / (np.sqrt(base + growth * np.maximum(above, 0)) + np.sqrt(base))
    even = np.maximum(even, np.minimum(median_filter(even, 5, mode="nearest"), 0) - 3)
    size = np.ptp(even) or 1.0
    penalty = 2 * np.log(max(values.size, 20)) / size**2
    edges = np.concatenate([[0], LeastSquares(even / size).fpop(penalty), [values.size]])
    lengths = np.diff(edges)
    levels = np.add.reduceat(scaled, edges[:-1]) / lengths
    # A lone frame shows a dye going out, or a spike; neither is a level.
    kept = lengths > 1
    kept[0] |= levels.size == 1 or levels[0] > levels[1] or not kept.any()
    edges, levels = np.concatenate([[0], edges[:-1][kept][1:], edges[-1:]]), levels[kept]
    head = _bright_head(even[: edges[1]]) if levels.size > 1 else 0
    if head:
        levels = np.concatenate(
            [[scaled[:head].mean(), scaled[head : edges[1]].mean()], levels[1:]]
        )
        edges = np.insert(edges, 1, head)
    noise = base + growth * np.maximum(levels - dark, 0)
    floor = _floor(levels, np.diff(edges), noise)
    height = (levels.max() - floor) or 1.0
    return Plateaus(
        edges,
        (levels - floor) / height,
        noise / height**2,
        float(low + span * floor),
        float(span * height),
        float(growth / height),
        head > 0,
    )


def _bright_head(first: Floats) -> int:
    """How many opening frames look brighter than the rest of their plateau.

    Elsewhere a missed plateau leaves a double step, but here it would lose a dye.
    """
    heads = np.arange(1, min(first.size, 30))
    excess = np.cumsum(first - first.mean())[heads - 1] / np.sqrt(heads * (1 - heads / first.size))
    return int(heads[excess.argmax()]) if excess.max(initial=0) > _HINT else 0


def _floor(levels: Floats, lengths: Ints, noise: Floats) -> float:
    """The level of the longest plateau among those near the bottom."""
    bottom = (levels + 3 * np.sqrt(noise / lengths)).min()
    near = np.flatnonzero(levels <= bottom + 2 * np.sqrt(noise.min()))
    return float(levels[near[np.argmax(lengths[near])]])


def _noise_line(values: Floats, levels: Floats) -> tuple[float, float]:
    """The variance at level 0 and its growth with the level, from differences that are no steps."""
    from scipy.optimize import nnls

    squares, at = np.diff(values) ** 2 / 2, np.minimum(levels[1:], levels[:-1])
    if not np.median(squares) > 0:
        return max(estimates.robust_noise(values) ** 2 / 100, 1e-8), 0.0
    design = np.column_stack([np.ones(at.size), at])
    line = np.median(squares) * np.array([2.0, 0.0])
    top = squares[at >= np.quantile(at, 1 - min(15 / at.size, 0.5))]
    line[1] = max(2 * np.median(top) - line[0], 0) / (at.max() or 1.0)
    for _ in range(8):
        variance = design @ line
        quiet = squares < 10 * variance
        # Cutting at ten times the variance takes 2% from the mean square.
        line = nnls((design / variance[:, None])[quiet], (1.02 * squares / variance)[quiet])[0]
        line[0] = max(line[0], 1e-4 * line[1], 1e-8)
    return float(line[0]), float(line[1])
