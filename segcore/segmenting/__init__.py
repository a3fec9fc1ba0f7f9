"""From a trace and a method's name to a Segmentation."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from segcore.conversion import as_trace
from segcore.errors import InputError
from segcore.inference.counts import add_counts
from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.recipe import Recipe, Review
from segcore.methods.registry import DEFAULT_METHOD, method_named
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.result import Segmentation
from segcore.segmenting.checks import general_warnings
from segcore.segmenting.pieces import log_evidence_of, solve_pieces
from segcore.segmenting.tables import boundary_table, segment_table, step_table
from segcore.trace import Trace


def segment(
    trace: Trace | ArrayLike,
    method: str = DEFAULT_METHOD,
    exact: bool | None = None,
    **settings: Any,
) -> Segmentation:
    """Find the change points in one trace, and how sure each is.

    Parameters
    ----------
    trace : Trace or array_like
        The signal. NaN is a missing point.
    method : str
        ``"auto"``
            Chooses the model by its evidence, and learns its priors. Start here.
        ``"states"``
            A hidden Markov model: a few levels that recur (Baum et al. 1970).
        ``"norm-a"``, ``"norm-b"``, ``"norm-c"``, ``"pois-p"``
            Marginal likelihood, for normal noise or Poisson counts (Du, Kao & Kou 2016).
        ``"bpcr-gauss"``, ``"bpcr-cauchy"``
            Bayesian piecewise constant regression (Hutter 2007).
        ``"bic1"``, ``"bic2"``, ``"mbic"``
            Least squares under a modified BIC, with no posterior (Zhang & Siegmund 2012).
        ``"online"``, ``"transcripts"``
            Priors learned by an online filter (Caron, Doucet & Gottardo 2012).
    exact : bool, optional
        True sums over every segmentation, at a cost that grows with the square of the length.
        False prunes the negligible ones. By default the length decides.
    **settings
        The method's own, such as `mean_length` (in points) or `l0`; a wrong name lists the right
        ones. Under the Norm and Pois methods, ``mean_length="learn"`` takes the length with the
        highest evidence in place of the paper's 2.
        Every method takes `min_step` (in the signal's units) and `min_dwell` (in the
        trace's time unit), which merge what is smaller or briefer, and `baseline`: True or False
        turns the allowance for drift and hum on or off. Unset, ``"auto"`` and ``"states"`` go by
        the evidence, and the other methods make none.

    Returns
    -------
    Segmentation

    Raises
    ------
    InputError
        If the trace holds no number, or the method or a setting is unknown or out of range.

    Examples
    --------
    >>> import segcore
    >>> fit = segcore.segment(segcore.simulate.steps([0, 3, 1], 50, noise=0.2))
    >>> fit.breaks.tolist()
    [50, 100]
    """
    trace = as_trace(trace)
    method, given = checked_keywords(method, {**settings, "exact": exact})
    return apply_recipe(trace, method, method_named(method).recipe(trace, settings), given)


def checked_keywords(method: str, keywords: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The method's own name, and those `keywords` of `segment` that were given a value."""
    chosen, settings = method_named(method), dict(keywords)
    exact = settings.pop("exact", None)
    if exact not in (None, True, False):
        raise InputError(f"exact must be True, False or None, but is {exact!r}.")
    return chosen.name, chosen.checked(settings) | ({} if exact is None else {"exact": bool(exact)})


def apply_recipe(trace: Trace, method: str, recipe: Recipe, given: dict[str, Any]) -> Segmentation:
    """Solve each chromosome with one set of priors, and put the results in the user's terms."""
    exact = given.get("exact")
    fits, baselines, segments, steps, solutions = [], [], [], [], []
    hidden, with_slopes = 0, recipe.settings.get("level_model") == "sloped"
    for piece, solution, plateaus in solve_pieces(trace, recipe, given, SolverOptions(exact)):
        solutions.append(solution)
        hidden += plateaus.hidden
        fits.append(plateaus.fitted)
        baseline = plateaus.baseline
        baselines.append(np.zeros(plateaus.fitted.size) if baseline is None else baseline)
        segments.append(segment_table(trace, piece, plateaus, with_slopes))
        steps.append(step_table(trace, piece, plateaus, segments[-1], solution.posterior))
    fitted = _joined(fits)
    table = _stacked(segments)
    review = recipe.review(trace.values, fitted) if recipe.review else Review()
    return Segmentation(
        trace=trace,
        method=method,
        breaks=read_only(table["start"].to_numpy(np.int64)[1:].copy()),
        fitted=fitted,
        baseline=_joined(baselines),
        **_posterior_fields(trace, solutions, recipe),
        segments=table,
        steps=_stacked(steps),
        settings=dict(recipe.settings),
        given=given,
        warnings=recipe.warnings + review.warnings + general_warnings(trace, table, fitted, recipe),
        exact=all(solution.exact for solution in solutions),
        description=recipe.description,
        details={**recipe.details, **review.details, **boundary_table(trace, solutions)},
        _sources=recipe.sources,
        hidden_steps=hidden,
        _background=recipe.background,
        _sampler=partial(_sample, trace, recipe, exact) if solutions[0].posterior else None,
    )


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def _joined(parts: list[Floats]) -> Floats:
    return read_only(parts[0] if len(parts) == 1 else np.concatenate(parts))


def _posterior_fields(trace: Trace, solutions: list[Solution], recipe: Recipe) -> dict[str, Any]:
    parts = [solution.posterior for solution in solutions if solution.posterior]
    if not parts:
        fields = "break_probability", "curve", "curve_sd", "log_evidence", "count_probability"
        return dict.fromkeys(fields)
    probability = np.concatenate([part.break_probability for part in parts])
    probability[[piece.start for piece in trace.pieces[1:]]] = 1.0
    # An empty chromosome has only its prior.
    unseen = [np.nan if np.isnan(trace.values[piece]).all() else 0.0 for piece in trace.pieces]
    return {
        "break_probability": read_only(probability),
        "curve": _joined([part.curve + gap for part, gap in zip(parts, unseen, strict=True)]),
        "curve_sd": _joined([part.curve_sd + gap for part, gap in zip(parts, unseen, strict=True)]),
        "log_evidence": log_evidence_of(parts, recipe),
        "count_probability": add_counts([part.count_probability for part in parts]),
    }


def _sample(trace: Trace, recipe: Recipe, exact: bool | None, count: int, seed: int) -> list[Ints]:
    by_piece = []
    for number, piece in enumerate(trace.pieces):
        options = SolverOptions(exact, count, seed * len(trace.pieces) + number)
        posterior = recipe.solve(trace.values[piece], options).posterior
        assert posterior is not None
        by_piece.append([np.append(0, draw) + piece.start for draw in posterior.draws.as_list()])
    return [np.concatenate(parts)[1:] for parts in zip(*by_piece, strict=True)]
