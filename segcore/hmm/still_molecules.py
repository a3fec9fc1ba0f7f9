"""Molecules that never leave a level, among others that do.

Under shared rates it is likelier that such a molecule's own levels coincide, and that it switches
unseen, than that it stands still. With a slow population to hold it, it need not.
"""

from dataclasses import replace

import numpy as np

from segcore.hmm.evidence import HMMFit
from segcore.hmm.fitting import polish
from segcore.hmm.parameters import HMMParameters
from segcore.hmm.scheme import MOST_SCHEME_STATES
from segcore.hmm.scheme_starts import populations, with_one_state_a_level
from segcore.inference.training import TrainingData

_MERGED = 0.4
"""Of the gap between two levels in the molecules that show it best."""
_SLOWER = 0.02


def with_levels_apart(data: TrainingData, fit: HMMFit) -> HMMParameters:
    """The model of `fit`, or one in which no molecule's levels have merged, if that is better."""
    model, count = fit.model, fit.spec.states
    gaps = np.diff(model.own_levels) / model.own_noise[:, None]
    merged = (gaps < _MERGED * np.quantile(gaps, 0.8, axis=0)).sum(axis=1) > 0
    if not merged.any() or merged.all() or 2 * count > MOST_SCHEME_STATES:
        return model
    others = model.own_levels[~merged]
    levels, least = others.mean(axis=0), np.diag((0.3 * model.sigma) ** 2)
    apart = replace(
        with_one_state_a_level(fit),
        levels=levels,
        own_levels=np.where(merged[:, None], levels, model.own_levels),
        level_covariance=(others - levels).T @ (others - levels) / len(others) + least,
    )
    start = populations(apart, fit.level_time, [apart.rates * _SLOWER, apart.rates])
    rival = polish(data, start, tolerance=0.1, most=25)
    return with_one_state_a_level(rival) if rival.log_evidence > fit.log_evidence else model
