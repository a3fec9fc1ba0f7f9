"""What `measure_steps` returns."""

from dataclasses import dataclass

import pandas as pd

from segcore.molecules.dwells import KAPLAN_MEIER, DwellFit, exponential_table, worded_dwells
from segcore.molecules.table_ids import TableId
from segcore.molecules.tracks import ALONG_TRACK
from segcore.numerics.arrays import Floats
from segcore.result import Segmentation
from segcore.trace import Dataset
from segcore.wording import amount, counted, number, per, with_unit

_MULLNER = (
    "Müllner, Syed, Selvin & Sigworth (2010). Improved hidden Markov models for molecular motors, "
    "part 1: basic theory. Biophysical Journal."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stepping:
    """Step sizes, dwells and velocity of molecular motors, as `measure_steps` returns them.

    Forward is, for each trace, the direction in which it moved overall. Sizes and distances are
    in the traces' `unit`, and times in their `time_unit`.

    Attributes
    ----------
    data : Dataset
        The traces that were measured; tracks are projected on their direction of travel.
    fitted : tuple of ndarray
        For each of them, the level of the staircase at each point, without any drift.
    steps : pandas.DataFrame
        A row for each step: trace, time, size (the difference of two levels; forward is
        positive). A jump across a gap is not a step.
    dwells : pandas.DataFrame
        A row for each dwell, marked `censored` if an end of the trace or a gap cut it short.
    dwell_fit : DwellFit
        The Kaplan-Meier survival curve, and fits of one and of two exponentials.
    runs : pandas.DataFrame
        A row for each trace: trace, steps, distance, duration, velocity.
    step_size : float
        The spacing of the lattice, or else the median forward step.
    step_size_interval : (float, float) or None
        The 95% interval of that spacing. None where the data do not support one step size.
    backward_share : float
        The fraction of steps that go backwards, from 0 to 1.
    velocity, velocity_sd : float
        The total distance over the total time, and its standard error, in `velocity_unit`.
    velocity_unit : str
        Such as "nm per s".
    warnings : tuple of str
        Reasons to doubt the result.
    summary, methods : str
        The result in a sentence, and a paragraph for a paper.
    references : tuple of str
        The works that `methods` cites.
    tables : dict of str to pandas.DataFrame
        The tables by title, with words and units as headings.

    References
    ----------
    Kaplan & Meier (1958). Nonparametric estimation from incomplete observations. Journal of the
    American Statistical Association.

    Examples
    --------
    >>> import segcore
    >>> trace = segcore.read("assets/examples/motor.csv")[0]
    >>> walk = segcore.measure_steps([segcore.segment(trace, "norm-c")])
    >>> walk.velocity_unit
    'nm per s'
    >>> list(walk.steps)
    ['trace', 'time', 'size']
    """

    data: Dataset
    fits: tuple[Segmentation, ...]
    """Those that the steps were read from."""
    fitted: tuple[Floats, ...]
    steps: pd.DataFrame
    dwells: pd.DataFrame
    dwell_fit: DwellFit
    runs: pd.DataFrame
    step_size: float
    step_size_interval: tuple[float, float] | None
    backward_share: float
    velocity: float
    velocity_sd: float
    warnings: tuple[str, ...]
    references = (_MULLNER, KAPLAN_MEIER)

    def __repr__(self) -> str:
        return f"<Stepping: {self.summary}>"

    @property
    def velocity_unit(self) -> str:
        return f"{self.data[0].unit} {per(self.data[0].time_unit)}".lstrip()

    @property
    def summary(self) -> str:
        size = amount(self.step_size, self.data[0].unit)
        low, high = self.step_size_interval or self._forward.quantile([0.25, 0.75])
        ends = " to ".join(number(end, 10 * (high - low)) for end in (low, high))
        if self.step_size_interval:
            size = f"of {size} each (95% interval {ends})"
        else:
            size = f"typically of {size}" + f" (the middle half {ends})" * (high > low)
        return (
            f"{counted(len(self.steps), 'step')} in {counted(len(self.data), 'trace')}, {size}, "
            f"{self.backward_share:.0%} of them backwards; the velocity is "
            f"{amount(self.velocity, self.velocity_unit)}."
        )

    @property
    def _forward(self) -> pd.Series:
        return self.steps["size"][lambda size: size > 0]

    @property
    def tables(self) -> dict[TableId, pd.DataFrame]:
        """Headed in words, for people."""
        unit, time_unit = self.data[0].unit, self.data[0].time_unit
        words = {
            "trace": "Trace",
            "steps": "Steps",
            "time": with_unit("Time", time_unit),
            "size": with_unit("Size", unit),
            "distance": with_unit("Distance", unit),
            "duration": with_unit("Duration", time_unit),
            "velocity": with_unit("Velocity", self.velocity_unit),
        }
        sizes = {"Median forward step": self._forward.median()}
        if self.step_size_interval:
            low, high = self.step_size_interval
            sizes = {"Step size": self.step_size, "95% from": low, "95% to": high, **sizes}
        overall = {
            **{with_unit(name, unit): value for name, value in sizes.items()},
            "Backward share": self.backward_share,
            words["velocity"]: self.velocity,
            "Velocity s.d.": self.velocity_sd,
        }
        return {
            TableId.STEPPING: pd.DataFrame([overall]),
            TableId.DWELL_FITS: exponential_table([self.dwell_fit], time_unit),
            TableId.RUNS: self.runs.rename(columns=words),
            TableId.STEP_SIZES: self.steps.rename(columns=words),
            TableId.DWELLS: worded_dwells(self.dwells, self.data[0]),
        }

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        model = (
            "a hidden Markov model of equal steps on a lattice (after Müllner et al. 2010), with "
            "backward steps, drift, correlated noise and the instrument's response"
        )
        sizes = (
            f"The step size was fitted by maximum likelihood to {model}, which fitted better than "
            "steps of many sizes. Its interval is from the curvature of the likelihood, allowing "
            "for a steady drift. Steps were read from the model's likeliest path."
            if self.step_size_interval
            else f"One step size was not established by {model}, so the step sizes are "
            "differences between neighbouring levels of the segmentation."
        )
        tracks = "Tracks were projected on the principal axis of their x and y. "
        tracks *= any(trace.quantity == ALONG_TRACK for trace in self.data)
        if self.step_size_interval and any(fit.hand_edits for fit in self.fits):
            sizes += " Corrections by hand changed the steps and dwells, but not the fitted size."
        return (
            f"{tracks}{sizes} Forward is the direction in which each trace moved overall. "
            "Velocity is the total distance over the total time. "
            "Dwells cut by an end of the trace or a gap were treated as censored (Kaplan & Meier "
            "1958), and those of two frames or more were fitted with one and two exponentials by "
            "maximum likelihood."
        )
