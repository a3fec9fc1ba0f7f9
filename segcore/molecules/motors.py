"""Step sizes, dwells and velocity of motors."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.molecules.dwells import dwell_table, dwells_of, fit_dwells, require_one_clock
from segcore.molecules.lattice.staircases import Lattice, Staircase, lattice_of
from segcore.molecules.overview import grouped_warnings
from segcore.molecules.stepping import Stepping
from segcore.molecules.tracks import along_travel
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, read_only
from segcore.result import Segmentation
from segcore.segmenting import segment
from segcore.segmenting.given_steps import segmentation_of
from segcore.trace import Dataset, Trace

LATTICE = "motor"
"""What stands for the method in a fit whose steps are the lattice's."""
_MOST_BACKWARD_SHARE = 0.4
"""A molecule that switches between levels steps back half the time; a motor does so far less."""
_MOST_DOUBLE_SHARE = 0.15
"""Two steps share a frame now and then; more often than this, they bias the dwells."""
_CLEAR_LEAD = 5.0
"""In log-likelihood, for one size or against it. Chance gives less to either side."""


class Finding(Enum):
    """A reason to doubt that the traces show one kind of motor, with every step resolved."""

    UNDIRECTED = auto()
    TWO_LIFETIMES = auto()
    DOUBLE_STEPS = auto()
    WEAK_LATTICE = auto()
    UNDECIDED = auto()


_WARNINGS = {
    Finding.UNDIRECTED: "Nearly as many steps go back as forward. For a molecule that switches "
    "between levels, choose kinetics.",
    Finding.TWO_LIFETIMES: "The dwells are not single exponentials: two fit clearly better. The "
    "motors may pause, or differ.",
    Finding.DOUBLE_STEPS: "Many steps are twice the step size. The motor takes both, or the frames "
    "are too slow to part them.",
    Finding.WEAK_LATTICE: "One step size fits only a little better than many. Add traces to "
    "confirm it.",
    Finding.UNDECIDED: "These data cannot tell one step size from many. If the noise hides steps, "
    "the others look larger; add traces.",
}


def measure_steps(fits: Iterable[object]) -> Stepping:
    """Pool the step sizes, dwells and velocity of motors from their segmented traces.

    A hidden Markov model of equal steps on a lattice is weighed against steps of many sizes. If
    it wins, it gives the size and the steps; otherwise the fits do. Edits by hand apply to either.
    A track with x and y channels is first projected on its direction of travel, and fitted again.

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
    Müllner, Syed, Selvin & Sigworth (2010). Improved hidden Markov models for molecular motors,
    part 1: basic theory. Biophysical Journal.

    Examples
    --------
    >>> import segcore
    >>> trace = segcore.read("assets/examples/motor.csv")[0]
    >>> walk = segcore.measure_steps([segcore.segment(trace, "norm-c")])
    >>> round(walk.step_size)  # nm
    8
    """
    found = [fit for fit in fits if isinstance(fit, Segmentation)]
    require_one_clock([fit.trace for fit in found])
    edits = [fit._edits for fit in found]
    found = [_projected(fit._edits.unedited if fit._edits else fit) for fit in found]
    traces, signs = [fit.trace for fit in found], [_direction(fit) for fit in found]
    lead, lattice = _lattice(found, signs)
    behind = list(map(_on_lattice, found, signs, lattice.staircases)) if lattice else found
    behind = [own.apply(fit) if own else fit for fit, own in zip(behind, edits, strict=True)]
    parts, steps, runs, sites = [], [], [], []
    for number, (trace, fit, sign) in enumerate(zip(traces, behind, signs, strict=True)):
        levels = sign * (fit.fitted - fit.baseline)
        part = dwells_of(trace, np.searchsorted(fit.breaks, np.arange(len(trace)), "right"))
        first, last = part["start"][0], part["stop"][-1] - 1
        at, distance = part["start"][part["start_seen"]], abs(levels[last] - levels[first])
        parts.append(part)
        steps.append((np.repeat(trace.name, at.size), trace.time[at], levels[at] - levels[at - 1]))
        runs.append((trace.name, at.size, distance, trace.time[last] - trace.time[first]))
        sites.append(np.sign(steps[-1][2]))
        if lattice:  # A step that was set by hand is on no site of the model.
            nearest = sites[-1] * np.maximum(np.abs(steps[-1][2] / lattice.size).round(), 1)
            sites[-1] = nearest if fit.hand_edits else lattice.sites[number][at]
    if not any((sizes > 0).any() for _, _, sizes in steps):
        raise InputError(
            "No steps were found, so there is none to measure. If the motors move, the noise hides "
            "their steps; more traces together may show them."
        )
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
    moved = np.concatenate(sites)
    variance = np.sum((moved * lattice.size if lattice else sizes) ** 2)
    findings = {
        Finding.UNDIRECTED: np.mean(moved < 0) > _MOST_BACKWARD_SHARE,
        Finding.TWO_LIFETIMES: dwell_fit.needs_two,
        Finding.DOUBLE_STEPS: np.mean(moved > 1) > _MOST_DOUBLE_SHARE,
        Finding.WEAK_LATTICE if lattice else Finding.UNDECIDED: abs(lead) < _CLEAR_LEAD,
    }
    own = [_WARNINGS[finding] for finding, applies in findings.items() if applies]
    return Stepping(
        data=Dataset(traces),
        steps=table,
        dwells=dwells,
        dwell_fit=dwell_fit,
        runs=walks,
        fits=tuple(behind),
        fitted=tuple(read_only(fit.fitted - fit.baseline) for fit in behind),
        step_size=lattice.size if lattice else float(np.median(sizes[sizes > 0])),
        step_size_interval=lattice.interval if lattice else None,
        backward_share=float(np.mean(moved < 0)),
        velocity=float(velocity),
        velocity_sd=float(np.sqrt(max(scatter, variance)) / duration),
        warnings=(*own, *_inherited(behind)),
    )


def _projected(fit: Segmentation) -> Segmentation:
    trace = along_travel(fit.trace)
    return fit if trace is fit.trace else segment(trace, fit.method, **fit.given)


def _direction(fit: Segmentation) -> int:
    """+1 if the trace rises overall, and else −1."""
    values = estimates.observed(fit.fitted if fit.breaks.size else fit.trace.values)
    return -1 if values[-1] < values[0] else 1


def _on_lattice(fit: Segmentation, sign: int, staircase: Staircase) -> Segmentation:
    dwell = np.searchsorted(staircase.breaks, np.arange(len(fit.trace)), "right")
    levels, drift = sign * staircase.levels, sign * staircase.drift
    words = "The likeliest path of the model with one step size."
    found = segmentation_of(fit.trace, dwell, levels, LATTICE, words, drift)
    return replace(found, segments=found.segments.drop(columns="label"), warnings=fit.warnings)


def _lattice(fits: list[Segmentation], signs: list[int]) -> tuple[float, Lattice | None]:
    if not fits:
        return -np.inf, None
    dwell = sum(len(fit.trace) for fit in fits) / sum(fit.breaks.size + 1 for fit in fits)

    def fitted_to(values: Iterable[Floats]) -> tuple[float, Lattice | None]:
        parts = zip(values, fits, signs, strict=True)
        return lattice_of([Trace(sign * each, fit.trace.time) for each, fit, sign in parts], dwell)

    # The lattice has its own drift and wobble, and a fit's baseline may hold steps that it missed.
    # So that baseline is taken out only if the lattice is in doubt, as it does under hum.
    lead, lattice = fitted_to(fit.trace.values for fit in fits)
    if lead < _CLEAR_LEAD and any(fit.baseline.any() for fit in fits):
        flattened = fitted_to(fit.trace.values - fit.baseline for fit in fits)
        if flattened[0] > _CLEAR_LEAD and (found := flattened[1]):
            staircases = [
                each._replace(drift=each.drift + sign * fit.baseline)
                for each, sign, fit in zip(found.staircases, signs, fits, strict=True)
            ]
            return flattened[0], found._replace(staircases=staircases)
    return lead, lattice


def _inherited(fits: list[Segmentation]) -> list[str]:
    if len(fits) == 1:
        return list(fits[0].warnings)
    return grouped_warnings((fit.trace.name, fit.warnings) for fit in fits)
