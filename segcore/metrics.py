"""How close found breaks are to the true ones. Criteria I to III are Du, Kao & Kou's (2016)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from segcore.numerics.arrays import Floats, Ints

__all__ = ["Score", "distances", "f1", "matches", "score", "segments_found"]


@dataclass(frozen=True)
class Score:
    count_error: int
    """Criterion I: breaks found, less the true number."""
    segments_found: float
    """Criterion II: the share of true segments that were found exactly."""
    true_to_found: float
    """Criterion III (A): mean distance in points. High when steps are missed."""
    found_to_true: float
    """Criterion III (B): mean distance in points. High when steps are invented."""
    f1: float


def score(true: ArrayLike, found: ArrayLike, *, margin: int = 2) -> Score:
    """Every measure at once. A distance is NaN when either list is empty."""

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
    """For each true segment: are both its ends found exactly, with no break in between?"""
    end = np.iinfo(np.int64).max
    true_edges, edges = (np.concatenate([[0], _breaks(given), [end]]) for given in (true, found))
    places = np.searchsorted(edges, true_edges)
    hit = edges[places] == true_edges
    return hit[:-1] & hit[1:] & (np.diff(places) == 1)


def distances(breaks: ArrayLike, others: ArrayLike) -> Floats:
    """Points from each of `breaks`, in order, to the nearest of `others`; NaN if there is none."""
    sources, targets = _breaks(breaks), _breaks(others)
    if targets.size == 0:
        return np.full(sources.size, np.nan)
    after = np.searchsorted(targets, sources)
    nearest = targets[np.clip([after - 1, after], 0, targets.size - 1)]
    return np.abs(nearest - sources).min(axis=0).astype(float)


def matches(true: ArrayLike, found: ArrayLike, *, margin: int = 2) -> int:
    """The most pairs of breaks within `margin` points, with no break in two pairs."""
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
    """The harmonic mean of precision and recall; 1 when neither list has a break."""
    total = _breaks(true).size + _breaks(found).size
    return 2 * matches(true, found, margin=margin) / total if total else 1.0


def _breaks(breaks: ArrayLike) -> Ints:
    return np.unique(np.asarray(breaks, dtype=np.int64))
