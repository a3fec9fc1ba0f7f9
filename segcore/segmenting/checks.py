"""Signs, in any method's fit, that the steps should not be taken at face value."""

import math

import numpy as np
import pandas as pd

from segcore.methods.recipe import Recipe
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.trace import Trace
from segcore.wording import Notice, counted


def general_warnings(
    trace: Trace, segments: pd.DataFrame, fitted: Floats, recipe: Recipe
) -> tuple[str, ...]:
    points = estimates.observed(trace.values)
    if points.size < 5:
        count = counted(points.size, "point")
        text = f"With only {count}, the result says more about the prior than about the data."
        return (Notice(text, "few points"),)
    if points.min() == points.max():
        return ("Every value is the same, so there is nothing to segment.",)
    # Clipped, so that a few outliers neither hide nor fake a pattern.
    residuals = np.nan_to_num((trace.values - fitted) / estimates.spread(points))
    limit = 5 * float(np.abs(residuals).mean())
    residuals = np.clip(residuals, -limit, limit, out=residuals)
    found = [
        None if recipe.background.clipped else _frozen_stretches(points),
        _too_many_steps(len(segments) - len(trace.pieces), points),
    ]
    # What is left of a trace without noise is only rounding.
    is_noisy = limit > 1e-4 and not estimates.in_constant_runs(points).all()
    # A method that weighed a moving background has answered these by its evidence.
    if is_noisy and not recipe.background.weighed:
        stride, phi = recipe.settings.get("stride", 1), recipe.settings.get("phi", 0.0)
        drift = _drift(residuals, segments, estimates.spread(points))
        found.append(drift or _correlation(residuals[::stride], phi))
    return tuple(warning for warning in found if warning)


def _frozen_stretches(points: Floats) -> str | None:
    stuck = estimates.in_constant_runs(points)
    moving = points[~stuck] if stuck.any() else points[:0]
    # Runs come by chance in a signal with few distinct values, such as low counts.
    if moving.size < 12 or np.mean(np.diff(moving) == 0) > 0.1:
        return None
    return Notice(
        f"{stuck.sum():,} points lie in runs of one repeated value, as padding or clipping leaves. "
        "Steps into and out of those runs may not be real; crop them or mark them as missing.",
        "repeated values",
    )


def follows_noise(steps: int, points: int) -> bool:
    """Whether steps come too often for levels to be told from noise."""
    return steps >= 10 and points <= 5 * steps


def _too_many_steps(steps: int, points: Floats) -> str | None:
    if not follows_noise(steps, points.size):
        return None
    return Notice(
        f"There is a step every {points.size / steps:.1f} points. Either the fit follows noise, or "
        "the signal changes too fast for this sampling rate and many steps are missed.",
        "dense steps",
    )


def _correlation(residuals: Floats, expected: float) -> str | None:
    if expected:
        residuals = residuals[1:] - expected * residuals[:-1]
    correlation = estimates.lag_correlation(residuals)
    if correlation < max(0.15, 3.5 / math.sqrt(residuals.size)):
        return None
    return Notice(
        f"Neighbouring residuals are correlated (r = {correlation:.2f}), as filtering or slow "
        "wobble leaves them. Small steps may be noise, and their probabilities are too high; "
        "the automatic method allows for this.",
        "correlated residuals",
    )


def _drift(residuals: Floats, segments: pd.DataFrame, unit: float) -> str | None:
    """A staircase fitted to a ramp slopes, within its segments, the way that its steps go."""
    start, stop = segments["start"].to_numpy(), segments["stop"].to_numpy()
    lengths = (stop - start).astype(np.float64)
    sizes = np.diff(segments["level"].to_numpy()) / unit
    # The smaller of a segment's two steps, so that a real step beside it hides nothing.
    after, before = np.append(sizes, sizes[-1:].sum() / 2), np.append(sizes[:1].sum() / 2, sizes)
    rise = np.median([after, before, 0 * after], axis=0)
    offsets = np.arange(residuals.size) - np.repeat((start + stop - 1) / 2, stop - start)
    ramp = offsets * np.repeat(rise / lengths, stop - start)
    power, overlap = float(np.sum(ramp * ramp)), float(np.sum(ramp * residuals))
    noise = estimates.root_mean_square(residuals)
    slopes = overlap > max(0.25 * power, 3.5 * noise * math.sqrt(power))
    # Short treads hide their slope, but then a ramp fits as well as all their breaks do.
    treads = np.count_nonzero(sizes[:-1] * sizes[1:] > 0)
    needless = treads >= max(2, sizes.size / 2) and power - 2 * overlap < 5 * treads * noise**2
    if not (slopes or (needless and overlap > 0.05 * power)):
        return None
    return (
        "The signal drifts within the segments, in the direction of the steps, so this staircase "
        "may stand for a smooth change. Allow for a moving baseline, or use the automatic method."
    )
