"""Learning a moving background: fit all its parts, then drop those that do not pay."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from segcore.background.jump_filter import LARGE
from segcore.background.model import USUAL_STEPS, MovingModel
from segcore.background.optimise import Parameters, maximise
from segcore.inference.selection import (
    MOVING_PRIOR,
    REFITTING_GAIN,
    STEPLESS_ODDS,
    ModelSpec,
    bic_penalty,
    score,
)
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
_REACH = 7.0
"""In log evidence. A model that trails by more has no weight in the average."""
_UNSEEN_DRIFT = 60.0
"""How much better a background may do on a whole trace than on its parts."""
_LARGEST_KICK = 0.25
"""Of the usual step. Jumps of the wobble are far smaller, or they would be steps."""
_FEWEST_KICKS = 4
"""Fewer small jumps are no wobble, but small steps."""
_HEAVY_TAILS = 15.0
"""In degrees of freedom of Student's t."""
_MANY = 20
"""So many steps in a part of a trace say enough about those in the rest."""
_PART_PRIOR = 1.5
"""In log evidence, against each slow part: most baselines have no more than one."""
_WIDEST = 1 / 3
"""Of the steps' sizes, over their mean. A wider prior would allow tiny steps that fit wobble."""


@dataclass(frozen=True, eq=False)
class MovingFit:
    model: MovingModel
    log_likelihood: float
    penalty: float
    steps: float
    """How many it expects."""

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
        "spread": (log(0.12), log(_WIDEST)),
        "down": (-6.0, 6.0),
        "large": (-6.0, 0.0),
    }


def background_penalty(theta: Parameters, size: int) -> float:
    """Schwarz's, from about how many independent looks the trace gives at each part."""
    looks = [size / (1 + math.exp(theta["memory"]))] * 2 if "memory" in theta else []
    looks += [size * min(math.exp(theta["walk"]), 1) + 3] if "walk" in theta else []
    looks += [size * min(math.exp(theta["bend"] / 2), 1)] if "bend" in theta else []
    looks += [size * math.exp(theta["kick_rate"])] * 2 if "kick" in theta else []
    return bic_penalty(looks) + _PART_PRIOR * (("walk" in theta) + ("bend" in theta))


def typical_size(sizes: Floats) -> float:
    """The size of the steps that make up most of the movement."""
    if not sizes.any():
        return 4.0
    return float(np.average(np.abs(sizes), weights=(sizes / np.abs(sizes).max()) ** 2))


def search(
    data: TrainingData,
    fixed: Mapping[str, Any],
    sizes: Floats | None,
    rival: float,
    whole: TrainingData,
) -> list[MovingFit]:
    """The best model without steps and the best with them, if each needs a background.

    `data` may be part of the `whole`. `sizes` are those of the steps on a flat background, or
    None if they leave a background nothing to explain.
    `rival` is the best score so far. `fixed` holds the fields of ModelSpec that the user set.
    """
    learner = _Learner(data, fixed, whole)
    still = learner.without_steps(rival)
    fits = [still]
    if sizes is not None:
        fits.append(learner.with_steps(still.model.theta, sizes, max(rival, still.score)))
    return learner.finished(fits, rival if data is whole else rival - _UNSEEN_DRIFT)


def refined(
    whole: TrainingData, fixed: Mapping[str, Any], fits: list[MovingFit], rival: float
) -> list[MovingFit]:
    """`fits`, adjusted to a long trace, whose parts may hide slow drift or a rare step."""
    if not fits:
        return []
    learner, found = _Learner(whole, fixed, whole), []
    for fit in fits:
        spec = replace(fit.spec, drift=fixed.get("drift", True), varying=learner.varying)
        known = learner.calm | fit.model.theta
        starts = [known, known | {"walk": known["walk"] + 1.5}]
        if spec.levels == "free" and fit.steps < 2:
            rare = {"rate": -math.log(whole.values.size), "spread": math.log(_WIDEST)}
            starts = [known | rare | {"size": math.log(size)} for size in (3, 6, 12, 36)]
        trials = [learner.fit(spec, each, 0) for each in starts]
        best = max(trials, key=score)
        found.append((best, best is trials[0] and (spec.levels == "none" or fit.steps > _MANY)))
    fits, scores = [], [rival, *(fit.score for fit, _ in found)]
    stepless = max((f.log_likelihood for f, _ in found if not f.steps), default=-math.inf)
    for place, (fit, is_typical) in enumerate(found, 1):
        lead = fit.score - max(scores[:place] + scores[place + 1 :])
        is_settled = is_typical and abs(lead) > REFITTING_GAIN * whole.points.size
        # A rare step that was missed would show at once.
        is_settled |= fit.spec.levels == "free" and fit.steps < 2 and fit.log_likelihood < stepless
        fits.append(fit if is_settled else learner.fit(fit.spec, fit.model.theta, 3, rival))
    return learner.finished(fits, rival, most=0)


class _Learner:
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
        self.size = size = whole.values.size
        self.calm = {"walk": -0.6 * math.log(size), "bend": -1.6 * math.log(size), "dof": 2.0}
        # A profile of one stretch has no penalty.
        self.varying = fixed.get("varying", self.series[True][1] > 0)

    def without_steps(self, rival: float) -> MovingFit:
        size, reach = self.data.values.size, self.blank.reach
        spec = self._spec("none")
        starts = [
            self.calm | {"noise": noise, "wobble": wobble, "memory": memory}
            for (noise, wobble), memory in product([(0, -3), (-0.1, -1), (-1, 0.3)], (1, 3.5))
        ]
        starts.append(starts[0] | {"walk": math.log(reach / math.sqrt(size))})
        return self.fit(
            spec,
            max((self.fit(spec, each, 0) for each in starts), key=score).model.theta,
            rival=rival,
        )

    def with_steps(self, known: Parameters, sizes: Floats, rival: float) -> MovingFit:
        """From the `known` background, and the `sizes` of the steps on a flat one."""
        spec = self._spec("free")
        trials = sorted((self.fit(spec, each, 0) for each in self._starts(known, sizes)), key=score)
        # The best start, and the best with steps of quite another size.
        first = trials[-1].model.theta
        others = [each for each in trials if abs(each.model.theta["size"] - first["size"]) > 0.6]
        sifted = [self.fit(spec, each.model.theta, 2) for each in [trials[-1], *others[-1:]]]
        plain = self.fit(spec, max(sifted, key=score).model.theta, rival=rival)
        sizes = np.abs(sizes / self.blank.unit)
        small = sizes < typical_size(sizes) / 3
        theta = plain.model.theta
        # Kicks that were left out show as heavy tails, or are taken for steps.
        is_unexplained = math.exp(theta.get("dof", 0.0)) < _HEAVY_TAILS
        is_unexplained |= math.exp(theta["size"]) < typical_size(sizes) / 2
        if small.sum() < _FEWEST_KICKS or not (spec.wobble and is_unexplained):
            return plain
        # The large jumps as steps, and the small ones as the wobble's.
        size, step = self.data.values.size, typical_size(sizes)
        start = (
            plain.model.theta
            | self.calm
            | USUAL_STEPS
            | {"noise": 0.0, "wobble": -3.0, "memory": 5.0}
        )
        start |= {
            "size": math.log(step),
            "rate": math.log(np.sum(~small) / size),
            "lag": 0.0,
            "blur": 0.3,
        }
        start |= {
            "kick": math.log(typical_size(sizes[small]) / step),
            "kick_rate": math.log(small.sum() / size),
        }
        spec, rival = replace(spec, kicks=True), max(rival, plain.score)
        kicked = self.fit(spec, start, 3, rival)
        if kicked.score > rival - 3 * _REACH:
            kicked = self.fit(spec, kicked.model.theta, rival=rival)
        return max(plain, kicked, key=score)

    def _starts(self, known: Parameters, sizes: Floats) -> Iterator[Parameters]:
        size, sizes = self.data.values.size, sizes / self.blank.unit
        backgrounds = [self.calm | {"noise": 0.0, "wobble": -2.0, "memory": 3.0}]
        backgrounds.append(backgrounds[0] | known)
        backgrounds.append(backgrounds[0] | {"noise": -0.7, "wobble": 0.0, "memory": 1.5})
        for background, step in product(
            backgrounds, typical_size(sizes) * np.array([1 / LARGE, 0.6, 1, 1.7, LARGE])
        ):
            large = np.abs(sizes) > step / 2
            count, down = large.sum() + 1, (sizes[large] < 0).sum() + 0.5
            yield (
                background
                | USUAL_STEPS
                | {
                    "rate": math.log(count / size),
                    "size": math.log(step),
                    "down": math.log(down / (count - down)),
                    "lag": 0.05,
                    "blur": 0.2,
                }
            )

    def _spec(self, levels: Any) -> ModelSpec:
        parts: dict[str, Any] = dict.fromkeys(PARTS, True) | {
            "varying": self.varying,
            "blurred": levels == "free",
            "kicks": False,
        }
        parts["wobble"] = self.fixed.get("filtered", True)
        allowed = {name: value for name, value in self.fixed.items() if name in parts}
        return ModelSpec(levels, **parts | allowed)

    def finished(self, fits: list[MovingFit], rival: float, most: int = 4) -> list[MovingFit]:
        """Those within reach of `rival`, with only the parts that pay, if any does."""
        bar = max([rival, *map(score, fits)]) - _REACH
        pruned = [self._pruned(fit, most) for fit in fits if fit.log_likelihood > bar]
        return [
            fit
            for fit in pruned
            if fit.spec.moves or fit.spec.varying or self.data.values.size != self.size
        ]

    def _pruned(self, best: MovingFit, most: int) -> MovingFit:
        """Backward elimination. Parts that stand in for each other are fitted again."""
        for part in ("ramp", "blurred", "drift", "kicks", "wobble", "outliers", "varying"):
            is_needed = part in self.fixed or (part == "wobble" and best.spec.kicks)
            if getattr(best.spec, part) and not is_needed:
                spec = best.spec.toggled(part)
                fewer = self.fit(spec, best.model.theta, 0)
                if most and fewer.score < best.score:
                    fewer = self.fit(spec, best.model.theta, most, best.score)
                best = max(best, fewer, key=score)
        return best

    def fit(
        self, spec: ModelSpec, start: Parameters, most: int = 20, rival: float = -math.inf
    ) -> MovingFit:
        names = ["noise", *(name for part in PARTS if getattr(spec, part) for name in PARTS[part])]
        start = {name: start[name] for name in names + list(_JUMPS) * (spec.levels == "free")}
        (series, profile_penalty), size = self.series[spec.varying], self.data.points.size
        model, jacobian = replace(self.blank, spec=spec), size * math.log(self.blank.unit)

        def terms(theta: Parameters) -> Floats:
            return replace(model, theta=theta).log_likelihoods(series)

        bounds = self.bounds
        if spec.kicks:
            # Kicks are small beside these steps; a smaller size would be the model without kicks.
            bounds = bounds | {"size": (start["size"] - 0.3, bounds["size"][1]), "lag": (0.0, 0.0)}
        theta, total = maximise(terms, start, bounds, most, rival + jacobian)
        penalty = profile_penalty + (1 + spec.outliers) * bic_penalty(size)
        penalty += background_penalty(theta, size)
        steps = size * math.exp(theta.get("rate", -math.inf))
        if spec.levels == "free":
            # The first step could have had any size, within a few factors of e.
            penalty += math.log(1.6) - theta["spread"] + (4 + 2 * spec.blurred) * bic_penalty(steps)
        return MovingFit(replace(model, theta=theta), total - jacobian, penalty, steps)
