"""The hyperparameters of a product partition model, whose segments have levels of their own."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import expit, gammainc

from segcore.inference.averaging import NEGLIGIBLE_WEIGHT, averaged
from segcore.inference.selection import LARGEST_PHI, ModelSpec
from segcore.inference.solution import Solution, SolverOptions, without_steps
from segcore.inference.summaries import curve_from, levels_from
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.numerics.student import USUAL_DOF
from segcore.partition.backward import Smoothed, run_backward
from segcore.partition.forward import Filtered, run_forward
from segcore.partition.length_prior import LengthPrior, geometric, limits, log_odds_of
from segcore.partition.models.base import Model, observed_between
from segcore.partition.models.exponential import exponential
from segcore.partition.models.gaussian import gaussian, update
from segcore.partition.models.heteroscedastic import Heteroscedastic, heteroscedastic
from segcore.partition.models.poisson import poisson
from segcore.partition.models.readings import (
    Readings,
    filtered,
    squared_residuals,
    student_t_weights,
    white,
)
from segcore.partition.posterior import solve
from segcore.partition.pruning import rough_pruning

_SURELY_STEPPED = 5
"""If fewer segments than this have no probability at all, nor has one."""
_BLURRED_RISE = 1.5
"""In points: a camera blurs a step into one frame."""
_BLUR_P_VALUE = 0.15
"""Lenient, since cameras do blur, and a dwell of one frame halfway up a step cannot be shown."""


@dataclass(frozen=True)
class LocalFit:
    """The level and noise at each point, against which outliers are judged."""

    level: Floats
    level_sd: Floats
    sigma: Floats


@dataclass(frozen=True)
class RoughPass:
    """One quick run of the recursions."""

    model: Model
    length_prior: LengthPrior
    forward: Filtered
    draws: int
    curve: bool

    @property
    def log_evidence(self) -> float:
        return self.forward.log_weight + self.model.log_constant

    @cached_property
    def backward(self) -> Smoothed:
        """The last pass of a fit needs only its evidence."""
        passed = self.model, self.length_prior, self.forward
        return run_backward(*passed, self.draws, np.random.default_rng(0), curve=self.curve)


@dataclass(frozen=True)
class FreeLevels:
    spec: ModelSpec
    mean_length: float
    nu: float
    rho: float
    sigma: float
    """Under a filter, this is the s.d. of what is new at each point."""
    rounding: float = 0.0
    nu0: float = 6.0
    phi: float = 0.0
    dof: float = USUAL_DOF
    mean_step: float = 0.0
    flat_odds: float = 0.0
    """The prior odds that the trace has no step at all, whatever `mean_length` says."""

    def expected(self, values: Floats) -> Floats:
        """For a stepping trace, the level foreseen at each start from the last point seen."""
        seen = ~np.isnan(values)
        if not seen.any():
            return np.full(values.size, self.nu)
        recent = values[seen]
        before = np.cumsum(seen) - seen
        return np.where(before > 0, recent[before - 1] + self.mean_step, recent[0])

    def readings(self, values: Floats, local: LocalFit | None = None) -> Readings:
        if self.spec.filtered:
            plain = filtered(values, self.phi, not self.spec.blurred, self.rounding)
        else:
            plain = white(values, self.rounding)
        if local is None:
            return plain
        judged = local.level, local.level_sd, local.sigma
        within = student_t_weights(plain.within, squared_residuals(plain.within, *judged), self.dof)
        if plain.first is plain.within:
            return Readings(within, within)
        return Readings(
            within,
            student_t_weights(plain.first, squared_residuals(plain.first, *judged), self.dof),
        )

    def model(self, values: Floats, local: LocalFit | None) -> Model:
        if self.spec.noise == "counts":
            return poisson(values, alpha=(self.nu / self.rho) ** 2, beta=self.nu / self.rho**2)
        if self.spec.noise == "waits":
            return exponential(values, typical=self.nu)
        readings = self.readings(values, local)
        scales = {"nu": self.nu, "rho": self.rho, "sigma": self.sigma}
        expected = self.expected(values) if self.spec.stepping else None
        if self.spec.noise == "own":
            return heteroscedastic(readings, **scales, nu0=self.nu0, expected=expected)
        return gaussian(readings, **scales, expected=expected)

    def length_prior(self, size: int) -> LengthPrior:
        return geometric(limits(size), log_odds_of(self.mean_length))

    def rough_pass(self, values: Floats, local: LocalFit | None, draws: int) -> RoughPass:
        model, length_prior = self.model(values, local), self.length_prior(values.size)
        forward = run_forward(model, length_prior, rough_pruning(model, length_prior))
        return RoughPass(model, length_prior, forward, draws, self.spec.outliers)

    def first_local_fit(self, values: Floats) -> LocalFit | None:
        """A running median, which steps survive and brief spikes do not."""
        if not self.spec.outliers:
            return None
        seen = np.flatnonzero(~np.isnan(values))
        level = np.full(values.size, self.nu)
        if seen.size:
            level = np.interp(
                np.arange(values.size), seen, median_filter(values[seen], 5, mode="mirror")
            )
        return LocalFit(level, np.zeros(values.size), np.full(values.size, self.sigma))

    def next_local_fit(self, done: RoughPass) -> LocalFit | None:
        if not self.spec.outliers:
            return None
        model, draws = done.model, done.backward.draws
        sigma = np.full(model.size, self.sigma)
        if isinstance(model, Heteroscedastic):
            starts, ends = draws.segments(model.size)
            precision = np.repeat(noise_precision(model, starts, ends), ends - starts)
            sigma /= np.sqrt(precision.reshape(draws.total, -1).mean(axis=0))
        return LocalFit(*curve_from(done.backward.changes, model.centre, model.scale), sigma)

    def solve(self, values: Floats, options: SolverOptions) -> Solution:
        local = self.first_local_fit(values)
        for _ in range(3 if self.spec.outliers else 0):
            local = self.next_local_fit(self.rough_pass(values, local, draws=2))
        model = self.model(values, local)
        solution = solve(model, self.length_prior(values.size), options)
        if self.flat_odds:
            solution = self._with_spike(solution, values, local, options)
        if self.spec.blurred:
            return _within_reach(solution, values, self.phi)
        return (
            replace(solution, rise_time=_BLURRED_RISE)
            if _blurred(solution, self.mean_length)
            else solution
        )

    def _with_spike(
        self, solution: Solution, values: Floats, local: LocalFit | None, options: SolverOptions
    ) -> Solution:
        """Weigh in the model with no step: a learned rate alone always expects some."""
        assert solution.posterior and solution.posterior.log_evidence is not None
        whole, stepped = (np.array([0]), np.array([values.size])), solution.posterior
        if stepped.count_probability.index[0] > _SURELY_STEPPED or np.isnan(values).all():
            return solution
        models = [priors.model(values, local) for priors in (self, self._stepless(values))]
        evidences = [float(each.log_evidence(*whole)[0]) + each.log_constant for each in models]
        model, evidence = models[int(np.argmax(evidences))], max(evidences)
        weight = float(expit(evidence + math.log(self.flat_odds) - solution.posterior.log_evidence))
        if weight < NEGLIGIBLE_WEIGHT:
            return solution
        levels = levels_from(np.array(model.moments(*whole)), model.centre, model.scale)
        curve = np.full(model.size, levels.mean[0]), np.full(model.size, levels.sd[0])
        flat = without_steps(levels, stepped.log_evidence, *curve, options)
        both = averaged([solution, flat], np.array([1 - weight, weight]))
        is_flat = weight + (1 - weight) * stepped.count_probability.get(1, 0.0) > 0.5
        return replace(both, breaks=flat.breaks, levels=levels) if is_flat else both

    def _stepless(self, values: Floats) -> "FreeLevels":
        """With the noise that `values` have if none of their scatter is steps."""
        if self.spec.noise in ("counts", "waits"):
            return self
        phi = min(max(estimates.lag_correlation(values), 0.0), LARGEST_PHI) * self.spec.filtered
        spread = max(estimates.spread(values), self.scatter)
        sigma = spread * math.sqrt(1 - phi**2)
        return replace(self, sigma=sigma, phi=phi, nu=estimates.mean(values), rho=spread)

    @property
    def scatter(self) -> float:
        """The s.d. of the noise as it shows in the trace."""
        return self.sigma / math.sqrt(1 - self.phi**2)


def _blurred(solution: Solution, mean_length: float) -> bool:
    """Whether lone points lie halfway up the steps too often to be dwells."""
    rises = np.sign(np.diff(solution.levels.mean))
    halfway = np.count_nonzero((np.diff(solution.breaks) == 1) & (rises[:-1] == rises[1:]))
    return bool(halfway > 0 and gammainc(halfway, rises.size / mean_length) < _BLUR_P_VALUE)


def _within_reach(solution: Solution, values: Floats, phi: float) -> Solution:
    """Keep levels to what the trace reached.

    Real filters are smoother than AR(1), so undoing them overshoots on every steep edge.
    """
    starts, rise = np.append(0, solution.breaks), 1 / (1 - phi)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    levels = solution.levels._replace(mean=np.fmin(np.fmax(solution.levels.mean, low), high))
    return replace(solution, levels=levels, rise_time=rise)


def noise_precision(model: Heteroscedastic, starts: np.ndarray, ends: np.ndarray) -> Floats:
    """E[σ²/variance] of each segment."""
    misfit = np.maximum(update(model.shared, starts, ends)[2], 0.0)
    return (model.nu0 + observed_between(model, starts, ends)) / (model.nu0 + misfit)
