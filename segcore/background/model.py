"""Free steps, or none, on a moving background: the parameters, and the posterior that they give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from segcore.background import jump_filter, kalman
from segcore.background.jump_filter import JumpPrior
from segcore.background.jump_smoother import best_events, break_probabilities, sample_breaks
from segcore.background.kalman import Series
from segcore.background.noise_profile import noise_profile
from segcore.background.optimise import Parameters
from segcore.background.state_space import Dynamics
from segcore.inference.counts import sampled_counts
from segcore.inference.draws import gather
from segcore.inference.selection import ModelSpec
from segcore.inference.solution import Levels, Posterior, Solution, SolverOptions, without_steps
from segcore.inference.summaries import edges_of
from segcore.numerics.arrays import Floats, Ints

_SLOW_WOBBLE = 20
"""In points. Slower wobble looks like drift and is part of the baseline; faster is noise."""
USUAL_STEPS = {"size": math.log(4), "spread": math.log(0.25), "down": 0.0, "large": -3.0}
NON_LOCAL_SPREAD = 1 / 3
"""Of the steps' sizes, over their mean. A wider prior would allow tiny steps that fit wobble."""
WIDEST_SPREAD = 0.8
"""The same for large steps. At this, ups and downs merge into one broad peak."""
_WIDER_FROM = 10 / 3
"""In s.d. of the noise. The larger the usual step, the fewer tiny ones a wide prior allows."""
_MOST_DRAWS = 400
_CURVE_DRAWS = 8
_DIFFUSE = 10.0
"""A step's size is measured under a prior this many times as wide as the usual step."""


def dynamics_of(theta: Parameters, reach: float, length: float) -> Dynamics:
    """From log s.d. and a log correlation time. A ramp may cross `reach` in `length` points."""

    def variance(name: str) -> float:
        return math.exp(2 * theta[name]) if name in theta else 0.0

    phi = math.exp(-math.exp(-theta["memory"])) if "memory" in theta else 0.0
    return Dynamics(
        noise=variance("noise") or 1.0,
        start=reach**2,
        walk=variance("walk"),
        slope=(3 * reach / length) ** 2 * ("bend" in theta),
        bend=variance("bend"),
        wobble=variance("wobble") / (1 - phi**2),
        phi=phi,
        dof=math.exp(theta["dof"]) if "dof" in theta else 0.0,
    )


@dataclass(frozen=True)
class MovingModel:
    """`theta` is in units of `unit`; it holds only the parameters of the parts in `spec`."""

    spec: ModelSpec
    theta: Parameters
    unit: float
    reach: float
    """The spread of the trace."""
    length: float
    rounding: float

    @property
    def dynamics(self) -> Dynamics:
        return dynamics_of(self.theta, self.reach, self.length)

    @property
    def prior(self) -> JumpPrior:
        rate, size, spread = (math.exp(self.theta[name]) for name in ("rate", "size", "spread"))
        spread = min(spread, NON_LOCAL_SPREAD * max(size / _WIDER_FROM, 1.0))
        down, large = (1 / (1 + math.exp(-self.theta[name])) for name in ("down", "large"))
        lag, blur = self.theta.get("lag", 0.0), self.theta.get("blur", 0.0)
        kick_rate, kick = (
            math.exp(self.theta.get(name, -math.inf)) for name in ("kick_rate", "kick")
        )
        return JumpPrior(rate, size, spread, down, large, lag, blur, kick_rate, kick * size)

    @property
    def sway(self) -> float:
        """The s.d. of the wobble, but for its part that is as slow as drift."""
        dynamics = self.dynamics
        return math.sqrt(dynamics.wobble * (1 - dynamics.phi**_SLOW_WOBBLE))

    def series(self, values: Floats, edges: Ints) -> tuple[Series, float]:
        """The values in the model's units, and the penalty for their noise profile."""
        standard = (values - _origin(values)) / self.unit
        scale, penalty = np.ones(values.size), 0.0
        if self.spec.varying:
            scale, penalty = noise_profile(np.diff(standard, prepend=np.nan) / math.sqrt(2))
        origins = np.array([_origin(part) for part in np.split(standard, edges[1:-1])])
        return Series(standard, scale, scale, np.zeros(values.size), edges, origins), penalty

    def solve(self, values: Floats, options: SolverOptions) -> Solution:
        series, size = self.series(values, np.array([0, values.size]))[0], values.size
        points, none = np.count_nonzero(~np.isnan(values)), np.zeros(0, np.int64)
        jacobian = points * math.log(self.unit)
        if self.spec.levels == "none":
            evidence = float(log_likelihoods([self], series).sum()) - jacobian
            levels, baseline, signal, variance = self._given(values, series, none, none)
            sd = self.unit * np.sqrt(variance)
            return without_steps(levels, evidence, signal, sd, options, baseline)
        history, terms = jump_filter.forward(series, self.dynamics, self.prior)
        evidence = float(self._less_rounding(terms, series).sum()) - jacobian
        probability = np.minimum(break_probabilities(history), 1.0)
        total = options.draws or min(options.draws_for(size, 1 + probability.sum()), _MOST_DRAWS)
        draws = gather(sample_breaks(history, total, options.generator()), total)
        breaks, kicks = best_events(history)
        levels, baseline, best, _ = self._given(values, series, breaks, kicks)
        shift, square, some = np.zeros(size), np.zeros(size), draws.as_list()[:_CURVE_DRAWS]
        for drawn in some:
            signal, variance = self._given(values, series, drawn, kicks)[2:]
            shift += (signal - best) / self.unit / len(some)
            square += (((signal - best) / self.unit) ** 2 + variance) / len(some)
        curve = best + self.unit * shift, self.unit * np.sqrt(np.maximum(square - shift**2, 0.0))
        posterior = Posterior(evidence, probability, *curve, sampled_counts(draws, size), draws)
        # A lone point halfway up a step is a blurred frame.
        return Solution(breaks, levels, posterior, False, 1.5 * (self.prior.lag < 0.3), baseline)

    def step_function(self, values: Floats) -> Floats:
        """The likeliest steps, without the baseline."""
        if self.spec.levels == "none":
            return np.zeros(values.size)
        series = self.series(values, np.array([0, values.size]))[0]
        breaks, kicks = best_events(jump_filter.forward(series, self.dynamics, self.prior)[0])
        levels = self._given(values, series, breaks, kicks)[0]
        return np.repeat(levels.mean, np.diff(edges_of(breaks, values.size)))

    def with_priors(self, sigma: float | None, mean_length: float | None) -> "MovingModel":
        """With the white noise and the expected length of a segment that the user gave."""
        theta, spec = dict(self.theta), self.spec
        if sigma:
            theta["noise"] = math.log(sigma / self.unit)
        if mean_length:
            theta = USUAL_STEPS | theta | {"rate": -math.log(max(mean_length, 2.0))}
            spec = replace(spec, levels="free")
        return replace(self, spec=spec, theta=theta)

    def settings(self) -> dict[str, float | None]:
        """In the trace's units, and per point."""
        dynamics, has_steps = self.dynamics, self.spec.levels != "none"
        variances = {
            "sigma": dynamics.noise,
            "walk_sd": dynamics.walk,
            "wobble_sd": dynamics.wobble,
        }
        used: dict[str, float | None] = {
            name: self.unit * math.sqrt(variance)
            for name, variance in variances.items()
            if variance
        }
        used["mean_length"] = 1 / self.prior.rate if has_steps else None
        if has_steps:
            used["step_size"] = self.unit * self.prior.size
        if self.spec.wobble:
            used["wobble_length"] = math.exp(self.theta["memory"])
        return used | {"phi": 0.0} | ({"dof": dynamics.dof} if dynamics.dof else {})

    def _less_rounding(self, terms: Floats, series: Series) -> Floats:
        """Ties must not look free of noise, so the rounding error is charged as a misfit."""
        if self.rounding:
            dynamics = self.dynamics
            fresh = dynamics.noise + dynamics.wobble * (1 - dynamics.phi**2) + dynamics.walk
            terms -= (terms != 0) * self.rounding**2 / (2 * fresh * series.noise_scale)
        return terms

    def _given(
        self, values: Floats, series: Series, breaks: Ints, kicks: Ints
    ) -> tuple[Levels, Floats, Floats, Floats]:
        """The levels, the baseline, their sum, and its variance in the model's units."""
        dynamics, variances, lag = self.dynamics, np.zeros(values.size), 0.0
        if self.spec.levels != "none":
            prior, noise, wobble = self.prior, series.noise_scale.copy(), np.zeros(values.size)
            variances[breaks], lag = (_DIFFUSE * prior.size) ** 2, prior.lag
            noise[breaks] += (prior.blur * (1 - lag) * prior.size) ** 2 / dynamics.noise
            # A kick beside a step is a part of it, which the step's size must include.
            beside = np.isin(kicks, breaks[:, None] + [-1, 1])
            noise[kicks[beside] - np.isin(kicks[beside] - 1, breaks)] += prior.size**2
            kicks = kicks[~beside]
            wobble[kicks] = prior.kick**2
            series = series._replace(noise_scale=noise, kicks=wobble)
        smoothed = kalman.smooth(series, dynamics, variances, lag)
        is_slow = self.spec.kicks or dynamics.phi > math.exp(-1 / _SLOW_WOBBLE)
        signal, variance = smoothed[2:4] if is_slow else smoothed[:2]
        stairs, edges = np.cumsum(smoothed.jumps), edges_of(breaks, values.size)
        # The baseline has mean 0, so the levels are those of the middle of the drift.
        baseline = signal - stairs
        offset = float(baseline.mean())
        baseline = (baseline - offset) * (self.spec.drift or self.spec.ramp or is_slow)
        # On a moving baseline, a level is known only through the steps into and out of it.
        steps = smoothed.jump_variance[breaks] if breaks.size else 2 * variance.mean(keepdims=True)
        sides = np.pad(steps, 1, mode="edge")[: edges.size]
        origin = _origin(values)
        levels = Levels(
            origin + self.unit * (stairs[edges[:-1]] + offset),
            self.unit * np.sqrt((sides[:-1] + sides[1:]) / 4),
        )
        return levels, self.unit * baseline, origin + self.unit * signal, variance


def log_likelihoods(models: Sequence[MovingModel], series: Series) -> Floats:
    """[model, t], in the models' units. They all have steps or none, and kicks or none."""
    if models[0].spec.levels == "none":
        terms = kalman.log_likelihoods(series, [model.dynamics for model in models])
    else:
        terms = jump_filter.log_likelihoods(
            series, [(each.dynamics, each.prior) for each in models]
        )
    for model, own in zip(models, terms, strict=True):
        model._less_rounding(own, series)
    return terms


def _origin(values: Floats) -> float:
    return float(np.nan_to_num(values[np.isnan(values).argmin()]))
