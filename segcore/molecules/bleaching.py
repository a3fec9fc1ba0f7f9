"""Counting the dyes in a spot from the steps in which they bleach."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from segcore.conversion import as_trace
from segcore.errors import InputError
from segcore.molecules import fret
from segcore.molecules.staircase.dyes import Known
from segcore.molecules.staircase.ladder import MOST_DYES
from segcore.molecules.staircase.plateaus import plateaus_of
from segcore.molecules.staircase.posterior import count_dyes
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.trace import Trace
from segcore.wording import counted, percent

SUMMED = "Donor + acceptor"
_FEWEST_POINTS = 5
_MOST_PLATEAUS = 2000
"""Far more than the blinks and bleaching of `MOST_DYES` could give."""
_LISTED = 1e-6
"""The least probability of a count that is kept."""
_HIDDEN_DYES = 0.5
"""A background, or a change in it, as large as this share of a dye could be one."""
_RISES_A_DYE, _SPARE_RISES = 2, 4
"""Dyes blink about 0.3 times each. More rises than these allow are no blinks."""
_MISMATCH = 1.25
"""A given brightness that is off by this factor from the fitted one does not fit the steps."""
BRIGHTNESS_HELP = (
    "The height of one bleaching step, if you know it. A lower value counts more dyes."
)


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
    interval : (int, int)
        The lowest and highest count of the central 95% of that probability.
    shining : ndarray of int
        How many dyes shine at each point.
    fitted : ndarray
        At each point, `baseline` plus the mean of the rest wherever that many shine.
    baseline : ndarray
        How far a fading or drifting background lies above its last value; zeros if it is steady.
    brightness : float
        Of one dye, in the trace's unit; NaN if there is none.
    background : float
        The level with no dye at the end, in the trace's unit.
    warnings : tuple of str
    by_hand : bool
        Whether the user set the count, or corrected the staircase. It then has no probability.
    """

    trace: Trace
    count: int
    count_probability: pd.Series
    interval: tuple[int, int]
    shining: Ints
    fitted: Floats
    baseline: Floats
    brightness: float
    background: float
    warnings: tuple[str, ...]
    by_hand: bool = False

    def __repr__(self) -> str:
        return f"<Bleaching of {self.trace.name!r}: {self.summary}>"

    @property
    def probability(self) -> float:
        """The posterior probability of `count`."""
        return np.nan if self.by_hand else float(self.count_probability[self.count])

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
        if self.by_hand:
            return f"{counted(self.count, 'dye')}, set by hand."
        matters = np.ptp(self.baseline) > _HIDDEN_DYES * np.nan_to_num(self.brightness)
        moving = " on a background that fades or drifts" if matters else ""
        if not self.count:
            return f"No bleaching step{moving}."
        low, high = self.interval
        within = f" (95% interval {low} to {high})" if self.probability < 0.95 else ""
        found = counted(self.count, "dye") + moving
        return f"{found}, with probability {percent(self.probability)}{within}."


def count_fluorophores(trace: Trace | ArrayLike, *, brightness: float | None = None) -> Bleaching:
    """Count the dyes in a spot from its photobleaching steps.

    Penalised least squares cuts the trace into plateaus. A hidden Markov model then gives each a
    number of dyes, allowing for unequal dyes, simultaneous bleaching and blinking. A background
    that fades or drifts is weighed against a steady one by its evidence.

    Parameters
    ----------
    trace : Trace or array_like
        Intensity in any unit, with NaN where a frame is missing. A FRET pair is summed.
    brightness : float, optional
        The mean step of one dye, in the trace's unit. By default it is learned from the steps.

    Returns
    -------
    Bleaching

    Raises
    ------
    InputError
        If there are under 5 points, over 2,000 plateaus or clearly over 200 dyes, or if
        `brightness` is not above 0.

    Examples
    --------
    >>> import segcore
    >>> segcore.count_fluorophores(segcore.read("assets/examples/bleaching.csv")[0]).count
    5
    """
    return count_with(as_trace(trace), Known(checked_brightness(brightness)))


def checked_brightness(brightness: object) -> float | None:
    if brightness is None:
        return None
    if not isinstance(brightness, Real) or not 0 < float(brightness) < np.inf:
        raise InputError(
            f"The brightness of one dye must be a number above 0, but is {brightness!r}."
        )
    return float(brightness)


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
    probability, shining, background, baseline = count_dyes(
        values, trace.time[seen], plateaus, known
    )
    count, values = int(probability.argmax()), values - baseline
    low, high = np.searchsorted(probability.cumsum(), [0.025, 0.975]).tolist()
    if low > MOST_DYES:
        raise InputError(
            f"{trace.name} seems to hold over {MOST_DYES} dyes, which is too many to count. "
            + ("Check the given brightness, or label" if known.given else "Label")
            + " fewer, or divide its first intensity by that of one dye for an estimate."
        )
    means = np.bincount(shining, values) / np.maximum(np.bincount(shining), 1)
    light = float(np.sum(values[shining > 0] - background) / shining.sum()) if count else np.nan
    latest = np.maximum(np.searchsorted(seen, np.arange(len(trace)), "right") - 1, 0)
    likely = np.flatnonzero(probability > _LISTED)
    counts = pd.RangeIndex(likely[0], likely[-1] + 1, name="dyes")
    return Bleaching(
        trace=trace,
        count=count,
        count_probability=pd.Series(
            probability[counts] / probability[counts].sum(), counts, name="probability"
        ),
        interval=(low, high),
        shining=read_only(shining[latest]),
        fitted=read_only((means[shining] + baseline)[latest]),
        baseline=read_only(baseline[latest]),
        brightness=light,
        background=background,
        warnings=tuple(_warnings(count, shining, background, light, known.given)),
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
        quantity=SUMMED,
        condition=trace.condition,
    )


def _warnings(
    count: int, shining: Ints, background: float, light: float, given: float | None
) -> Iterator[str]:
    if given and not given / _MISMATCH < light < given * _MISMATCH:
        yield "The steps do not fit the given brightness. Check it, or leave it out."
    if not count:
        yield "No bleaching step was found. The spot is empty, or its dyes outlasted the recording."
        return
    if shining[-1]:
        yield (
            "The trace ends before all dyes have bleached. The last ones were counted from the "
            "level, taking the background as 0."
        )
    elif background > _HIDDEN_DYES * light:
        yield (
            "The trace ends well above 0, which was taken as background. Any dye that still "
            "shines there is not counted."
        )
    if np.sum(np.diff(shining) > 0) > _RISES_A_DYE * count + _SPARE_RISES:
        yield "The level rises again and again. This may be switching rather than bleaching."
