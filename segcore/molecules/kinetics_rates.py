"""The rates of molecules whose levels are known: under which scheme, and how sure they are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from segcore.hmm.evidence import HMMFit
from segcore.hmm.fitting import polish
from segcore.hmm.identifiability import free_rates, identifiable
from segcore.hmm.intervals import Estimate, RateErrors
from segcore.hmm.parameters import HMMParameters
from segcore.hmm.scheme import Scheme, Topology
from segcore.hmm.scheme_search import ALIKE, SchemeSearch, is_static, numbered, shape
from segcore.molecules.pooling import Pool

_SEARCHED_POINTS, _SEARCHED_PIECE = 80_000, 20_000
"""Schemes are ranked on so many points, in pieces long enough to hold slow states' dwells."""
_BRIEF_POINTS = 3.0
"""The lifetime under which a hidden state is known from its first few points alone."""


@dataclass(frozen=True, eq=False)
class FittedRates:
    pool: Pool
    best: HMMFit
    plain: HMMFit
    """With one state a level."""
    ranking: pd.DataFrame
    heterogeneity: str
    is_given: bool
    distinct: bool

    @cached_property
    def _errors(self) -> RateErrors:
        return RateErrors(self.pool.data, self.best)

    @cached_property
    def _plain_errors(self) -> RateErrors:
        return self._errors if self.plain is self.best else RateErrors(self.pool.data, self.plain)

    def of_states(self) -> Estimate:
        return self._errors.of_states()

    def of_levels(self, resolved: bool) -> Estimate:
        """The mean rates of the best model.

        Their scatter between molecules is that under one state a level, where it is the scatter
        of counts over times; hidden states would absorb it.
        """
        best, plain = self._errors.of_levels(resolved), self._plain_errors.of_levels(resolved)
        if self.plain is self.best:
            return best
        ratio = np.clip(best.value / (plain.value + 1e-300), 0.25, 4.0)
        plain = plain.scaled(ratio)._replace(value=best.value)
        # Populations that never exchange have no one equilibrium to derive a variance from.
        if self.heterogeneity != "dynamic":
            return plain
        return plain._replace(variance=best.variance)

    @property
    def outruns_points(self) -> bool:
        """Whether events between points would be inferred from a brief hidden state alone.

        Points with no blur hold no trace of such events. With one state a level, all dwells bear
        out the exponential that is extrapolated; here only the first few points do.
        """
        model = self.best.model
        is_hidden = model.topology.membership.sum(axis=0)[model.topology.level_of] > 1
        is_brief = model.rates.sum(axis=1) * _BRIEF_POINTS > 1
        return not model.spec.blurred and self.pool.stride == 1 and (is_hidden & is_brief).any()


def fit_rates(
    pool: Pool,
    model: HMMParameters,
    scheme: Scheme | None,
    tick: Callable[[], object],
    distinct: bool,
    is_held: bool,
) -> FittedRates:
    """If `is_held`, levels and noise stay as in `model`. Doubtful levels get no search."""
    searched = pool.data.shortened(_SEARCHED_POINTS, piece=_SEARCHED_PIECE)
    search = SchemeSearch(searched, model, tick)
    if scheme is not None:
        chosen = search.given(scheme.topology)
    elif distinct:
        chosen = search.run()
        # With one state a level every move is reported, if only as an upper limit.
        is_clear = search.log_evidence(chosen) > search.log_evidence(search.plain) + ALIKE
        chosen = chosen if chosen.spec.hidden and is_clear else search.plain
    else:
        chosen = search.plain
    is_plain = chosen is search.plain
    start = numbered(
        chosen.model, keep_links=scheme is not None or is_static(chosen.model.topology)
    )
    best = plain = polish(pool.data, start, rates_only=is_held)
    if not is_plain and scheme is None:
        plain = polish(pool.data, search.plain.model, rates_only=True)
    ranking = _ranking(search, chosen, scheme is not None)
    kind = _heterogeneity(search, chosen)
    return FittedRates(pool, best, plain, ranking, kind, scheme is not None, distinct)


def _ranking(search: SchemeSearch, chosen: HMMFit, is_given: bool) -> pd.DataFrame:
    rows, own = [], shape(chosen.model.topology)
    for fit in [chosen, *(fit for each, fit in search.tried.items() if shape(each) != own)]:
        keep_links = (is_given and fit is chosen) or is_static(fit.model.topology)
        topology = numbered(fit.model, keep_links).topology
        gain = search.log_evidence(fit) - search.log_evidence(chosen)
        rows.append(
            {
                "scheme": topology.text + " in detailed balance" * topology.balanced,
                "levels": ", ".join(str(level + 1) for level in topology.levels),
                "states": topology.states,
                "free_rates": free_rates(topology),
                "log_evidence": round(gain, 1) + 0.0,
                "identifiable": bool(identifiable(topology).all()),
                "chosen": fit is chosen,
                "topology": topology,
            }
        )
    table = pd.DataFrame(rows).drop_duplicates(["scheme", "levels", "free_rates"])
    return table.sort_values("log_evidence", ascending=False, kind="stable", ignore_index=True)


def _heterogeneity(search: SchemeSearch, chosen: HMMFit) -> str:
    if not chosen.spec.hidden:
        return ""
    if search.data.molecules == 1:
        return "dynamic"
    kind = _never_exchange(chosen)
    others = [
        search.log_evidence(fit)
        for topology, fit in search.tried.items()
        if topology.has_hidden_states and _never_exchange(fit) != kind
    ]
    if max(others, default=-np.inf) > search.log_evidence(chosen) - ALIKE:
        return "unclear"
    return "static" if kind else "dynamic"


def _never_exchange(fit: HMMFit) -> bool:
    """Whether the scheme falls apart without the links that no molecule took."""
    topology, jumps = fit.model.topology, fit.model.rates * fit.expected.time[:, None]
    taken = [link for link in topology.links if (jumps + jumps.T)[link] >= 1]
    return is_static(Topology.linked(topology.levels, taken))
