"""Learning a moving background: fit all its parts, then drop those that do not pay."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from segcore.background import starts
from segcore.background.evidence import MovingFit
from segcore.background.learner import Learner
from segcore.background.model import NON_LOCAL_SPREAD
from segcore.background.optimise import Parameters
from segcore.inference.selection import REFITTING_GAIN, score
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats

_DROPPED = "blurred", "kicks", "outliers", "wobble", "ramp drift", "ramp drift", "varying"
"""In turn; of two, the less needed. Motion that could be either is drift, not a slow wobble."""
_ADDED = "drift", "varying"
"""What the whole of a long trace may show, though its parts did not."""
_REACH = 7.0
"""In log evidence. A model that trails by more has no weight in the average."""
_UNSEEN_DRIFT = 60.0
"""How much better a background may do on a whole trace than on its parts."""
_FEWEST_KICKS = 4
"""Fewer small jumps are no wobble, but small steps."""
_HEAVY_TAILS = 15.0
"""In degrees of freedom of Student's t."""
_MANY = 20
"""So many steps in a part of a trace say enough about those in the rest."""


def search(
    data: TrainingData,
    fixed: Mapping[str, Any],
    jumps: Floats | None,
    rival: float,
    whole: TrainingData,
) -> list[MovingFit]:
    """The best model without steps and the best with them, if each needs a background.

    `data` may be part of the `whole`. `jumps` are the steps on a flat background, at each point, or
    None if they leave a background nothing to explain.
    `rival` is the best score so far. `fixed` holds the fields of ModelSpec that the user set.
    """
    learner = Learner(data, fixed, whole)
    start = max(learner.trials(learner.full_spec("none"), learner.backgrounds()), key=score)
    fits = [still := learner.fit(start.spec, start.model.theta, rival=rival)]
    if jumps is not None:
        jumps, bar = jumps / learner.blank.unit, max(rival, still.score)
        plain = _with_steps(learner, still.model.theta, jumps, bar)
        fits.append(_with_kicks(learner, plain, jumps, max(bar, plain.score)))
    fits = _in_reach(fits, rival if data is whole else rival - _UNSEEN_DRIFT)
    fits = [_pruned(learner, fit, _DROPPED, most=4) for fit in fits]
    return _of_use(fits) if data is whole else fits


def refined(
    whole: TrainingData, fixed: Mapping[str, Any], fits: list[MovingFit], rival: float
) -> list[MovingFit]:
    """`fits`, adjusted to a long trace, whose parts may hide slow drift or a rare step."""
    if not fits:
        return []
    learner, found = Learner(whole, fixed, whole), []
    for fit in fits:
        spec = replace(fit.spec, drift=fixed.get("drift", True), varying=learner.varying)
        known = starts.calm(learner.length) | fit.model.theta
        cases = [known, known | {"walk": known["walk"] + 1.5}]
        if spec.levels == "free" and fit.steps < 2:
            rare = {"rate": -math.log(whole.values.size), "spread": math.log(NON_LOCAL_SPREAD)}
            cases = [known | rare | {"size": math.log(size)} for size in (3, 6, 12, 36)]
        trials = learner.trials(spec, cases)
        best = max(trials, key=score)
        found.append((best, best is trials[0] and (spec.levels == "none" or fit.steps > _MANY)))
    adjusted, scores = [], [rival, *(fit.score for fit, _ in found)]
    stepless = max((f.log_likelihood for f, _ in found if not f.steps), default=-math.inf)
    for place, (fit, is_typical) in enumerate(found, 1):
        lead = fit.score - max(scores[:place] + scores[place + 1 :])
        is_settled = is_typical and abs(lead) > REFITTING_GAIN * whole.points.size
        # A rare step that was missed would show at once.
        is_settled |= fit.spec.levels == "free" and fit.steps < 2 and fit.log_likelihood < stepless
        adjusted.append(fit if is_settled else learner.fit(fit.spec, fit.model.theta, 3, rival))
    kept, pruned = _in_reach(adjusted, rival), []
    for before, fit in zip(fits, adjusted, strict=True):
        # What paid on a part of the trace pays on the whole, unless something new stands in for it.
        new = [part for part in _ADDED if getattr(fit.spec, part) > getattr(before.spec, part)]
        if fit in kept:
            fewer = _pruned(learner, fit, new)
            pruned.append(
                _pruned(learner, fewer, ["ramp", "wobble"] * (fewer.spec.drift > before.spec.drift))
            )
    return _of_use(pruned)


def _with_steps(learner: Learner, still: Parameters, jumps: Floats, rival: float) -> MovingFit:
    """From the background without steps, and the `jumps` on a flat one."""
    spec, known = learner.full_spec("free"), [learner.between(jumps), still]
    trials = sorted(
        learner.trials(spec, starts.with_steps(known, jumps, learner.length)), key=score
    )
    # The best start, and the best with steps of quite another size.
    first = trials[-1].model.theta
    others = [each for each in trials if abs(each.model.theta["size"] - first["size"]) > 0.6]
    sifted = [learner.fit(spec, each.model.theta, 1) for each in [trials[-1], *others[-1:]]]
    return learner.fit(spec, max(sifted, key=score).model.theta, rival=rival)


def _with_kicks(learner: Learner, plain: MovingFit, jumps: Floats, rival: float) -> MovingFit:
    """`plain`, unless its small jumps are better put down to the wobble."""
    theta, typical = plain.model.theta, starts.typical_size(jumps)
    small = jumps[(jumps != 0) & (np.abs(jumps) < typical / 3)]
    # Kicks that were left out show as heavy tails, or are taken for steps.
    is_unexplained = math.exp(theta.get("dof", 0.0)) < _HEAVY_TAILS
    is_unexplained |= math.exp(theta["size"]) < typical / 2.5
    if small.size < _FEWEST_KICKS or not (plain.spec.wobble and is_unexplained):
        return plain
    spec = replace(plain.spec, kicks=True)
    kicked = learner.fit(spec, starts.with_kicks(theta, jumps, small, learner.length), 3, rival)
    if kicked.score > rival - 3 * _REACH:
        kicked = learner.fit(spec, kicked.model.theta, rival=rival)
    return max(plain, kicked, key=score)


def _in_reach(fits: list[MovingFit], rival: float) -> list[MovingFit]:
    bar = max([rival, *map(score, fits)]) - _REACH
    return [fit for fit in fits if fit.log_likelihood > bar]


def _of_use(fits: list[MovingFit]) -> list[MovingFit]:
    """A flat background with constant noise is left to the other models."""
    return [fit for fit in fits if fit.spec.moves or fit.spec.varying]


def _pruned(learner: Learner, best: MovingFit, turns: Iterable[str], most: int = 0) -> MovingFit:
    """Backward elimination. A drop that nearly pays gets `most` iterations to do so."""
    slack, tried = 4 * _REACH + REFITTING_GAIN * learner.data.points.size, {}

    def without(part: str) -> MovingFit:
        is_needed = part in learner.fixed or (part == "wobble" and best.spec.kicks)
        if is_needed or not getattr(best.spec, part):
            return best
        if (spec := best.spec.toggled(part)) not in tried:
            fewer = max(learner.trials(spec, starts.stand_ins(best.model.theta, part)), key=score)
            if most and best.score - slack < fewer.score < best.score:
                fewer = learner.fit(spec, fewer.model.theta, most, best.score)
            tried[spec] = fewer
        return tried[spec]

    for parts in turns:
        best = max(best, *map(without, parts.split()), key=score)
    return best
