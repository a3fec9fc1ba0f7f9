"""The Kalman filter and smoother of the background, when the steps' positions are known."""

import math
from typing import NamedTuple

import numpy as np

from segcore.background.state_space import (
    Dynamics,
    Gaussian,
    forecast,
    initial,
    jump,
    kicked,
    predict,
    update,
    widen,
)
from segcore.numerics import student
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel


class Series(NamedTuple):
    """Independent sequences, end to end, with NaN where a point is missing."""

    values: Floats
    noise_scale: Floats
    """Multiplies the variance of the noise at each point."""
    motion_scale: Floats
    """The same for the baseline and the wobble."""
    kicks: Floats
    """Further variance of the wobble."""
    edges: Ints
    origins: Floats
    """The prior mean of each sequence's first baseline."""


class Smoothed(NamedTuple):
    """Posterior means and variances at each point."""

    trend: Floats
    """The baseline, with the jumps."""
    trend_variance: Floats
    total: Floats
    """The same with the wobble."""
    total_variance: Floats
    jumps: Floats
    jump_variance: Floats


def log_likelihoods(series: Series, dynamics: Dynamics) -> Floats:
    """Of each point given those before it, with no jump; 0 where it is missing."""
    errors, variances = _filter(series, dynamics, np.zeros(series.values.size), 0.0, _NO_RECORD)
    squares = errors * errors / variances
    return np.nan_to_num(
        student.student_t_logpdf_of_squares(squares, dynamics.dof) - 0.5 * np.log(variances)
    )


def smooth(
    series: Series, dynamics: Dynamics, jumps: Floats | None = None, lag: float = 0.0
) -> Smoothed:
    """`jumps` is the prior variance of a step of mean 0 at each point."""
    size = series.values.size
    jumps, record = np.zeros(size) if jumps is None else jumps, np.empty((size, 10))
    _filter(series, dynamics, jumps, lag, record)
    return Smoothed(*_smoother(series, dynamics.phi, jumps, lag, record))


_NO_RECORD = np.empty((0, 10))


@kernel
def _filter(
    series: Series, dynamics: Dynamics, jumps: Floats, lag: float, record: Floats
) -> tuple[Floats, Floats]:
    """Prediction errors and their variances. Records each forecast and its noise, if given room."""
    errors, variances = np.empty(series.values.size), np.empty(series.values.size)
    for sequence in range(series.edges.size - 1):
        start, stop = series.edges[sequence], series.edges[sequence + 1]
        state = initial(dynamics, series.origins[sequence], series.motion_scale[start])
        for index in range(start, stop):
            value, noise = series.values[index], dynamics.noise * series.noise_scale[index]
            state = predict(state, dynamics, series.motion_scale[index])
            state = jump(kicked(state, series.kicks[index]), 0.0, jumps[index], lag)
            errors[index], variances[index] = forecast(state, value, noise)
            if not math.isnan(value):
                state, noise = widen(
                    state,
                    dynamics,
                    errors[index] ** 2 / variances[index],
                    noise,
                    series.motion_scale[index],
                )
            if record.size:
                for column, number in enumerate(state):
                    record[index, column] = number
                record[index, 9] = noise
            if not math.isnan(value):
                state = update(state, value, noise)
    return errors, variances


@kernel
def _smoother(series: Series, phi: float, jumps: Floats, lag: float, record: Floats) -> Floats:
    """The rows of `Smoothed`, by the backward recursion of Durbin & Koopman (2012, 4.4).

    Its r and N, the score and information of later points, are held in a `Gaussian`.
    """
    out = np.empty((6, series.values.size))
    for sequence in range(series.edges.size - 1):
        later = Gaussian(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for index in range(series.edges[sequence + 1] - 1, series.edges[sequence] - 1, -1):
            row = record[index]
            g = Gaussian(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8])
            later = _transposed_transition(later, phi)
            if not math.isnan(series.values[index]):
                later = _include(later, g, series.values[index], row[9])
            shift, explained = _project(later, g.bb, g.bs, g.bw)
            out[0, index], out[1, index] = g.b + shift, max(g.bb - explained, 0.0)
            shift, explained = _project(later, g.bb + g.bw, g.bs + g.sw, g.bw + g.ww)
            out[2, index] = g.b + g.w + shift
            out[3, index] = max(g.bb + 2 * g.bw + g.ww - explained, 0.0)
            shift, explained = _project(later, jumps[index], 0.0, -lag * jumps[index])
            out[4, index], out[5, index] = shift, max(jumps[index] - explained, 0.0)
    return out


@inner
def _transposed_transition(n: Gaussian, phi: float) -> Gaussian:
    """Tᵀr and TᵀNT."""
    ss, sw = n.bb + 2 * n.bs + n.ss, phi * (n.bw + n.sw)
    return Gaussian(
        n.b, n.b + n.s, phi * n.w, n.bb, n.bb + n.bs, phi * n.bw, ss, sw, phi * phi * n.ww
    )


@inner
def _project(n: Gaussian, b: float, s: float, w: float) -> tuple[float, float]:
    """vᵀr and vᵀNv."""
    cross = b * s * n.bs + b * w * n.bw + s * w * n.sw
    return b * n.b + s * n.s + w * n.w, b * b * n.bb + s * s * n.ss + w * w * n.ww + 2 * cross


@inner
def _include(n: Gaussian, g: Gaussian, value: float, noise: float) -> Gaussian:
    """r and N, with the point that `g` forecast."""
    error, variance = forecast(g, value, noise)
    b, s, w = (g.bb + g.bw) / variance, (g.bs + g.sw) / variance, (g.bw + g.ww) / variance
    pull, information = _project(n, b, s, w)
    u, d = error / variance - pull, 1 / variance + information
    kb, ks = b * n.bb + s * n.bs + w * n.bw, b * n.bs + s * n.ss + w * n.sw
    kw = b * n.bw + s * n.sw + w * n.ww
    return Gaussian(
        n.b + u,
        n.s,
        n.w + u,
        n.bb - 2 * kb + d,
        n.bs - ks,
        n.bw - kb - kw + d,
        n.ss,
        n.sw - ks,
        n.ww - 2 * kw + d,
    )
