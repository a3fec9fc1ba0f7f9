"""What `segment` returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import Trace
from segcore.wording import alterations, counted, percent


class Source(NamedTuple):
    """A model that a method chose, as a paper would name and cite it."""

    name: str
    citation: str


class BackgroundFinding(NamedTuple):
    """What was found under the steps."""

    words: str = ""
    """Such as "2 levels on a drifting baseline, with hum at 50 Hz"; empty if all is flat."""
    hum: tuple[float, ...] = ()
    """The frequencies of its lines, in cycles per point, the strongest first."""
    weighed: bool = False
    """Whether moving backgrounds were among the models compared."""
    rival: str | None = None
    """The value of the setting `baseline` that explains the trace as well with other steps."""
    clipped: bool = False


class HandEdits(NamedTuple):
    """For an analysis that finds steps of its own, and must correct those instead."""

    unedited: "Segmentation"
    apply: Callable[["Segmentation"], "Segmentation"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Segmentation:
    """The steps of one trace, and how sure each is.

    Levels are in the trace's units, and times in its time unit. A method with no posterior gives
    None for the probabilities, the curve and the evidence.

    Attributes
    ----------
    trace : Trace
        What was analysed.
    method : str
        The method's name.
    breaks : ndarray of int
        The change points: the index, from 0, of the first point of each new segment.
    fitted : ndarray
        The fit at every point: the step function plus `baseline`.
    baseline : ndarray
        Drift and hum at every point, about a mean of 0; zeros if there are none. `fitted` and
        `curve` include it; levels and the sizes of steps do not.
    break_probability : ndarray or None
        ``[t]`` is the posterior probability that a segment starts at point t; ``[0]`` is 0.
    curve, curve_sd : ndarray or None
        The posterior mean and s.d. of the signal at every point.
    log_evidence : float or None
        The log marginal likelihood, with every constant, for comparing methods on one trace.
        None if points were skipped.
    count_probability : Series or None
        The posterior of the number of segments, indexed by that number.
    segments : DataFrame
        start, stop (indices, stop excluded), start_time, end_time, dwell, points, level,
        level_sd, noise_sd; and chromosome, slope, label, label_probability where they apply.
    steps : DataFrame
        index, time, level_before, level_after, size, size_sd, dwell_before, dwell_after,
        probability, time_low, time_high (95% credible interval); chromosome where it applies.
    settings : mapping
        All that was used, given or learned.
    given : mapping
        The keywords that repeat this result: ``segment(trace, method, **given)``.
    warnings : tuple of str
        What to know before trusting the steps.
    exact : bool
        Whether the recursion summed over every segmentation, or pruned the negligible ones.
    description : str
        The model in one sentence.
    details : mapping
        What only some methods give, as numbers and tables under their titles.
    hidden_steps : int
        How many more steps were found, but removed by `min_step` or `min_dwell`.
    hand_edits : int
        How many steps were added, moved or deleted by hand; see `Curation.edit`.

    Examples
    --------
    >>> import segcore
    >>> fit = segcore.segment(segcore.simulate.steps([0, 3, 1], 50, noise=0.2), "norm-b")
    >>> fit.segments[["start", "stop"]].to_numpy().tolist()
    [[0, 50], [50, 100], [100, 150]]
    """

    trace: Trace
    method: str
    breaks: Ints
    fitted: Floats
    baseline: Floats
    break_probability: Floats | None
    curve: Floats | None
    curve_sd: Floats | None
    log_evidence: float | None
    count_probability: pd.Series | None
    segments: pd.DataFrame
    steps: pd.DataFrame
    settings: Mapping[str, Any]
    given: Mapping[str, Any]
    warnings: tuple[str, ...]
    exact: bool
    description: str
    details: Mapping[str, Any]
    _background: BackgroundFinding = field(default_factory=BackgroundFinding)
    _sources: tuple[Source, ...] = ()
    hidden_steps: int = 0
    hand_edits: int = 0
    _edits: "HandEdits | None" = None
    _sampler: Callable[[int, int], list[Ints]] | None = field(default=None)

    def __repr__(self) -> str:
        return f"<Segmentation of {self.trace.name!r} by {self.method}: {self.summary}>"

    @property
    def step_probability(self) -> float | None:
        """The posterior probability that the trace has any step; None with no posterior."""
        if self.count_probability is None:
            return None
        return min(
            max(1 - float(self.count_probability.get(len(self.trace.pieces), 0.0)), 0.0), 1.0
        )

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        words = f": {self._background.words}" if self._background.words else ""
        return f"{self._finding}{words}.{alterations(self.hidden_steps, self.hand_edits)}"

    @property
    def _finding(self) -> str:
        count, points = len(self.steps), int(np.count_nonzero(~np.isnan(self.trace.values)))
        found = f"{counted(count, 'step') if count else 'No step'} in {counted(points, 'point')}"
        is_altered = self.hidden_steps or self.hand_edits
        if not (count or is_altered) and (chance := self.step_probability or 0.0) > 0.5:
            return f"{found} that can be placed, though one is {percent(chance)} probable somewhere"
        if self.steps["probability"].isna().all():
            return found
        sure = int((self.steps["probability"] >= 0.95).sum())
        if count == 1:
            return f"{found}, with probability {percent(self.steps['probability'].iloc[0])}"
        share = "all" if sure == count else f"{sure:,} of them" if sure else "none"
        return f"{found}, {share} at least 95% probable"

    @property
    def points(self) -> pd.DataFrame:
        """One row for each point: time, value, fit, residual, curve and break probability."""
        columns = {
            "fitted": self.fitted,
            "baseline": self.baseline if self.baseline.any() else None,
            "residual": self.trace.values - self.fitted,
            "curve": self.curve,
            "curve_sd": self.curve_sd,
            "break_probability": self.break_probability,
        }
        return point_table(self.trace, columns)

    def sample(self, count: int = 100, *, seed: int = 0) -> list[Ints]:
        """Draw segmentations from the posterior.

        Parameters
        ----------
        count : int
            How many to draw.
        seed : int
            The same seed gives the same draws.

        Returns
        -------
        list of ndarray
            The breaks of each.

        Examples
        --------
        >>> import segcore
        >>> fit = segcore.segment(segcore.simulate.steps([0, 3], 50, noise=0.2), "norm-b")
        >>> [50 in breaks for breaks in fit.sample(3)]
        [True, True, True]
        """
        if self._sampler is None:
            raise InputError(f"{self.method} has no posterior to draw from; use auto instead.")
        if count < 1:
            raise InputError(f"count must be at least 1, but is {count}.")
        return self._sampler(count, seed)


def point_table(trace: Trace, columns: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each point: where it is, its value, and those of `columns` that are not None."""
    every = {"chromosome": trace.chromosome, "time": trace.time, "value": trace.values, **columns}
    return pd.DataFrame({name: data for name, data in every.items() if data is not None})
