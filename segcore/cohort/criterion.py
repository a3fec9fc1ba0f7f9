"""The modified BIC of Zhang & Siegmund (2012) for many sequences: their 5.5 and 5.8."""

import math
from dataclasses import dataclass

import numpy as np

from segcore.methods.bic import KAPPA1, KAPPA2
from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, kernel

# The criterion needs only these totals of a model. A change is a break or, in the baseline
# model, an interval; its size Δ² is the sum of its carriers' squared shifts, in noise variances.
LIKELIHOOD = 0
SHIFTS = 1
CHANGES = 2
LOG_LARGE = 3  # Σ log Δ² over the sizes above 1
LOG_SMALL = 4  # and over those below
OWN_PRIOR = 5  # Σ log P(carriers), each change at its own carrier probability
CAPPED_PRIOR = 6  # and with that probability held to ½
TOTALS = 7
SMALLEST_SIZE = 1e-12

TERMS = ("likelihood", "shift_penalty", "position_penalty", "carrier_penalty", "safeguard")


PRIORS = ("shared", "per-break", "poisson")
_SHARED, _POISSON = PRIORS.index("shared"), PRIORS.index("poisson")


@inner
def _bernoulli(carriers: float, places: float) -> tuple[float, float]:
    """log P(these carriers) at the best carrier probability, and at the best up to ½."""
    share, best = carriers / max(places, 1), 0.0
    if 0 < share < 1:
        best = carriers * math.log(share) + (places - carriers) * math.log(1 - share)
    return best, -math.log(2) * places if share > 0.5 else best


@kernel
def own_priors(samples: int) -> Floats:
    """[k]: what a change with k carriers adds to OWN_PRIOR and CAPPED_PRIOR."""
    table = np.empty((samples + 1, 2))
    for carriers in range(samples + 1):
        table[carriers, 0], table[carriers, 1] = _bernoulli(float(carriers), float(samples))
    return table


@kernel
def _terms(models: Floats, samples: int, probes: int, prior_kind: int, ends: int) -> Floats:
    terms = np.empty((len(models), len(TERMS)))
    for model in range(len(models)):
        likelihood, shifts, changes, large, small, prior, capped = models[model]
        breaks, places = min(ends * changes, probes), samples * changes
        choices = (
            math.lgamma(probes + 1) - math.lgamma(breaks + 1) - math.lgamma(probes - breaks + 1)
        )
        if prior_kind == _SHARED:
            prior, capped = _bernoulli(shifts, places)
        elif prior_kind == _POISSON and shifts:
            prior = capped = shifts * math.log(shifts / places) - shifts
        terms[model, 0] = likelihood
        terms[model, 1] = -shifts / 2 * (math.log(max(2 * likelihood / max(shifts, 1), 1)) + 1)
        terms[model, 2] = -choices - ends * (changes * (KAPPA1 - KAPPA2) + large + small)
        terms[model, 3] = prior
        terms[model, 4] = ends * small + capped - prior
    return terms


@dataclass(frozen=True)
class Criterion:
    samples: int
    probes: int
    carrier_prior: str
    ends: int = 1
    """The breaks of one change: 1 in the mixture model, 2 in the baseline model."""

    def terms(self, models: Floats) -> Floats:
        """A row of `TERMS` for each row of totals. The first four are the paper's.

        The last takes back two rewards that need no evidence: −log Δ² grows without bound as a
        shift vanishes, and a carrier probability of 1 makes it free to call everyone a carrier.
        """
        prior_kind = PRIORS.index(self.carrier_prior)
        return _terms(models, self.samples, self.probes, prior_kind, self.ends)

    def __call__(self, models: Floats) -> Floats:
        return self.terms(models).sum(axis=1)

    def penalty(self, totals: Floats, carriers: Floats) -> Floats:
        """The log-likelihood that one more shift must bring, at changes with so many carriers."""
        shifts = max(totals[SHIFTS], 1)
        strength = max(2 * totals[LIKELIHOOD] / shifts, 2)
        share = (carriers + 0.5) / (self.samples + 1)
        if self.carrier_prior != "per-break":
            share = np.full_like(
                share, (shifts + 0.5) / (self.samples * max(totals[CHANGES], 1) + 1)
            )
        odds = share if self.carrier_prior == "poisson" else np.minimum(share / (1 - share), 1)
        return (math.log(strength) / 2 - np.log(odds)) / (1 - 1 / strength)
