"""From many traces to the states they share and the rates between them."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from segcore.conversion import Traces, as_dataset
from segcore.errors import InputError
from segcore.hmm.evidence import HMMFit
from segcore.hmm.fitting import polish
from segcore.hmm.parameters import HMMParameters
from segcore.hmm.scheme import Scheme
from segcore.hmm.selection import MOST_STATES, Search
from segcore.hmm.still_molecules import with_levels_apart
from segcore.inference.selection import BLUR_PRIOR, score
from segcore.methods.oversampling import stride_for
from segcore.molecules import fret
from segcore.molecules.bleach_detection import has_light
from segcore.molecules.curation import Curation
from segcore.molecules.dwells import require_one_clock
from segcore.molecules.edited_kinetics import edited_kinetics
from segcore.molecules.kinetics_assembly import kinetics_of
from segcore.molecules.kinetics_rates import fit_rates
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.pooling import Pool, pool_of
from segcore.numerics import estimates
from segcore.progress import Progress, ticker
from segcore.trace import Dataset, Trace
from segcore.wording import counted, some

_FEWEST_POINTS = 10
_SHARP_PRIOR = 2.0
"""In log evidence."""
_SEARCHED_POINTS = 30_000
"""Enough to tell models apart. The best is then fitted to all the data."""


class SharedLevels(NamedTuple):
    """The levels and noise of all molecules, before their rates are looked at closely."""

    pool: Pool
    model: HMMParameters
    distinct: bool
    is_held: bool
    """Whether a background was taken out. It takes some noise along, so a refit would be wrong."""
    candidates: pd.DataFrame


def fit_kinetics(
    data: Traces,
    states: int | None = None,
    *,
    scheme: Scheme | None = None,
    curation: Curation | None = None,
    progress: Progress | None = None,
) -> Kinetics:
    """Fit a continuous-time hidden Markov model: the states that traces share, and their rates.

    Parameters
    ----------
    data : Dataset, Trace, or several arrays
        One molecule a trace, all in one time unit. Frame times may differ.
    states : int, optional
        The number of levels, from 1 to 10. By default the evidence chooses it.
    scheme : Scheme, optional
        The states and links to fit. The result then has the scheme's states, in its numbering.
    curation : Curation, optional
        Which traces to keep, crop and correct. By default FRET traces end where a dye bleaches.
    progress : callable, optional
        Called with the number of models fitted so far, and None, as their total is not known.

    Returns
    -------
    Kinetics
        Rates are per the traces' time unit, or per frame if they have none. With no `scheme`
        there is one state a level. If hidden states fit better, the rates are the mean rates of
        that model, which is in `hidden`.

    Raises
    ------
    InputError
        If there are too few points, the time units differ, or `states` is out of range or
        contradicts the scheme.

    References
    ----------
    Baum, Petrie, Soules & Weiss (1970), Annals of Mathematical Statistics. Kienker (1989),
    Proceedings of the Royal Society B.

    Examples
    --------
    >>> import segcore
    >>> traces = [segcore.simulate.markov((0.3, 0.7), seed=seed) for seed in range(3)]
    >>> segcore.fit_kinetics(traces).levels.round(1).tolist()
    [0.3, 0.7]
    """
    count, tick = level_count(states, scheme), ticker(progress)
    data, curation = as_dataset(data), curation or Curation()
    given = curation.apply(data)
    traces = usable(given, count)
    # On such small matrices, threads only wait for each other, the more so on a busy computer.
    with threadpool_limits(1):
        pool, model, distinct, is_held, candidates = shared_levels(traces, count, tick)
        rates = fit_rates(pool, model, scheme, tick, distinct, is_held)
        result = kinetics_of(rates, candidates)
    if len(conditions := list(dict.fromkeys(trace.condition for trace in traces))) > 1:
        note = (
            f"These rates pool {len(conditions)} conditions ({some([*filter(None, conditions)])}). "
            "Compare the conditions to get the rates of each."
        )
        result = replace(result, warnings=(*result.warnings, note))
    return edited_kinetics(noting_unused(result, len(given)), data, curation)


def noting_unused(result: Kinetics, given: int) -> Kinetics:
    if not (left_out := given - len(result.data)):
        return result
    note = f"Left out for holding no light or no values: {counted(left_out, 'trace')}."
    return replace(result, warnings=(*result.warnings, note))


def level_count(states: int | None, scheme: Scheme | None) -> int | None:
    """The number of levels that the caller has fixed, if any."""
    is_whole = isinstance(states, Integral) and not isinstance(states, bool)
    if states is not None and not (is_whole and 1 <= states <= MOST_STATES):
        raise InputError(f"states must be a whole number from 1 to {MOST_STATES}, not {states!r}.")
    if scheme is None:
        return states
    if not isinstance(scheme, Scheme):
        raise InputError(f"scheme must be a segcore.Scheme(levels, links), not {scheme!r:.60}.")
    count = max(scheme.levels) + 1
    if states not in (None, count, len(scheme.levels)):
        raise InputError(
            f"The scheme has {len(scheme.levels)} states on {count} levels, but states is "
            f"{states}; give only the scheme."
        )
    return count


def shared_levels(
    traces: list[Trace], count: int | None, tick: Callable[[], object]
) -> SharedLevels:
    require_one_clock(traces)
    stride = stride_for(estimates.observed(np.concatenate([trace.values for trace in traces])))
    pool = pool_of(traces, stride)
    most = count or min(MOST_STATES, max(pool.data.points.size // 6, 1))
    search = Search(pool.data.shortened(_SEARCHED_POINTS), range(count or 1, most + 1), tick=tick)
    fit = polish(pool.data, _best_for_rates(search, search.run()).model.ascending())
    while not fit.distinct and count is None:
        # Levels that stood apart in a rough fit to part of the data may not in the end.
        most = fit.spec.states - 1
        fewer = [each for each in search.fits if each.spec.states <= most]
        fit = polish(pool.data, _best_for_rates(search, max(fewer, key=score)).model.ascending())
    model = with_levels_apart(pool.data, fit)
    distinct, is_held = fit.distinct or model is not fit.model, model.background is not None
    return SharedLevels(*pool.flattened(model), distinct, is_held, _candidates(search, fit, most))


def usable(data: Dataset, levels: int | None) -> list[Trace]:
    fewest = max(_FEWEST_POINTS, 3 * (levels or 0))
    if not len(data):
        raise InputError("There is no trace to fit; keep at least one.")
    traces = [
        trace
        for trace in data
        if not np.isnan(trace.values).all() and (not fret.is_fret(trace) or has_light(trace))
    ]
    points = sum(estimates.observed(trace.values).size for trace in traces)
    if points < fewest:
        raise InputError(
            f"The data hold {counted(points, 'usable point')}; kinetics needs at least {fewest}."
        )
    return traces


def _best_for_rates(search: Search, best: HMMFit) -> HMMFit:
    """Cameras and amplifiers do blur, and rates depend on it, so its lack must be shown."""
    blurred = search.tried.get(replace(best.spec, blurred=True), best)
    return blurred if blurred.score + BLUR_PRIOR + _SHARP_PRIOR > best.score else best


def _candidates(search: Search, chosen: HMMFit, most: int) -> pd.DataFrame:
    """The best fit for each number of levels. Over `most` were found not to be distinct."""
    best = {fit.spec.states: fit for fit in sorted(search.fits, key=score)}
    counts, reference = sorted(best), best[chosen.spec.states].log_evidence
    return pd.DataFrame(
        {
            "states": counts,
            "log_evidence": [best[count].log_evidence - reference for count in counts],
            "distinct": [best[count].distinct and count <= most for count in counts],
        }
    )
