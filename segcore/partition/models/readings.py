"""Noise models as weighted Gaussian observations of the level: white, AR(1) and Student t."""

import math
from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats
from segcore.numerics.student import student_t_logpdf_of_squares


class Reading(NamedTuple):
    """The log density of a point is log_factor − weight·(value − level)²/2σ² − log σ√2π."""

    value: Floats
    weight: Floats
    """0 where the point is missing."""
    log_factor: Floats
    rounding: Floats
    """The s.d. with which `value` was rounded; it keeps ties from looking free of noise."""


class Readings(NamedTuple):
    within: Reading
    first: Reading
    """What a point says when it is the first of its segment."""


def white(values: Floats, rounding: float = 0.0) -> Readings:
    """Independent noise."""
    observed = ~np.isnan(values)
    filled = np.where(observed, values, np.nan_to_num(values[observed.argmax()]))
    zero = np.zeros(values.size)
    reading = Reading(filled, observed.astype(np.float64), zero, zero + rounding)
    return Readings(reading, reading)


def filtered(values: Floats, phi: float, sharp: bool, rounding: float = 0.0) -> Readings:
    """AR(1) noise: (y[t] − φ·y[t−1])/(1 − φ) reads the level with white noise.

    If steps pass through the same filter as the noise, that holds across a break too. If they are
    `sharp`, the first point of a segment is read alone, and leaves no spike to count as a step.
    """
    plain = white(values, rounding).within
    stationary = 1 - phi**2
    alone = plain._replace(
        weight=plain.weight * stationary, log_factor=plain.weight * 0.5 * math.log(stationary)
    )
    change = np.diff(values, prepend=np.nan)
    follows = ~np.isnan(change)
    lead = phi / (1 - phi)
    within = Reading(
        value=plain.value + lead * np.nan_to_num(change),
        weight=np.where(follows, (1 - phi) ** 2, alone.weight),
        log_factor=np.where(follows, 0.0, alone.log_factor),
        rounding=np.where(follows, rounding / (1 - phi), rounding),
    )
    return Readings(within, alone if sharp else within)


def squared_residuals(reading: Reading, level: Floats, level_sd: Floats, sigma: Floats) -> Floats:
    """The expected square of each point's error, in units of the noise."""
    parts = reading.value - level, level_sd, reading.rounding
    return reading.weight * sum((part / sigma) ** 2 for part in parts)


def student_t_weights(reading: Reading, squares: Floats, dof: float) -> Reading:
    """Gaussian lower bound of the Student t density, tight at `squares`, as in EM."""
    weight = (dof + 1) / (dof + squares)
    gain = student_t_logpdf_of_squares(squares, dof) + 0.5 * (weight * squares + math.log(math.tau))
    return reading._replace(
        weight=reading.weight * weight, log_factor=reading.log_factor + gain * (reading.weight > 0)
    )
