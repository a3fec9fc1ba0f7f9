"""The plateaus of a bleaching trace: variance-stabilising transform, then FPOP."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.partition.least_squares import LeastSquares

_LONGEST_HEAD = 16
"""Frames. A longer bright start is found by the search itself."""
_SMOOTHING, _DARK_SHARE = 5, 0.05
"""The running median that sets aside blinks of two frames, and its quantile that is dark."""
_DEEPEST_DIP = 3.0
"""In s.d. below the background. No dye explains a deeper one, so it is clipped."""
_SHORTEST_PRICED = 20
"""Frames. In fewer, the BIC price of a step would let noise through."""
_FLOOR_ERRORS, _FLOOR_SDS = 3.0, 2.0
"""The bottom lies so many standard errors over the lowest level; near it means so many s.d."""
_BRIGHTEST_FRAMES = 15
"""The differences that give the first guess of the noise at the top."""
_STEP_SQUARES, _TRIMMING_LOSS = 10.0, 1.02
"""A squared difference of so many variances is a step. Leaving those out takes 2% off the mean."""
_LEAST_VARIANCE, _LEAST_DARK_SHARE = 1e-8, 1e-4
"""Floors on the dark noise: in the squared range, and as a share of that at the top."""
_REWEIGHTINGS = 8


class Plateaus(NamedTuple):
    edges: Ints
    levels: Floats
    """Above the lowest plateau, as a share of the highest."""
    falls: Floats
    """How far a line through each plateau falls along it, in the same units."""
    noise: Floats
    """The variance of one point, in the same units."""
    floor: float
    height: float
    """`floor + height × levels` is in the trace's own units."""
    growth: float
    """The variance that a unit of level adds."""
    head: Floats
    """The frames before the middle of the first plateau, in the units of `levels`."""

    @property
    def lengths(self) -> Ints:
        return np.diff(self.edges)

    @property
    def frame_noise(self) -> Floats:
        """The variance of each frame, in the trace's own units."""
        return np.repeat(self.noise, self.lengths) * self.height**2


class _Stabilised(NamedTuple):
    scaled: Floats
    """From 0 to 1."""
    even: Floats
    """On this scale the noise is 1 at every level (Anscombe 1948)."""
    dark: float
    base: float
    growth: float

    def edges(self, strictness: float = 1.0) -> Ints:
        size, frames = np.ptp(self.even) or 1.0, self.even.size
        penalty = strictness * 2 * np.log(max(frames, _SHORTEST_PRICED)) / size**2
        return np.concatenate([[0], LeastSquares(self.even / size).fpop(penalty), [frames]])


def _stabilised(values: Floats) -> _Stabilised:
    scaled = (values - values.min()) / (np.ptp(values) or 1.0)
    smooth = median_filter(scaled, _SMOOTHING, mode="nearest")
    dark = float(np.quantile(smooth, _DARK_SHARE))
    base, growth = _noise_line(scaled, np.maximum(smooth - dark, 0))
    above = scaled - dark
    even = 2 * above / (np.sqrt(base + growth * np.maximum(above, 0)) + np.sqrt(base))
    lowest = np.minimum(median_filter(even, _SMOOTHING, mode="nearest"), 0) - _DEEPEST_DIP
    return _Stabilised(scaled, np.maximum(even, lowest), dark, base, growth)


def cut(values: Floats, strictness: float) -> Ints:
    """The edges of plateaus, with this factor on the BIC price of a step."""
    return _stabilised(values).edges(strictness)


def plateaus_of(values: Floats, edges: Ints | None = None) -> Plateaus:
    """`values` has no gaps. Too many plateaus do little harm, so the search is generous."""
    low, span = values.min(), np.ptp(values) or 1.0
    scaled, _, dark, base, growth = stabilised = _stabilised(values)
    edges = stabilised.edges() if edges is None else edges
    lengths = np.diff(edges)
    levels = np.add.reduceat(scaled, edges[:-1]) / lengths
    # A lone frame shows a dye going out, or a spike; neither is a level.
    kept = lengths > 1
    kept[0] |= levels.size == 1 or levels[0] > levels[1] or not kept.any()
    edges, levels = np.concatenate([[0], edges[:-1][kept][1:], edges[-1:]]), levels[kept]
    noise = base + growth * np.maximum(levels - dark, 0)
    floor = _floor(levels, np.diff(edges), noise)
    height = (levels.max() - floor) or 1.0
    return Plateaus(
        edges,
        (levels - floor) / height,
        _falls(scaled, edges, levels) / height,
        noise / height**2,
        float(low + span * floor),
        float(span * height),
        float(growth / height),
        (scaled[: min(edges[1] // 2, _LONGEST_HEAD)] - floor) / height,
    )


def _falls(values: Floats, edges: Ints, levels: Floats) -> Floats:
    lengths = np.diff(edges)
    lever = np.arange(values.size) - np.repeat((edges[:-1] + edges[1:] - 1) / 2, lengths)
    residuals = values - np.repeat(levels, lengths)
    return -12 * np.add.reduceat(residuals * lever, edges[:-1]) / np.maximum(lengths**2 - 1, 1)


def _floor(levels: Floats, lengths: Ints, noise: Floats) -> float:
    """The level of the longest plateau among those near the bottom."""
    bottom = (levels + _FLOOR_ERRORS * np.sqrt(noise / lengths)).min()
    near = np.flatnonzero(levels <= bottom + _FLOOR_SDS * np.sqrt(noise.min()))
    return float(levels[near[np.argmax(lengths[near])]])


def _noise_line(values: Floats, levels: Floats) -> tuple[float, float]:
    """The variance at level 0 and its growth with the level, from differences that are no steps."""
    from scipy.optimize import nnls

    squares, at = np.diff(values) ** 2 / 2, np.minimum(levels[1:], levels[:-1])
    if not np.median(squares) > 0:
        # No noise: the differences are steps, and a tenth of their size keeps them all.
        return max((estimates.robust_noise(values) / 10) ** 2, _LEAST_VARIANCE), 0.0
    design = np.column_stack([np.ones(at.size), at])
    # The median of a squared normal is about half its mean.
    line = np.median(squares) * np.array([2.0, 0.0])
    top = squares[at >= np.quantile(at, 1 - min(_BRIGHTEST_FRAMES / at.size, 0.5))]
    line[1] = max(2 * np.median(top) - line[0], 0) / (at.max() or 1.0)
    for _ in range(_REWEIGHTINGS):
        variance = design @ line
        quiet = squares < _STEP_SQUARES * variance
        ratios = _TRIMMING_LOSS * squares / variance
        line = nnls((design / variance[:, None])[quiet], ratios[quiet])[0]
        line[0] = max(line[0], _LEAST_DARK_SHARE * line[1], _LEAST_VARIANCE)
    return float(line[0]), float(line[1])
