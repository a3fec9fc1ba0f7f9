"""The scan statistic of circular binary segmentation: intervals where samples leave their fit."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import kernel

Candidates = Iterator[tuple[int, int, float]]
"""Start, stop and score, best first."""

OVERLAP = 4
"""Windows of one width start a quarter of it apart."""


def windows(walls: Ints) -> tuple[Ints, Ints]:
    """Starts and stops of about 8 windows a probe, of all widths, none across a wall."""
    widest = int(np.diff(walls).max())
    widths = np.unique(np.round(2 ** np.arange(0, np.log2(widest) + 0.01, 0.5)).astype(np.int64))
    by_width = [np.arange(0, walls[-1], max(width // OVERLAP, 1)) for width in widths]
    starts = np.concatenate(by_width)
    stops = starts + np.repeat(widths, [each.size for each in by_width])
    return starts, np.minimum(stops, walls[np.searchsorted(walls, starts, "right")])


@kernel
def add_scores(
    residual: Floats,
    observed: NDArray[np.int32],
    starts: Ints,
    stops: Ints,
    penalties: Floats,
    scores: Floats,
) -> None:
    """Add what one sample would win in each window beyond each penalty, from its running sums."""
    for window in range(starts.size):
        start, stop = starts[window], stops[window]
        points = max(observed[stop] - observed[start], 1)
        gain = (residual[stop] - residual[start]) ** 2 / (2 * points)
        for level in range(penalties.size):
            scores[level, window] += max(gain - penalties[level], 0.0)


def surplus(gains: Floats, penalty: float) -> Floats:
    return np.maximum(gains - penalty, 0.0)


def running_max(values: np.ndarray, reach: int) -> np.ndarray:
    return maximum_filter1d(values, 2 * reach + 1)


def peaks(starts: Ints, stops: Ints, scores: Floats, reach: int = OVERLAP) -> Candidates:
    """The windows that beat their neighbours."""
    found = np.flatnonzero((scores > 0) & (scores == running_max(scores, reach)))
    for window in found[np.argsort(-scores[found], kind="stable")]:
        yield int(starts[window]), int(stops[window]), float(scores[window])
