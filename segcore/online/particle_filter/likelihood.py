"""The update step: the predictive likelihood of a point (the paper's g), with its gradient."""

import math

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, reduction
from segcore.numerics.fastmath import exp, log
from segcore.online.models import student
from segcore.online.models.skew_t import skew_t_cdf, skew_t_logpdf
from segcore.online.particle_filter import particles as rows
from segcore.online.particle_filter.parameters import Current
from segcore.online.particle_filter.particles import GAIN, KIND, LOG_KIND, LOG_WEIGHT, Rules
from segcore.partition.rows import largest

_NEGLIGIBLE_SHARE = 1e-7
"""The costly distribution function is skipped for a component lighter than this."""


@inner
def update(
    table: Floats, width: int, rules: Rules, now: Current, value: float, learning: bool
) -> None:
    """Leave each particle's log density of `value` in GAIN, and add the point to its segment."""
    for slot in range(width):
        table[GAIN, slot] = 0.0
    if math.isnan(value):
        for slot in range(width):
            table[rows.FIRST_SEEN, slot] += table[rows.COUNT, slot] == 0.0
        return
    for part in range(2 if rules.is_mixture else 1):
        prior, target, slope = now.baseline, GAIN, rows.SLOPE
        if part == 1:
            prior, target, slope = (
                now.transcribed,
                LOG_KIND + rows.TRANSCRIBED,
                rows.TRANSCRIBED_SLOPE,
            )
        elif rules.is_mixture:
            target, slope = LOG_KIND + rows.PLAIN, rows.PLAIN_SLOPE
        _add_normal(table, width, prior, value, target, slope, learning)
    if rules.is_mixture:
        density, by_mean, by_scale = skew_t_logpdf(rules.skew, value, now.baseline.centre, now.psi)
        for slot in range(width):
            table[LOG_KIND + rows.SKEWED, slot] += density
            table[rows.SKEWED_SLOPE, slot] += by_mean
            table[rows.SKEWED_SLOPE + 1, slot] += by_scale
        _weigh_kinds(table, width)
    for slot in range(width):
        count, error = table[rows.COUNT, slot] + 1.0, value - table[rows.MEAN, slot]
        shift = error / count
        table[rows.COUNT, slot] = count
        table[rows.MEAN, slot] += shift
        table[rows.SCATTER, slot] += error * shift * (count - 1.0)


@inner
def _add_normal(
    table: Floats,
    width: int,
    prior: student.NormalPrior,
    value: float,
    target: int,
    slope: int,
    learning: bool,
) -> None:
    log_growth = table[rows.ENDING]
    for slot in range(width):
        known = rows.posterior_of(table, slot, prior)
        density, log_growth[slot] = student.predictive_logpdf(known, value)
        table[target, slot] += density
    if learning:
        for slot in range(width):
            known = rows.posterior_of(table, slot, prior)
            by_m, by_s, by_nu, by_sigma = student.predictive_gradient(
                prior, known, value, log_growth[slot]
            )
            table[slope, slot] += by_m
            table[slope + 1, slot] += by_s
            table[slope + 2, slot] += by_nu
            table[slope + 3, slot] += by_sigma


@inner
def _weigh_kinds(table: Floats, width: int) -> None:
    plain, skewed = table[LOG_KIND + rows.PLAIN], table[LOG_KIND + rows.SKEWED]
    high = table[LOG_KIND + rows.TRANSCRIBED]
    for slot in range(width):
        first, second, third = plain[slot], skewed[slot], high[slot]
        peak = first if first > second else second
        peak = third if third > peak else peak
        weights = exp(first - peak), exp(second - peak), exp(third - peak)
        total = weights[0] + weights[1] + weights[2]
        gain, inverse = peak + log(total), 1.0 / total
        table[GAIN, slot] = gain
        plain[slot], skewed[slot], high[slot] = first - gain, second - gain, third - gain
        table[KIND + rows.PLAIN, slot] = weights[0] * inverse
        table[KIND + rows.SKEWED, slot] = weights[1] * inverse
        table[KIND + rows.TRANSCRIBED, slot] = weights[2] * inverse


@inner
def normalise(table: Floats, width: int) -> float:
    """Apply GAIN and normalise; return the log density of the point given all before it (8)."""
    for slot in range(width):
        table[LOG_WEIGHT, slot] += table[GAIN, slot]
        table[rows.BEST, slot] += table[GAIN, slot]
    log_density = softmax(table[LOG_WEIGHT], table[rows.WEIGHT], width)
    best = largest(table[rows.BEST], width)
    for slot in range(width):
        table[LOG_WEIGHT, slot] -= log_density
        table[rows.BEST, slot] -= best
    return log_density


@inner
def filter_cdf(table: Floats, count: int, rules: Rules, now: Current, value: float) -> float:
    """P(the next point is at most `value` | all before it): the paper's model check (4.4.4)."""
    below = total = 0.0
    skewed = skew_t_cdf(rules.skew, value, now.baseline.centre, now.psi)
    for slot in range(count):
        weight = exp(table[LOG_WEIGHT, slot])
        for kind in range(rows.ANY):
            share = weight * table[KIND + kind, slot]
            if share > _NEGLIGIBLE_SHARE:
                prior = now.transcribed if kind == rows.TRANSCRIBED else now.baseline
                known = rows.posterior_of(table, slot, prior)
                below += share * (
                    skewed if kind == rows.SKEWED else student.predictive_cdf(known, value)
                )
                total += share
    return below / total


@inner
def softmax(logs: Floats, shares: Floats, width: int) -> float:
    """Write the normalised weights to `shares`; return the log of their sum before."""
    peak = largest(logs, width)
    for slot in range(width):
        shares[slot] = exp(logs[slot] - peak)
    total = max(total_of(shares, width), 1.0)
    for slot in range(width):
        shares[slot] *= 1.0 / total
    return peak + log(total)


@reduction
def total_of(row: Floats, width: int) -> float:
    total = 0.0
    for slot in range(width):
        total += row[slot]
    return total
