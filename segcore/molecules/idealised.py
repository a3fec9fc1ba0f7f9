"""The fit behind a result, trace by trace, in the one form that pages and reports draw."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from segcore.batch import Entry, Failure
from segcore.hmm.algorithms import Chain, viterbi
from segcore.hmm.parameters import transition_matrix
from segcore.molecules.bleaching import SUMMED, Bleaching
from segcore.molecules.conditions import parts_of
from segcore.molecules.conditions_result import ConditionComparison
from segcore.molecules.counting import BleachingCounts
from segcore.molecules.curation import Curation
from segcore.molecules.edited_kinetics import edited_path, positions
from segcore.molecules.edits import Edits
from segcore.molecules.fret import is_fret
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.stepping import Stepping
from segcore.numerics.arrays import Floats, Ints
from segcore.result import BackgroundFinding, Segmentation
from segcore.segmenting.given_steps import segmentation_of
from segcore.trace import Dataset, Trace
from segcore.wording import counted

STATES, STAIRCASE = "kinetics", "bleaching"
"""What stands for the method in such a fit."""
LABELS = {STATES: "state", STAIRCASE: "dyes"}
NO_LIGHT = "It holds no light, so the rates leave it out."
_COLOURS = ("donor", "acceptor")
_POINT_COLUMNS = (
    *("chromosome", "time", "value", "fitted", "residual", "baseline"),
    *(*LABELS.values(), *_COLOURS),
)
_ROUNDS = 3
"""Of Viterbi training, in which a molecule that was not pooled finds its own levels."""
_FARTHEST = 4.0
"""In noise s.d. A point beyond this from every level is a spike, and tells nothing."""


def fits_behind(
    result: Kinetics | Stepping | BleachingCounts | ConditionComparison,
    data: Dataset,
    curation: Curation,
) -> list[Entry]:
    """One entry for each kept trace. `result` has had the curation's edits."""
    kept = curation.kept(data)
    if isinstance(result, ConditionComparison):
        entries: dict[int, Entry] = {}
        for each, own in parts_of(result, data, curation):
            entries.update(zip(own.kept(data), fits_behind(each, data, own), strict=True))
        return [entries[at] for at in kept]
    if isinstance(result, BleachingCounts):
        return [
            staircase_fit(each, curation.edits_of(at), curation.uncropped.first_point(data, at))
            for at, each in zip(kept, result.entries, strict=True)
        ]
    found: dict[int, Entry] = {}
    for row, at in enumerate(positions(result, data, curation)):
        if isinstance(result, Stepping):
            found[at] = result.fits[row]
            continue
        path, levels = result.paths[row], result.trace_levels[row]
        fit = _of_path(result, result.data[row], path, levels, result.baselines[row])
        found[at] = _marked(fit, curation.edits_of(at), curation.first_point(data, at))
    return [found.get(at) or left_out(data[at]) for at in kept]


def left_out(trace: Trace) -> Failure:
    """Why kinetics has no use for a trace."""
    is_empty = np.isnan(trace.values).all()
    return Failure(trace.name, "Every value of the trace is missing." if is_empty else NO_LIGHT)


def states_fit(result: Kinetics, row: int | None, trace: Trace, edits: Edits, first: int) -> Entry:
    """One trace under a `result` that has had no edits.

    `row` is the molecule's place in it, if it has one. It may have been cropped differently there.
    """
    if np.isnan(trace.values).all():
        return left_out(trace)
    levels = result.levels if row is None else result.trace_levels[row]
    baseline = np.zeros(len(trace))
    if row is not None:
        baseline = np.interp(trace.time, result.data[row].time, result.baselines[row])
    flat = replace(trace, values=trace.values - baseline)
    if row is not None and result.data[row].digest == trace.digest:
        path, baseline = result.paths[row], result.baselines[row]
    else:
        path = _decoded(result, flat, levels)
        for _ in range(_ROUNDS if row is None else 0):
            path = _decoded(result, flat, levels := _own_levels(result, flat, path))
    path = edited_path(flat, path, levels, edits, first)
    return _marked(_of_path(result, trace, path, levels, baseline), edits, first)


def staircase_fit(found: Bleaching | Failure, edits: Edits, first: int) -> Entry:
    if isinstance(found, Failure):
        return found
    levels = found.fitted - found.baseline
    words = "The staircase from which the dyes are counted."
    fit = segmentation_of(found.trace, found.shining, levels, STAIRCASE, words, found.baseline)
    fit = replace(fit, warnings=found.warnings, details={"dyes": found})
    return _marked(fit, edits, first) if found.by_hand and found.trace.quantity != SUMMED else fit


def _of_path(
    result: Kinetics, trace: Trace, path: Ints, levels: Floats, baseline: Floats
) -> Segmentation:
    words = f"The likeliest path through the {counted(levels.size, 'state')} behind the rates."
    if np.unique(levels).size < levels.size:
        words += " Moves between states on one level count as steps."
    fit = segmentation_of(trace, path + 1, levels[path], STATES, words, baseline)
    return replace(fit, _background=BackgroundFinding(hum=result.hum))


def _marked(fit: Segmentation, edits: Edits, first: int) -> Segmentation:
    if not edits.steps:
        return fit
    own = Edits(added=(*edits.added, *edits.moved.values()))
    places = own.applied(np.empty(0, np.int64), ~np.isnan(fit.trace.values), first)
    steps = fit.steps.assign(by_hand=fit.steps["index"].isin(list(places)))
    return replace(fit, steps=steps, hand_edits=edits.steps)


def _own_levels(result: Kinetics, trace: Trace, path: Ints) -> Floats:
    """The posterior means, given the path and how the levels spread between molecules."""
    seen, same = path >= 0, result.levels[:, None] == result.levels
    points = same @ np.bincount(path[seen], minlength=result.states)
    totals = same @ np.bincount(path[seen], trace.values[seen], result.states)
    trust = result.level_spread**2 / np.maximum(
        points * result.level_spread**2 + result.noise**2, 1e-300
    )
    return result.levels + trust * (totals - points * result.levels)


def _decoded(result: Kinetics, trace: Trace, levels: Floats) -> Ints:
    """The Viterbi path under the shared noise and rates."""
    noise = np.maximum(result.noise, 1e-9 * np.ptp(result.levels) + 1e-300)[:, None]
    distance = np.minimum(np.abs(trace.values - levels[:, None]) / noise, _FARTHEST)
    likelihood = np.nan_to_num(np.exp(-(distance**2) / 2) * noise.min() / noise, nan=1.0)
    states = np.arange(result.states)
    chain = Chain(
        likelihood,
        np.tile(states, (states.size, 1)),
        np.maximum(transition_matrix(result.rates * trace.time_step), 1e-12),
        result.occupancy + 1e-12,
        states,
        np.array([0, len(trace)]),
    )
    return np.where(np.isnan(trace.values), -1, viterbi(chain))


def idealised_table(fits: Iterable[Segmentation]) -> pd.DataFrame:
    """A row for each point of each trace. Where nothing was observed, nothing is fitted."""
    fits = list(fits)
    rows = np.repeat(np.arange(len(fits)), [len(fit.trace) for fit in fits])
    # One table of joined arrays: a table for each trace is far slower.
    parts = [_point_columns(fit) for fit in fits]
    columns = {"trace": pd.Series([fit.trace.name for fit in fits]).array.take(rows)}
    if any(conditions := [fit.trace.condition for fit in fits]):
        columns["condition"] = pd.Series(conditions).array.take(rows)
    for name in _POINT_COLUMNS:
        if any(name in part for part in parts):
            gap = {"chromosome": "", "baseline": 0.0}.get(name, np.nan)
            joined = np.concatenate(
                [part[name] if name in part else np.full(part["time"].size, gap) for part in parts]
            )
            columns[name] = _whole_numbers(joined) if name in LABELS.values() else joined
    if any(edited := [bool(fit.hand_edits) for fit in fits]):
        columns["corrected_by_hand"] = np.array(edited)[rows]
    return pd.DataFrame(columns, copy=False)


def _point_columns(fit: Segmentation) -> dict[str, Any]:
    trace, is_gap = fit.trace, np.isnan(fit.trace.values)
    columns = {
        "chromosome": trace.chromosome,
        "time": trace.time,
        "value": trace.values,
        "fitted": np.where(is_gap, np.nan, fit.fitted),
        "residual": trace.values - fit.fitted,
        "baseline": fit.baseline if fit.baseline.any() else None,
        **{name: trace.channels[name] for name in _COLOURS if is_fret(trace)},
    }
    if fit.method in LABELS:
        lengths = np.diff(fit.segments["start"].to_numpy(), append=len(trace))
        labels = np.repeat(fit.segments["label"].to_numpy(), lengths)
        columns[LABELS[fit.method]] = np.where(is_gap, np.nan, labels)
    return {name: values for name, values in columns.items() if values is not None}


def _whole_numbers(values: Floats) -> Any:
    return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))
