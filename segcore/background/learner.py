"""Fitting one kind of moving background to one set of data, by maximum likelihood."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from segcore.background import kalman, starts
from segcore.background.evidence import MovingFit
from segcore.background.model import WIDEST_SPREAD, MovingModel, log_likelihoods
from segcore.background.optimise import Parameters, maximise
from segcore.inference.selection import ModelSpec
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats

PARTS = {
    "ramp": ("bend",),
    "drift": ("walk",),
    "wobble": ("wobble", "memory"),
    "outliers": ("dof",),
    "blurred": ("lag", "blur"),
    "kicks": ("kick_rate", "kick"),
}
"""The parameters that each field of ModelSpec brings."""
_JUMPS = ("rate", "size", "spread", "down", "large")
_LARGEST_KICK = 0.25
"""Of the usual step. Jumps of the wobble are far smaller, or they would be steps."""
_ONE_SIZE = 0.25
"""The most s.d. of steps over their mean, beside kicks. Without a gap, kicks are small steps."""


def bounds_of(size: int, reach: float) -> dict[str, tuple[float, float]]:
    """In units of the noise between neighbouring points."""
    log = math.log
    return {
        "noise": (log(0.03), log(3)),
        "wobble": (log(1e-3), log(10)),
        "memory": (log(0.4), log(max(size / 4, 1))),
        "walk": (log(0.1 / size), log(10)),
        "bend": (-2.5 - 2 * log(size), 0.0),
        "dof": (log(2), log(60)),
        "lag": (0.0, 0.95),
        "blur": (0.0, 1.0),
        "kick_rate": (log(2 / size), log(0.1)),
        "kick": (log(0.02), log(_LARGEST_KICK)),
        "rate": (log(0.3 / size), log(0.3)),
        "size": (0.0, log(10 * reach + 10)),
        "spread": (log(0.12), log(WIDEST_SPREAD)),
        "down": (-6.0, 6.0),
        "large": (-6.0, 0.0),
    }


class Learner:
    """`data` may be part of the `whole`. `fixed` holds the user's fields of ModelSpec."""

    def __init__(self, data: TrainingData, fixed: Mapping[str, Any], whole: TrainingData) -> None:
        self.data, self.fixed, unit = data, fixed, whole.noise
        longest = float(np.diff(whole.edges).max())
        scales = unit, max(whole.spread / unit, 1.0), longest, data.rounding / unit
        self.blank = MovingModel(ModelSpec("none"), {}, *scales)
        self.bounds = bounds_of(whole.values.size, self.blank.reach)
        self.series = {
            varying: replace(self.blank, spec=ModelSpec(varying=varying)).series(
                data.values, data.edges
            )
            for varying in (False, True)
        }
        self.jacobian = data.points.size * math.log(unit)
        self.length = whole.values.size
        # A profile of one stretch has no penalty.
        self.varying = fixed.get("varying", self.series[True][1] > 0)

    def full_spec(self, levels: Any) -> ModelSpec:
        """With every part that is allowed, but kicks."""
        parts: dict[str, Any] = dict.fromkeys(PARTS, True) | {
            "varying": self.varying,
            "blurred": levels == "free",
            "kicks": False,
        }
        parts["wobble"] = self.fixed.get("filtered", True)
        allowed = {name: value for name, value in self.fixed.items() if name in parts}
        return ModelSpec(levels, **parts | allowed)

    def backgrounds(self) -> list[Parameters]:
        return starts.backgrounds(self.length, self.data.values.size, self.blank.reach)

    def between(self, jumps: Floats) -> Parameters:
        """The background between the plainest jumps. Given those, a Kalman filter will do."""
        spec, sizes = self.full_spec("none"), np.abs(jumps)
        typical, series = starts.typical_size(jumps), self.series[spec.varying][0]
        variances = np.where(sizes > min(typical / 2, starts.PLAIN_STEP), typical**2, 0.0)

        def terms(cases: list[Parameters]) -> Floats:
            models = [replace(self.blank, theta=theta) for theta in cases]
            return kalman.log_likelihoods(series, [model.dynamics for model in models], variances)

        cases = [self._model(spec, start).theta for start in self.backgrounds()]
        return maximise(terms, cases[terms(cases).sum(axis=1).argmax()], self.bounds, 6)[0]

    def trials(self, spec: ModelSpec, cases: Iterable[Parameters]) -> list[MovingFit]:
        """The cases as they are."""
        models = [self._model(spec, case) for case in cases]
        totals = log_likelihoods(models, self.series[spec.varying][0]).sum(axis=1)
        return list(map(self._judged, models, totals.tolist()))

    def fit(
        self, spec: ModelSpec, start: Parameters, most: int = 20, rival: float = -math.inf
    ) -> MovingFit:
        model, bounds = self._model(spec, start), self.bounds

        def terms(cases: list[Parameters]) -> Floats:
            models = [replace(model, theta=theta) for theta in cases]
            return log_likelihoods(models, self.series[spec.varying][0])

        if spec.kicks:
            # Kicks are small beside these steps; a smaller size would be the model without kicks.
            bounds = bounds | {"size": (start["size"] - 0.3, bounds["size"][1]), "lag": (0.0, 0.0)}
            bounds["spread"] = bounds["spread"][0], math.log(_ONE_SIZE)
        theta, total = maximise(terms, model.theta, bounds, most, rival + self.jacobian)
        return self._judged(replace(model, theta=theta), total)

    def _model(self, spec: ModelSpec, start: Parameters) -> MovingModel:
        names = ["noise", *(name for part in PARTS if getattr(spec, part) for name in PARTS[part])]
        names += _JUMPS * (spec.levels == "free")
        theta = {name: sorted((start[name], *self.bounds[name]))[1] for name in names}
        return replace(self.blank, spec=spec, theta=theta)

    def _judged(self, model: MovingModel, log_likelihood: float) -> MovingFit:
        size, charged = self.data.points.size, self.series[model.spec.varying][1]
        return MovingFit.of(model, log_likelihood - self.jacobian, size, charged)
