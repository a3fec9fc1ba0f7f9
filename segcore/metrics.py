"""How close found breaks are to the true ones. Criteria I to III are Du, Kao & Kou's (2016)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from segcore.numerics.arrays import Floats, Ints

__all__ = ["Score", "distances", "f1", "matches", "score", "segments_found"]


@dataclass(frozen=True)
class Score:
    """How found change points compare with the true ones; see `score`.

    Attributes
    ----------
    count_error : int
        Criterion I: breaks found, less the true number.
    segments_found : float
        Criterion II: the share of true segments that were found exactly.
    true_to_found : float
        Criterion III (A): mean distance in points. High when steps are missed.
    found_to_true : float
        Criterion III (B): mean distance in points. High when steps are invented.
    f1 : float
        The F1 score within the margin, from 0 to 1.
    """

    count_error: int
    segments_found: float
    true_to_found: float
    found_to_true: float
    f1: float


def score(true: ArrayLike, found: ArrayLike, *, margin: int = 2) -> Score:
    """Score found change points against the true ones, by every measure at once.

    Parameters
    ----------
    true, found : array_like of int
        Indices of the first point of each new segment, in any order.
    margin : int
        A found break matches a true one up to this many points away.

    Returns
    -------
    Score
        Its distances are NaN when either list is empty.

    References
    ----------
    Du, Kao & Kou (2016). Stepwise signal extraction via marginal likelihood. Journal of the
    American Statistical Association.

    Examples
    --------
    >>> from segcore import metrics
    >>> metrics.score([10, 20], [10, 21, 40])
    Score(count_error=1, segments_found=0.3333333333333333, true_to_found=0.5,
    found_to_true=7.0, f1=0.8)
    """

    def mean(gaps: Floats) -> float:
        return float(gaps.mean()) if gaps.size else math.nan

    return Score(
        _breaks(found).size - _breaks(true).size,
        float(segments_found(true, found).mean()),
        mean(distances(true, found)),
        mean(distances(found, true)),
        f1(true, found, margin=margin),
    )


def segments_found(true: ArrayLike, found: ArrayLike) -> NDArray[np.bool_]:
    """Which true segments have both ends found exactly, with no break in between.

    Parameters
    ----------
    true, found : array_like of int
        Indices of the first point of each new segment, in any order.

    Returns
    -------
    ndarray of bool
        One entry for each true segment, so one more than there are true breaks.

    Examples
    --------
    >>> from segcore import metrics
    >>> metrics.segments_found([10, 20], [10, 21]).tolist()
    [True, False, False]
    """
    end = np.iinfo(np.int64).max
    true_edges, edges = (np.concatenate([[0], _breaks(given), [end]]) for given in (true, found))
    places = np.searchsorted(edges, true_edges)
    hit = edges[places] == true_edges
    return hit[:-1] & hit[1:] & (np.diff(places) == 1)


def distances(breaks: ArrayLike, others: ArrayLike) -> Floats:
    """The distance from each change point to the nearest of another list.

    Parameters
    ----------
    breaks, others : array_like of int
        Indices of the first point of each new segment.

    Returns
    -------
    ndarray of float
        In points, for each distinct break in ascending order; NaN if `others` is empty.

    Examples
    --------
    >>> from segcore import metrics
    >>> metrics.distances([10, 20], [9, 25]).tolist()
    [1.0, 5.0]
    """
    sources, targets = _breaks(breaks), _breaks(others)
    if targets.size == 0:
        return np.full(sources.size, np.nan)
    after = np.searchsorted(targets, sources)
    nearest = targets[np.clip([after - 1, after], 0, targets.size - 1)]
    return np.abs(nearest - sources).min(axis=0).astype(float)


def matches(true: ArrayLike, found: ArrayLike, *, margin: int = 2) -> int:
    """Count true positives: the most pairs of close breaks, with no break in two pairs.

    Parameters
    ----------
    true, found : array_like of int
        Indices of the first point of each new segment, in any order.
    margin : int
        A found break matches a true one up to this many points away.

    Returns
    -------
    int

    Examples
    --------
    >>> from segcore import metrics
    >>> metrics.matches([10, 20], [9, 11, 25])
    1
    """
    first, second = _breaks(true).tolist(), _breaks(found).tolist()
    pairs = i = j = 0
    while i < len(first) and j < len(second):
        if abs(first[i] - second[j]) <= margin:
            pairs, i, j = pairs + 1, i + 1, j + 1
        elif first[i] < second[j]:
            i += 1
        else:
            j += 1
    return pairs


def f1(true: ArrayLike, found: ArrayLike, *, margin: int = 2) -> float:
    """The F1 score: the harmonic mean of precision and recall, with `matches` as true positives.

    Parameters
    ----------
    true, found : array_like of int
        Indices of the first point of each new segment, in any order.
    margin : int
        A found break matches a true one up to this many points away.

    Returns
    -------
    float
        From 0 to 1; 1 when neither list has a break.

    Examples
    --------
    >>> from segcore import metrics
    >>> metrics.f1([10, 20], [9, 25])
    0.5
    """
    total = _breaks(true).size + _breaks(found).size
    return 2 * matches(true, found, margin=margin) / total if total else 1.0


def _breaks(breaks: ArrayLike) -> Ints:
    return np.unique(np.asarray(breaks, dtype=np.int64))
