"""A run of the filter, in the units of the data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.online.models.skew_t import skew_t
from segcore.online.particle_filter import particles as rows
from segcore.online.particle_filter.parameters import NAMES, NORMAL_NAMES, SIZE, Coding
from segcore.online.particle_filter.particles import GROUP, MOST_PARTICLES, Rules, new_table
from segcore.online.particle_filter.recursion import ALARM, RECORD, TALLY, advance
from segcore.online.particle_filter.recursive_ml import WORK_ROWS, Learner
from segcore.online.particle_filter.starting import bounds, starting_values

BATCH = 8192
"""Callers that keep no records feed at most this many points at once."""
_MIXTURE_FIRST_STEP = 300
"""Longer early steps can lift the skew-t's edge above the data, and it then loses every segment."""


@dataclass(frozen=True)
class Plan:
    """What is decided before any data are seen."""

    settings: Mapping[str, Any]
    """Every setting of either method. A parameter that has a value here is not learned."""
    start: Mapping[str, float] = field(default_factory=dict)
    """Starting values that are not to come from the data."""
    learn: bool = True
    confidence: float = 1.0

    @property
    def is_mixture(self) -> bool:
        return "lam" in self.settings

    @property
    def fixed(self) -> dict[str, float]:
        return {name: self.settings[name] for name in self.names if self.settings[name] is not None}

    @property
    def names(self) -> tuple[str, ...]:
        return NAMES if self.is_mixture else NORMAL_NAMES

    @property
    def learned(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if self.learn and name not in self.fixed)

    @property
    def needs_sample(self) -> bool:
        return any(name not in self.fixed and name not in self.start for name in self.names)


class Run:
    """Starts from `sample`, which it does not take in. `points` is the size of a finite trace."""

    def __init__(self, plan: Plan, sample: Floats, points: int = 0) -> None:
        used, start, floor = plan.settings, {**plan.start, **plan.fixed}, 0.0
        lengths = used["min_length"], used["length_shape"]
        if plan.needs_sample:
            start = starting_values(sample, plan.is_mixture, used["min_length"]) | start
            # Rounded data repeat by chance, which must not pass for an absence of noise.
            floor = min(estimates.resolution(sample) / 2, estimates.difference_noise(sample))
        self.plan, self.start = plan, {name: float(start[name]) for name in plan.names}
        self.coding = Coding(plan.names, start["m0"], start["sigma0"], *lengths)
        # The normal model never reads the skew-t, but the kernel needs one.
        skew = skew_t(used.get("zeta0", 4.0), used.get("xi0", 10.0))
        self._rules = Rules(plan.is_mixture, *lengths, skew, used["epsilon"], plan.confidence)
        self._learning = bool(plan.learned)
        self.theta = self.coding.encode(start)
        self.learner = Learner(
            self.theta,
            np.isin(NAMES, plan.learned),
            self.theta.copy(),
            *bounds(self.coding, start, floor),
            used["step_size"],
            used["step_decay"],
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
        self.learner.score[:] = self.learner.work[:] = 0.0
        self._table = new_table(MOST_PARTICLES + 2 * GROUP)
        self._table[[rows.LOG_WEIGHT, rows.BEST], 0] = 0.0

    def feed(self, values: Floats, *, checking: bool = False) -> tuple[Any, Any]:
        """Take in points; return a `RECORD` for each, and an `ALARM` for each break now sure.

        `checking` records the predictive distribution function.
        """
        needed = int(self.tally["particles"]) + values.size + GROUP
        if self._rules.epsilon == 0 and needed > self._table.shape[1]:
            narrow, self._table = self._table, new_table(2 * needed)
            self._table[:, : narrow.shape[1]] = narrow
        records, alarms = np.empty(values.size, RECORD), np.empty(values.size, ALARM)
        state = self._rules, self.learner, self._table, self._tallies
        advance(self.coding.standard(values), *state, records, alarms, self._learning, checking)
        alarms = alarms[: self.tally["alarms"]]
        records["log_density"] -= math.log(self.coding.scale) * ~np.isnan(values)
        records["level"] = self.in_units(records["level"])
        for side in ("before", "after") if alarms.size else ():
            alarms[side] = self.in_units(alarms[side])
        return records, alarms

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
