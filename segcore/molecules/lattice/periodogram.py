"""Candidates for a step size: the periods of the histogram of positions."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from segcore.molecules.lattice.model import Runs

_CANDIDATES = 24
"""In heavy noise the true period is among the highest peaks, but need not be the highest."""
_BINS_A_STEP, _PADDING = 8, 8
"""With these, a peak is placed to a sixteenth of a step at the far end of a run."""
_MOST_BINS = 2**17
_ENVELOPE = 0.3
"""The share of the band over which the power is averaged, to judge each peak by its neighbours."""


def periods(runs: Runs, smallest: float, largest: float, dwell: float) -> list[float]:
    """Log sizes between these two. Each run has its own phase, so their powers are added."""
    width = max(math.exp(smallest) / _BINS_A_STEP, runs.span / _MOST_BINS)
    length = _PADDING * 2 ** math.ceil(math.log2(runs.span / width + 2))
    frequency = np.fft.rfftfreq(length, width)
    band = (frequency > math.exp(-largest)) & (frequency < math.exp(-smallest))
    power = np.zeros(band.sum())
    for run in runs.runs:
        # Half a dwell quiets the noise, and leaves most frames clear of a step.
        smooth = uniform_filter1d(run.values, max(round(dwell / 2), 1), mode="nearest")
        counts = np.bincount(((smooth - smooth.min()) / width).astype(np.int64))
        power += np.abs(np.fft.rfft(counts, length)[band]) ** 2
    if power.size < 3:
        return []
    power /= uniform_filter1d(power, math.ceil(_ENVELOPE * power.size))
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    return (-np.log(frequency[band][peaks[np.argsort(-power[peaks])[:_CANDIDATES]]])).tolist()
