"""The particles: one column of a table for each candidate start of the current segment.

Columns ascend by start. Loops run over whole groups of eight so that they vectorise; the spare
columns have no weight.
"""

from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner
from segcore.numerics.fastmath import IMPOSSIBLE, exp, log
from segcore.online.models.skew_t import SkewT
from segcore.online.models.student import NormalPosterior, NormalPrior, normal_posterior
from segcore.online.particle_filter import parameters as at
from segcore.online.particle_filter.parameters import SIZE, Current
from segcore.partition.pruning import CLOSENESS, LIGHT

PLAIN, SKEWED, TRANSCRIBED, ANY = range(4)
"""The kinds of segment. The normal model has only the first."""

START = 0
FIRST_SEEN = 1
"""The first observed point from the start on."""
COUNT, MEAN, SCATTER = 2, 3, 4
LOG_WEIGHT, WEIGHT = 5, 6
BEST = 7
"""The log weight of the best segmentation with this start, over that of the best of all."""
LEVEL_BEFORE = 8
"""The level of the segment before, on that segmentation."""
LOG_KIND = 9
"""Three rows: log P(kind | start, data)."""
KIND = 12
"""Four rows: P(kind | start, data), and 1 for ANY."""
SLOPE = 16
"""The rows of `SLOPES`, whose sum, weighted by kind, is the paper's β before it is centred."""

SLOPES = np.array(
    [(ANY, place) for place in range(SIZE)]
    + [(PLAIN, place) for place in (at.M0, at.S0, at.NU0, at.SIGMA0, at.P0)]
    + [(SKEWED, place) for place in (at.M0, at.PSI0, at.P0)]
    + [(TRANSCRIBED, place) for place in (at.M1, at.S1, at.NU1, at.SIGMA1, at.LAM)]
)
"""Each row's kind, and the parameter by which it differentiates that kind's log weight."""
PLAIN_SLOPE, SKEWED_SLOPE, TRANSCRIBED_SLOPE = SLOPE + SIZE, SLOPE + SIZE + 5, SLOPE + SIZE + 8
KEPT = SLOPE + len(SLOPES)
GAIN, HAZARD, HAZARD_SLOPE, LOG_HAZARD, ENDING = range(KEPT, KEPT + 5)
"""Work space for one point."""
ROWS = ENDING + 1

MOST_PARTICLES = 200
GROUP = 8


class Rules(NamedTuple):
    """What stays fixed during a run."""

    is_mixture: bool
    shortest: int
    shape: int
    skew: SkewT
    epsilon: float
    confidence: float


def new_table(columns: int) -> Floats:
    table = np.zeros((ROWS, columns))
    table[LOG_WEIGHT] = table[BEST] = IMPOSSIBLE
    table[KIND + PLAIN] = table[KIND + ANY] = 1.0
    return table


@inner
def width_of(count: int) -> int:
    return (count + GROUP - 1) // GROUP * GROUP


@inner
def slope_rows(rules: Rules) -> int:
    """The normal model has one kind, so all its slopes are in the first rows."""
    return len(SLOPES) if rules.is_mixture else at.RHO + 1


@inner
def open_segment(
    table: Floats, slot: int, start: int, rules: Rules, now: Current, inherited: Floats
) -> None:
    """An empty segment, whose log weight has the slope `inherited` from the points before."""
    table[START, slot] = table[FIRST_SEEN, slot] = start
    table[COUNT, slot] = table[MEAN, slot] = table[SCATTER, slot] = table[WEIGHT, slot] = 0.0
    for row in range(slope_rows(rules)):
        table[SLOPE + row, slot] = inherited[row] if row < SIZE else 0.0
    if rules.is_mixture:
        shares = now.not_lam * now.p0, now.not_lam * now.not_p0, now.lam
        for kind in range(ANY):
            table[KIND + kind, slot] = shares[kind]
            table[LOG_KIND + kind, slot] = log(max(shares[kind], 1e-300))
        table[SLOPE + at.LAM, slot] -= now.lam
        table[TRANSCRIBED_SLOPE + 4, slot] = 1.0
        table[PLAIN_SLOPE + 4, slot], table[SKEWED_SLOPE + 2, slot] = now.not_p0, -now.p0


@inner
def posterior_of(table: Floats, slot: int, prior: NormalPrior) -> NormalPosterior:
    return normal_posterior(prior, table[COUNT, slot], table[MEAN, slot], table[SCATTER, slot])


@inner
def level_of(table: Floats, slot: int, now: Current) -> float:
    """The posterior mean level of one particle's segment."""
    return (
        table[KIND + PLAIN, slot] * posterior_of(table, slot, now.baseline).level
        + table[KIND + SKEWED, slot] * now.baseline.centre
        + table[KIND + TRANSCRIBED, slot] * posterior_of(table, slot, now.transcribed).level
    )


@inner
def prune(table: Floats, count: int, rules: Rules, now: Current, end: int) -> int:
    """Drop the particles under ε and merge light neighbours, as `pruning` does; return the count.

    Where breaks are rare every new start would fall under ε at birth, so ε shrinks with them.
    """
    floor = log(max(rules.epsilon * min(1.0, 100.0 / (rules.shape * now.odds)), 1e-300))
    closeness, light, horizon = CLOSENESS, LIGHT, end - rules.shortest
    while True:
        kept = 0
        for slot in range(count):
            rank = _rank(table, slot)
            if rank < floor:
                continue
            reach = closeness * (horizon - table[START, slot])
            if kept and table[START, slot] - table[START, kept - 1] < reach:
                older = _rank(table, kept - 1)
                if min(rank, older) < light:
                    heir, removed = (slot, kept - 1) if rank > older else (kept - 1, slot)
                    _merge(table, rules, heir, removed)
                    _move(table, rules, heir, kept - 1)
                    continue
            _move(table, rules, slot, kept)
            kept += 1
        for slot in range(kept, count):
            table[LOG_WEIGHT, slot] = table[BEST, slot] = IMPOSSIBLE
            table[WEIGHT, slot] = 0.0
        if kept <= MOST_PARTICLES - GROUP:
            return kept
        count, closeness, light, horizon = kept, closeness * 1.25, light + 1.0, end


@inner
def _rank(table: Floats, slot: int) -> float:
    return max(table[LOG_WEIGHT, slot], table[BEST, slot])


@inner
def _merge(table: Floats, rules: Rules, heir: int, removed: int) -> None:
    """The heir takes both weights, and their mean slope, so the gradient does not jump."""
    ratio = table[LOG_WEIGHT, removed] - table[LOG_WEIGHT, heir]
    gain = max(ratio, 0.0) + log(1.0 + exp(-abs(ratio)))
    share = exp(ratio - gain)
    table[LOG_WEIGHT, heir] += gain
    table[WEIGHT, heir] += table[WEIGHT, removed]
    for row in range(slope_rows(rules)):
        kind, slope = KIND + SLOPES[row, 0], SLOPE + row
        theirs = table[kind, removed] * table[slope, removed]
        own = table[kind, heir] * table[slope, heir]
        table[SLOPE + SLOPES[row, 1], heir] += share * (theirs - own)


@inner
def _move(table: Floats, rules: Rules, source: int, target: int) -> None:
    if source != target:
        for row in range(SLOPE + slope_rows(rules)):
            table[row, target] = table[row, source]
