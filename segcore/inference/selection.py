"""Model selection by penalised evidence: what a model is made of, and the greedy search."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, TypeVar

import numpy as np

from segcore.inference.training import TrainingData

MOVING_PRIOR = 3.0
"""In log evidence. Drift can mimic a faint step, which is what users come for, so it must show."""
BLUR_PRIOR = 4.0
"""In log evidence. Blurred steps have open positions and can mimic wobble, so blur must show."""
STEPLESS_ODDS = 2.0
"""Before the data are seen. A step that is claimed falsely does more harm than one in doubt."""
LARGEST_PHI = 0.98
"""Beyond this, AR(1) noise is a random walk, and levels cannot be told from it."""
FEWEST_FOR_VARIANTS = 16
"""Fewer points say nothing about the shape of their noise."""
FEWEST_FOR_BACKGROUND = 30
"""In fewer, a moving background cannot be told from a step or two."""
REFITTING_GAIN = 0.004
"""Per point: about the most that a model fitted to parts of a trace gains from the rest."""
_OF_THE_LAG = 0.01
"""A fit that closes less than this share of its lag in an iteration is not about to lead."""
_LEAST_PHI_TRIED = 0.08
"""A weaker correlation changes no step, so its model is not worth the time."""


@dataclass(frozen=True)
class ModelSpec:
    """A kind of model, before its parameters are known."""

    levels: Literal["none", "free", "recurring"] = "free"
    noise: Literal["shared", "own", "counts", "waits"] = "shared"
    """Of one size, each level's own, Poisson, or exponential waiting times."""
    outliers: bool = False
    """Student t noise."""
    filtered: bool = False
    """AR(1) noise."""
    blurred: bool = False
    """Whether steps are smoothed, by the filter or by the camera, rather than sharp."""
    stepping: bool = False
    """Whether a free level is expected near the one before, as on a motor's staircase."""
    states: int = 0
    """The number of recurring levels."""
    hidden: int = 0
    """The number of further states, each on the level of another."""
    drift: bool = False
    """A baseline that follows a random walk."""
    ramp: bool = False
    """A baseline with a slope, which may bend."""
    wobble: bool = False
    """AR(1) motion under the white noise."""
    kicks: bool = False
    """Whether the wobble also has small jumps, which relax."""
    fading: bool = False
    """A gain that drifts, and scales the steps."""
    varying: bool = False
    """Noise whose size changes along the trace."""

    def toggled(self, feature: str) -> "ModelSpec":
        change: dict[str, Any] = {feature: not getattr(self, feature)}
        return replace(self, **change)

    @property
    def moves(self) -> bool:
        """Whether the background does."""
        return self.drift or self.ramp or self.wobble or self.fading


class Fit(Protocol):
    @property
    def spec(self) -> ModelSpec: ...

    @property
    def log_evidence(self) -> float:
        """After the penalty for what was learned."""

    @property
    def score(self) -> float:
        """The log evidence plus the log prior of the model; the highest is chosen."""


_Fit = TypeVar("_Fit", bound=Fit)


def score(fit: Fit) -> float:
    return fit.score


def bic_penalty(observations: Any) -> float:
    """The cost in log evidence of one parameter for each number of observations (Schwarz 1978)."""
    if isinstance(observations, int | float):
        return 0.5 * math.log1p(observations)
    return 0.5 * float(np.log1p(observations).sum())


def converge(
    fits: Iterator[_Fit],
    size: int,
    rival: float = -math.inf,
    most: int = 40,
    leader: float = -math.inf,
) -> _Fit:
    """The best of a run of EM iterations, cut short once it settles or cannot reach `rival`.

    The further it trails the score of the `leader` of the whole search, the sooner it has settled.
    """
    best = next(fits)
    for done in range(1, most):
        fit = next(fits)
        gain = fit.log_evidence - best.log_evidence
        best = fit if gain > 0 else best
        enough = max(0.05 + 5e-5 * size, _OF_THE_LAG * (leader - best.log_evidence))
        # EM gains shrink geometrically, so what is still to come is a few times the last.
        if gain < enough or best.log_evidence + (4 + 12 / done) * gain < rival:
            break
    return best


def hill_climb(
    best: _Fit,
    tried: dict[ModelSpec, _Fit],
    neighbours: Callable[[ModelSpec], list[ModelSpec]],
    fit: Callable[[ModelSpec, _Fit], _Fit],
    fixed: Mapping[str, Any],
    admits: Callable[[ModelSpec, _Fit], bool],
) -> _Fit:
    """Change one feature at a time and keep what pays. `fixed` fields of the spec do not change.

    A neighbour is fitted only if the best fit so far `admits` that it could gain anything.
    """
    start = None
    while start is not best:
        start = best
        for spec in neighbours(start.spec):
            is_allowed = all(getattr(spec, name) == value for name, value in fixed.items())
            if is_allowed and spec not in tried and admits(spec, start):
                tried[spec] = fit(spec, start)
                if (best := max(start, tried[spec], key=score)) is not start:
                    break
    return best


def noise_variants(data: TrainingData, spec: ModelSpec) -> list[ModelSpec]:
    """The models that differ from `spec` in their noise alone."""
    plain = replace(spec, outliers=False, filtered=False, stepping=False)
    counts = [replace(plain, noise="counts", blurred=spec.blurred and spec.states > 1)]
    counts *= data.counts
    if spec.noise == "waits":
        return []
    if data.waits and spec.levels == "free":
        counts.insert(0, ModelSpec(noise="waits"))
    if data.points.size < FEWEST_FOR_VARIANTS:
        return counts
    blur = [replace(spec, blurred=not spec.blurred)] * (spec.filtered or spec.states > 1)
    if spec.noise == "counts":
        return [replace(spec, noise="own"), replace(spec, noise="shared"), *blur]
    specs = [replace(spec, outliers=not spec.outliers), *blur]
    if spec.filtered or data.phi > _LEAST_PHI_TRIED:
        blurred = spec.blurred and spec.states > 1
        specs.insert(0, replace(spec, filtered=not spec.filtered, blurred=blurred))
    specs.append(replace(spec, noise="shared" if spec.noise == "own" else "own"))
    # Counts must be whole, which they no longer are once a background is taken from them.
    return specs + counts * (not spec.moves and not spec.varying)
