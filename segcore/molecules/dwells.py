"""Dwell times: where they begin and end, their survival curve, and exponential fits to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from segcore.errors import InputError
from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.trace import Trace
from segcore.wording import with_unit

KAPLAN_MEIER = (
    "Kaplan & Meier (1958). Nonparametric estimation from incomplete observations. Journal of the "
    "American Statistical Association."
)

_SKIPPED = 1.5
"""An interval nearer to two frame times than to one has lost a frame."""
_CLEAR_GAIN = 5
"""In log-likelihood. With few dwells the BIC penalty alone would be met by chance."""
_FEWEST_FOR_TWO = 20
"""Complete dwells; fewer cannot fix the three parameters of two exponentials."""


def require_one_clock(traces: list[Trace]) -> None:
    if any(trace.chromosome is not None for trace in traces):
        raise InputError("A genomic profile has no time axis; give traces of molecules.")
    units = {trace.time_unit: trace.name for trace in reversed(traces) if trace.time_unit}
    if len(units) > 1:
        (one, first), (other, second) = list(units.items())[:2]
        raise InputError(
            f"{first} counts time in {one} but {second} in {other}; read them with one time unit."
        )


def unbroken(trace: Trace) -> Ints:
    """The edges of the stretches within which no frame is skipped."""
    skips = np.flatnonzero(np.diff(trace.time) > _SKIPPED * trace.time_step) + 1
    return np.union1d(skips, [piece.start for piece in trace.pieces] + [len(trace)]).astype(int)


def dwells_of(trace: Trace, labels: Ints) -> dict[str, np.ndarray]:
    """Each run of one label, cut at gaps. An end is seen only if another label lies beyond it."""
    labels = np.where(np.isnan(trace.values), -1, labels)
    walls = unbroken(trace)
    edges = np.union1d(walls, np.flatnonzero(np.diff(labels)) + 1)
    label = labels[edges[:-1]]
    seen = ~np.isin(edges, walls) & np.append(False, label >= 0) & np.append(label >= 0, False)
    columns = {
        "start": edges[:-1],
        "stop": edges[1:],
        "start_time": trace.time[edges[:-1]],
        "dwell": np.diff(edges) * trace.time_step,
        "start_seen": seen[:-1],
        "end_seen": seen[1:],
        "level": np.add.reduceat(np.nan_to_num(trace.values), edges[:-1]) / np.diff(edges),
    }
    return {name: column[label >= 0] for name, column in columns.items()}


def dwell_table(parts: list[dict[str, np.ndarray]], traces: list[Trace]) -> pd.DataFrame:
    """The dwells of all traces in one table, with `censored` where an end was not seen."""
    names = np.repeat([trace.name for trace in traces], [part["start"].size for part in parts])
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    censored = ~(columns["start_seen"] & columns["end_seen"])
    return pd.DataFrame({"trace": names, **columns, "censored": censored})


class Exponentials(NamedTuple):
    """A mixture of exponential dwells, from `origin` on. The shortest lifetime comes first."""

    lifetimes: Floats
    shares: Floats
    log_likelihood: float
    origin: float

    def survival(self, time: Floats) -> Floats:
        return np.exp(-(time[:, None] - self.origin) / self.lifetimes) @ self.shares


@dataclass(frozen=True)
class DwellFit:
    """The dwells of one state. A fit is None where there are too few for it."""

    complete: int
    censored: int
    time: Floats
    survival: Floats
    """The share of dwells longer than each `time` (Kaplan & Meier 1958)."""
    one: Exponentials | None
    two: Exponentials | None
    needs_two: bool
    """Whether two exponentials fit clearly better than one."""

    def curve(self, fit: Exponentials, time: Floats) -> Floats:
        """`fit` on the scale of `survival`, which also counts the dwells too brief to be fitted."""
        start = np.searchsorted(self.time, fit.origin * 1.001) - 1
        return self.survival[start] * fit.survival(time)


def fit_dwells(dwells: pd.DataFrame, frame_time: float) -> DwellFit:
    """Fit the dwells of two frames or more; briefer ones are too often missed, or made by noise."""
    length = dwells["dwell"].to_numpy()
    began, ended = dwells["start_seen"].to_numpy(bool), dwells["end_seen"].to_numpy(bool)
    frames = np.round(length / frame_time).astype(int) - 2
    kinds, repeats = np.unique(
        np.column_stack([frames, began, ended])[frames >= 0], axis=0, return_counts=True
    )
    sample = _Sample(kinds[:, 0], kinds[:, 1] > 0, kinds[:, 2] > 0, repeats, frame_time)
    events, waited = int(repeats @ sample.ended), int(repeats @ sample.frames)
    one = two = None
    if events >= 2 and waited:
        one = sample.mixture(np.array([1 / np.log1p(events / waited)]), np.ones(1))
    if one and events >= _FEWEST_FOR_TWO:
        two = _two_exponentials(sample, one.lifetimes[0] / frame_time)
    gain = two.log_likelihood - one.log_likelihood if one and two else 0.0
    complete = int(np.sum(began & ended))
    return DwellFit(
        complete,
        length.size - complete,
        *_kaplan_meier(length[began], ended[began]),
        one,
        two,
        # The BIC penalty for two more parameters.
        bool(gain > max(np.log(max(events, 1)), _CLEAR_GAIN)),
    )


class _Sample(NamedTuple):
    frames: Ints
    began: Bools
    ended: Bools
    repeats: Ints
    frame_time: float

    def mixture(self, lifetimes: Floats, shares: Floats) -> Exponentials:
        leave = -np.expm1(-1 / lifetimes)
        # A dwell that was under way when the record began is likelier to be of the slow kind.
        weights = np.where(self.began[:, None], shares, shares / leave / (shares / leave).sum())
        logs = np.log(weights) - self.frames[:, None] / lifetimes
        logs += self.ended[:, None] * np.log(leave)
        total = float(self.repeats @ np.logaddexp.reduce(logs, axis=1))
        order = np.argsort(lifetimes)
        return Exponentials(
            lifetimes[order] * self.frame_time, shares[order], total, self.frame_time
        )


def _two_exponentials(sample: _Sample, lifetime: float) -> Exponentials:
    from scipy.optimize import minimize

    def mixture(point: Floats) -> Exponentials:
        return sample.mixture(lifetime * np.exp(point[:2]), expit(point[2] * np.array([1, -1])))

    total = sample.repeats.sum()
    found = [
        minimize(
            lambda point: -mixture(point).log_likelihood / total,
            start,
            method="L-BFGS-B",
            bounds=[(-8, 5), (-8, 5), (-8, 8)],
        )
        for start in ([-1, 0.5, 0], [-3, 0.1, -2], [-0.3, 2, 2])
    ]
    return mixture(min(found, key=lambda result: result.fun).x)


def _kaplan_meier(length: Floats, ended: Bools) -> tuple[Floats, Floats]:
    """Of dwells whose start was seen: the others have no age at which to enter the curve."""
    time, index = np.unique(length, return_inverse=True)
    at_risk = np.cumsum(np.bincount(index, minlength=time.size)[::-1])[::-1]
    survival = np.cumprod(1 - np.bincount(index, ended, time.size) / at_risk)
    return np.append(0.0, time), np.append(1.0, survival)


def exponential_table(fits: Sequence[DwellFit], time_unit: str) -> pd.DataFrame:
    """One row for each fit, headed in words."""
    rows = [
        {
            "Complete dwells": fit.complete,
            "Censored": fit.censored,
            with_unit("Single lifetime", time_unit): fit.one.lifetimes[0] if fit.one else np.nan,
            with_unit("Fast lifetime", time_unit): fit.two.lifetimes[0] if fit.two else np.nan,
            with_unit("Slow lifetime", time_unit): fit.two.lifetimes[1] if fit.two else np.nan,
            "Fast share": fit.two.shares[0] if fit.two else np.nan,
            "Better fit": "two" if fit.needs_two else "one" if fit.two else "too few to tell",
        }
        for fit in fits
    ]
    return pd.DataFrame(rows)


def worded_dwells(dwells: pd.DataFrame, trace: Trace) -> pd.DataFrame:
    words = {
        "trace": "Trace",
        "state": "State",
        "start_time": with_unit("Start time", trace.time_unit),
        "dwell": with_unit("Dwell", trace.time_unit),
        "level": with_unit("Level", trace.unit),
        "start_seen": "Start seen",
        "end_seen": "End seen",
        "by_hand": "By hand",
    }
    return dwells[[name for name in words if name in dwells]].rename(columns=words)
