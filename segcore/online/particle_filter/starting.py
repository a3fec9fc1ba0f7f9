"""Starting values, and the range in which each parameter may move, from a sample of the data."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.online.particle_filter import parameters as at
from segcore.online.particle_filter.parameters import Coding

_NU = 10.0
"""At first the noise of segments differs by about a quarter."""


def starting_values(values: Floats, is_mixture: bool, shortest: int) -> dict[str, float]:
    """`values` needs one observed point."""
    points = estimates.observed(values)
    noise = estimates.robust_noise(points) if points.size >= 5 else estimates.spread(points)
    # One wild value must not set the range in which levels are expected.
    levels = median_filter(points, 5, mode="mirror")
    points = np.clip(points, levels.min() - 10 * noise, levels.max() + 10 * noise)
    centre = estimates.mean(points)
    if is_mixture:
        return _mixture_start((points - centre) / noise, centre, noise, shortest)
    # Levels not yet seen may lie well outside the sample.
    spread = max(estimates.spread(points) / noise, 3.0)
    return {"m0": centre, "s0": spread, "nu0": _NU, "sigma0": noise, "mean_length": shortest + 50.0}


def _mixture_start(points: Floats, centre: float, noise: float, shortest: int) -> dict[str, float]:
    """Split the running mean of the standardised `points` into a low and a high group."""
    smooth = uniform_filter1d(points, max(min(shortest, points.size), 5), mode="reflect")
    is_high = smooth > _otsu_threshold(smooth)
    # Noise alone also splits in two, but by less than its own size.
    if is_high.any() and points[is_high].mean() - points[~is_high].mean() < 1:
        is_high[:] = False
    start = {"mean_length": shortest + 30.0, "p0": 0.5, "lam": min(max(is_high.mean(), 0.1), 0.9)}
    for kind, group in enumerate((~is_high, is_high)):
        level, scatter, spread = 3.0, 1.0, 1.0
        if group.any():
            level, spread = float(points[group].mean()), float(smooth[group].std())
        if group.sum() >= 20:
            scatter = min(max(estimates.robust_noise(points[group]), 0.2), 5.0)
        start |= {
            f"m{kind}": centre + noise * level,
            f"s{kind}": max(spread / scatter, 0.3),
            f"nu{kind}": _NU,
            f"sigma{kind}": noise * scatter,
        }
    return start | {"psi0": 1.5 * start["sigma0"]}


def _otsu_threshold(values: Floats) -> float:
    """The cut that leaves the least variance within the two groups."""
    if values.size < 2:
        return math.inf
    ordered, sizes = np.sort(values), np.arange(1.0, values.size)
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (sizes * sizes[::-1])
    return float(ordered[between.argmax()])


def bounds(coding: Coding, start: Mapping[str, float], floor: float) -> tuple[Floats, Floats]:
    """The lowest and highest θ. They include the start."""
    lowest, highest = np.full(at.SIZE, -np.inf), np.full(at.SIZE, np.inf)
    quietest = max(0.05, floor / coding.scale)
    # If levels may all be alike, breaks cannot be seen, and any rate of them is learned.
    least_spread = 0.2 if "lam" in start else 0.5
    for places, low, high in (
        ([at.S0, at.S1], least_spread, 1e12),
        ([at.NU0, at.NU1], 3.0, 1e3),
        ([at.SIGMA0, at.SIGMA1, at.PSI0], quietest, 1e15),
        ([at.LAM, at.P0], 1e-3, 1e3),
        ([at.RHO], coding.shape * 1e-9, coding.shape),
    ):
        lowest[places], highest[places] = math.log(low), math.log(high)
    theta = coding.encode(start)
    return np.minimum(lowest, theta), np.maximum(highest, theta)
