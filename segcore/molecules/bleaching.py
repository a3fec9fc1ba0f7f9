"""Counting the dyes in a spot from the steps in which they bleach."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from segcore.conversion import as_trace
from segcore.errors import InputError
from segcore.molecules import fret
from segcore.molecules.staircase.ladder import MOST_DYES, Known, hypotheses
from segcore.molecules.staircase.plateaus import Plateaus, plateaus_of
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.trace import Trace
from segcore.wording import counted, percent

_FEWEST_POINTS = 5
_MOST_PLATEAUS = 2000
"""Far more than the blinks and bleaching of `MOST_DYES` could give."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bleaching:
    """The number of dyes in one trace; see `count_fluorophores`.

    Attributes
    ----------
    trace : Trace
        What was counted: for a FRET pair, the sum of donor and acceptor.
    count : int
        The most probable number of dyes at the start.
    count_probability : Series
        The posterior probability of each number, indexed by it.
    shining : ndarray of int
        How many dyes shine at each point.
    fitted : ndarray
        At each point, the mean of the trace wherever that many shine.
    brightness : float
        Of one dye, in the trace's unit; NaN if there is none.
    background : float
        The level with no dye, in the trace's unit.
    warnings : tuple of str
    """

    trace: Trace
    count: int
    count_probability: pd.Series
    shining: Ints
    fitted: Floats
    brightness: float
    background: float
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Bleaching of {self.trace.name!r}: {self.summary}>"

    @property
    def probability(self) -> float:
        """The posterior probability of `count`."""
        return float(self.count_probability[self.count])

    @property
    def double_steps(self) -> int:
        """How often two or more dyes bleached in one step."""
        alive = np.maximum.accumulate(self.shining[::-1])
        return int(np.sum(np.diff(alive) > 1))

    @property
    def blinks(self) -> int:
        """How often the number of dyes that shine rose again."""
        return int(np.sum(np.diff(self.shining) > 0))

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        if not self.count:
            return "No bleaching step."
        return f"{counted(self.count, 'dye')}, with probability {percent(self.probability)}."


def count_fluorophores(trace: Trace | ArrayLike) -> Bleaching:
    """Count the dyes in a spot from its photobleaching steps.

    Penalised least squares cuts the trace into plateaus. A hidden Markov model then gives each a
    number of dyes, allowing for unequal dyes, simultaneous bleaching and blinking.

    Parameters
    ----------
    trace : Trace or array_like
        Intensity in any unit, with NaN where a frame is missing. A FRET pair is summed.

    Returns
    -------
    Bleaching

    Raises
    ------
    InputError
        If there are under 5 points, or over 2,000 plateaus.

    Examples
    --------
    >>> import segcore
    >>> segcore.count_fluorophores(segcore.read("assets/examples/bleaching.csv")[0]).count
    5
    """
    return count_with(as_trace(trace), Known())


def count_with(trace: Trace, known: Known) -> Bleaching:
    trace = _intensity(trace)
    seen = np.flatnonzero(~np.isnan(trace.values))
    if seen.size < _FEWEST_POINTS:
        raise InputError(
            f"{trace.name} has {counted(seen.size, 'point')}; counting needs {_FEWEST_POINTS}."
        )
    values = trace.values[seen]
    plateaus = plateaus_of(values)
    if plateaus.levels.size > _MOST_PLATEAUS:
        raise InputError(
            f"{trace.name} changes level {plateaus.levels.size:,} times, so it is no bleaching "
            "staircase; for a molecule that switches, fit its kinetics."
        )
    probability, on_plateaus, background = _posterior(plateaus, known)
    count, shining = int(probability.argmax()), np.repeat(on_plateaus, plateaus.lengths)
    background = plateaus.floor + plateaus.height * background
    means = np.bincount(shining, values) / np.maximum(np.bincount(shining), 1)
    light = float(np.sum(values[shining > 0] - background) / shining.sum()) if count else np.nan
    shining = shining[np.maximum(np.searchsorted(seen, np.arange(len(trace)), "right") - 1, 0)]
    likely = np.flatnonzero(probability > 1e-6)
    counts = pd.RangeIndex(likely[0], likely[-1] + 1, name="dyes")
    return Bleaching(
        trace=trace,
        count=count,
        count_probability=pd.Series(
            probability[counts] / probability[counts].sum(), counts, name="probability"
        ),
        shining=read_only(shining),
        fitted=read_only(means[shining]),
        brightness=light,
        background=background,
        warnings=tuple(_warnings(count, probability[count], on_plateaus, background / light)),
    )


def _intensity(trace: Trace) -> Trace:
    if not fret.is_fret(trace):
        return trace
    total = trace.channels["donor"] + trace.channels["acceptor"]
    return Trace(
        total,
        trace.time,
        trace.name,
        time_unit=trace.time_unit,
        quantity="Donor + acceptor",
        condition=trace.condition,
    )


def _posterior(plateaus: Plateaus, known: Known) -> tuple[Floats, Ints, float]:
    """The probability of each count, and the dyes and background of the likeliest."""
    if plateaus.levels.size == 1:
        return np.ones(1), np.zeros(1, np.int64), 0.0
    found = list(hypotheses(plateaus, known))
    evidence = np.full((len(found), MOST_DYES + 1), -np.inf)
    for row, hypothesis in zip(evidence, found, strict=True):
        row[: hypothesis.log_evidence.size] = hypothesis.log_evidence
    probability = np.exp(evidence - logsumexp(evidence)).sum(axis=0)
    count = probability.argmax()
    best = found[evidence[:, count].argmax()]
    return probability, best.shining[:, count], best.background


def _warnings(count: int, probability: float, shining: Ints, dark_dyes: float) -> Iterator[str]:
    if not count:
        yield "No bleaching step was found. The spot is empty, or its dyes outlasted the recording."
        return
    if shining[-1]:
        yield (
            "The trace ends before all dyes have bleached. The last ones were counted from the "
            "level, taking the background as 0."
        )
    elif dark_dyes > 0.5:
        yield (
            "The trace ends well above 0, which was taken as background. Any dye that still "
            "shines there is not counted."
        )
    if np.sum(np.diff(shining) > 0) > 2 * count + 4:
        yield "The level rises again and again. This may be switching rather than bleaching."
    if count > 20:
        yield "With over 20 dyes the first steps overlap, so the count may be too low."
    elif probability < 0.6:
        yield "The count is uncertain; see the probability of each."
