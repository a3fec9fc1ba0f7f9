"""From many traces to the states they share and the rates between them."""

from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from segcore.conversion import Traces, as_dataset
from segcore.errors import InputError
from segcore.hmm.background import flattened
from segcore.hmm.evidence import BLUR_PRIOR, HMMFit
from segcore.hmm.expectation import decode
from segcore.hmm.fitting import FEWEST_JUMPS, polish
from segcore.hmm.intervals import level_rate_intervals, rate_errors
from segcore.hmm.selection import MOST_STATES, Search
from segcore.inference.selection import score
from segcore.methods.oversampling import stride_for
from segcore.molecules import fret
from segcore.molecules.bleach_detection import has_light
from segcore.molecules.curation import Curation
from segcore.molecules.dwells import dwell_table, dwells_of, fit_dwells, require_one_clock
from segcore.molecules.edited_kinetics import edited_kinetics
from segcore.molecules.kinetics_checks import kinetic_warnings
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.pooling import Pool, pool_of
from segcore.molecules.relaxation import Relaxation, relaxation
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.trace import Dataset, Trace
from segcore.wording import counted

_FEWEST_POINTS = 10
_SHARP_PRIOR = 2.0
"""In log evidence."""
_SEARCHED_POINTS = 30_000
"""Enough to tell models apart. The best is then fitted to all the data."""


def fit_kinetics(
    data: Traces,
    states: int | None = None,
    *,
    curation: Curation | None = None,
) -> Kinetics:
    """Fit a continuous-time hidden Markov model: the states that traces share, and their rates.

    Parameters
    ----------
    data : Dataset, Trace, or several arrays
        One molecule a trace, all in one time unit. Frame times may differ.
    states : int, optional
        The number of states, from 1 to 10. By default the evidence chooses it.
    curation : Curation, optional
        Which traces to keep, crop and correct. By default FRET traces end where a dye bleaches.

    Returns
    -------
    Kinetics
        Rates are per the traces' time unit, or per frame if they have none.

    Raises
    ------
    InputError
        If there are too few points, the time units differ, or `states` is out of range.

    References
    ----------
    Baum, Petrie, Soules & Weiss (1970), Annals of Mathematical Statistics.

    Examples
    --------
    >>> import segcore
    >>> traces = [segcore.simulate.markov((0.3, 0.7), seed=seed) for seed in range(3)]
    >>> segcore.fit_kinetics(traces).levels.round(1).tolist()
    [0.3, 0.7]
    """
    is_whole = isinstance(states, Integral) and not isinstance(states, bool)
    if states is not None and not (is_whole and 1 <= states <= MOST_STATES):
        raise InputError(f"states must be a whole number from 1 to {MOST_STATES}, not {states!r}.")
    data, curation = as_dataset(data), curation or Curation()
    given = curation.apply(data)
    traces = _usable(given, max(_FEWEST_POINTS, 3 * (states or 0)))
    stride = stride_for(estimates.observed(np.concatenate([trace.values for trace in traces])))
    pool = pool_of(traces, stride)
    most = states or min(MOST_STATES, max(pool.data.points.size // 6, 1))
    # On such small matrices, threads only wait for each other, the more so on a busy computer.
    with threadpool_limits(1):
        search = Search(pool.data.shortened(_SEARCHED_POINTS), range(states or 1, most + 1))
        fit = polish(pool.data, _best_for_rates(search).model.ascending())
        intervals, widening = level_rate_intervals(fit, rate_errors(pool.data, fit))
    result = _result(Dataset(traces), pool, fit, _candidates(search, fit), intervals)

    notes = list(kinetic_warnings(result, fit.distinct, widening, pool.time_unit))
    if left_out := len(given) - len(traces):
        notes.append(f"Left out for holding no light or no values: {counted(left_out, 'trace')}.")
    if stride > 1:
        notes.append(
            f"The noise is smoothed over several points, as by a filter, so one point in {stride} "
            "was used. Events briefer than that are inferred, not seen."
        )
    return edited_kinetics(replace(result, warnings=tuple(notes)), data, curation)


def _usable(data: Dataset, fewest: int) -> list[Trace]:
    if not len(data):
        raise InputError("There is no trace to fit; keep at least one.")
    traces = [
        trace
        for trace in data
        if not np.isnan(trace.values).all() and (not fret.is_fret(trace) or has_light(trace))
    ]
    require_one_clock(traces)
    points = sum(estimates.observed(trace.values).size for trace in traces)
    if points < fewest:
        raise InputError(
            f"The data hold {counted(points, 'usable point')}; kinetics needs at least {fewest}."
        )
    return traces


def _best_for_rates(search: Search) -> HMMFit:
    """Cameras and amplifiers do blur, and rates depend on it, so its lack must be shown."""
    best = search.run()
    blurred = search.tried.get(replace(best.spec, blurred=True), best)
    return blurred if blurred.score + BLUR_PRIOR + _SHARP_PRIOR > best.score else best


def _candidates(search: Search, chosen: HMMFit) -> pd.DataFrame:
    """The best fit that was found for each number of levels."""
    best = {fit.spec.states: fit for fit in sorted(search.tried.values(), key=score)}
    counts, reference = sorted(best), best[chosen.spec.states].log_evidence
    return pd.DataFrame(
        {
            "states": counts,
            "log_evidence": [best[count].log_evidence - reference for count in counts],
            "distinct": [best[count].distinct for count in counts],
        }
    )


def _result(
    traces: Dataset, pool: Pool, fit: HMMFit, candidates: pd.DataFrame, intervals: Floats
) -> Kinetics:
    data, model, paths = pool.data, fit.model, _paths(pool, fit)
    parts = [dwells_of(trace, path) for trace, path in zip(traces, paths, strict=True)]
    dwells = dwell_table(parts, list(traces))
    state = np.concatenate([path[part["start"]] for path, part in zip(paths, parts, strict=True)])
    dwells.insert(1, "state", state + 1)
    frame_time, time = pool.time_unit * float(data.frame_times.max()), fit.level_time[:, None]
    rates = np.where(fit.level_rates * time < 10 * FEWEST_JUMPS, 0.0, fit.level_rates)
    return Kinetics(
        data=traces,
        levels=read_only(data.centre + data.unit * model.levels),
        level_sd=read_only(data.unit * fit.level_sd),
        level_spread=read_only(data.unit * np.sqrt(np.diag(model.level_covariance))),
        noise=read_only(data.unit * model.scatter),
        occupancy=read_only(fit.level_time / time.sum()),
        rates=read_only(rates / pool.time_unit),
        rate_intervals=read_only(intervals / pool.time_unit),
        transitions=read_only(rates * time),
        paths=tuple(map(read_only, paths)),
        trace_levels=read_only(data.centre + data.unit * model.own_levels),
        dwells=dwells,
        dwell_fits=tuple(fit_dwells(dwells[state == k], frame_time) for k in range(len(rates))),
        relaxation=_relaxation(pool, fit) if len(rates) == 2 else None,
        candidates=candidates,
        blurred=model.spec.blurred,
        warnings=(),
    )


def _paths(pool: Pool, fit: HMMFit) -> list[Ints]:
    """For each trace, the level that shows most in each frame."""
    data, model = pool.data, fit.model
    after = model.topology.level_of[decode(data, model)]
    if model.spec.blurred:
        before, owners = np.roll(after, 1), np.repeat(data.owners, np.diff(data.edges))
        before[data.edges[:-1]] = after[data.edges[:-1]]
        flat = flattened(data, model)
        shown = (flat - model.phi * np.roll(flat, 1)) / (1 - model.phi)
        miss = np.abs(model.own_levels[owners, [before, after]] - shown)
        after = np.where(miss[0] < miss[1], before, after)
    return [np.nan_to_num(path, nan=-1).astype(int) for path in pool.by_trace(after)]


def _relaxation(pool: Pool, fit: HMMFit) -> Relaxation | None:
    # A short trace's own mean would hasten the decay, so each is centred where it would settle.
    data, model = pool.data, fit.model
    if fit.level_time @ fit.level_rates.sum(axis=1) < 5 or not fit.distinct:
        return None
    centres = model.own_levels @ fit.level_time / fit.level_time.sum()
    usual = np.quantile(data.frame_times, 0.5, method="inverted_cdf")
    margin = 4 * model.scatter.max()
    deviations, flat = [], flattened(data, model)
    for owner, span in zip(data.owners, data.sequences(), strict=True):
        if abs(data.frame_times[owner] / usual - 1) < 0.01:
            low, high = np.sort(model.own_levels[owner])
            tamed = np.clip(flat[span], low - margin, high + margin)
            deviations.append(tamed - centres[owner])
    return relaxation(deviations, float(usual) * pool.time_unit)
