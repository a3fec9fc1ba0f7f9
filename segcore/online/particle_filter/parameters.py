"""The parameters by name in the units of the data, and as the vector θ in which steps are taken.

θ holds centres, logarithms and logits of standardised data, so any value of it is allowed.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner
from segcore.numerics.fastmath import exp
from segcore.online.models.mixture import RAREST
from segcore.online.models.skew_t import standard_mean
from segcore.online.models.student import NormalPrior

NORMAL_NAMES = ("m0", "s0", "nu0", "sigma0", "mean_length")
NAMES = (*NORMAL_NAMES, "m1", "s1", "nu1", "sigma1", "lam", "p0", "psi0")
M0, S0, NU0, SIGMA0, RHO, M1, S1, NU1, SIGMA1, LAM, P0, PSI0 = range(len(NAMES))
SIZE = len(NAMES)
_SUREST = -math.log(RAREST)


class Coding(NamedTuple):
    """Between the two forms. `names` are those that the model has."""

    names: tuple[str, ...]
    centre: float
    scale: float
    shortest: int
    shape: int

    def standard(self, values: Floats) -> Floats:
        """Clipped, so that no square overflows."""
        with np.errstate(over="ignore"):
            return np.clip((values - self.centre) / self.scale, -1e100, 1e100)

    def encode(self, parameters: Mapping[str, float]) -> Floats:
        theta = np.zeros(SIZE)
        for place, name in enumerate(self.names):
            value = parameters[name]
            if place in (M0, M1):
                theta[place] = (value - self.centre) / self.scale
            elif place in (LAM, P0):
                theta[place] = np.clip(logit(value), -_SUREST, _SUREST)
            elif place == RHO:
                theta[place] = math.log(self.shape / (value - self.shortest))
            else:
                theta[place] = math.log(value / self._unit(place))
        return theta

    def decode(self, theta: Floats) -> dict[str, Floats]:
        """Takes one θ, or many as columns."""
        parameters = {}
        for place, name in enumerate(self.names):
            if place in (M0, M1):
                parameters[name] = self.centre + self.scale * theta[place]
            elif place in (LAM, P0):
                parameters[name] = expit(theta[place])
            elif place == RHO:
                parameters[name] = self.shortest + self.shape * np.exp(-theta[place])
            else:
                parameters[name] = self._unit(place) * np.exp(theta[place])
        return parameters

    def _unit(self, place: int) -> float:
        return self.scale if place in (SIGMA0, SIGMA1, PSI0) else 1.0


def paper_terms(parameters: Mapping[str, float]) -> dict[str, float]:
    """What the paper has in place of the mean length and the noise: ρ, γ and, for skew-t, φ₀."""
    shape, extra = parameters["length_shape"], parameters["mean_length"] - parameters["min_length"]
    terms = {"rho": shape / (shape + extra)}
    for kind in "01" if "lam" in parameters else "0":
        sigma = parameters[f"sigma{kind}"]
        terms[f"gamma{kind}"] = parameters[f"nu{kind}"] * sigma * sigma
    if "lam" in parameters:
        offset = standard_mean(parameters["zeta0"], parameters["xi0"])
        terms["phi0"] = parameters["m0"] - parameters["psi0"] * offset
    return terms


class Current(NamedTuple):
    """θ as the formulae need it."""

    baseline: NormalPrior
    transcribed: NormalPrior
    psi: float
    odds: float
    """(1 − ρ)/ρ"""
    lam: float
    not_lam: float
    p0: float
    not_p0: float


@inner
def current(theta: Floats) -> Current:
    lam_odds, p0_odds = exp(theta[LAM]), exp(theta[P0])
    return Current(
        _prior(theta, M0),
        _prior(theta, M1),
        exp(theta[PSI0]),
        exp(-theta[RHO]),
        lam_odds / (1.0 + lam_odds),
        1.0 / (1.0 + lam_odds),
        p0_odds / (1.0 + p0_odds),
        1.0 / (1.0 + p0_odds),
    )


@inner
def _prior(theta: Floats, first: int) -> NormalPrior:
    kappa, nu = exp(-2.0 * theta[first + S0]), exp(theta[first + NU0])
    return NormalPrior(theta[first], kappa, nu, nu * exp(2.0 * theta[first + SIGMA0]))
