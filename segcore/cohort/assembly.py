"""From a finished search to the result's arrays and tables, in the samples' own units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from segcore.cohort import criterion, wording
from segcore.cohort.fitting import Fit
from segcore.cohort.levels import Profile
from segcore.cohort.result import CohortSegmentation
from segcore.cohort.search import Search, Step
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.trace import Dataset, Trace
from segcore.wording import distinct

CALLS = np.array(["loss", "neutral", "gain"])


def assemble(
    data: Dataset, searched: Ints, fit: Fit | None, settings: Mapping[str, Any]
) -> CohortSegmentation:
    """`searched` are the samples that vary, and so took part in `fit`."""
    axis, names = data[0], distinct(trace.name for trace in data)
    found = dict(zip(searched.tolist(), _in_own_units(fit), strict=True)) if fit else {}
    profiles = [found.get(row) or _flat(trace) for row, trace in enumerate(data)]
    walls = [0, *(piece.stop for piece in axis.pieces)]
    breaks = np.setdiff1d(np.concatenate([profile.cuts for profile in profiles]), walls)
    carriers = np.column_stack([np.isin(breaks, profile.cuts) for profile in profiles])
    fitted = np.empty((len(data), len(axis)))
    for row, profile in enumerate(profiles):
        fitted[row] = np.repeat(profile.levels, np.diff(profile.cuts))
    waves = np.broadcast_to(0.0, fitted.shape)
    if fit and fit.waves is not None:
        waves = np.zeros(fitted.shape)
        waves[searched] = fit.waves
    samples = _samples(data, names, profiles, carriers.sum(axis=0), searched, fit)
    contributions, intervals = _contributions(fit, settings["model"], breaks, axis)
    return CohortSegmentation(
        data=data,
        breaks=read_only(breaks),
        carriers=read_only(carriers),
        shifts=read_only(np.where(carriers, (fitted[:, breaks] - fitted[:, breaks - 1]).T, 0.0)),
        fitted=read_only(fitted),
        waves=read_only(waves),
        contributions=read_only(contributions),
        criterion=fit.search.value if fit else 0.0,
        path=_path(fit),
        segments=_segments(axis, names, profiles),
        samples=samples,
        frequency=_frequency(axis, profiles),
        intervals=intervals,
        settings=dict(settings),
        warnings=wording.warnings(samples, len(axis)),
    )


def _in_own_units(fit: Fit) -> list[Profile]:
    return [
        each._replace(levels=centre + scale * each.levels, baseline=centre + scale * each.baseline)
        for each, centre, scale in zip(fit.profiles, *fit.scales[:2], strict=True)
    ]


def _flat(trace: Trace) -> Profile:
    points = np.array([np.count_nonzero(~np.isnan(trace.values[each])) for each in trace.pieces])
    level = float(np.fmax.reduce(trace.values))
    cuts = np.array([0, *(piece.stop for piece in trace.pieces)])
    return Profile(cuts, points, np.where(points, level, np.nan), level, np.zeros_like(points))


def _chromosome(axis: Trace, index: Ints) -> dict[str, Any]:
    return {} if axis.chromosome is None else {"chromosome": axis.chromosome[index]}


def _spans(axis: Trace, starts: Ints, stops: Ints) -> dict[str, Any]:
    ends = axis.time if axis.end is None else axis.end
    times = {"start_time": axis.time[starts], "end_time": ends[stops - 1]}
    return {**_chromosome(axis, starts), "start": starts, "stop": stops, **times}


def _segments(axis: Trace, names: list[str], profiles: list[Profile]) -> pd.DataFrame:
    starts = np.concatenate([each.cuts[:-1] for each in profiles])
    stops = np.concatenate([each.cuts[1:] for each in profiles])
    points = np.concatenate([each.points for each in profiles])
    calls = CALLS[np.concatenate([each.calls for each in profiles]) + 1]
    return pd.DataFrame(
        {
            "sample": np.repeat(names, [each.levels.size for each in profiles]),
            **_spans(axis, starts, stops),
            "points": points,
            "level": np.concatenate([each.levels for each in profiles]),
            "change": np.concatenate([each.levels - each.baseline for each in profiles]),
            "call": np.where(points > 0, calls, "no data"),
        }
    )


def _frequency(axis: Trace, profiles: list[Profile]) -> pd.DataFrame:
    gain, loss, measured = np.zeros((3, len(axis)))
    for profile in profiles:
        lengths = np.diff(profile.cuts)
        gain += np.repeat(profile.calls > 0, lengths)
        loss += np.repeat(profile.calls < 0, lengths)
        measured += np.repeat(profile.points > 0, lengths)
    index, measured = np.arange(len(axis)), np.maximum(measured, 1)
    shares = {"gain": gain / measured, "loss": loss / measured}
    return pd.DataFrame({**_chromosome(axis, index), "index": index, "time": axis.time, **shares})


def _samples(
    data: Dataset,
    names: list[str],
    profiles: list[Profile],
    breaks: Ints,
    searched: Ints,
    fit: Fit | None,
) -> pd.DataFrame:
    noise, waves = np.full((2, len(data)), np.nan)
    outliers, swells = np.zeros(len(data), dtype=np.int64), np.zeros(len(data))
    if fit:
        noise[searched], waves[searched] = fit.scales.noise, fit.scales.wave_factors
        outliers[searched] = fit.scales.outliers
        swells[searched] = 0.0 if fit.waves is None else fit.waves.std(axis=1)

    def share(call: int) -> list[float]:
        return [
            each.points[each.calls == call].sum() / (each.points.sum() or 1) for each in profiles
        ]

    return pd.DataFrame(
        {
            "sample": names,
            "breaks": breaks,
            "gained": share(1),
            "lost": share(-1),
            "baseline": [profile.baseline for profile in profiles],
            "noise_sd": noise,
            "wave_factor": waves,
            "wave_sd": swells,
            "outliers": outliers,
            "missing": [int(np.isnan(trace.values).sum()) for trace in data],
        }
    )


def _path(fit: Fit | None) -> pd.DataFrame:
    steps = fit.search.path if fit else [Step("start", np.zeros(criterion.TOTALS))]
    rule = fit.search.criterion if fit else criterion.Criterion(1, 1, "shared")
    totals = np.array([step.totals for step in steps])
    # Adding 0 turns −0 into 0.
    terms = dict(zip(criterion.TERMS, rule.terms(totals).T + 0.0, strict=True))
    return pd.DataFrame(
        {
            "move": [step.move for step in steps],
            "changes": totals[:, criterion.CHANGES].astype(int),
            "shifts": totals[:, criterion.SHIFTS].astype(int),
            **terms,
            "criterion": rule(totals),
        }
    )


def _contributions(
    fit: Fit | None, model: str, breaks: Ints, axis: Trace
) -> tuple[Floats, pd.DataFrame | None]:
    """In the baseline model a break has the contributions of the intervals that it bounds."""
    changes, worth, carriers = [], [], []
    if fit:
        search: Search = fit.search
        changes = search.changes()
        worth = [search.contribution(change) for change in changes]
        carriers = [search.carriers(change).size for change in changes]
    if model == "mixture":
        return np.array(worth), None
    ends = np.array(changes, dtype=np.int64).reshape(-1, 2)
    table = pd.DataFrame({**_spans(axis, *ends.T), "carriers": carriers, "contribution": worth})
    at_ends = np.bincount(ends.ravel(), np.repeat(worth, 2), len(axis) + 1)
    return at_ends[breaks].astype(float), table
