"""The prior of a fit: its densities, and prior predictive draws."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from segcore.errors import InputError
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.result import Segmentation
from segcore.sensitivity.trials import is_of_counts
from segcore.simulate.experiments import truth_of
from segcore.simulate.flaws import filter_noise
from segcore.trace import Trace
from segcore.wording import counted, number

_Draw = Callable[[np.random.Generator, int], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Prior:
    fit: Segmentation
    segments: _Draw
    """Draws the level and the scale of the noise of so many segments."""
    level: Any = None
    """A SciPy distribution, unless the levels are the few `states`."""
    states: tuple[float, ...] = ()
    variance: Any = None
    """A SciPy distribution, if each segment draws its own noise."""

    @property
    def summary(self) -> str:
        """What the prior expects, in one sentence."""
        if self.states:
            levels = counted(len(self.states), "fixed level")
        else:
            low, high = self.level.ppf([0.1, 0.9])
            levels = f"levels from {number(low, high - low)} to {number(high, high - low)}"
        length = self.fit.settings.get("mean_length")
        steps = f"a step every {number(length)} points" if length else "any number of steps"
        if len(self.states) == 1:
            steps = "no step"
        return f"This prior expects {levels}, and {steps}."

    def draw(self, seed: int = 0) -> Trace:
        """A trace from the prior, long enough to show a few steps."""
        used, like = self.fit.settings, self.fit.trace
        random = np.random.default_rng(seed)
        size = min(len(like), int(np.clip(10 * (used.get("mean_length") or 0), 100, 4000)))
        owner = _owners(used, len(like), size, random)
        levels, scales = self.segments(random, owner[-1] + 1)
        signal = levels[owner]
        if is_of_counts(self.fit.method, used):
            values = random.poisson(signal).astype(float)
        else:
            freedom = 1 if self.fit.method == "bpcr-cauchy" else used.get("dof")
            errors = random.standard_t(freedom, size) if freedom else random.standard_normal(size)
            values = signal + scales[owner] * errors / math.sqrt(1 - (used.get("phi") or 0) ** 2)
        trace = Trace(values, quantity=like.quantity, unit=like.unit, truth=truth_of(signal))
        return filter_noise(trace, used["phi"]) if (used.get("phi") or 0) > 0 else trace


def _owners(used: Mapping[str, Any], whole: int, size: int, random: np.random.Generator) -> Ints:
    """The segment of each of the first `size` points."""
    if used.get("mean_length"):
        chance = 1 / used["mean_length"]
    else:
        most = 1 if used.get("states") == 1 else min(used.get("max_segments") or whole, whole)
        chance = random.integers(most) / max(whole - 1, 1)
    return np.append(0, np.cumsum(random.random(size - 1) < chance))


def prior_of(fit: Segmentation) -> Prior:
    """Limits on the lengths of segments, and a baseline, are left out."""
    used = fit.settings
    if fit.break_probability is not None:
        if used.get("state_levels") or used.get("levels"):
            return _states(fit)
        if used.get("l0"):
            sigma0 = math.sqrt(used["l0"]) * estimates.spread(fit.trace.values)
            return _normal(fit, used["mu0"], sigma0, used["kappa0"], used["nu0"])
        if fit.method == "online":
            return _normal(fit, used["m0"], used["sigma0"], used["s0"] ** -2, used["nu0"])
        if used.get("alpha"):
            return _independent(fit, stats.gamma(used["alpha"], scale=1 / used["beta"]))
        if used.get("rho"):
            return _independent(fit, _level_distribution(used))
        if fit.method == "auto":
            raise InputError(
                "The model that was chosen has no prior on its levels that can be drawn. Turn the "
                "moving baseline off, or choose another method, such as Norm-A."
            )
    raise InputError("This method has no prior that can be drawn; choose another, such as Norm-A.")


def _level_distribution(used: Mapping[str, Any]) -> Any:
    nu, rho = used["nu"], used["rho"]
    if used.get("noise") == "counts":
        return stats.gamma((nu / rho) ** 2, scale=rho**2 / nu)
    return (stats.cauchy if used.get("level_prior") == "cauchy" else stats.norm)(nu, rho)


def _independent(fit: Segmentation, level: Any) -> Prior:
    sigma, freedom = fit.settings.get("sigma") or 0.0, fit.settings.get("nu0")
    variance = _variance(freedom, sigma) if freedom else None

    def segments(random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        scales = np.sqrt(variance.rvs(count, random)) if variance else np.full(count, sigma)
        return level.rvs(count, random), scales

    return Prior(fit, segments, level, variance=variance)


def _variance(freedom: float, scale: float) -> Any:
    return stats.invgamma(freedom / 2, scale=freedom * scale**2 / 2)


def _normal(fit: Segmentation, mu0: float, sigma0: float, kappa0: float, nu0: float) -> Prior:
    variance = _variance(nu0, sigma0)

    def segments(random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        scales = np.sqrt(variance.rvs(count, random))
        return random.normal(mu0, scales / math.sqrt(kappa0)), scales

    return Prior(fit, segments, stats.t(nu0, mu0, sigma0 / math.sqrt(kappa0)), variance=variance)


def _states(fit: Segmentation) -> Prior:
    used = fit.settings
    levels = np.array(used.get("state_levels") or used["levels"])
    scales = np.broadcast_to(used.get("state_sigma") or used.get("sigma") or 0.0, levels.shape)
    moves = np.ones((levels.size, levels.size))
    if "transition" in used:
        moves = np.array(used["transition"]) * (1 - np.eye(levels.size)) + 1e-300

    def segments(random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        path = [int(random.integers(levels.size))]
        while len(path) < count:
            path.append(int(random.choice(levels.size, p=moves[path[-1]] / moves[path[-1]].sum())))
        return levels[path], scales[path]

    return Prior(fit, segments, states=tuple(levels.tolist()))
