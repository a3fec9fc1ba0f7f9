"""From many traces to the states they share and the rates between them."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from segcore.conversion import Traces, as_dataset
from segcore.errors import InputError
from segcore.learning.choice import choose_states
from segcore.learning.recurring_fitting import RecurringFit
from segcore.learning.sample import sample_of
from segcore.methods.oversampling import stride_for
from segcore.molecules import fret
from segcore.molecules.bleach_detection import has_light
from segcore.molecules.curation import Curation
from segcore.molecules.dwells import dwell_table, dwells_of, fit_dwells, require_one_clock
from segcore.molecules.kinetics_checks import kinetic_warnings
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.relaxation import Relaxation, relaxation
from segcore.molecules.switching.fitting import Fit, converge
from segcore.molecules.switching.intervals import rate_intervals
from segcore.molecules.switching.model import Model, decode
from segcore.molecules.switching.pool import Pool, pool_of
from segcore.molecules.switching.search import MOST_STATES, best_fit, distinct
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.trace import Dataset, Trace
from segcore.wording import counted

_FEWEST_POINTS = 10
_LONGEST_STRIDE = 16


def fit_kinetics(
    data: Traces,
    states: int | None = None,
    *,
    curation: Curation | None = None,
) -> Kinetics:
    """Find the states that the traces share, and the rates between them.

    Without `states`, the data choose their number. FRET traces are cropped where a dye bleaches,
    unless `curation` says otherwise.
    """
    is_whole = isinstance(states, Integral) and not isinstance(states, bool)
    if states is not None and not (is_whole and 1 <= states <= MOST_STATES):
        raise InputError(f"states must be a whole number from 1 to {MOST_STATES}, not {states!r}.")
    given = (curation or Curation()).apply(as_dataset(data))
    traces = _usable(given, max(_FEWEST_POINTS, 3 * (states or 0)))
    rescaled = not all(trace.quantity == fret.FRET_EFFICIENCY for trace in traces)
    stride = _stride(traces)
    pool = pool_of(traces, stride)
    # On such small matrices, threads only wait for each other, the more so on a busy computer.
    with threadpool_limits(1):
        fit, tried = best_fit(pool, states, rescaled)
        fit = converge(pool, _ascending(fit.model), 0.0, 1)
        intervals, widening = rate_intervals(pool, fit)
    result = _result(Dataset(traces), pool, fit, tried, intervals)

    notes = list(kinetic_warnings(result, distinct(fit), widening, pool.time_unit))
    if left_out := len(given) - len(traces):
        notes.append(f"Left out for holding no light or no values: {counted(left_out, 'trace')}.")
    if stride > 1:
        notes.append(
            f"The noise is smoothed over several points, as by a filter, so one point in {stride} "
            "was used. Events briefer than that are inferred, not seen."
        )
    return replace(result, warnings=tuple(notes))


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


def _ascending(model: Model) -> Model:
    order = np.argsort(model.levels)
    return replace(
        model,
        rates=model.rates[np.ix_(order, order)],
        levels=model.levels[order],
        level_covariance=model.level_covariance[np.ix_(order, order)],
        own_levels=model.own_levels[:, order],
        noise=model.noise[order],
        initial=model.initial[order],
    )


def _stride(traces: list[Trace]) -> int:
    """How far apart points must be for filtered noise not to pass for further states."""
    sample = sample_of([trace.values for trace in traces])
    if sample.points.size < 100 or sample.filter_strength < 0.3:
        return 1
    # Fast switching looks like a filter too, until the states are fitted along with it.
    best = choose_states(sample.shortened(6_000), {}, range(1, 7)).best
    phi = best.model.phi if isinstance(best, RecurringFit) else 0.0
    if phi < 0.45:
        return 1
    if (oversampled := stride_for(sample.points[:200_000])) > 1:
        return oversampled
    return int(min(np.ceil(np.log(0.25) / np.log(phi)), _LONGEST_STRIDE, sample.points.size / 50))


def _result(data: Dataset, pool: Pool, fit: Fit, tried: list[Fit], intervals: Floats) -> Kinetics:
    model, paths = fit.model, _paths(data, pool, fit.model)
    parts = [dwells_of(trace, path) for trace, path in zip(data, paths, strict=True)]
    dwells = dwell_table(parts, list(data))
    state = np.concatenate([path[part["start"]] for path, part in zip(paths, parts, strict=True)])
    dwells.insert(1, "state", state + 1)
    frame_time = pool.time_unit * float(pool.frame_times.max())
    rates = np.where(model.rates * fit.expected.time[:, None] < 1e-3, 0.0, model.rates)
    evidence = np.array([other.log_evidence for other in tried])
    return Kinetics(
        data=data,
        levels=read_only(pool.centre + pool.unit * model.levels),
        level_sd=read_only(pool.unit * fit.level_sd),
        level_spread=read_only(pool.unit * np.sqrt(np.diag(model.level_covariance))),
        noise=read_only(pool.unit * model.noise),
        occupancy=read_only(fit.expected.time / fit.expected.time.sum()),
        rates=read_only(rates / pool.time_unit),
        rate_intervals=read_only(intervals / pool.time_unit),
        transitions=read_only(rates * fit.expected.time[:, None]),
        paths=tuple(map(read_only, paths)),
        trace_levels=read_only(pool.centre + pool.unit * model.own_levels),
        dwells=dwells,
        dwell_fits=tuple(fit_dwells(dwells[state == k], frame_time) for k in range(model.count)),
        relaxation=_relaxation(pool, fit) if model.count == 2 else None,
        candidates=pd.DataFrame(
            {
                "states": [other.model.count for other in tried],
                "log_evidence": evidence - evidence[model.count - 1],
                "distinct": [distinct(other) for other in tried],
            }
        ),
        blurred=model.blurred,
        warnings=(),
    )


def _paths(data: Dataset, pool: Pool, model: Model) -> list[Ints]:
    paths = [np.full(len(trace), -1) for trace in data]
    for stretch, path in decode(pool, model):
        start, stop, stride = stretch.points.start, stretch.points.stop, stretch.points.step
        nearest = np.minimum((np.arange(stop - start) + stride // 2) // stride, path.size - 1)
        paths[stretch.owner][start:stop] = path[nearest]
    return [np.where(np.isnan(t.values), -1, path) for t, path in zip(data, paths, strict=True)]


def _relaxation(pool: Pool, fit: Fit) -> Relaxation | None:
    # A short trace's own mean would hasten the decay, so each is centred where it would settle.
    model = fit.model
    if (model.rates * fit.expected.time[:, None]).sum() < 5 or not distinct(fit):
        return None
    centres = model.own_levels @ fit.expected.time / fit.expected.time.sum()
    usual = np.quantile(pool.frame_times, 0.5, method="inverted_cdf")
    margin = 4 * model.noise.max()

    def deviations() -> Iterator[Floats]:
        for part in pool.stretches:
            if abs(pool.frame_times[part.owner] / usual - 1) < 0.01:
                low, high = np.sort(model.own_levels[part.owner])
                tamed = np.clip(part.values, low - margin, high + margin)
                yield np.where(part.weights > 0, tamed - centres[part.owner], np.nan)

    return relaxation(list(deviations()), float(usual) * pool.time_unit)
