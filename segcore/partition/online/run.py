"""A run of the filter, in the units of the data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats, Ints
from segcore.partition.models.skew_t import skew_t
from segcore.partition.online import particles as rows
from segcore.partition.online.learning import WORK_ROWS, Learner
from segcore.partition.online.parameters import NAMES, NORMAL_NAMES, SIZE, Coding
from segcore.partition.online.particles import GROUP, MOST_PARTICLES, Rules, new_table
from segcore.partition.online.recursion import ALARM, RECORD, TALLY, advance
from segcore.partition.online.starting import bounds, noise_floor, starting_values

BATCH = 8192
"""Callers that keep no records feed at most this many points at once."""
_MIXTURE_FIRST_STEP = 300
"""Longer early steps can lift the skew-t's edge above the data, and it then loses every segment."""


@dataclass(frozen=True)
class Plan:
    """What is decided before any data are seen."""

    is_mixture: bool
    shortest: int
    shape: int
    zeta: float
    xi: float
    epsilon: float
    step_size: float
    step_decay: float
    fixed: Mapping[str, float]
    """Parameters that are not learned."""
    start: Mapping[str, float] = field(default_factory=dict)
    """Starting values that are not to come from the data."""
    learn: bool = True
    confidence: float = 1.0

    @property
    def names(self) -> tuple[str, ...]:
        return NAMES if self.is_mixture else NORMAL_NAMES

    @property
    def learned(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if self.learn and name not in self.fixed)

    @property
    def needs_sample(self) -> bool:
        return any(name not in self.fixed and name not in self.start for name in self.names)


class Output(NamedTuple):
    records: Any
    """A `RECORD` for each point."""
    alarms: Any
    """An `ALARM` for each break that became sure."""


class Run:
    """Starts from `sample`, which it does not take in. `points` is the size of a finite trace."""

    def __init__(self, plan: Plan, sample: Floats, points: int = 0) -> None:
        start, floor = {**plan.start, **plan.fixed}, 0.0
        if plan.needs_sample:
            start = starting_values(sample, plan.is_mixture, plan.shortest) | start
            floor = noise_floor(sample)
        self.plan, self.start = plan, {name: float(start[name]) for name in plan.names}
        self.coding = Coding(plan.names, start["m0"], start["sigma0"], plan.shortest, plan.shape)
        shape = skew_t(plan.zeta, plan.xi)
        self._rules = Rules(
            plan.is_mixture, plan.shortest, plan.shape, shape, plan.epsilon, plan.confidence
        )
        self._learning = bool(plan.learned)
        self.theta = self.coding.encode(start)
        self._learner = Learner(
            self.theta,
            np.isin(NAMES, plan.learned),
            self.theta.copy(),
            *bounds(self.coding, start, floor),
            plan.step_size,
            plan.step_decay,
            float(points),
            np.zeros(SIZE),
            np.zeros((WORK_ROWS, SIZE)),
        )
        self._tallies = np.zeros(1, TALLY)
        self._tallies["steps"] = _MIXTURE_FIRST_STEP if plan.is_mixture else 0
        self.rewind()

    def rewind(self) -> None:
        """Begin a new sequence, keeping the parameters and the step size reached."""
        steps = self.tally["steps"]
        self._tallies[:] = 0
        self._tallies["steps"], self._tallies["particles"] = steps, 1
        self._learner.score[:] = self._learner.work[:] = 0.0
        self._table = new_table(MOST_PARTICLES + 2 * GROUP)
        self._table[[rows.LOG_WEIGHT, rows.BEST], 0] = 0.0

    def feed(self, values: Floats, *, checking: bool = False) -> Output:
        """Take in the next points. `checking` records the predictive distribution function."""
        needed = int(self.tally["particles"]) + values.size + GROUP
        if self.plan.epsilon == 0 and needed > self._table.shape[1]:
            narrow, self._table = self._table, new_table(2 * needed)
            self._table[:, : narrow.shape[1]] = narrow
        records, alarms = np.empty(values.size, RECORD), np.empty(values.size, ALARM)
        state = self._rules, self._learner, self._table, self._tallies
        advance(self.coding.standard(values), *state, records, alarms, self._learning, checking)
        alarms = alarms[: self.tally["alarms"]]
        records["log_density"] -= math.log(self.coding.scale) * ~np.isnan(values)
        records["level"] = self.in_units(records["level"])
        if alarms.size:
            alarms["before"], alarms["after"] = map(
                self.in_units, (alarms["before"], alarms["after"])
            )
        return Output(records, alarms)

    def in_units(self, level: Any) -> Any:
        return self.coding.centre + self.coding.scale * level

    @property
    def tally(self) -> Any:
        return self._tallies[0]

    @property
    def parameters(self) -> dict[str, float]:
        now = self.coding.decode(self.theta)
        return self.start | {name: float(now[name]) for name in self.plan.learned}

    @property
    def log_evidence(self) -> float:
        tally = self.tally
        return float(tally["log_evidence"] - tally["observed"] * math.log(self.coding.scale))

    @property
    def score(self) -> Floats:
        """The gradient of `log_evidence` by θ, while learning."""
        return self._learner.score.copy()

    @property
    def last_segment(self) -> tuple[int, float, float, float]:
        """Of the best path: its start, level, P(skew-t baseline) and P(transcribed)."""
        tally = self.tally
        level = float(self.in_units(tally["best_level"]))
        return int(tally["best_start"]), level, tally["best_skewed"], tally["best_transcribed"]

    def run_lengths(self) -> tuple[Ints, Floats]:
        """The lengths that the current segment may have, ascending, and their probabilities."""
        tally = self.tally
        table = self._table[:, : tally["particles"]]
        lengths = tally["points"] - table[rows.START, ::-1].astype(np.int64)
        weights = table[rows.WEIGHT, ::-1][lengths > 0]
        return lengths[lengths > 0], weights / weights.sum()
