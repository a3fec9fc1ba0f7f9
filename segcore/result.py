"""What `segment` returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import Trace
from segcore.wording import counted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Segmentation:
    """The steps of one trace, and how sure each is.

    A method with no posterior gives None for the probabilities, the curve and the evidence.
    """

    trace: Trace
    method: str
    breaks: Ints
    """Index, from 0, of the first point of each new segment."""
    fitted: Floats
    """The step function at every point."""
    break_probability: Floats | None
    """[t] is the probability that a segment starts at point t; [0] is 0."""
    curve: Floats | None
    """Posterior mean of the level at every point."""
    curve_sd: Floats | None
    log_evidence: float | None
    """log P(y) with every constant, for comparing methods. None if points were skipped."""
    count_probability: pd.Series | None
    """P(number of segments), indexed by that number."""
    segments: pd.DataFrame
    """start, stop (indices, stop excluded), start_time, end_time, dwell, points, level,
    level_sd, noise_sd; and chromosome, slope, label, label_probability where they apply."""
    steps: pd.DataFrame
    """index, time, level_before, level_after, size, size_sd, dwell_before, dwell_after,
    probability, time_low, time_high (95% credible interval); chromosome where it applies."""
    settings: Mapping[str, Any]
    """All that was used, given or learned."""
    given: Mapping[str, Any]
    """The keywords that repeat this result: `segment(trace, method, **given)`."""
    warnings: tuple[str, ...]
    exact: bool
    """Whether the recursion summed over every segmentation, or pruned the negligible ones."""
    description: str
    """The model in one sentence."""
    details: Mapping[str, Any]
    """What only some methods give, as numbers and tables."""
    _sampler: Callable[[int, int], list[Ints]] | None = field(default=None)

    def __repr__(self) -> str:
        return f"<Segmentation of {self.trace.name!r} by {self.method}: {self.summary}>"

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        count, points = len(self.steps), len(self.trace)
        found = f"{counted(count, 'step') if count else 'No step'} in {counted(points, 'point')}"
        if count == 0 or self.break_probability is None:
            return f"{found}."
        sure = int((self.steps["probability"] >= 0.95).sum())
        if count == 1:
            return f"{found}, with probability {self.steps['probability'].iloc[0]:.0%}."
        share = "all" if sure == count else f"{sure:,} of them" if sure else "none"
        return f"{found}, {share} at least 95% probable."

    @property
    def points(self) -> pd.DataFrame:
        """One row for each point: time, value, fit, residual, curve and break probability."""
        columns = {
            "fitted": self.fitted,
            "residual": self.trace.values - self.fitted,
            "curve": self.curve,
            "curve_sd": self.curve_sd,
            "break_probability": self.break_probability,
        }
        return point_table(self.trace, columns)

    def sample(self, count: int = 100, *, seed: int = 0) -> list[Ints]:
        """Draw `count` segmentations from the posterior, each as an array of breaks."""
        if self._sampler is None:
            raise InputError(f"{self.method} has no posterior to draw from; use auto instead.")
        if count < 1:
            raise InputError(f"count must be at least 1, but is {count}.")
        return self._sampler(count, seed)


def point_table(trace: Trace, columns: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each point: where it is, its value, and those of `columns` that are not None."""
    every = {"chromosome": trace.chromosome, "time": trace.time, "value": trace.values, **columns}
    return pd.DataFrame({name: data for name, data in every.items() if data is not None})
