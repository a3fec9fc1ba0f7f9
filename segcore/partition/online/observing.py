"""What one point does to the particles: the paper's g, with its gradient."""

import math

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, reduction
from segcore.numerics.fastmath import IMPOSSIBLE, exp, log
from segcore.partition.models.skew_t import skew_t_cdf, skew_t_logpdf
from segcore.partition.models.student import (
    NormalPrior,
    normal_posterior,
    predictive_cdf,
    predictive_gradient,
    predictive_logpdf,
)
from segcore.partition.online import particles as rows
from segcore.partition.online.parameters import Current
from segcore.partition.online.particles import (
    BEST,
    COUNT,
    GAIN,
    KIND,
    LOG_KIND,
    LOG_WEIGHT,
    MEAN,
    PLAIN,
    SCATTER,
    SKEWED,
    TRANSCRIBED,
    WEIGHT,
    Rules,
)

_UNHEARD = 1e-7


@inner
def observe(
    table: Floats, width: int, rules: Rules, now: Current, value: float, learning: bool
) -> None:
    """Leave each particle's log density of `value` in GAIN, and add the point to its segment."""
    for slot in range(width):
        table[GAIN, slot] = 0.0
    if math.isnan(value):
        for slot in range(width):
            table[rows.FIRST_SEEN, slot] += table[COUNT, slot] == 0.0
        return
    for part in range(2 if rules.is_mixture else 1):
        prior, target, slope = now.baseline, GAIN, rows.SLOPE
        if part == 1:
            prior, target, slope = now.transcribed, LOG_KIND + TRANSCRIBED, rows.TRANSCRIBED_SLOPE
        elif rules.is_mixture:
            target, slope = LOG_KIND + PLAIN, rows.PLAIN_SLOPE
        _add_normal(table, width, prior, value, target, slope, learning)
    if rules.is_mixture:
        density, by_mean, by_scale = skew_t_logpdf(rules.skew, value, now.baseline.centre, now.psi)
        for slot in range(width):
            table[LOG_KIND + SKEWED, slot] += density
            table[rows.SKEWED_SLOPE, slot] += by_mean
            table[rows.SKEWED_SLOPE + 1, slot] += by_scale
        _weigh_kinds(table, width)
    for slot in range(width):
        count, error = table[COUNT, slot] + 1.0, value - table[MEAN, slot]
        shift = error / count
        table[COUNT, slot] = count
        table[MEAN, slot] += shift
        table[SCATTER, slot] += error * shift * (count - 1.0)


@inner
def _add_normal(
    table: Floats,
    width: int,
    prior: NormalPrior,
    value: float,
    target: int,
    slope: int,
    learning: bool,
) -> None:
    log_growth = table[rows.ENDING]
    for slot in range(width):
        known = normal_posterior(prior, table[COUNT, slot], table[MEAN, slot], table[SCATTER, slot])
        density, log_growth[slot] = predictive_logpdf(known, value)
        table[target, slot] += density
    if learning:
        for slot in range(width):
            known = normal_posterior(
                prior, table[COUNT, slot], table[MEAN, slot], table[SCATTER, slot]
            )
            by_m, by_s, by_nu, by_sigma = predictive_gradient(prior, known, value, log_growth[slot])
            table[slope, slot] += by_m
            table[slope + 1, slot] += by_s
            table[slope + 2, slot] += by_nu
            table[slope + 3, slot] += by_sigma


@inner
def _weigh_kinds(table: Floats, width: int) -> None:
    plain, skewed, high = table[LOG_KIND], table[LOG_KIND + SKEWED], table[LOG_KIND + TRANSCRIBED]
    for slot in range(width):
        first, second, third = plain[slot], skewed[slot], high[slot]
        peak = first if first > second else second
        peak = third if third > peak else peak
        weights = exp(first - peak), exp(second - peak), exp(third - peak)
        total = weights[0] + weights[1] + weights[2]
        gain, inverse = peak + log(total), 1.0 / total
        table[GAIN, slot] = gain
        plain[slot], skewed[slot], high[slot] = first - gain, second - gain, third - gain
        table[KIND + PLAIN, slot] = weights[0] * inverse
        table[KIND + SKEWED, slot] = weights[1] * inverse
        table[KIND + TRANSCRIBED, slot] = weights[2] * inverse


@inner
def reweigh(table: Floats, width: int) -> float:
    """Apply GAIN and normalise; return the log density of the point given all before it (8)."""
    for slot in range(width):
        table[LOG_WEIGHT, slot] += table[GAIN, slot]
        table[BEST, slot] += table[GAIN, slot]
    peak, best = largest(table[LOG_WEIGHT], width), largest(table[BEST], width)
    for slot in range(width):
        table[WEIGHT, slot] = exp(table[LOG_WEIGHT, slot] - peak)
    total = total_of(table[WEIGHT], width)
    log_density, inverse = peak + log(total), 1.0 / total
    for slot in range(width):
        table[WEIGHT, slot] *= inverse
        table[LOG_WEIGHT, slot] -= log_density
        table[BEST, slot] -= best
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
            if share > _UNHEARD:
                prior = now.transcribed if kind == TRANSCRIBED else now.baseline
                known = normal_posterior(
                    prior, table[COUNT, slot], table[MEAN, slot], table[SCATTER, slot]
                )
                below += share * (skewed if kind == SKEWED else predictive_cdf(known, value))
                total += share
    return below / total


@reduction
def largest(row: Floats, width: int) -> float:
    peak = IMPOSSIBLE
    for slot in range(width):
        peak = row[slot] if row[slot] > peak else peak
    return peak


@reduction
def total_of(row: Floats, width: int) -> float:
    total = 0.0
    for slot in range(width):
        total += row[slot]
    return total
