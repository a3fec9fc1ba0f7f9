"""Forward-backward for a product partition model with a closed-form segment evidence."""

import numpy as np

from segcore.errors import InputError
from segcore.inference.counts import sampled_counts
from segcore.inference.solution import Posterior, Solution, SolverOptions
from segcore.inference.summaries import curve_from, edges_of, levels_from
from segcore.partition.backward import TOLERANCE, run_backward
from segcore.partition.best_path import polish, trace_back
from segcore.partition.exact_counts import exact_counts
from segcore.partition.forward import Filtered, run_forward
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.pruning import MOST_AT_STAKE, no_pruning, rough_pruning

EXACT_UP_TO = 2000
"""The longest trace that gets the quadratic recursion unasked."""
_MOST_EXACT = 200_000
_SETTLED = 0.1
"""A pass that moves the log evidence by more than this for each segment is followed by another."""
_STRICTNESS = (1, 1000, 1000)
"""Where the prior fits badly, a whole mode may show only as a trace of mass on a neighbour."""
_RULED_OUT = 1e-9
"""A break probability, as low as that of a candidate that is dropped."""


def _pruned_forward(model: Model, prior: LengthPrior) -> Filtered:
    """Each pass leaves unmerged what the ones before it blurred, until the evidence settles."""
    pruning, stakes = rough_pruning(model, prior), np.zeros(model.size)
    filtered, random = run_forward(model, prior, pruning), np.random.default_rng(0)
    for strictness in _STRICTNESS:
        before, most = filtered.log_weight, MOST_AT_STAKE / strictness
        smoothed = run_backward(
            model, prior, filtered, 0, random, curve=False, tolerance=most / 3, least_noted=most / 8
        )
        segments = 1 + smoothed.break_probability.sum()
        # New weights bring new merges, which must not touch a likely start either.
        for mass in smoothed.blurred, smoothed.break_probability:
            np.maximum(stakes, mass, out=stakes)
        # If the evidence has not settled, then nothing can be ruled out.
        may_break = (stakes > _RULED_OUT) | (strictness > 1)
        # The best path may be unlikely, where a great many others are nearly as good.
        may_break[trace_back(filtered.previous, model.size)] = True
        del filtered, smoothed, mass
        pruning = pruning._replace(
            stakes=np.append(0.0, np.cumsum(stakes)), most_at_stake=most, may_break=may_break
        )
        filtered = run_forward(model, prior, pruning)
        if abs(filtered.log_weight - before) <= segments * _SETTLED / strictness:
            break
    return filtered


def solve(model: Model, prior: LengthPrior, options: SolverOptions) -> Solution:
    exact = model.size <= EXACT_UP_TO if options.exact is None else options.exact
    if exact and model.size > _MOST_EXACT:
        raise InputError(
            f"{model.size:,} points are too many for the exact recursion, which takes up to "
            f"{_MOST_EXACT:,}; leave exact unset."
        )
    filtered = (
        run_forward(model, prior, no_pruning(model)) if exact else _pruned_forward(model, prior)
    )
    breaks = trace_back(filtered.previous, model.size)
    if not exact:
        breaks = polish(model, prior, breaks)
    # A prior that expects many breaks puts far more into the draws than into the best path.
    hazard = np.exp(prior.log_length[prior.shortest] - prior.log_last[prior.shortest])
    expected = max(breaks.size + 1, hazard * model.size / (4 * prior.shortest))
    draws = options.draws_for(model.size, expected)
    random, tolerance = options.generator(), 0.0 if exact else TOLERANCE
    smoothed = run_backward(model, prior, filtered, draws, random, tolerance=tolerance)

    counts = None
    if exact:
        counts = exact_counts(model, prior, filtered.starts.weight, smoothed.break_probability)
    log_evidence = filtered.log_weight + model.log_constant - prior.log_total
    del filtered
    edges = edges_of(breaks, model.size)
    moments = np.array(model.moments(edges[:-1], edges[1:]))
    posterior = Posterior(
        log_evidence,
        smoothed.break_probability,
        *curve_from(smoothed.changes, model.centre, model.scale),
        sampled_counts(smoothed.draws, model.size) if counts is None else counts,
        smoothed.draws,
    )
    return Solution(breaks, levels_from(moments, model.centre, model.scale), posterior, exact)
