"""Step sizes, dwells and velocity of motors, from their segmentations."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.molecules.dwells import (
    KAPLAN_MEIER,
    DwellFit,
    dwell_table,
    dwells_of,
    exponential_table,
    fit_dwells,
    require_one_clock,
    worded_dwells,
)
from segcore.molecules.table_ids import TableId
from segcore.result import Segmentation
from segcore.trace import Dataset
from segcore.wording import amount, counted, per, with_unit

_MOST_BACKWARD_SHARE = 0.4
"""A molecule that switches between levels steps back half the time; a motor does so far less."""
_MERGED_STEP_RATIO = 1.6
"""A step this many times the median is nearer to two steps than to one, with room for noise."""
_MOST_MERGED_SHARE = 0.15
"""A few merged steps occur at any frame rate; more than this bias the sizes and the dwells."""


class Finding(Enum):
    """A reason to doubt that the traces show one kind of motor, with every step resolved."""

    UNDIRECTED = auto()
    TWO_LIFETIMES = auto()
    MERGED_STEPS = auto()


_WARNINGS = {
    Finding.UNDIRECTED: "Nearly as many steps go back as forward. For a molecule that switches "
    "between levels, choose kinetics.",
    Finding.TWO_LIFETIMES: "The dwells are not single exponentials: two fit clearly better. The "
    "motors may pause, or differ.",
    Finding.MERGED_STEPS: "Many steps are about twice the usual size or more. Brief dwells between "
    "them were probably missed.",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stepping:
    """Step sizes, dwells and velocity of molecular motors, as `measure_steps` returns them.

    Forward is, for each trace, the direction in which it moved overall. Sizes and distances are
    in the traces' `unit`, and times in their `time_unit`.

    Attributes
    ----------
    data : Dataset
        The traces that were measured.
    steps : pandas.DataFrame
        A row for each step: trace, time, size (forward is positive). A jump across a gap is not
        a step.
    dwells : pandas.DataFrame
        A row for each dwell, marked `censored` if an end of the trace or a gap cut it short.
    dwell_fit : DwellFit
        The Kaplan-Meier survival curve, and fits of one and of two exponentials.
    runs : pandas.DataFrame
        A row for each trace: trace, steps, distance, duration, velocity.
    step_size : float
        The median forward step.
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
    steps: pd.DataFrame
    dwells: pd.DataFrame
    dwell_fit: DwellFit
    runs: pd.DataFrame
    step_size: float
    backward_share: float
    velocity: float
    velocity_sd: float
    warnings: tuple[str, ...]
    references = (KAPLAN_MEIER,)

    def __repr__(self) -> str:
        return f"<Stepping: {self.summary}>"

    @property
    def velocity_unit(self) -> str:
        return f"{self.data[0].unit} {per(self.data[0].time_unit)}".lstrip()

    @property
    def summary(self) -> str:
        return (
            f"{counted(len(self.steps), 'step')} in {counted(len(self.data), 'trace')}, typically "
            f"of {amount(self.step_size, self.data[0].unit)}, {self.backward_share:.0%} of them "
            f"backwards; the velocity is {amount(self.velocity, self.velocity_unit)}."
        )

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
        overall = {
            with_unit("Median forward step", unit): self.step_size,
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
        return (
            "Step sizes are differences between neighbouring fitted levels, signed so that each "
            "trace moves forward overall. Velocity is the total distance over the total time. "
            "Dwells cut by an end of the trace or a gap were treated as censored (Kaplan & Meier "
            "1958), and those of two frames or more were fitted with one and two exponentials by "
            "maximum likelihood."
        )


def measure_steps(fits: Iterable[object]) -> Stepping:
    """Pool the step sizes, dwells and velocity of motors from their segmented traces.

    Parameters
    ----------
    fits : iterable of Segmentation
        Fits of position against time, such as the `Batch` of `segment_many`. Its failures are
        skipped. The traces must share one unit of time, and should share one of position.

    Returns
    -------
    Stepping
        With sizes in the traces' `unit`, and dwells in their `time_unit`.

    Raises
    ------
    InputError
        If no forward step was found, the traces are genomic profiles or differ in their unit of
        time, or all points have the same time.

    References
    ----------
    Kaplan & Meier (1958). Nonparametric estimation from incomplete observations. Journal of the
    American Statistical Association.

    Examples
    --------
    >>> import segcore
    >>> trace = segcore.read("assets/examples/motor.csv")[0]
    >>> walk = segcore.measure_steps([segcore.segment(trace, "norm-c")])
    >>> round(walk.step_size)  # nm
    8
    """
    found = [fit for fit in fits if isinstance(fit, Segmentation)]
    traces = [fit.trace for fit in found]
    require_one_clock(traces)
    parts, steps, runs = [], [], []
    for fit, trace in zip(found, traces, strict=True):
        part = dwells_of(trace, np.searchsorted(fit.breaks, np.arange(len(trace)), "right"))
        first, last = part["start"][0], part["stop"][-1] - 1
        distance = fit.fitted[last] - fit.fitted[first]
        at = part["start"][part["start_seen"]]
        sizes = (fit.fitted[at] - fit.fitted[at - 1]) * (-1 if distance < 0 else 1)
        parts.append(part)
        steps.append((np.repeat(trace.name, at.size), trace.time[at], sizes))
        runs.append((trace.name, at.size, abs(distance), trace.time[last] - trace.time[first]))
    if not any((sizes > 0).any() for _, _, sizes in steps):
        raise InputError("No steps were found, so there is none to measure; try another method.")
    columns = map(np.concatenate, zip(*steps, strict=True))
    table = pd.DataFrame(dict(zip(["trace", "time", "size"], columns, strict=True)))
    walks = pd.DataFrame(runs, columns=["trace", "steps", "distance", "duration"])
    walks["velocity"] = walks["distance"] / walks["duration"].where(walks["duration"] > 0)
    dwells, sizes = dwell_table(parts, traces), table["size"].to_numpy()
    dwell_fit = fit_dwells(dwells, max(trace.time_step for trace in traces))
    duration = walks["duration"].sum()
    if not duration:
        raise InputError("Every point has the same time; check the time column or the frame time.")
    velocity = walks["distance"].sum() / duration
    # The error is at least that of Poisson stepping; differences between motors add to it.
    scatter = ((walks["distance"] - velocity * walks["duration"]) ** 2).sum()
    step_size, backward = float(np.median(sizes[sizes > 0])), float(np.mean(sizes < 0))
    findings = {
        Finding.UNDIRECTED: backward > _MOST_BACKWARD_SHARE,
        Finding.TWO_LIFETIMES: dwell_fit.needs_two,
        Finding.MERGED_STEPS: np.mean(sizes > _MERGED_STEP_RATIO * step_size) > _MOST_MERGED_SHARE,
    }
    return Stepping(
        data=Dataset(traces),
        steps=table,
        dwells=dwells,
        dwell_fit=dwell_fit,
        runs=walks,
        step_size=step_size,
        backward_share=backward,
        velocity=float(velocity),
        velocity_sd=float(np.sqrt(max(scatter, np.sum(sizes**2))) / duration),
        warnings=tuple(_WARNINGS[finding] for finding, applies in findings.items() if applies),
    )
