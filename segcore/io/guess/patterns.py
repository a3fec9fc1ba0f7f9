"""Tests on the values of a column. Each takes finite numbers."""

import numpy as np

from segcore.numerics.arrays import Floats


def is_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def is_counter(values: Floats) -> bool:
    """0, 1, 2, … or 1, 2, 3, …"""
    return values[:2].tolist() in ([0, 1], [1, 2]) and bool((np.diff(values) == 1).all())


def is_even(values: Floats) -> bool:
    """Rising in equal steps, but for rounding."""
    if values.size < 3 or values[-1] <= values[0]:
        return False
    step = (values[-1] - values[0]) / (values.size - 1)
    line = values[0] + step * np.arange(values.size)
    return bool(np.abs(values - line).max() <= (0.3 if values.size >= 8 else 0.02) * step)


def is_regular(values: Floats) -> bool:
    """Rising in equal steps, but for a few gaps and fresh starts."""
    if values.size < 5:
        return is_even(values)
    steps = np.diff(values)
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= 0.05 * usual) >= 0.7)


def is_rising(values: Floats) -> bool:
    """Hardly ever falling, and rising too often to be a staircase."""
    steps = np.diff(values)
    return bool(steps.size and np.mean(steps > 0) >= 0.6 and np.mean(steps < 0) <= 0.02)


def is_uneven_clock(values: Floats) -> bool:
    """Never falling, and without the dwells and jumps of a motor that only goes forward."""
    steps = np.diff(values)
    if steps.size < 4 or steps.min() < 0 or np.mean(steps > 0) < 0.8:
        return False
    return bool(np.median(steps) >= 0.25 * steps.mean())


def correlation(first: Floats, second: Floats) -> float:
    if first.size < 3:
        return 0.0
    first, second = first - first.mean(), second - second.mean()
    scale = np.sqrt(first @ first) * np.sqrt(second @ second)
    return float(first @ second / scale) if 0 < scale < np.inf else 0.0


def paired(first: Floats, second: Floats, most: int = 5000) -> tuple[Floats, Floats]:
    """The first points at which both columns have a value, without zero padding."""
    first, second = first[:most], second[:most]
    both = np.isfinite(first) & np.isfinite(second) & ((first != 0) | (second != 0))
    return first[both], second[both]


def idealises(levels: Floats, signal: Floats) -> bool:
    """Whether `levels` is a noise-free companion of `signal`, which jumps when it does."""
    # A channel may stay shut for a long time, so look from shortly before the first change.
    start = max(0, int((levels != levels[0]).argmax()) - 1000)
    levels, signal = paired(levels[start:], signal[start:], 50_000)
    if levels.size < 10 or np.unique(levels).size * 4 > np.unique(signal).size:
        return False
    if np.ptp(levels) == 0:
        return True
    together = abs(correlation(np.diff(levels), np.diff(signal)))
    return bool(together * np.sqrt(levels.size) > 4 or abs(correlation(levels, signal)) > 0.95)


def largest_change(values: Floats) -> int:
    """The point after which the mean differs most from that before."""
    sums = np.cumsum(values - values.mean())[:-1]
    before = np.arange(1, values.size)
    return int(np.argmax(sums**2 / (before * (values.size - before)))) if sums.size else 0
