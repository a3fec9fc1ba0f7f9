"""One step of recursive maximum likelihood (Caron, Doucet & Gottardo 2012, 9): Fisher scoring.

The gradient is divided by the information that a point carries about each parameter, so one
schedule suits them all, whether segments last ten points or ten thousand. A weak prior around the
starting values holds what the data leave open.
"""

from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Bools, Floats
from segcore.numerics.compiled import inner
from segcore.online.models.student import NormalPrior
from segcore.online.particle_filter.parameters import (
    LAM,
    M0,
    M1,
    P0,
    PSI0,
    RHO,
    SIGMA0,
    SIZE,
    Current,
)
from segcore.online.particle_filter.particles import Rules

_PRIOR_SD = np.array([3.0, 1.0, 1.0, 1.0, 2.5, 3.0, 1.0, 1.0, 1.0, 1.5, 1.5, 1.0])
"""For a centre, this and the next two count in units of the spread around it."""
_DAMPING = 8.0
"""Added to the information gathered so far, to calm the first steps."""
_LONGEST_STEP = 0.2
"""A trust region, so that one outlier cannot throw a parameter far."""


class Learner(NamedTuple):
    theta: Floats
    free: Bools
    anchor: Floats
    lowest: Floats
    highest: Floats
    step_size: float
    step_decay: float
    """Step number t has the size step_size / t^step_decay."""
    evidence_points: float
    """How many distinct points weigh against the prior, or 0 for all so far."""
    score: Floats
    """The gradient of the log evidence of the points so far."""
    work: Floats


EARLIER_SCORE, INHERITED, _INFORMATION, _UNIT, _PUSH, WORK_ROWS = range(6)


@inner
def take_step(
    learner: Learner, rules: Rules, now: Current, number: int, lengths_only: bool
) -> None:
    theta, free, work = learner.theta, learner.free, learner.work
    information, unit, push = work[_INFORMATION], work[_UNIT], work[_PUSH]
    slowing = number if learner.step_decay == 1.0 else number**learner.step_decay
    memory = min(max(slowing / learner.step_size, 1.0), 1e30)
    points = learner.evidence_points or number
    coupling = memory * _information(rules, now, information, unit)
    for place in range(SIZE):
        precision = 1.0 / unit[place] ** 2
        pull = (theta[place] - learner.anchor[place]) * precision / _PRIOR_SD[place] ** 2
        push[place] = learner.score[place] - work[EARLIER_SCORE, place] - pull / points
        information[place] = memory * information[place] + _DAMPING * precision
    if free[M0] and free[PSI0]:
        # The data pin the skew-t's lower edge far better than its mean or scale, so solve for both.
        slack = 1.0 - coupling**2 / (information[M0] * information[PSI0])
        by_mean = push[M0] - coupling / information[PSI0] * push[PSI0]
        by_scale = push[PSI0] - coupling / information[M0] * push[M0]
        push[M0], push[PSI0] = by_mean / slack, by_scale / slack
    for place in range(SIZE):
        if free[place] and (place == RHO or not lengths_only):
            longest = _LONGEST_STEP * unit[place]
            moved = theta[place] + min(max(push[place] / information[place], -longest), longest)
            theta[place] = min(max(moved, learner.lowest[place]), learner.highest[place])
    if free[M1]:
        # Transcripts lie above the baseline; otherwise the two labels could swap or coincide.
        theta[M1] = max(theta[M1], theta[M0] + (now.baseline.gamma / now.baseline.nu) ** 0.5)


@inner
def _information(rules: Rules, now: Current, information: Floats, unit: Floats) -> float:
    """Roughly Fisher's for one point, were breaks and kinds known; returns that of m₀ with ψ₀."""
    length = rules.shortest + rules.shape * now.odds
    rate = 1.0 / length
    for place in range(SIZE):
        unit[place] = 1.0
    plain = now.not_lam * now.p0 if rules.is_mixture else 1.0
    skewed = now.not_lam * now.not_p0 if rules.is_mixture else 0.0
    unit[M0] = _normal_information(now.baseline, length, rate * plain, information[M0:])
    unit[M1] = _normal_information(now.transcribed, length, rate * now.lam, information[M1:])
    information[RHO] = rate * rules.shape * now.odds / (1.0 + now.odds)
    information[LAM] = rate * now.lam * now.not_lam
    information[P0] = rate * now.not_lam * now.p0 * now.not_p0
    information[M0] += skewed * rules.skew.information[0] / now.psi**2
    information[PSI0] = skewed * rules.skew.information[2]
    return skewed * rules.skew.information[1] / now.psi


@inner
def _normal_information(prior: NormalPrior, length: float, rate: float, out: Floats) -> float:
    """For m, log s, log ν and log σ; returns the s.d. of a point around m."""
    variance = prior.gamma / prior.nu
    level_seen, noise_seen = length / (length + prior.kappa), length / (length + prior.nu)
    out[0] = rate * level_seen * prior.kappa / variance
    out[1] = rate * 2.0 * level_seen**2
    out[2] = rate * 0.5 * noise_seen**2
    out[SIGMA0] = rate * 2.0 * prior.nu * noise_seen
    return (variance * (1.0 + 1.0 / prior.kappa)) ** 0.5
