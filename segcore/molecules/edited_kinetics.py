"""States, dwells and rates after transitions were corrected by hand.

A rate is a number of transitions over the time spent in a state. The fit gives both as
expectations; an edit changes them by what it changes in the likeliest path.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import gammaincinv

from segcore.molecules.curation import Curation
from segcore.molecules.dwells import dwell_table, dwells_of, fit_dwells
from segcore.molecules.edits import Edits
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.stepping import Stepping
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.trace import Dataset, Trace
from segcore.wording import counted


def positions(result: Kinetics | Stepping, data: Dataset, curation: Curation) -> list[int]:
    """Where each trace of `result` stands in `data`. It may leave some out."""

    def label(trace: Trace) -> tuple[object, ...]:
        return trace.name, len(trace), trace.time[0]

    kept = ((index, label(curation.trace(data, index))) for index in curation.kept(data))
    return [next(at for at, known in kept if known == label(trace)) for trace in result.data]


def edited_kinetics(result: Kinetics, data: Dataset, curation: Curation) -> Kinetics:
    """`result` is of `curation.apply(data)`. Its levels and noise stay as they were fitted."""
    if not any(edits.steps for edits in curation.edits.values()):
        return result
    paths = [
        edited_path(trace, path, levels, curation.edits_of(at), curation.first_point(data, at))
        for trace, path, levels, at in zip(
            result.flat,
            result.paths,
            result.trace_levels,
            positions(result, data, curation),
            strict=True,
        )
    ]
    changed = sum(not np.array_equal(*pair) for pair in zip(paths, result.paths, strict=True))
    if not changed:
        return result
    note = (
        f"Transitions were corrected by hand in {counted(changed, 'trace')}. Each one added or "
        "removed counts as one in the rates. The levels, and any comparison of models, are those "
        "fitted before the corrections."
    )
    result = _with_rates(_with_dwells(result, paths), result.paths)
    return replace(result, warnings=(*result.warnings, note))


def edited_path(trace: Trace, path: Ints, levels: Floats, edits: Edits, first: int) -> Ints:
    """A dwell whose ends were only moved keeps its state; a new one takes the nearest level."""
    if not edits.steps or not (seen := np.flatnonzero(path >= 0)).size:
        return path
    found = seen[1:][np.diff(path[seen]) != 0]
    origins = {0: 0, **edits.applied(found, path >= 0, first), path.size: path.size}
    old = dict(zip(pairwise([0, *found, path.size]), path[np.append(seen[0], found)], strict=True))
    spans = list(pairwise(origins))
    means = [estimates.mean(estimates.observed(trace.values[slice(*span)])) for span in spans]
    states = []
    for (start, stop), mean in zip(spans, means, strict=True):
        # Of states that share a level, the one that held these points the longest.
        held = np.bincount(path[start:stop] + 1, minlength=levels.size + 1)[1:]
        nearest = np.lexsort((-held, np.abs(levels - mean)))[0]
        states.append(old.get((origins[start], origins[stop]), nearest))
    for at in sorted(range(1, len(spans) - 1), key=lambda at: spans[at][1] - spans[at][0]):
        # A visit that the user has marked at both ends is a visit, however weak the evidence.
        is_marked = all(origins[end] is None for end in spans[at])
        if is_marked and states[at - 1] == states[at] == states[at + 1]:
            distance = np.where(levels == levels[states[at]], np.inf, np.abs(levels - means[at]))
            states[at] = distance.argmin()
    return np.where(path < 0, -1, np.repeat(states, np.diff(list(origins))))


def _with_dwells(result: Kinetics, paths: list[Ints]) -> Kinetics:
    traces = result.flat
    parts = [dwells_of(trace, path) for trace, path in zip(traces, paths, strict=True)]
    states, by_hand = [], []
    for trace, part, path, old_path in zip(traces, parts, paths, result.paths, strict=True):
        old = dwells_of(trace, old_path)
        known = set(zip(old["start"], old["stop"], old_path[old["start"]], strict=True))
        states.append(path[part["start"]])
        by_hand += [
            each not in known for each in zip(part["start"], part["stop"], states[-1], strict=True)
        ]
    dwells = dwell_table(parts, traces).assign(by_hand=by_hand)
    dwells.insert(1, "state", np.concatenate(states) + 1)
    frame_time = max(trace.time_step for trace in traces)
    fits = (fit_dwells(dwells[dwells["state"] == k + 1], frame_time) for k in range(result.states))
    return replace(
        result, paths=tuple(map(read_only, paths)), dwells=dwells, dwell_fits=tuple(fits)
    )


def _with_rates(result: Kinetics, old_paths: tuple[Ints, ...]) -> Kinetics:
    (old_jumps, old_time), (jumps, time) = (_tally(result, p) for p in (old_paths, result.paths))
    before = result.occupancy * old_time.sum()
    after = np.maximum(before + time - old_time, min(trace.time_step for trace in result.data))
    is_linked = np.nan_to_num(result.rate_intervals[..., 1]) > 0  # A scheme forbids the others.
    counts = np.maximum(result.transitions + (jumps - old_jumps) * is_linked, 0)
    # With no transition on one side there is no ratio, and the count alone gives the interval.
    is_rare = (np.minimum(counts, result.transitions) < 1) & (counts != result.transitions)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(result.transitions > 0, counts / result.transitions, 1.0)
    ratio = ratio * (before / after)[:, None]
    poisson = np.stack([gammaincinv(counts + 1e-9, 0.025), gammaincinv(counts + 1, 0.975)], -1)
    intervals = np.where(
        is_rare[..., None], poisson / after[:, None, None], result.rate_intervals * ratio[..., None]
    )
    return replace(
        result,
        rates=read_only(np.where(is_rare, counts / after[:, None], result.rates * ratio)),
        rate_intervals=read_only(intervals),
        transitions=read_only(counts),
        occupancy=read_only(after / after.sum()),
    )


def _tally(result: Kinetics, paths: tuple[Ints, ...]) -> tuple[Floats, Floats]:
    """The jumps from each state to each other, and the time in each."""
    jumps, time = np.zeros((result.states, result.states)), np.zeros(result.states)
    for trace, path in zip(result.data, paths, strict=True):
        seen = path[path >= 0]
        at = np.flatnonzero(np.diff(seen))
        np.add.at(jumps, (seen[at], seen[at + 1]), 1)
        time += np.bincount(seen, minlength=result.states) * trace.time_step
    return jumps, time
