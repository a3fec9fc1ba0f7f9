"""A regular train of real steps has spectral lines too. This tells it from hum."""

import numpy as np

from segcore.background.hum import Hum
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints

_WITHIN_SEGMENTS = 0.12
"""Hum also runs between the steps, with a quarter of its amplitude or more. Steps do not."""
_MOST_HARMONICS, _MOST_SEGMENTS, _MOST_BINS = 30, 8, 240
_HARMONIC_PENALTY, _SEGMENT_PENALTY = 5.0, 3.5
"""In log likelihood: about ½ log n for each amplitude, less for a place within one period."""
_LOCKED = 0.5
"""Steps that keep their phase give nearly 1, and those at random times nearly 0."""
_FOLDED_POINTS = 20_000
"""Over more, the frequency of the mains may have wandered."""


def is_step_train(values: Floats, hum: Hum, edges: Ints) -> bool:
    """`edges` are those of a rough fit of steps, which may miss brief ones."""
    unit = estimates.spread(values)
    standard = np.nan_to_num((values - estimates.mean(values)) / unit)
    inside = _within_segments(hum.signal / unit, edges)
    if inside @ _within_segments(standard, edges) < _WITHIN_SEGMENTS * (inside @ inside):
        return True
    # The strongest line may be a multiple of the train's own frequency.
    strongest, multiples = hum.frequencies[0], hum.frequencies[0] / hum.frequencies
    is_divisor = np.abs(multiples - multiples.round()) * hum.frequencies * values.size < 1
    frequency = strongest / multiples.round()[is_divisor & (multiples < _MOST_SEGMENTS)].max()
    # Steps at random times would blur a fold of few periods, and look like a train in it.
    breaks, wave = edges[1:-1], hum.signal / unit
    if breaks.size > 10 and _locking(breaks * frequency) < _LOCKED:
        standard = wave + _within_segments(standard - wave, edges)
    part = standard[: max(_FOLDED_POINTS, round(10 / frequency))]
    return _folds_to_steps(part - part.mean(), frequency)


def _locking(phases: Floats) -> float:
    """Rayleigh's mean resultant length, at the multiple of the frequency where it is largest."""
    multiples = np.arange(1, _MOST_SEGMENTS + 1)[:, None]
    return float(np.abs(np.exp(2j * np.pi * multiples * phases).mean(axis=1)).max())


def _within_segments(values: Floats, edges: Ints) -> Floats:
    lengths = np.diff(edges)
    return values - np.repeat(np.add.reduceat(values, edges[:-1]) / lengths, lengths)


def _folds_to_steps(values: Floats, frequency: float) -> bool:
    """Whether one period, averaged over all, is better drawn with levels than with harmonics."""
    phase = (np.arange(values.size) + 0.125) * frequency % 1
    turn, wave, powers = np.exp(2j * np.pi * phase), values.astype(complex), []
    for _ in range(min(int(0.5 / frequency + 0.01), _MOST_HARMONICS)):
        wave *= turn
        powers.append(2 * abs(wave.sum()) ** 2 / values.size)
    bins = (phase * min(round(4 / frequency), _MOST_BINS)).astype(int)
    counts, sums = (np.append(0, np.cumsum(np.bincount(bins, each))) for each in (None, values))
    spans = counts - counts[:, None]
    gain = np.where(spans > 0, (sums - sums[:, None]) ** 2 / np.maximum(spans, 1), -np.inf)
    # Optimal partitioning. The first and the last segment are one, since a period is a circle.
    best, by_count = gain[0], []
    for _ in range(_MOST_SEGMENTS):
        best = (best[:, None] + gain).max(axis=0)
        by_count.append(best[-1])
    twice_variance = 2 * max(values @ values - max(by_count), 1e-9) / values.size
    segments = np.maximum(np.arange(1, _MOST_SEGMENTS + 1), 2)
    as_steps = np.max(np.array(by_count) / twice_variance - _SEGMENT_PENALTY * segments)
    kept = [power for power in powers if power > _HARMONIC_PENALTY * twice_variance]
    # Harmonics are not quite orthogonal, but cannot explain more than all the bins do.
    explained = min(sum(kept), np.diag(gain, 1).clip(0).sum())
    return bool(as_steps > explained / twice_variance - _HARMONIC_PENALTY * len(kept))
