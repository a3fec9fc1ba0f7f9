"""The autocorrelation, which needs no steps, as a check on a model (Du, Kao & Kou 2016, 6.2)."""

from typing import NamedTuple

import numpy as np

from segcore.hmm.evidence import HMMFit
from segcore.hmm.parameters import transition_matrix
from segcore.molecules.pooling import Pool
from segcore.numerics.arrays import Bools, Floats

_LOWEST_FITTED = 0.3
"""The share of the first lag's correlation below which the tail is mostly sampling error."""
_FORGOTTEN = 0.03
"""The correlation of the noise below which a lag shows the states alone."""
_MOST_LAGS = 200
_FEWEST_JUMPS = 5
_FEWEST_PAIRS = 2 / 3
"""Of points that lie a lag apart, as a share of all points."""


class Relaxation(NamedTuple):
    lags: Floats
    correlation: Floats
    predicted: Floats
    """By the fitted model."""
    rate: float
    """Of the one exponential that fits best. For two Markov states it is the sum of the rates."""
    error: float
    """About how large chance alone makes `misfit`."""

    @property
    def misfit(self) -> float:
        """The largest gap between the two curves, as a share of their height."""
        return float(np.abs(self.correlation - self.predicted).max() / self.correlation[0])


def relaxation(pool: Pool, fit: HMMFit) -> Relaxation | None:
    data, model = pool.data, fit.model
    flux = fit.level_time[:, None] * fit.level_rates
    jumps = float(flux.sum())
    if jumps < _FEWEST_JUMPS or not fit.distinct or absorbing(flux).any():
        return None
    # A short trace's own mean would hasten the decay, so each is centred where it would settle.
    centres = model.own_levels @ fit.level_time / fit.level_time.sum()
    usual = float(np.quantile(data.frame_times, 0.5, method="inverted_cdf"))
    margin, deviations = 4 * model.scatter.max(), []
    for owner, span in zip(data.owners, data.sequences(), strict=True):
        if abs(data.frame_times[owner] / usual - 1) < 0.01:
            low, high = model.own_levels[owner].min(), model.own_levels[owner].max()
            tamed = np.clip(data.standard[span], low - margin, high + margin)
            deviations.append(tamed - centres[owner])
    products = [_lagged_sums(np.nan_to_num(part)) for part in deviations]
    pairs = [_lagged_sums(1.0 * ~np.isnan(part)) for part in deviations]
    total, counts = _added(products), _added(pairs)
    # Longer lags would be those of a few long traces alone.
    longest = int(np.count_nonzero(counts > _FEWEST_PAIRS * counts[0]))
    if longest < 5 or total[1] <= 0:
        return None
    covariance = total[:longest] / np.maximum(counts[:longest], 1)
    # Lag 0 holds the noise, and is changed by the blur of a frame.
    correlation = covariance[1:] / covariance[0]
    fitted = max(int(np.argmax(np.append(correlation, -1) < _LOWEST_FITTED * correlation[0])), 3)
    last = min(3 * fitted, correlation.size)
    # The next few hold what a filter left of it, which AR(1) describes only roughly.
    first = np.count_nonzero(model.phi ** np.arange(1, fitted // 3 + 1) > _FORGOTTEN)
    lags = np.unique(np.linspace(first + 1, last, _MOST_LAGS).round().astype(int))
    predicted = _predicted(fit, lags * usual, correlation[first])
    # The record holds about one independent stretch for every two correlation times.
    stretches = counts[0] / (2 * last * abs(np.mean(predicted / predicted[0])))
    apart = [
        (product - covariance[: product.size] * pair[:longest])[lags[lags < product.size]]
        for product, pair in zip((each[:longest] for each in products), pairs, strict=True)
    ]
    scatter = np.sqrt(_added([each**2 for each in apart])) / counts[lags] / covariance[1]
    error = float(max(min(jumps, stretches) ** -0.5, 2 * scatter.max()))
    frame_time = usual * pool.time_unit
    rate = _decay_rate(correlation[first:fitted]) / frame_time
    return Relaxation(lags * frame_time, correlation[lags - 1], predicted, rate, error)


def absorbing(transitions: Floats) -> Bools:
    """States that were entered more than once and never left, so that there is no equilibrium."""
    return (transitions.sum(axis=0) > 1.5) & (transitions.sum(axis=1) < 0.5)


def _lagged_sums(series: Floats) -> Floats:
    from scipy.signal import fftconvolve

    return fftconvolve(series, series[::-1])[series.size - 1 :]


def _added(arrays: list[Floats]) -> Floats:
    total = np.zeros(max(array.size for array in arrays))
    for array in arrays:
        total[: array.size] += array
    return total


def _predicted(fit: HMMFit, lags: Floats, first: float) -> Floats:
    """The chain's autocorrelation and the filtered noise's, scaled to start at `first`."""
    model, occupancy = fit.model, fit.expected.time / fit.expected.time.sum()
    level_of = model.topology.level_of
    heights = model.levels[level_of] - occupancy @ model.levels[level_of]
    curve = transition_matrix(model.rates * lags[:, None, None]) @ heights @ (occupancy * heights)
    curve += occupancy @ model.scatter[level_of] ** 2 * model.phi**lags
    return curve * first / max(curve[0], 1e-300)


def _decay_rate(correlation: Floats) -> float:
    from scipy.optimize import minimize_scalar

    def misfit(log_rate: float) -> float:
        decay = np.exp(-np.exp(log_rate) * np.arange(correlation.size))
        return -float((decay @ correlation) ** 2 / (decay @ decay))

    return float(np.exp(minimize_scalar(misfit, bounds=(-np.log(100 * correlation.size), 2)).x))
