"""From fitted models to the `Kinetics` that users see."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from segcore.hmm.evidence import HMMFit
from segcore.hmm.expectation import decode
from segcore.hmm.intervals import Estimate
from segcore.hmm.scheme import Topology
from segcore.molecules.dwells import dwell_table, dwells_of, fit_dwells
from segcore.molecules.kinetics_checks import kinetic_warnings
from segcore.molecules.kinetics_rates import FittedRates
from segcore.molecules.kinetics_result import Kinetics, less
from segcore.molecules.pooling import Pool
from segcore.molecules.relaxation import Relaxation, relaxation
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.trace import Dataset

_NO_JUMP = 0.05
"""An expected count this small is EM on its way to 0."""
_FEWEST_MOLECULES = 8
"""With fewer, the scatter between molecules is itself too uncertain to widen an interval."""


def kinetics_of(
    rates: FittedRates, candidates: pd.DataFrame, resolved: bool | None = None
) -> Kinetics:
    """If `resolved`, mean rates leave out events between points. By default the fit says."""
    pool, topology = rates.pool, rates.best.model.topology
    is_widened = pool.data.molecules >= _FEWEST_MOLECULES
    build = partial(_kinetics, rates, candidates, relaxation(pool, rates.best))

    def warned(result: Kinetics) -> Kinetics:
        notes = kinetic_warnings(result, rates.distinct, is_widened, rates.is_given, pool.stride)
        return replace(result, warnings=tuple(notes))

    hidden, paths = None, _paths(pool, rates.best)
    if rates.is_given or topology.has_hidden_states:
        hidden = build(topology, rates.best.expected.time, rates.of_states(), paths, is_widened)
        hidden = warned(replace(hidden, is_scheme=True))
        if rates.is_given:
            return hidden
    resolved = rates.outruns_points if resolved is None else resolved
    is_widened |= rates.heterogeneity in ("static", "unclear")
    paths = [np.where(path < 0, -1, topology.level_of[path]) for path in paths]
    plain = Topology.connected(tuple(range(rates.best.spec.states)))
    mean = build(plain, rates.best.level_time, rates.of_levels(resolved), paths, is_widened)
    if resolved:
        # The events between points may or may not be there.
        both = mean.rate_intervals, rates.of_levels(False).intervals(is_widened) / pool.time_unit
        intervals = np.where([True, False], np.minimum(*both), np.maximum(*both))
        mean = replace(mean, rate_intervals=read_only(intervals), resolved_only=True)
    return warned(replace(mean, hidden=hidden))


def _kinetics(
    rates: FittedRates,
    candidates: pd.DataFrame,
    decay: Relaxation | None,
    shown: Topology,
    time: Floats,
    estimate: Estimate,
    paths: list[Ints],
    is_widened: bool,
) -> Kinetics:
    """`time`, `estimate` and `paths` are of the states of `shown`."""
    pool, fit, level = rates.pool, rates.best, shown.level_of
    data, model = pool.data, fit.model
    is_seen = np.minimum(estimate.value, 1) * time[:, None] >= _NO_JUMP
    estimate = estimate._replace(value=estimate.value * is_seen).scaled(1 / pool.time_unit)
    baselines = tuple(map(read_only, pool.baselines()))
    parts = [dwells_of(*pair) for pair in zip(less(pool.traces, baselines), paths, strict=True)]
    dwells = dwell_table(parts, list(pool.traces))
    state = np.concatenate([path[part["start"]] for path, part in zip(paths, parts, strict=True)])
    dwells.insert(1, "state", state + 1)
    longest_frame = pool.time_unit * float(data.frame_times.max())
    return Kinetics(
        data=Dataset(pool.traces),
        levels=read_only(data.centre + data.unit * model.levels[level]),
        level_sd=read_only(data.unit * fit.level_sd[level]),
        level_spread=read_only(data.unit * np.sqrt(np.diag(model.level_covariance))[level]),
        noise=read_only(data.unit * model.scatter[level]),
        occupancy=read_only(time / time.sum()),
        rates=read_only(estimate.value),
        rate_intervals=read_only(estimate.intervals(is_widened)),
        transitions=read_only(estimate.value * time[:, None] * pool.time_unit),
        paths=tuple(map(read_only, paths)),
        trace_levels=read_only(data.centre + data.unit * model.own_levels[:, level]),
        baselines=baselines,
        hum=pool.hum,
        has_moved=pool.has_moved,
        dwells=dwells,
        dwell_fits=tuple(fit_dwells(dwells[state == k], longest_frame) for k in range(len(level))),
        relaxation=decay,
        candidates=candidates,
        schemes=rates.ranking.drop(columns=["topology"]),
        rivals=tuple(rates.ranking["topology"]),
        heterogeneity=rates.heterogeneity,
        blurred=model.spec.blurred,
        warnings=(),
        topology=shown,
        estimate=estimate,
        frame_time=pool.time_unit,
        phi=model.phi,
        dof=model.dof,
    )


def _paths(pool: Pool, fit: HMMFit) -> list[Ints]:
    """For each trace, the state that shows most in each frame."""
    data, model = pool.data, fit.model
    after = decode(data, model)
    if model.spec.blurred:
        before, owners = np.roll(after, 1), np.repeat(data.owners, np.diff(data.edges))
        before[data.edges[:-1]] = after[data.edges[:-1]]
        shown = (data.standard - model.phi * np.roll(data.standard, 1)) / (1 - model.phi)
        miss = np.abs(model.own_levels[owners, model.topology.level_of[[before, after]]] - shown)
        after = np.where(miss[0] < miss[1], before, after)
    return [np.nan_to_num(path, nan=-1).astype(int) for path in pool.by_trace(after)]
