"""The filtering recursion over run lengths. Its state is in arrays, so it can resume anywhere."""

import math
from typing import Any

import numpy as np

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, kernel
from segcore.numerics.estimates import CONSTANT_RUN
from segcore.numerics.fastmath import is_possible
from segcore.online.particle_filter import hazard, likelihood
from segcore.online.particle_filter import particles as rows
from segcore.online.particle_filter.parameters import SIZE, Current, current
from segcore.online.particle_filter.particles import (
    BEST,
    FIRST_SEEN,
    GROUP,
    WEIGHT,
    Rules,
    width_of,
)
from segcore.online.particle_filter.recursive_ml import EARLIER_SCORE, INHERITED, Learner, take_step

TALLY = np.dtype(
    [(name, np.int64) for name in ("points", "observed", "particles", "steps", "repeats", "alarms")]
    + [(name, np.float64) for name in ("log_evidence", "last_value", "settled")]
    + [("best_start", np.int64), ("best_level", np.float64)]
    + [("best_skewed", np.float64), ("best_transcribed", np.float64)]
)
"""`settled` is the last start that an alarm has spoken for."""

RECORD = np.dtype(
    [(name, np.float64) for name in ("log_density", "below", "level", "skewed", "transcribed")]
    + [("previous", np.int64), ("particles", np.int64)]
)
"""One point. `previous` starts the best segment that ends with it; level and kinds are its too."""

ALARM = np.dtype(
    [("index", np.int64), ("detected_at", np.int64)]
    + [(name, np.float64) for name in ("probability", "before", "after", "transcribed")]
)


@kernel
def advance(
    values: Floats,
    rules: Rules,
    learner: Learner,
    table: Floats,
    tallies: Any,
    records: Any,
    alarms: Any,
    learning: bool,
    checking: bool,
) -> None:
    """Take in standardised `values`; `records` and `alarms` have room for one entry for each."""
    tally, inherited = tallies[0], learner.work[INHERITED]
    now = current(learner.theta)
    tally.alarms = 0
    if tally.points == 0:
        rows.open_segment(table, 0, 0, rules, now, inherited)
    for index in range(values.size):
        value, record, count = values[index], records[index], tally.particles
        observed = not math.isnan(value)
        record.below = np.nan
        if checking and observed:
            record.below = likelihood.filter_cdf(table, count, rules, now, value)
        likelihood.update(table, width_of(count), rules, now, value, learning)
        record.log_density = likelihood.normalise(table, width_of(count))
        tally.log_evidence += record.log_density
        tally.points += 1
        tally.observed += observed
        if rules.epsilon > 0.0 and tally.points % GROUP == 0:
            count = rows.prune(table, count, rules, now, tally.points)
        record.particles, width = count, width_of(count)
        _detect_break(table, count, rules, now, tally, alarms)

        hazard.hazards(table, width, rules, now, tally.points)
        log_break = hazard.break_posterior(table, width)
        source = hazard.best_ending(table, count)
        best = table[BEST, source] + table[rows.LOG_HAZARD, source]
        record.previous = table[rows.START, source]
        record.level = rows.level_of(table, source, now)
        record.skewed = table[rows.KIND + rows.SKEWED, source]
        record.transcribed = table[rows.KIND + rows.TRANSCRIBED, source]
        if learning:
            hazard.gather_gradients(table, width, rules, learner.score, inherited)
        hazard.survive(table, width)
        if learning and observed:
            tally.repeats = tally.repeats + 1 if value == tally.last_value else 1
            tally.last_value = value
            tally.steps += 1
            take_step(learner, rules, now, tally.steps, tally.repeats >= CONSTANT_RUN)
            now = current(learner.theta)
            for place in range(SIZE):
                learner.work[EARLIER_SCORE, place] = learner.score[place]
        if is_possible(log_break):
            rows.open_segment(table, count, tally.points, rules, now, inherited)
            table[rows.LOG_WEIGHT, count], table[BEST, count] = log_break, best
            table[rows.LEVEL_BEFORE, count] = record.level
            count += 1
        tally.particles = count


@inner
def _detect_break(
    table: Floats, count: int, rules: Rules, now: Current, tally: Any, alarms: Any
) -> None:
    """Note the best path's current segment, and raise an alarm once its start is sure.

    The place of a break stays uncertain, so the starts within half the run length count as one.
    Still later starts are left out, since they neither confirm nor deny this break.
    """
    best = int(np.argmax(table[BEST, :count]))
    tally.best_start, tally.best_level = table[rows.START, best], rows.level_of(table, best, now)
    tally.best_skewed = table[rows.KIND + rows.SKEWED, best]
    tally.best_transcribed = table[rows.KIND + rows.TRANSCRIBED, best]
    start = table[FIRST_SEEN, best]
    if table[rows.COUNT, best] == tally.observed:
        tally.settled = max(tally.settled, start)  # The first segment has no break.
    if start <= tally.settled or table[rows.COUNT, best] == 0:
        return
    reach = (table[rows.COUNT, best] - 1) // 2
    earliest = max(start - reach, tally.settled + 1)
    near = older = 0.0
    for slot in range(count):
        if table[FIRST_SEEN, slot] < earliest:
            older += table[WEIGHT, slot]
        elif table[FIRST_SEEN, slot] <= start + reach:
            near += table[WEIGHT, slot]
    if near > 0.5 and near >= rules.confidence * (near + older):
        alarm = alarms[tally.alarms]
        alarm.index, alarm.detected_at = start, tally.points - 1
        alarm.probability = near / (near + older)
        alarm.before, alarm.after = table[rows.LEVEL_BEFORE, best], tally.best_level
        alarm.transcribed = tally.best_transcribed
        tally.alarms += 1
        tally.settled = start + reach
