"""Maximum likelihood for one step size, for many sizes and for no steps; and the choice."""

import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from segcore.molecules.lattice.model import SITES, STEADY_DRIFT, Run, Runs, Walk
from segcore.molecules.lattice.periodogram import periods
from segcore.numerics.arrays import Floats, Ints

_MARGIN = 2.0
"""In log-likelihood, by which one size must win: the best of many sizes tried gains 1 or 2."""
_MANY_SIZES = 0.3
"""The least spread of sizes, over their mean, that is not one size with errors of measurement."""
_FEWEST_STEPS = 5
"""Fewer are too easily multiples of something."""
_LEARNED_FROM, _SIZED_FROM = 5000, 50_000
"""Frames. The first fix the noise and the rates; beyond the second, calibration limits a size."""
_COARSE, _FINE = 0.4, 0.05
"""Spacing of the log sizes tried: within the peak of the likelihood for many sizes, and for one."""
_SCAN_DRIFT = 0.01
"""Variance a step, in squared steps, which blurs the lattice so that `_FINE` misses no peak."""
_NOISES = (
    {"wobble": -3.0, "correlation": 0.0, "lag": 0.0},
    {"wobble": -1.0, "correlation": 2.5, "lag": 0.0},
    {"wobble": 3.0, "correlation": 0.4, "lag": 0.0},
    {"wobble": 3.0, "correlation": 0.4, "lag": 0.6},
    {"wobble": 3.0, "correlation": 1.7, "lag": 0.0},
    {"wobble": 3.0, "correlation": 1.7, "lag": 0.5},
    {"wobble": 3.0, "correlation": 1.7, "lag": 0.85},
)
"""Starts: white noise, a slow wobble, and two filters, each with sharp or rounded steps."""
_BLUR_AS_LAG = 0.4
_REACH = 0.9
"""In log size, around the mean of many sizes, which missed steps raise and false ones lower."""
_HILL = 9
"""Sizes to either side of the peak, at the fine spacing: short of half or twice it."""
_FINALISTS = 3
"""The peaks for which every kind of noise is tried."""
_SETTLED, _LEAST_GAIN, _MOST_SWEEPS = 1.0, 0.05, 8
"""A sweep that gains under the first cannot change the choice; under the second is roughness."""


class _Range(NamedTuple):
    stride: float
    low: float
    high: float


_SEARCH = {
    "noise": _Range(0.05, -3.0, 3.0),
    "wobble": _Range(1.0, -6.0, 6.0),
    "correlation": _Range(0.5, -3.0, 5.0),
    "lag": _Range(0.1, 0.0, 0.95),
    "drift": _Range(2.0, -16.0, 2.0),
    "rate": _Range(0.3, -12.0, -0.5),
    "backward": _Range(1.0, -6.0, 0.0),
    "size": _Range(0.1, 0.0, math.inf),  # A step under the noise leaves no lattice.
    "spread": _Range(0.3, math.log(_MANY_SIZES), 1.0),
}
_NOISE, _RATES = ("noise", "wobble", "correlation", "lag"), ("rate", "backward")


class OneSize(NamedTuple):
    size: float
    interval: tuple[float, float]
    drifts: bool
    paths: list[Ints]


class _Fit(NamedTuple):
    value: float
    walk: Walk


def fit_lattice(runs: list[Run]) -> tuple[float, OneSize | None]:
    """The lead of one size over its rivals, and its fit if that is enough. The noise is about 1."""
    sample = _first(runs, _LEARNED_FROM)
    if sample.span < 2:  # No room for a step above the noise.
        return -math.inf, None
    many = _many_sizes(sample)
    one = max(_drifting(sample, many.walk), _rigid(sample, many.walk))
    lead = one.value - many.value
    if lead > _MARGIN:
        lead = min(lead, one.value - _rivals(sample, one.walk))
    if lead <= _MARGIN:
        return lead, None
    sample = _first(runs, _SIZED_FROM)
    walk, error = _size_and_error(sample, one.walk)
    paths = Runs(runs).paths(walk)
    if sum(np.count_nonzero(SITES[path]) for path in paths) < _FEWEST_STEPS:
        return -math.inf, None
    # A drift too slow to show would still shift the size, so the interval allows for one.
    loose, wide = _size_and_error(sample, walk._replace(slope=STEADY_DRIFT))
    reach = NormalDist().inv_cdf(0.975) * np.array([-1, 1])
    ends = np.exp([walk.size + reach * error, loose.size + reach * wide])
    ends = np.append(ends, np.exp(_beside_the_peak(sample, walk, error)))
    interval = float(ends.min()), float(ends.max())
    return lead, OneSize(math.exp(walk.size), interval, walk.slope > 0, paths)


def _beside_the_peak(runs: Runs, walk: Walk, error: float) -> Floats:
    """The central 95% of the log size, when the peak competes with a blurred lattice of any size.

    In heavy noise the peak is a low spike on a broad hill, which may hold more of the probability.
    """
    sizes = walk.size + _FINE * np.arange(-_HILL, _HILL + 1)
    blurred = [_blurred(_of_one_size(walk, size)) for size in sizes.tolist()]
    heights = [runs.log_likelihood(w._replace(drift=max(w.drift, walk.drift))) for w in blurred]
    masses = np.array(heights) + math.log(_FINE)
    masses[_HILL] = runs.log_likelihood(walk) + math.log(math.sqrt(2 * math.pi) * error)
    return sizes[softmax(masses).cumsum().searchsorted([0.025, 0.975])]


def _first(runs: list[Run], frames: int) -> Runs:
    """So many frames, where the motors go fastest, since a pause says nothing of steps."""
    length = frames // 2
    parts = [
        run._replace(values=part)
        for run in runs
        for part in np.array_split(run.values, -(-run.values.size // frames) * 2 - 1)
    ]
    parts.sort(key=lambda run: -float(np.std(run.values)) / max(run.values.size, length))
    sizes = np.cumsum([run.values.size for run in parts])
    return Runs(parts[: np.searchsorted(sizes, frames) + 1])


def _many_sizes(runs: Runs) -> _Fit:
    def start(size: float) -> Walk:
        steps = max(runs.distance / math.exp(size), _FEWEST_STEPS)
        rate = min(math.log(steps / runs.frames), _SEARCH["rate"].high)
        return Walk(size, rate, spread=_SEARCH["spread"].low, drift=-6.0)

    sizes = np.arange(_COARSE, math.log(runs.span), _COARSE).tolist()
    noise = _best(runs, _with_noises(start(sizes[len(sizes) // 3]))).walk
    kept = {name: getattr(noise, name) for name in _NOISE}
    sized = _best(runs, [start(size)._replace(**kept) for size in sizes]).walk
    return _climb(runs, _best(runs, _with_noises(sized)), _SEARCH)


def _with_noises(walk: Walk) -> list[Walk]:
    kinds: Any = _NOISES
    return [walk._replace(**kind, is_blurred=False) for kind in kinds]


def _of_one_size(many: Walk, size: float) -> Walk:
    rate = min(many.rate + many.size - size, _SEARCH["rate"].high)
    return many._replace(size=size, rate=rate, spread=-math.inf)


def _blurred(walk: Walk) -> Walk:
    return walk._replace(drift=math.log(_SCAN_DRIFT) + walk.rate + 2 * (walk.size - walk.noise))


def _drifting(runs: Runs, many: Walk) -> _Fit:
    """Drift widens the peaks of the likelihood, so a coarse scan finds them."""
    sizes = np.arange(max(many.size - _REACH, 0), many.size + _REACH, _FINE).tolist()
    starts = [_blurred(_of_one_size(many, size)) for size in sizes]
    return _climb(runs, _best(runs, starts), ["size", *_NOISE, "drift", *_RATES], _FINE / 2)


def _rigid(runs: Runs, many: Walk) -> _Fit:
    """With no drift the peaks are too narrow to scan; a periodogram tells where to look."""
    still = many._replace(drift=_SEARCH["drift"].low, slope=0.0)
    sizes = periods(runs, many.size - _REACH, many.size + _REACH, math.exp(-many.rate))
    peaks = [_best(runs, [_of_one_size(still, max(size, 0.0))]) for size in sizes]
    best = [fit.walk for fit in sorted(peaks)[-_FINALISTS:]] or [_of_one_size(still, many.size)]
    found = _best(runs, [*best, *(each for walk in best for each in _with_noises(walk))])
    # So much more moves the far end of the longest run by a tenth of a step.
    stride = 0.1 * math.exp(found.walk.size) / runs.span
    return _climb(runs, found, ["size", *_NOISE, *_RATES], stride)


def _rivals(runs: Runs, one: Walk) -> float:
    """Many sizes, and no steps at all, given the lattice's account of the noise."""
    many = _climb(runs, _best(runs, [one._replace(spread=_SEARCH["spread"].low)]), _SEARCH)
    sliding = one._replace(rate=-math.inf, slope=1.0)
    start = _best(runs, [sliding._replace(drift=drift) for drift in (-6.0, -3.0, 0.0)])
    return max(many.value, _climb(runs, start, [*_NOISE, "drift"]).value)


def _best(runs: Runs, walks: Iterable[Walk]) -> _Fit:
    return max(_Fit(runs.log_likelihood(walk), walk) for walk in walks)


def _climb(runs: Runs, fit: _Fit, names: Iterable[str], size_stride: float = 0.0) -> _Fit:
    """Pattern search, since merging and pruning leave the likelihood too rough for gradients."""
    strides = {name: _SEARCH[name].stride for name in names}
    if size_stride:
        strides["size"] = size_stride
    for sweep in range(_MOST_SWEEPS):
        before = fit.value
        for name, stride in strides.items():
            fit, strides[name] = _along(runs, fit, name, stride)
        # Blur and a brief lag look alike, so the one is tried in place of the other too.
        other = fit.walk._replace(is_blurred=not fit.walk.is_blurred)
        swapped = other._replace(lag=0.0 if other.is_blurred else _BLUR_AS_LAG)
        fit = max(fit, _best(runs, [other, swapped]))
        if sweep and fit.value < before + _SETTLED:
            break
    return fit


def _along(runs: Runs, fit: _Fit, name: str, stride: float) -> tuple[_Fit, float]:
    """Go on in one parameter while that helps. If neither way does, halve the stride."""
    low, high = _SEARCH[name][1:]
    for signed in (stride, -stride):
        start = fit
        while True:
            to: Any = min(max(getattr(fit.walk, name) + signed, low), high)
            tried = _best(runs, [fit.walk._replace(**{name: to})])
            if tried.value < fit.value + _LEAST_GAIN:
                break
            fit = tried
        if fit is not start:
            return fit, signed
    return fit, stride / 2


def _size_and_error(runs: Runs, walk: Walk) -> tuple[Walk, float]:
    """The peak in log size and its s.d., from a parabola through points 2 s.d. to either side."""
    error = _FINE / 4 if walk.slope else 0.03 * math.exp(walk.size) / runs.span
    for _ in range(_MOST_SWEEPS):
        reach = 2 * error
        left, middle, right = (
            runs.log_likelihood(walk._replace(size=walk.size + side * reach)) for side in (-1, 0, 1)
        )
        bend = max(2 * middle - left - right, 1.0)
        shift = float(np.clip((right - left) / (2 * bend), -1, 1)) * reach
        walk, error = walk._replace(size=walk.size + shift), reach / math.sqrt(bend)
        if abs(shift) < error and 2 < bend < 8:
            break
    return walk, error
