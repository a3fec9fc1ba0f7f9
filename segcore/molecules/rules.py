"""Selection rules, such as "points >= 50", and the criteria that they test.

A criterion depends on its trace alone, and on no method, setting or pooled fit. Otherwise the
selection would change the result that it was made by.
"""

import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from segcore.errors import InputError
from segcore.molecules.bleaching import count_fluorophores
from segcore.molecules.fret import is_fret
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.partition.least_squares import LeastSquares
from segcore.trace import Trace
from segcore.wording import listed, number


class Criterion(NamedTuple):
    label: str
    phrase: str
    """As it reads in a methods section, around a bound such as "at least 50"."""
    help: str
    measure: Callable[[Trace], float]
    needs_fret: bool = False
    is_whole: bool = False


def _total(trace: Trace) -> Floats:
    if not is_fret(trace):
        return estimates.observed(trace.values)
    return (trace.channels["donor"] + trace.channels["acceptor"])[~np.isnan(trace.values)]


def _signal_to_noise(trace: Trace) -> float:
    values = estimates.observed(_total(trace))
    if values.size < 3 or not (span := np.ptp(values)):
        return math.nan
    if is_fret(trace):
        return float(values.mean() / values.std(ddof=1))
    scaled = (values - values.min()) / span
    noise = estimates.robust_noise(scaled) or estimates.difference_noise(scaled)
    breaks = LeastSquares(scaled).fpop(3 * np.log(values.size) * noise**2)
    if not len(breaks):
        return 0.0
    starts = np.append(0, breaks)
    levels = np.add.reduceat(scaled, starts) / np.diff(starts, append=values.size)
    return float(np.median(np.abs(np.diff(levels))) / noise)


def _mean(values: Floats) -> float:
    return estimates.mean(values) if values.size else math.nan


def _mean_fret(trace: Trace) -> float:
    return _mean(estimates.observed(trace.values)) if is_fret(trace) else math.nan


def _correlation(trace: Trace) -> float:
    if not is_fret(trace):
        return math.nan
    pair = np.array([trace.channels["donor"], trace.channels["acceptor"]])
    pair = pair[:, ~np.isnan(trace.values + pair.sum(axis=0))]
    if pair.shape[1] < 3 or not np.ptp(pair, axis=1).all():
        return math.nan
    return float(np.corrcoef(pair)[0, 1])


def _bleaching_steps(trace: Trace) -> float:
    with suppress(InputError):
        return count_fluorophores(trace).count
    return math.nan


BLEACHING_STEPS = "bleaching_steps"
CRITERIA = {
    "points": Criterion(
        "Points",
        "{} points",
        "The frames that are used, after cropping and without gaps.",
        lambda trace: estimates.observed(trace.values).size,
        is_whole=True,
    ),
    "signal_to_noise": Criterion(
        "Signal to noise",
        "a signal-to-noise ratio of {}",
        "For FRET, the mean of donor + acceptor over its s.d. Otherwise the median step of a "
        "least-squares fit over the noise s.d., and 0 with no step.",
        _signal_to_noise,
    ),
    "total_intensity": Criterion(
        "Total intensity",
        "a mean total intensity of {}",
        "The mean of donor + acceptor, or of the signal if it has one colour.",
        lambda trace: _mean(estimates.observed(_total(trace))),
    ),
    "mean_fret": Criterion(
        "Mean FRET", "a mean FRET of {}", "Over the frames that are used.", _mean_fret, True
    ),
    "correlation": Criterion(
        "Donor–acceptor correlation",
        "a donor–acceptor correlation of {}",
        "Pearson's r. Real changes of FRET make it negative.",
        _correlation,
        True,
    ),
    BLEACHING_STEPS: Criterion(
        "Bleaching steps",
        "{} bleaching steps",
        "The dyes counted in this trace by itself, before any automatic crop; for FRET, in donor + "
        "acceptor. A step in which two bleach counts twice.",
        _bleaching_steps,
        is_whole=True,
    ),
}
_RELATIONS = {
    ">=": (operator.ge, "at least"),
    "<=": (operator.le, "at most"),
    ">": (operator.gt, "over"),
    "<": (operator.lt, "under"),
    "=": (operator.eq, "exactly"),
}


class Rule(NamedTuple):
    criterion: str
    relation: str
    bound: float

    def __str__(self) -> str:
        return f"{self.criterion} {self.relation} {repr(float(self.bound)).removesuffix('.0')}"

    def holds(self, value: float) -> bool:
        """Never for a value that could not be measured."""
        return bool(_RELATIONS[self.relation][0](value, self.bound))

    @property
    def words(self) -> str:
        bound = f"{_RELATIONS[self.relation][1]} {number(self.bound, digits=12)}"
        text = CRITERIA[self.criterion].phrase.format(bound)
        return text.removesuffix("s") if self.bound == 1 else text


@lru_cache(maxsize=1024)
def parsed(text: str) -> Rule:
    found = re.fullmatch(r"\s*([\w -]+?)\s*(>=|<=|>|<|=)=?\s*(\S+)\s*", text)
    bound = math.nan
    with suppress(ValueError):
        bound = float(found[3]) if found else bound
    if not found or not math.isfinite(bound):
        raise InputError(f"{text!r:.80} is no rule; write one such as 'points >= 50'.")
    name = re.sub("[ -]", "_", found[1].lower())
    name = "points" if name == "frames" else name
    if name not in CRITERIA:
        raise InputError(
            f"There is no criterion {found[1]!r:.40}; there are {listed([*CRITERIA])}."
        )
    return Rule(name, found[2], bound)
