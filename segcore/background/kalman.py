"""The Kalman filter and smoother of the background, when the steps' positions are known."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segcore.background.state_space import (
    Dynamics,
    Gaussian,
    dynamics_in,
    forecast,
    initial,
    jump,
    kicked,
    misfit,
    predict,
    update,
    widen,
)
from segcore.numerics import student
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.cases import batches, each_case, lane, row
from segcore.numerics.compiled import inner, lean_kernel
from segcore.numerics.fastmath import log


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


def log_likelihoods(
    series: Series, cases: Sequence[Dynamics], jumps: Floats | None = None
) -> Floats:
    """[case, t]: of each point given those before it; 0 where it is missing.

    `jumps` is the prior variance of a step of mean 0 at each point.
    """
    size = series.values.size
    terms, jumps = np.empty((len(cases), size)), np.zeros(size) if jumps is None else jumps
    for place, table in batches([(*case, student.log_norm(case.dof)) for case in cases]):
        _filter(series, table, jumps, 0.0, terms[place], np.empty((0, 10)))
    return terms


def smooth(
    series: Series, dynamics: Dynamics, jumps: Floats | None = None, lag: float = 0.0
) -> Smoothed:
    """A share `lag` of each of the `jumps` is held back at first."""
    size, [(_, table)] = series.values.size, batches([(*dynamics, 0.0)])
    jumps, record = np.zeros(size) if jumps is None else jumps, np.empty((size, 10))
    _filter(series, table, jumps, lag, np.empty((0, size)), record)
    out = np.empty((len(Smoothed._fields), size))
    _smoother(series, dynamics.phi, jumps, lag, record, out)
    return Smoothed(*out)


@lean_kernel
def _filter(
    series: Series, table: Floats, jumps: Floats, lag: float, terms: Floats, record: Floats
) -> None:
    """Either output may be empty. `record` takes the first case's forecasts and their noise."""
    dynamics, log_norm = dynamics_in(table), row(table, 8)
    for sequence in range(series.edges.size - 1):
        start, stop = series.edges[sequence], series.edges[sequence + 1]
        state = initial(dynamics, series.origins[sequence], series.motion_scale[start])
        for index in range(start, stop):
            value, noise = series.values[index], dynamics.noise * series.noise_scale[index]
            scale, term = series.motion_scale[index], each_case(0.0)
            state = kicked(predict(state, dynamics, scale), series.kicks[index])
            state = jump(state, 0.0, jumps[index], lag)
            error, variance = forecast(state, value, noise)
            square, seen = error * error / variance, not math.isnan(value)
            if seen and terms.size:
                term = log_norm - 0.5 * (misfit(dynamics, square) + log(variance))
            for case in range(terms.shape[0]):
                terms[case, index] = lane(term, case)
            if seen and any(dynamics.dof > 0):
                state, noise = widen(state, dynamics, square, noise, scale)
            if record.size:
                for column in range(9):
                    record[index, column] = lane(state[column], 0)
                record[index, 9] = lane(noise, 0)
            if seen:
                state = update(state, value, noise)


@lean_kernel
def _smoother(
    series: Series, phi: float, jumps: Floats, lag: float, record: Floats, out: Floats
) -> None:
    """The rows of `Smoothed`, by the backward recursion of Durbin & Koopman (2012, 4.4).

    Its r and N, the score and information of later points, are held in a `Gaussian`.
    """
    for sequence in range(series.edges.size - 1):
        later = Gaussian(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for index in range(series.edges[sequence + 1] - 1, series.edges[sequence] - 1, -1):
            at = record[index]
            g = Gaussian(at[0], at[1], at[2], at[3], at[4], at[5], at[6], at[7], at[8])
            later = _transposed_transition(later, phi)
            if not math.isnan(series.values[index]):
                later = _include(later, g, series.values[index], at[9])
            shift, explained = _project(later, g.bb, g.bs, g.bw)
            out[0, index], out[1, index] = g.b + shift, max(g.bb - explained, 0.0)
            shift, explained = _project(later, g.bb + g.bw, g.bs + g.sw, g.bw + g.ww)
            out[2, index] = g.b + g.w + shift
            out[3, index] = max(g.bb + 2 * g.bw + g.ww - explained, 0.0)
            shift, explained = _project(later, jumps[index], 0.0, -lag * jumps[index])
            out[4, index], out[5, index] = shift, max(jumps[index] - explained, 0.0)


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
