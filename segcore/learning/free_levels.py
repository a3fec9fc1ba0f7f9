"""The priors of a model whose every segment has a level of its own."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import gammainc

from segcore.inference.solution import Solution, SolverOptions
from segcore.inference.summaries import curve_from
from segcore.learning.sample import Form
from segcore.numerics.arrays import Floats
from segcore.partition.backward import Smoothed, run_backward
from segcore.partition.forward import Filtered, run_forward
from segcore.partition.length_prior import LengthPrior, geometric, limits, log_odds_of
from segcore.partition.models.base import Model, observed_between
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
from segcore.partition.models.sloped import sloped
from segcore.partition.posterior import solve
from segcore.partition.pruning import rough_pruning


@dataclass(frozen=True)
class Baseline:
    """The level and noise at each point, against which outliers are judged."""

    level: Floats
    level_sd: Floats
    sigma: Floats


@dataclass(frozen=True)
class Pass:
    """One quick run of the recursions."""

    model: Model
    forward: Filtered
    backward: Smoothed
    log_evidence: float


@dataclass(frozen=True)
class FreeLevels:
    form: Form
    mean_length: float
    nu: float
    rho: float
    sigma: float
    """Under a filter, this is the s.d. of what is new at each point."""
    rounding: float = 0.0
    nu0: float = 6.0
    phi: float = 0.0
    dof: float = 4.5
    drift: float = 0.0
    slope_sd: float = 0.0
    mean_step: float = 0.0

    def expected(self, values: Floats) -> Floats:
        """For a stepping trace, the level foreseen at each start from the last point seen."""
        seen = ~np.isnan(values)
        if not seen.any():
            return np.full(values.size, self.nu)
        recent = values[seen]
        before = np.cumsum(seen) - seen
        return np.where(before > 0, recent[before - 1] + self.mean_step, recent[0])

    def readings(self, values: Floats, baseline: Baseline | None = None) -> Readings:
        if self.form.filtered:
            plain = filtered(values, self.phi, not self.form.soft, self.rounding)
        else:
            plain = white(values, self.rounding)
        if baseline is None:
            return plain
        judged = baseline.level, baseline.level_sd, baseline.sigma
        within = student_t_weights(plain.within, squared_residuals(plain.within, *judged), self.dof)
        if plain.first is plain.within:
            return Readings(within, within)
        return Readings(
            within,
            student_t_weights(plain.first, squared_residuals(plain.first, *judged), self.dof),
        )

    def model(self, values: Floats, baseline: Baseline | None) -> Model:
        if self.form.noise == "counts":
            return poisson(values, alpha=(self.nu / self.rho) ** 2, beta=self.nu / self.rho**2)
        readings = self.readings(values, baseline)
        scales = {"nu": self.nu, "rho": self.rho, "sigma": self.sigma}
        if self.form.levels == "sloped":
            return sloped(readings, **scales, drift=self.drift, slope_sd=self.slope_sd)
        expected = self.expected(values) if self.form.stepping else None
        if self.form.noise == "own":
            return heteroscedastic(readings, **scales, nu0=self.nu0, expected=expected)
        return gaussian(readings, **scales, expected=expected)

    def length_prior(self, size: int) -> LengthPrior:
        return geometric(limits(size), log_odds_of(self.mean_length))

    def quick_pass(self, values: Floats, baseline: Baseline | None, draws: int) -> Pass:
        model, length_prior = self.model(values, baseline), self.length_prior(values.size)
        forward = run_forward(model, length_prior, rough_pruning(model, length_prior))
        generator = np.random.default_rng(0)
        backward = run_backward(
            model, length_prior, forward, draws, generator, curve=self.form.outliers
        )
        return Pass(model, forward, backward, forward.log_weight + model.log_constant)

    def first_baseline(self, values: Floats) -> Baseline | None:
        """A running median, which steps survive and brief spikes do not."""
        if not self.form.outliers:
            return None
        seen = np.flatnonzero(~np.isnan(values))
        level = np.full(values.size, self.nu)
        if seen.size:
            level = np.interp(
                np.arange(values.size), seen, median_filter(values[seen], 5, mode="mirror")
            )
        return Baseline(level, np.zeros(values.size), np.full(values.size, self.sigma))

    def next_baseline(self, done: Pass) -> Baseline | None:
        if not self.form.outliers:
            return None
        model, draws = done.model, done.backward.draws
        sigma = np.full(model.size, self.sigma)
        if isinstance(model, Heteroscedastic):
            starts, ends = draws.segments(model.size)
            precision = np.repeat(noise_precision(model, starts, ends), ends - starts)
            sigma /= np.sqrt(precision.reshape(draws.total, -1).mean(axis=0))
        return Baseline(*curve_from(done.backward.changes, model.centre, model.scale), sigma)

    def solve(self, values: Floats, options: SolverOptions) -> Solution:
        baseline = self.first_baseline(values)
        for _ in range(3 if self.form.outliers else 0):
            baseline = self.next_baseline(self.quick_pass(values, baseline, draws=2))
        solution = solve(self.model(values, baseline), self.length_prior(values.size), options)
        if self.form.soft:
            return _within_reach(solution, values, self.phi)
        return (
            replace(solution, rise_time=1.5) if _blurred(solution, self.mean_length) else solution
        )

    @property
    def scatter(self) -> float:
        """The s.d. of the noise as it shows in the trace."""
        return self.sigma / math.sqrt(1 - self.phi**2)


def _blurred(solution: Solution, mean_length: float) -> bool:
    """Whether lone points lie halfway up the steps too often to be dwells."""
    rises = np.sign(np.diff(solution.levels.mean))
    halfway = np.count_nonzero((np.diff(solution.breaks) == 1) & (rises[:-1] == rises[1:]))
    return bool(halfway > 0 and gammainc(halfway, rises.size / mean_length) < 0.15)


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
