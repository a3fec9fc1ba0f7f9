"""AR(1) noise under an AR(2) wave, fitted by Whittle's likelihood on a grid."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft

from segcore.numerics.arrays import Floats

_PERIODS = 24 * 2 ** np.arange(0, 8.1, 0.5)
"""In probes. A faster wave is correlated noise, and a slower one a chromosome's level."""
_DAMPINGS = (0.7, 0.25)
"""An irregular swell, and a fairly regular one. A purer tone would mimic a train of steps."""
_VARIANCES = 2.0 ** np.arange(-7, 9)
"""Of the wave, over that of the noise's innovations."""
_CORRELATIONS = np.arange(-0.1, 0.91, 0.05)
_BANDS = np.pi * np.unique(np.concatenate([np.geomspace(1e-4, 1, 80), np.linspace(0, 1, 17)[1:]]))
"""Their upper edges, in radians a probe. The spectra hardly change within one."""


class Wave(NamedTuple):
    """w[t] = first × w[t − 1] + second × w[t − 2] + an innovation."""

    first: float
    second: float
    variance: float
    noise: float
    """The long-run variance of the noise beneath it: that of white noise with the same effect."""

    @property
    def lag_correlation(self) -> float:
        return self.first / (1 - self.second)

    @property
    def innovation(self) -> float:
        return self.variance * (1 - self.second**2) * (1 - self.lag_correlation**2)


class Spectrum(NamedTuple):
    wave: Wave
    log_likelihood: float
    without_wave: float
    """The best log-likelihood of AR(1) noise alone."""


def fit_spectrum(residuals: Floats) -> Spectrum:
    """`residuals` has no gaps."""
    length = next_fast_len(residuals.size, real=True)
    power = np.abs(rfft(residuals, length)[1:]) ** 2 / residuals.size
    band = np.searchsorted(_BANDS[:-1], 2 * np.pi * np.arange(1, power.size + 1) / length)
    shares = np.bincount(band, minlength=_BANDS.size) / power.size
    waves, precisions, logs = _grid()
    scales = np.maximum(precisions @ np.bincount(band, power, _BANDS.size) / power.size, 1e-12)
    values = -residuals.size / 2 * (np.log(scales) + logs @ shares)
    best = int(values.argmax())
    wave, scale = waves[best], float(scales[best])
    wave = wave._replace(variance=wave.variance * scale, noise=wave.noise * scale)
    return Spectrum(wave, float(values[best]), float(values[: _CORRELATIONS.size].max()))


@cache
def _grid() -> tuple[list[Wave], Floats, Floats]:
    """Every model, those with no wave first; its inverse spectrum, and its log spectrum."""
    turns = np.exp(-1j * np.sqrt(_BANDS * np.append(_BANDS[0], _BANDS[:-1])))
    shapes = [Wave(0.0, 0.0, 0.0, 1.0)]
    for period, damping, variance in product(_PERIODS, _DAMPINGS, _VARIANCES):
        pole = np.exp(2 * np.pi / period * complex(-damping, np.sqrt(1 - damping**2)))
        shapes.append(Wave(2 * pole.real, -(abs(pole) ** 2), variance, 1.0))
    swells = [w.innovation / np.abs(1 - w.first * turns - w.second * turns**2) ** 2 for w in shapes]
    floors = 1 / np.abs(1 - _CORRELATIONS[:, None] * turns) ** 2
    spectra = (np.array(swells)[:, None] + floors).reshape(-1, _BANDS.size)
    # Noise that alternates is no quieter for the brief changes that are looked for.
    long_run = 1 / (1 - np.maximum(_CORRELATIONS, 0)) ** 2
    waves = [shape._replace(noise=noise) for shape in shapes for noise in long_run]
    return waves, 1 / spectra, np.log(spectra)
