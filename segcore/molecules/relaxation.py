"""The sum of two rates from the autocorrelation, with no steps found (Du, Kao & Kou 2016, 6.2)."""

from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats

_LOWEST_FITTED = 0.3
"""The share of the first lag's correlation below which the tail is mostly sampling error."""


class Relaxation(NamedTuple):
    """For two Markov states the autocorrelation is amplitude × exp(−rate × lag)."""

    lags: Floats
    correlation: Floats
    amplitude: float
    rate: float


def relaxation(deviations: list[Floats], frame_time: float) -> Relaxation | None:
    """From stretches of values less their long-run mean, with NaN in gaps."""
    from scipy.optimize import minimize_scalar
    from scipy.signal import fftconvolve

    longest = max(part.size for part in deviations) // 3
    products, pairs = np.zeros(longest), np.zeros(longest)
    for part in deviations:
        for total, series in ((products, np.nan_to_num(part)), (pairs, 1.0 * ~np.isnan(part))):
            sums = fftconvolve(series, series[::-1])[part.size - 1 :][:longest]
            total[: sums.size] += sums
    if longest < 5 or products[1] <= 0:
        return None
    # Lag 0 holds the noise, and is changed by the blur of a frame.
    correlation = (products / np.maximum(pairs, 1) / (products[0] / pairs[0]))[1:]
    fitted = max(int(np.argmax(np.append(correlation, -1) < _LOWEST_FITTED * correlation[0])), 3)
    lags, known = np.arange(1.0, longest), correlation[:fitted]

    def misfit(log_rate: float) -> float:
        decay = np.exp(-np.exp(log_rate) * (lags[:fitted] - 1))
        return -float((decay @ known) ** 2 / (decay @ decay))

    rate = float(np.exp(minimize_scalar(misfit, bounds=(-np.log(100 * fitted), 2)).x))
    decay, shown = np.exp(-rate * lags[:fitted]), slice(3 * fitted)
    amplitude = float(decay @ known / (decay @ decay))
    return Relaxation(lags[shown] * frame_time, correlation[shown], amplitude, rate / frame_time)
