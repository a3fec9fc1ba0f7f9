"""One trace under a grid of normal priors: their centre μ₀ and spread l₀ together."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from segcore.conversion import as_trace
from segcore.methods.registry import method_named
from segcore.numerics import estimates
from segcore.sensitivity.averaging import PriorAverage, average_of
from segcore.sensitivity.referee import doubt_of_winner, fixed_length, unfairness
from segcore.sensitivity.trials import Trial, in_threads, run_trial
from segcore.trace import Trace
from segcore.wording import counted

_METHOD = "norm-a"
_MAP_L0 = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.5, 2.5, 4.0, 7.0, 12.0, 27.0)
_MAP_SHIFTS = (-8, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4, 8)
"""Of μ₀ from the mean, in s.d. of the trace."""


@dataclass(frozen=True, eq=False)
class PriorMap:
    """Steps and evidence over a grid of normal priors; see `prior_map`.

    Attributes
    ----------
    trace : Trace
    steps, log_evidence : DataFrame
        A row for each μ₀, in the trace's unit, and a column for each l₀. The middle row is the
        mean of the trace.
    caution : str or None
        Why the `best` settings may not be the ones to take.
    """

    trace: Trace
    steps: pd.DataFrame
    log_evidence: pd.DataFrame
    caution: str | None = None
    _settings: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each pair: mu0, l0, steps and log_evidence."""
        columns = {"steps": self.steps.stack(), "log_evidence": self.log_evidence.stack()}
        return pd.DataFrame(columns).reset_index()

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        usual = self.steps.iloc[len(self.steps) // 2]
        low, high = self.steps.min(axis=None), self.steps.max(axis=None)
        return (
            f"Norm-A finds {counted(usual[1.0], 'step')} and Norm-B {usual[2.5]:,}; "
            f"other priors find from {low:,} to {high:,}."
        )

    @property
    def best(self) -> dict[str, float]:
        """The settings with the highest evidence."""
        mu0, l0 = self.log_evidence.stack().idxmax()
        return {"l0": float(l0), "mu0": float(mu0)}

    @property
    def unfairness(self) -> str | None:
        """Why the evidence names no winner, if the expected segment length was held fixed."""
        return unfairness(fixed_length(_METHOD, self._settings))

    @cached_property
    def average(self) -> PriorAverage:
        """The break probabilities and the curve, averaged over the grid by its evidence."""
        # Those that count are fitted again: to keep all 132 would take too much memory.
        return average_of(
            self.trace, self.table, lambda at: _trial(self.trace, self._settings, at.mu0, at.l0)
        )


def _trial(trace: Trace, settings: Mapping[str, Any], mu0: float, l0: float) -> Trial:
    return run_trial(trace, method_named(_METHOD), {**settings, "mu0": mu0, "l0": l0})


def prior_map(trace: Trace | ArrayLike, **settings: Any) -> PriorMap:
    """Fit the normal model over a grid of its prior centre μ₀ and prior spread l₀.

    Parameters
    ----------
    trace : Trace or array_like
    **settings
        The other settings of the method `norm-a`, such as ``mean_length="learn"``.

    Returns
    -------
    PriorMap
        For 11 centres within 8 s.d. of the mean, and 12 spreads from 0.02 to 27. Its
        `average` weighs them all by their evidence.

    Raises
    ------
    InputError
        If the trace has no value, or a setting is unknown or out of range.

    References
    ----------
    Du, Kao & Kou (2016). Stepwise signal extraction via marginal likelihood. Journal of the
    American Statistical Association.

    Examples
    --------
    >>> from segcore import sensitivity, simulate
    >>> sensitivity.prior_map(simulate.steps([0, 3], 30)).steps.shape
    (11, 12)
    """
    trace = as_trace(trace)
    centres = estimates.mean(trace.values) + estimates.spread(trace.values) * np.array(_MAP_SHIFTS)
    # 132 exact recursions would take too long on all but short traces.
    given = {"exact": len(trace) <= 600} | settings

    def cell(pair: tuple[float, float]) -> tuple[int, float | None]:
        trial = _trial(trace, given, *pair)
        return trial.steps.size, trial.log_evidence

    cells = np.array(in_threads(cell, product(centres, _MAP_L0))).reshape(centres.size, -1, 2)
    axes = {"index": pd.Index(centres, name="mu0"), "columns": pd.Index(_MAP_L0, name="l0")}
    steps, evidence = (pd.DataFrame(cells[..., part], **axes) for part in (0, 1))
    grid = PriorMap(trace, steps.astype(int), evidence, None, given)
    mu0, l0 = grid.best["mu0"], grid.best["l0"]
    is_at_end = mu0 in centres[[0, -1]] or l0 in (_MAP_L0[0], _MAP_L0[-1])
    doubt = doubt_of_winner(grid.steps.loc[mu0, l0], len(trace), is_at_end)
    return replace(grid, caution=grid.unfairness or doubt)
