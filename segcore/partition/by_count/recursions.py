"""Sums and maxima over segmentations with each number of segments (Hutter 2007, 17 to 24).

The maximum is also the first dynamic programme of Du, Kao & Kou (2016).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.inference.draws import Positions, with_room
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel, reduction
from segcore.numerics.fastmath import IMPOSSIBLE, exp, is_possible, log
from segcore.partition.by_count.table import Table
from segcore.partition.rows import TIE, keep_best, raise_peak


class Counted(NamedTuple):
    """Entry [j, c] is about the segmentations up to site j into lowest[j] + c segments."""

    lowest: Ints
    bonus: Floats
    """Log weight of a break at each site: it may stand for its neighbours too."""
    weight: Floats
    """Hutter's L, as a logarithm."""
    best: Floats
    previous: NDArray[np.int32]


def count_forward(table: Table, lowest: Ints, width: int, bonus: Floats) -> Counted:
    shape = (table.sites.size, width)
    weight, best = np.full(shape, IMPOSSIBLE), np.full(shape, IMPOSSIBLE)
    weight[0, 0] = best[0, 0] = 0.0
    counted = Counted(lowest, bonus, weight, best, np.zeros(shape, np.int32))
    _forward(table, counted)
    return counted


@inner
def _overlap(counted: Counted, start: int, end: int) -> tuple[int, int, int]:
    """The first columns at `start` and at `end` that one more segment links, and how many."""
    shift = counted.lowest[start] + 1 - counted.lowest[end]
    source = max(-shift, 0)
    # There cannot be more segments before a site than there are sites.
    span = min(counted.weight.shape[1] - abs(shift), start + 1 - counted.lowest[start] - source)
    return source, max(shift, 0), max(span, 0)


@inner
def _evidence(table: Table, start: int, end: int) -> float:
    return table.scores[0, table.offsets[end] + start - table.first[end]]


@kernel
def _forward(table: Table, counted: Counted) -> None:
    total = np.empty(counted.weight.shape[1])
    for end in range(1, table.sites.size):
        peak, best, previous = counted.weight[end], counted.best[end], counted.previous[end]
        for start in range(table.first[end], end):
            source, target, span = _overlap(counted, start, end)
            evidence = _evidence(table, start, end)
            raise_peak(peak[target:], counted.weight[start, source:], evidence, span)
            sources = counted.best[start, source:]
            keep_best(best[target:], previous[target:], sources, evidence, start, span, TIE)
        total[:] = 0.0
        for start in range(table.first[end], end):
            source, target, span = _overlap(counted, start, end)
            evidence = _evidence(table, start, end)
            _add(total[target:], peak[target:], counted.weight[start, source:], evidence, span)
        for column in range(total.size):
            peak[column] += log(max(total[column], 1.0)) + counted.bonus[end]


@inner
def _add(total: Floats, peak: Floats, weights: Floats, evidence: float, span: int) -> None:
    for column in range(span):
        total[column] += exp(weights[column] + evidence - peak[column])


def best_sites(counted: Counted, segments: int) -> Ints:
    """The inner sites of the best path with that many segments."""
    path = [counted.lowest.size - 1]
    for count in range(segments, 1, -1):
        path.append(int(counted.previous[path[-1], count - counted.lowest[path[-1]]]))
    return np.array(path[:0:-1], np.int64)


@kernel
def count_backward(table: Table, counted: Counted, final: Floats) -> tuple[Floats, Floats]:
    """Let the probabilities `final` of each count flow back through the sites.

    Returns P(break number lowest[j] + c lies at site j), and the changes in mass and in mass ×
    each moment of the level at each site.
    """
    mass = np.zeros(counted.weight.shape)
    for column in range(final.size):
        mass[-1, column] = final[column]
    changes = np.zeros((table.sites.size, 3))
    for end in range(table.sites.size - 1, 0, -1):
        for start in range(table.first[end], end):
            source, target, span = _overlap(counted, start, end)
            column = table.offsets[end] + start - table.first[end]
            gain = table.scores[0, column] + counted.bonus[end]
            if not is_possible(gain):
                continue
            weights = counted.weight[start, source:], counted.weight[end, target:]
            flow = _pass_back(mass[start, source:], mass[end, target:], *weights, gain, span)
            for moment in range(3):
                carried = flow * (table.scores[moment, column] if moment else 1.0)
                changes[start, moment] += carried
                changes[end, moment] -= carried
    return mass, changes


@reduction
def _pass_back(
    arriving: Floats, leaving: Floats, before: Floats, after: Floats, gain: float, span: int
) -> float:
    total = 0.0
    for column in range(span):
        flow = leaving[column] * exp(min(before[column] + gain - after[column], 0.0))
        arriving[column] += flow
        total += flow
    return total


@kernel
def draw_paths(
    table: Table, counted: Counted, counts: Ints, generator: np.random.Generator
) -> Positions:
    """Rows of (draw, break) for one segmentation with each of `counts` segments."""
    events, recorded = np.empty((1, 2), np.int32), 0
    for draw in range(counts.size):
        events = with_room(events, recorded + counts[draw])
        end = table.sites.size - 1
        for count in range(counts[draw], 1, -1):
            end = _draw_start(table, counted, end, count, generator.random())
            events[recorded, 0], events[recorded, 1] = draw, table.sites[end]
            recorded += 1
    return events[:recorded]


@inner
def _draw_start(table: Table, counted: Counted, end: int, count: int, chance: float) -> int:
    total = counted.weight[end, count - counted.lowest[end]] - counted.bonus[end]
    chosen = end - 1
    for start in range(end - 1, table.first[end] - 1, -1):
        column = count - 1 - counted.lowest[start]
        if 0 <= column < counted.weight.shape[1]:
            log_share = counted.weight[start, column] + _evidence(table, start, end) - total
            if log_share > -25.0:
                chosen = start
                chance -= math.exp(log_share)
                if chance < 0.0:
                    break
    return chosen
