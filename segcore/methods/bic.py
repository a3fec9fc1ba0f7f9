"""The modified Bayes information criteria of Zhang & Siegmund (2007, 2012), term by term."""

import math
from typing import Literal

import numpy as np

from segcore.numerics.arrays import Floats, Ints

Criterion = Literal["bic1", "bic2", "mbic"]

KAPPA1 = 1.5
KAPPA2 = 1 + float(np.euler_gamma) + math.log(2)
"""The Brownian constants of the 2012 paper's (3.5) and (3.6)."""

_LEAST_RESIDUAL = 1e-14
"""As a share of the total sum of squares, so that a perfect fit has a finite likelihood."""


def segment_means(values: Floats, breaks: Ints) -> tuple[Floats, Ints, float]:
    """Mean and length of each segment, and the sum of squares within them all."""
    edges = np.concatenate([[0], breaks, [values.size]])
    lengths = np.diff(edges)
    means = np.add.reduceat(values, edges[:-1]) / lengths
    residuals = values - np.repeat(means, lengths)
    return means, lengths, float(np.einsum("i,i", residuals, residuals))


def terms(
    criterion: Criterion, values: Floats, breaks: Ints, sigma: float | None
) -> dict[str, float]:
    """They sum to the log Bayes factor of these breaks against none. `sigma` None is unknown.

    The fit is ℓ, of (3.3) or (3.26). The others pay for choosing the sizes of the steps and their
    places, and correct for how sharply each place is pinned down: see (3.11), (3.12) and (1.2).
    """
    size, count = values.size, breaks.size
    if count == 0:
        sharpness = {} if criterion == "mbic" else {"sharpness": 0.0}
        return {"fit": 0.0, "sizes": 0.0, "places": 0.0, **sharpness}
    means, lengths, within = segment_means(values, breaks)
    between = float(lengths @ (means - values.mean()) ** 2)
    if sigma is None:
        within = max(within, _LEAST_RESIDUAL * between)
        variance, fit = within / (size - 1), (size - 1) / 2 * math.log1p(between / within)
    else:
        variance, fit = sigma**2, between / (2 * sigma**2)
    by_length = -0.5 * float(np.log(lengths).sum() - math.log(size))
    if criterion == "mbic":
        return {"fit": fit, "sizes": by_length, "places": -count * math.log(size)}
    squares = np.maximum(np.diff(means) ** 2 / variance, 1e-300)
    if criterion == "bic1":
        sizes = -count / 2 * math.log(max(2 * fit / count, 1.0))
    else:
        sizes = by_length - count / 2 * math.log(squares.mean())
    return {
        "fit": fit,
        "sizes": sizes - count / 2,
        "places": math.lgamma(count + 1) + math.lgamma(size - count + 1) - math.lgamma(size + 1),
        "sharpness": count * (KAPPA2 - KAPPA1) - float(np.log(squares).sum()),
    }
