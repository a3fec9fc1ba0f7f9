"""Mains hum and other spectral lines, found and fitted one sinusoid at a time (CLEAN)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.ndimage import maximum_filter1d, median_filter

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import kernel

_FEWEST_CYCLES = 6
"""Anything slower is drift."""
_CONTINUUM_BINS = 60
"""The running median over so many frequencies is the spectrum that a line must stand out of."""
_CONTINUUM_DOF = 16
"""About as many independent periodogram values as that median is worth, under the taper."""
_FALSE_ALARM = 1e-3
"""The chance that noise alone shows a line anywhere."""
_HARMONIC_FALSE_ALARM = 0.01
"""The same, at any multiple of a line."""
_GLANCE, _CLOSER_LOOK = 3, 8
"""Points to each side, whose means are compared to find a step, and to measure it."""
_MOST_LINES, _ROUNDS = 200, 4


class Hum(NamedTuple):
    frequencies: Floats
    """In cycles per point, the strongest first."""
    signal: Floats
    penalty: float
    """In log evidence, for the frequencies, amplitudes and phases."""


def no_hum(size: int) -> Hum:
    return Hum(np.zeros(0), np.zeros(size), 0.0)


def _less_plain_steps(values: Floats, taper: Floats) -> Floats:
    """Without the steps that stand out at a glance, whose broad spectrum hides slow lines."""
    if not values.any():
        return values
    sums = np.cumsum(np.pad(values, (_GLANCE + 1, _GLANCE - 1), mode="edge"))
    means = (sums[_GLANCE:] - sums[:-_GLANCE]) / _GLANCE
    jumps = means[_GLANCE:] - means[:-_GLANCE]
    sizes = np.abs(jumps)
    limit = estimates.STEP_SDS * np.median(sizes) / estimates.GAUSS_QUARTILE
    is_step = (sizes > limit) & (sizes >= maximum_filter1d(sizes, 2 * _GLANCE - 1))
    # Every error in a size stays in all later points, so the sizes are taken from more points.
    steps, sums = np.flatnonzero(is_step[1:]) + 1, np.append(0.0, np.cumsum(values))
    first = np.maximum(steps - _CLOSER_LOOK, np.append(0, steps)[:-1])
    stop = np.minimum(steps + _CLOSER_LOOK, np.append(steps, values.size)[1:])
    jumps = np.zeros(values.size)
    jumps[steps] = (sums[stop] - sums[steps]) / (stop - steps)
    jumps[steps] -= (sums[steps] - sums[first]) / (steps - first)
    rest = values - np.cumsum(jumps)
    return rest - np.average(rest, weights=taper)


def _prepared(values: Floats) -> tuple[Floats, Floats, float]:
    """The values without gaps, about 0 and in a unit of their own; a taper; and that unit."""
    size, seen = values.size, ~np.isnan(values)
    # The Hann taper keeps drift and strong lines from leaking into other frequencies.
    taper = np.hanning(size + 2)[1:-1]
    if seen.sum() < max(2 * _CONTINUUM_BINS, size / 2):
        return np.zeros(size), taper, 1.0
    filled = np.interp(np.arange(size), np.flatnonzero(seen), values[seen])
    unit = float(np.ptp(filled)) or 1.0
    return (
        (filled - filled[0]) / unit - np.average((filled - filled[0]) / unit, weights=taper),
        taper,
        unit,
    )


def find_hum(values: Floats) -> Hum:
    """All lines in `values`, those of a regular train of steps among them."""
    (rest, taper, unit), size = _prepared(values), values.size
    lines: list[tuple[float, float]] = []
    signal, penalty = np.zeros(size), 0.0
    for _ in range(_ROUNDS):
        strongest, source = max(lines)[1] if lines else None, rest - signal
        if not (peaks := _peaks(source * taper, strongest)):
            source = _less_plain_steps(source, taper)
            peaks = _peaks(source * taper, strongest)
        for guess, ratio in peaks[: _MOST_LINES - len(lines)]:
            frequency, wave = _fit_sinusoid(source, taper, guess)
            lines.append((float(wave @ wave), frequency))
            source, signal = source - wave, signal + wave
            penalty += math.log(size / 2) + 1.5 * math.log1p(ratio)
        if not peaks:
            break
    found = np.array([line[1] for line in sorted(lines)[::-1]])
    # Within one cycle in the whole trace, a weaker line only corrects a stronger one.
    is_correction = np.tril(np.abs(found - found[:, None]) * size < 1, -1).any(axis=1)
    return Hum(found[~is_correction], unit * signal, penalty)


def _peaks(tapered: Floats, fundamental: float | None) -> list[tuple[float, float]]:
    """The frequency of each significant peak and its power over the continuum, by falling power."""
    if not tapered.any():
        return []
    length = next_fast_len(2 * tapered.size, real=True)
    power = np.abs(rfft(tapered, length)) ** 2
    bins = np.arange(power.size)
    # Padding doubles the number of frequencies, and the continuum needs only the independent ones.
    coarse = median_filter(power[::2], _CONTINUUM_BINS + 1, mode="mirror")
    # Near 0, the window shrinks to stay symmetric, so that a steep spectrum is followed.
    low, first = np.arange(_CONTINUUM_BINS // 2), power[: 2 * _CONTINUUM_BINS : 2]
    windows = np.where(np.arange(first.size) <= 2 * low[:, None], first, np.inf)
    coarse[low] = np.sort(windows)[low, low]
    ratio = power / (np.interp(bins, bins[::2], coarse) / math.log(2) + 1e-20)
    # The log of the chance of such a ratio, given that the continuum is itself an estimate.
    dof = _CONTINUUM_DOF * np.minimum((bins + 1) / _CONTINUUM_BINS, 1.0)
    surprise = dof * np.log1p(ratio / dof)
    limit = np.full(power.size, math.log(tapered.size / 2 / _FALSE_ALARM))
    if fundamental:
        multiples = np.arange(2, min(0.5 / fundamental, _MOST_LINES)) * fundamental * length
        places = np.minimum(multiples.round().astype(int), power.size - 1)
        limit[places] = math.log(max(places.size, 1) / _HARMONIC_FALSE_ALARM)
    is_peak = (surprise > limit) & (bins >= 2 * _FEWEST_CYCLES)
    found: list[int] = []
    for peak in np.flatnonzero(is_peak)[np.argsort(-power[is_peak])][: 10 * _MOST_LINES]:
        # A weaker peak nearby may be a side lobe; if it is real, the next round finds it.
        distance = np.abs(peak - np.array(found)) / 2
        if not np.any((distance < 3) | (power[peak] * distance**6 < 30 * power[found])):
            found.append(peak)
    return [(peak / length, float(ratio[peak])) for peak in found]


@kernel
def _fit_sinusoid(values: Floats, taper: Floats, frequency: float) -> tuple[float, Floats]:
    """Weighted least squares, with Newton steps for the frequency."""
    size, omega = values.size, math.tau * frequency
    middle = (size - 1) / 2
    for _ in range(3):
        turn, phasor = np.exp(-1j * omega), np.exp(1j * omega * middle)
        total = first = second = 0j
        for index in range(size):
            term, time = taper[index] * values[index] * phasor, index - middle
            total, first, second = total + term, first + term * time, second + term * time * time
            phasor *= turn
        curvature = (total.conjugate() * second).real - abs(first) ** 2
        if curvature > 0:
            step = (total.conjugate() * first).imag / curvature
            omega += max(min(step, 2 / size), -2 / size)
    # About the middle, cosine and sine are orthogonal under a symmetric taper.
    turn, phasor = np.exp(1j * omega), np.exp(-1j * omega * middle)
    waves, sums = np.empty((2, size)), np.zeros((2, 2))
    for index in range(size):
        waves[0, index], waves[1, index] = phasor.real, phasor.imag
        phasor *= turn
        for part in range(2):
            sums[part, 0] += taper[index] * waves[part, index] * values[index]
            sums[part, 1] += taper[index] * waves[part, index] ** 2
    cosine, sine = sums[0, 0] / (sums[0, 1] + 1e-3), sums[1, 0] / (sums[1, 1] + 1e-3)
    for index in range(size):
        waves[0, index] = cosine * waves[0, index] + sine * waves[1, index]
    return omega / math.tau, waves[0]
