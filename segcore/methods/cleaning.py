"""What is mended before a model is learned or solved: clipped values, and hum."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from segcore.background.clipping import unclipped
from segcore.background.hum import Hum, find_hum, no_hum
from segcore.background.step_train import is_step_train
from segcore.inference.selection import ModelSpec
from segcore.inference.solution import Solution, SolverOptions
from segcore.inference.training import training_data
from segcore.numerics.arrays import Floats
from segcore.partition.empirical_bayes.fitting import em_iterations, first_guess

Solver = Callable[[Floats, SolverOptions], Solution]


def first_hum(values: Floats) -> Hum:
    """The lines in a trace whose steps are not known yet. A rough fit keeps regular ones out."""
    hum = find_hum(values)
    if not hum.frequencies.size:
        return hum
    data = training_data([values])
    edges = next(em_iterations(data, first_guess(data, ModelSpec(), None))).edges
    return no_hum(values.size) if is_step_train(values, hum, edges) else hum


@dataclass(frozen=True)
class Cleaned:
    """A solver that works on mended values, and reports in terms of the recorded ones."""

    solve: Solver
    hum: Floats | None
    """Of the one trace that it is for; None to look for each trace's own."""

    def __call__(self, values: Floats, options: SolverOptions) -> Solution:
        mended, (low, high) = unclipped(values)
        hum = first_hum(mended).signal if self.hum is None else self.hum
        solution = self.solve(mended - hum if hum.any() else mended, options)
        if mended is not values:
            # How far a level lies beyond the limit is a guess.
            levels = solution.levels._replace(mean=np.clip(solution.levels.mean, low, high))
            solution = replace(solution, levels=levels)
        return on_baseline(solution, hum) if hum.any() else solution


def on_baseline(solution: Solution, baseline: Floats) -> Solution:
    """From the solution for a trace less `baseline`."""
    posterior = solution.posterior
    return replace(
        solution,
        posterior=posterior and replace(posterior, curve=posterior.curve + baseline),
        baseline=baseline if solution.baseline is None else solution.baseline + baseline,
    )
