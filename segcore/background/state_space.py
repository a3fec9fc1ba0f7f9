"""The background as a linear Gaussian state-space model, and one step of its Kalman filter.

    y[t] = baseline[t] + wobble[t] + noise[t]
    baseline[t] = baseline[t−1] + slope[t−1] + walk     a local linear trend
    slope[t] = slope[t−1] + bend
    wobble[t] = φ·wobble[t−1] + innovation              AR(1), as of a bead in a trap

A random walk and AR(1) wobble together also stand in for 1/f noise. The filters hold vectors
in these fields, with a lane for each set of parameters.
"""

from typing import NamedTuple

from segcore.numerics.arrays import Floats
from segcore.numerics.cases import each_case, row
from segcore.numerics.compiled import inner
from segcore.numerics.fastmath import log
from segcore.numerics.vectors import Vector, where


class Dynamics(NamedTuple):
    """All but `phi` and `dof` are variances, per point. Those of absent parts are 0."""

    noise: float
    start: float
    """Of the first baseline."""
    walk: float = 0.0
    slope: float = 0.0
    """Of the first slope."""
    bend: float = 0.0
    wobble: float = 0.0
    """In the long run."""
    phi: float = 0.0
    dof: Vector = 0.0
    """Of the Student t from which a point's noise and innovation come; 0 for normal."""


class Gaussian(NamedTuple):
    """The means of baseline, slope and wobble, and their covariances."""

    b: float
    s: float
    w: float
    bb: float
    bs: float
    bw: float
    ss: float
    sw: float
    ww: float


@inner
def dynamics_in(table: Floats) -> Dynamics:
    """From the first rows of a batch."""
    baseline = row(table, 1), row(table, 2), row(table, 3), row(table, 4)
    return Dynamics(row(table, 0), *baseline, row(table, 5), row(table, 6), row(table, 7))


@inner
def initial(dynamics: Dynamics, value: float, scale: float) -> Gaussian:
    zero, wobble = each_case(0.0), dynamics.wobble * scale
    return Gaussian(
        zero + value, zero, zero, dynamics.start, zero, zero, dynamics.slope, zero, wobble
    )


@inner
def innovation(dynamics: Dynamics, scale: float) -> float:
    return dynamics.wobble * (1 - dynamics.phi * dynamics.phi) * scale


@inner
def predict(g: Gaussian, dynamics: Dynamics, scale: float) -> Gaussian:
    """`scale` multiplies the variance of all motion here."""
    phi = dynamics.phi
    return Gaussian(
        g.b + g.s,
        g.s,
        phi * g.w,
        g.bb + 2 * g.bs + g.ss + dynamics.walk * scale,
        g.bs + g.ss,
        phi * (g.bw + g.sw),
        g.ss + dynamics.bend * scale,
        phi * g.sw,
        phi * phi * g.ww + innovation(dynamics, scale),
    )


@inner
def jump(g: Gaussian, mean: float, variance: float, lag: float) -> Gaussian:
    """Add a step, of which the share `lag` is held back and shows only as the wobble relaxes."""
    return Gaussian(
        g.b + mean,
        g.s,
        g.w - lag * mean,
        g.bb + variance,
        g.bs,
        g.bw - lag * variance,
        g.ss,
        g.sw,
        g.ww + lag * lag * variance,
    )


@inner
def kicked(g: Gaussian, variance: float) -> Gaussian:
    """Add `variance` to the wobble."""
    return Gaussian(g.b, g.s, g.w, g.bb, g.bs, g.bw, g.ss, g.sw, g.ww + variance)


@inner
def forecast(g: Gaussian, value: float, noise: float) -> tuple[float, float]:
    """The prediction error, and its variance."""
    return value - g.b - g.w, g.bb + 2 * g.bw + g.ww + noise


@inner
def misfit(dynamics: Dynamics, square: float) -> float:
    """Twice the fall of the log density from its peak, at a squared, standardised error."""
    dof = dynamics.dof
    return where(dof > 0, (dof + 1) * log(1.0 + square * (1 / dof)), square)


@inner
def widen(
    g: Gaussian, dynamics: Dynamics, square: float, noise: float, scale: float
) -> tuple[Gaussian, float]:
    """Student t disturbances: a surprising point is given more noise and a larger innovation.

    `square` is its squared, standardised prediction error. Returns the forecast and the noise.
    """
    excess = (square - 1) * where(dynamics.dof > 0, 1 / (dynamics.dof + 1), 0.0)
    return kicked(g, excess * innovation(dynamics, scale)), (1 + excess) * noise


@inner
def update(g: Gaussian, value: float, noise: float) -> Gaussian:
    error, variance = forecast(g, value, noise)
    b, s, w = g.bb + g.bw, g.bs + g.sw, g.bw + g.ww
    precision = 1 / variance
    gain_b, gain_s, gain_w = b * precision, s * precision, w * precision
    return Gaussian(
        g.b + gain_b * error,
        g.s + gain_s * error,
        g.w + gain_w * error,
        g.bb - gain_b * b,
        g.bs - gain_b * s,
        g.bw - gain_b * w,
        g.ss - gain_s * s,
        g.sw - gain_s * w,
        g.ww - gain_w * w,
    )
