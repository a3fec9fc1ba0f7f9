"""A count of dyes after it, or its staircase, was corrected by hand."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from segcore.batch import Failure
from segcore.molecules import fret
from segcore.molecules.bleaching import Bleaching
from segcore.molecules.curation import Curation
from segcore.molecules.edits import Edits
from segcore.numerics import estimates
from segcore.numerics.arrays import Ints, read_only
from segcore.trace import Dataset


def edited_counts(
    entries: Sequence[Bleaching | Failure], data: Dataset, curation: Curation
) -> tuple[Bleaching | Failure, ...]:
    """`entries` are those of the kept traces."""
    pairs, uncropped = zip(entries, curation.kept(data), strict=True), curation.uncropped
    return tuple(edited_count(found, data, uncropped, index) for found, index in pairs)


def edited_count(
    found: Bleaching | Failure, data: Dataset, curation: Curation, index: int
) -> Bleaching | Failure:
    """Such a count has no probability. The edited steps of a FRET pair are not of its intensity."""
    edits = curation.edits_of(index)
    if isinstance(found, Failure):
        return found
    shining = found.shining
    if edits.steps and not fret.is_fret(data[index]):
        shining = _shining(found, edits, curation.first_point(data, index))
    if np.array_equal(shining, found.shining):
        if edits.dyes is None:
            return found
    else:
        found = _with_staircase(found, shining)
    count = found.count if edits.dyes is None else edits.dyes
    none = pd.Series([], pd.RangeIndex(0, name="dyes"), float, "probability")
    return replace(
        found,
        count=count,
        count_probability=none,
        interval=(count, count),
        warnings=(),
        by_hand=True,
    )


def _shining(found: Bleaching, edits: Edits, first: int) -> Ints:
    """Counted back from the end. A step keeps its dyes, and a new one has at least one."""
    values, old = found.trace.values - found.baseline, found.shining
    places = edits.applied(np.flatnonzero(np.diff(old)) + 1, ~np.isnan(values), first)
    edges = [0, *places, old.size]
    means = [estimates.mean(estimates.observed(values[a:b])) for a, b in pairwise(edges)]
    falls = []
    for origin, fall in zip(places.values(), -np.diff(means), strict=True):
        dyes = max(round(abs(fall) / found.brightness), 1) if found.brightness > 0 else 1
        falls.append(np.copysign(dyes, fall) if origin is None else old[origin - 1] - old[origin])
    dyes_left = np.cumsum([old[-1], *falls[::-1]])[::-1].astype(np.int64)
    return np.repeat(dyes_left - min(dyes_left.min(), 0), np.diff(edges))


def _with_staircase(found: Bleaching, shining: Ints) -> Bleaching:
    values = found.trace.values - found.baseline
    seen = ~np.isnan(values)
    dyes, values = shining[seen], values[seen]
    means = np.bincount(dyes, values) / np.maximum(np.bincount(dyes), 1)
    background = float(means[0]) if (dyes == 0).any() else found.background
    light = np.sum(values[dyes > 0] - background) / dyes.sum() if dyes.any() else np.nan
    return replace(
        found,
        count=int(dyes.max()),
        shining=read_only(shining),
        fitted=read_only(means[shining] + found.baseline),
        brightness=float(light),
        background=background,
    )
