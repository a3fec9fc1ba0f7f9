"""The modified BIC of Zhang & Siegmund (2012) for many sequences: their 5.5 and 5.8."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from segcore.arrays import Floats
from segcore.methods.bic import KAPPA1, KAPPA2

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


def bernoulli(carriers: Floats, places: Floats | int) -> tuple[Floats, Floats]:
    """log P(these carriers) at the best carrier probability, and at the best up to ½."""
    share = carriers / np.maximum(places, 1)
    best = xlogy(carriers, share) + xlogy(places - carriers, 1 - share)
    return best, np.where(share > 0.5, -math.log(2) * places, best)


@dataclass(frozen=True)
class Criterion:
    samples: int
    probes: int
    carrier_prior: str
    ends: int = 1
    """The breaks of one change: 1 in the mixture model, 2 in the baseline model."""

    def terms(self, totals: Floats) -> tuple[Floats, ...]:
        """`TERMS`, for one set of totals or a row of them each. The first four are the paper's.

        The last takes back two rewards that need no evidence: −log Δ² grows without bound as a
        shift vanishes, and a carrier probability of 1 makes it free to call everyone a carrier.
        """
        likelihood, shifts, changes, large, small, prior, capped = totals.T
        strength = np.maximum(2 * likelihood / np.maximum(shifts, 1), 1)
        breaks = np.minimum(self.ends * changes, self.probes)
        choices = gammaln(self.probes + 1) - gammaln(breaks + 1) - gammaln(self.probes - breaks + 1)
        places = self.samples * changes
        if self.carrier_prior == "shared":
            prior, capped = bernoulli(shifts, places)
        elif self.carrier_prior == "poisson":
            prior = capped = xlogy(shifts, shifts / np.maximum(places, 1)) - shifts
        return (
            likelihood,
            -shifts / 2 * (np.log(strength) + 1),
            -choices - self.ends * (changes * (KAPPA1 - KAPPA2) + large + small),
            prior,
            self.ends * small + capped - prior,
        )

    def __call__(self, totals: Floats) -> Floats:
        likelihood, *penalties = self.terms(totals)
        return sum(penalties, likelihood)

    def price(self, totals: Floats, carriers: Floats) -> Floats:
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
