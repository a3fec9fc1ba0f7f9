"""A fitted moving background, and what its parameters cost in evidence."""

import math
from dataclasses import dataclass

from segcore.background.model import MovingModel
from segcore.background.optimise import Parameters
from segcore.inference.selection import MOVING_PRIOR, STEPLESS_ODDS, ModelSpec, bic_penalty

_MIMIC_PRIOR = 1.5
"""In log evidence, against what mimics a faint step: a ramp, or a walk that stays in the noise."""
_KICKS_PRIOR = 3.0
"""In log evidence. Kicks hide jumps that could be steps, so they must show."""
_ABOVE_WOBBLE, _FAINT_PRIOR = 3.0, 4.0
"""Steps under so many times its sway could be a slower wobble, as in 1/f noise, and pay up to so
much in log evidence."""


@dataclass(frozen=True, eq=False)
class MovingFit:
    model: MovingModel
    log_likelihood: float
    penalty: float
    steps: float
    """How many it expects."""

    @classmethod
    def of(
        cls, model: MovingModel, log_likelihood: float, size: int, charged: float
    ) -> "MovingFit":
        """To `size` points. `charged` is the penalty for their noise profile."""
        spec, steps = model.spec, size * math.exp(model.theta.get("rate", -math.inf))
        penalty = charged + (1 + spec.outliers) * bic_penalty(size)
        penalty += background_penalty(model.theta, size)
        if spec.levels == "free":
            # The first step could have had any size, within a few factors of e.
            penalty += math.log(1.6 / model.prior.spread)
            penalty += (4 + 2 * spec.blurred) * bic_penalty(steps)
            penalty += _KICKS_PRIOR * spec.kicks
            faintness = (_ABOVE_WOBBLE * model.sway / model.prior.size) ** 4
            penalty += min(math.log1p(faintness), _FAINT_PRIOR)
        return cls(model, log_likelihood, penalty, steps)

    @property
    def spec(self) -> ModelSpec:
        return self.model.spec

    @property
    def log_evidence(self) -> float:
        return self.log_likelihood - self.penalty

    @property
    def score(self) -> float:
        stepless = math.log(STEPLESS_ODDS) * (self.spec.levels == "none")
        return self.log_evidence - MOVING_PRIOR * self.spec.moves + stepless


def background_penalty(theta: Parameters, size: int) -> float:
    """Schwarz's, from about how many independent looks the trace gives at each part."""
    looks = [size / (1 + math.exp(theta["memory"]))] * 2 if "memory" in theta else []
    looks += [size * min(math.exp(theta["walk"]), 1) + 3] if "walk" in theta else []
    looks += [size * min(math.exp(theta["bend"] / 2), 1)] if "bend" in theta else []
    looks += [size * math.exp(theta["kick_rate"])] * 2 if "kick" in theta else []
    mimics = float("bend" in theta)
    if "walk" in theta:
        mimics += 1 if "bend" in theta else 1 / (1 + (size * math.exp(2 * theta["walk"])) ** 2)
    return bic_penalty(looks) + _MIMIC_PRIOR * mimics
