"""Transcribed segments among a normal or skew-t baseline (Caron, Doucet & Gottardo 2012, 4.3)."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.numerics.arrays import Floats
from segcore.numerics.fastmath import exp, log
from segcore.online.models.skew_t import skew_t, tabulate
from segcore.partition.models.base import (
    Index,
    between,
    formula,
    log_evidence,
    moments,
    observed_between,
    running_total,
)
from segcore.partition.models.normal import Normal, normal

LABELS = np.array(["baseline", "transcribed"])
RAREST = 1e-250
"""Stands for a share of 0, whose logarithm is needed."""


class Mixture(NamedTuple):
    """In the units of `baseline`. Each kind of segment is weighted by its prior share."""

    size: int
    centre: float
    scale: float
    log_constant: float
    counts: NDArray[np.uint32]
    baseline: Normal
    transcribed: Normal
    skewed: Floats
    """Running total of the skew-t log density."""
    log_shares: tuple[float, float, float]
    rise: float
    stretch: float
    log_stretch: float
    """A level x of `transcribed` is rise + stretch·x in the units of `baseline`."""

    def log_evidence(self, start: Index, end: Index) -> Any:
        peak, plain, skewed, transcribed = kinds(self, start, end)
        return peak + log(plain + skewed + transcribed)

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        _, plain, skewed, transcribed = kinds(self, start, end)
        low, low_square = moments(self.baseline, start, end)
        high, high_square = moments(self.transcribed, start, end)
        high = self.stretch * high
        high_square = self.stretch**2 * high_square + self.rise * (self.rise + 2.0 * high)
        # The level of a skew-t segment is the centre itself, so it adds nothing.
        total = plain + skewed + transcribed
        return (
            (plain * low + transcribed * (self.rise + high)) / total,
            (plain * low_square + transcribed * high_square) / total,
        )


@formula
def kinds(model: Mixture, start: Index, end: Index) -> tuple[Any, Any, Any, Any]:
    """A log factor, and the weights of normal baseline, skew-t baseline and transcript under it."""
    plain = model.log_shares[0] + log_evidence(model.baseline, start, end)
    skewed = model.log_shares[1] + between(model.skewed, start, end)
    transcribed = model.log_shares[2] + log_evidence(model.transcribed, start, end)
    transcribed -= observed_between(model, start, end) * model.log_stretch
    peak = np.maximum(np.maximum(plain, skewed), transcribed)
    return peak, exp(plain - peak), exp(skewed - peak), exp(transcribed - peak)


def kind_probabilities(model: Mixture, start: Index, end: Index) -> Floats:
    """Rows: P(normal baseline), P(skew-t baseline) and P(transcribed) of each segment."""
    weights = np.array(kinds(model, start, end)[1:])
    return weights / weights.sum(axis=0)


def labelled(transcribed: Floats) -> tuple[NDArray[np.str_], Floats]:
    """The likelier label of each segment and its probability, from P(transcribed)."""
    return LABELS[(transcribed > 0.5).astype(int)], np.maximum(transcribed, 1 - transcribed)


def normal_part(values: Floats, parameters: Mapping[str, float], kind: int = 0) -> Normal:
    """The normal model under m, s, ν and σ of the baseline (0) or of the transcripts (1)."""
    m, s, nu, sigma = (parameters[f"{name}{kind}"] for name in ("m", "s", "nu", "sigma"))
    return normal(values, mu0=m, sigma0=sigma, kappa0=s**-2, nu0=nu)


def mixture(values: Floats, parameters: Mapping[str, float]) -> Mixture:
    baseline, transcribed = normal_part(values, parameters, 0), normal_part(values, parameters, 1)
    # The normal model leaves a factor √π for each point to its constant.
    unit = baseline.scale * math.sqrt(math.pi)
    shape = skew_t(parameters["zeta0"], parameters["xi0"])
    skewed = tabulate(shape, (values - baseline.centre) / unit, 0.0, parameters["psi0"] / unit)[0]
    lam, p0 = parameters["lam"], parameters["p0"]
    shares = np.log(np.maximum([(1 - lam) * p0, (1 - lam) * (1 - p0), lam], RAREST)).tolist()
    return Mixture(
        *baseline[:4],
        counts=baseline.counts,
        baseline=baseline,
        transcribed=transcribed,
        skewed=running_total(skewed),
        log_shares=(shares[0], shares[1], shares[2]),
        rise=(transcribed.centre - baseline.centre) / baseline.scale,
        stretch=transcribed.scale / baseline.scale,
        log_stretch=math.log(transcribed.scale / baseline.scale),
    )
