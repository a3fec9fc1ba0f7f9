"""The tiling array of Caron, Doucet & Gottardo (2012, 4.4.1), drawn from their model."""

import math

import numpy as np

from segcore.numerics.arrays import read_only
from segcore.online.models.skew_t import standard_mean
from segcore.trace import Trace, Truth

PAPER = {
    "m0": -0.8,
    "s0": 0.3,
    "nu0": 16.0,
    "sigma0": math.sqrt(1.2 / 16),
    "m1": 0.5,
    "s1": 0.67,
    "nu1": 16.0,
    "sigma1": math.sqrt(1.2 / 16),
    "lam": 0.35,
    "p0": 0.4,
    "psi0": 0.47,
    "zeta0": 4.0,
    "xi0": 10.0,
    "min_length": 15,
    "length_shape": 2,
    "mean_length": 21.0,
}
"""The paper's values as settings of `transcripts`: σ² = γ/ν, and the mean length is ρ = 0.25."""

_PROBE_SPACING = 8


def tiling_array(
    *,
    points: int = 40_000,
    lam: float = PAPER["lam"],
    p0: float = PAPER["p0"],
    mean_length: float = PAPER["mean_length"],
    seed: int = 0,
) -> Trace:
    """Simulate a tiling array from the model of the method `transcripts`.

    Parameters
    ----------
    points : int
        The number of probes, 8 bp apart.
    lam : float
        The share of segments that are transcribed.
    p0 : float
        The share of the others that are normal; the rest are skew-t.
    mean_length : float
        Of a segment, in probes; above the shortest, which is 15.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        `truth.transcribed` labels each probe. Two skew-t segments in a row have the same level,
        so some true breaks cannot be seen.

    References
    ----------
    Caron, Doucet & Gottardo (2012). On-line changepoint detection and parameter estimation with
    application to genomic data. Statistics and Computing.

    Examples
    --------
    >>> from segcore import simulate
    >>> simulate.tiling_array(points=300).truth.transcribed.shape
    (300,)
    """
    random = np.random.default_rng(seed)
    used = PAPER | {"lam": lam, "p0": p0, "mean_length": mean_length}
    shortest, shape = int(used["min_length"]), used["length_shape"]
    count = points // shortest + 1
    rho = shape / (shape + mean_length - shortest)
    ends = np.cumsum(shortest + random.negative_binomial(shape, rho, count))
    owner = np.searchsorted(ends, np.arange(points), side="right")
    transcribed = random.random(count) < lam
    skewed = ~transcribed & (random.random(count) >= p0)

    m, s, nu, sigma = (
        np.where(transcribed, used[f"{name}1"], used[f"{name}0"])
        for name in ("m", "s", "nu", "sigma")
    )
    noise = sigma * np.sqrt(nu / random.chisquare(nu))
    signal = np.where(skewed, m, random.normal(m, s * noise))[owner]
    skew_noise = used["psi0"] * _centred_skew_t(random, used["zeta0"], used["xi0"], points)
    values = signal + np.where(skewed[owner], skew_noise, random.normal(0, noise[owner]))
    truth = Truth(
        read_only(ends[ends < points]),
        read_only(signal),
        used,
        transcribed=read_only(transcribed[owner]),
    )
    positions = 1 + _PROBE_SPACING * np.arange(points)
    return Trace(
        values, positions, "Tiling array", time_unit="bp", quantity="Log intensity", truth=truth
    )


def _centred_skew_t(random: np.random.Generator, zeta: float, xi: float, size: int) -> np.ndarray:
    folded, plain = np.abs(random.normal(size=size)), random.normal(size=size)
    skew_normal = (xi * folded + plain) / math.hypot(1, xi)
    return skew_normal * np.sqrt(zeta / random.chisquare(zeta, size)) - standard_mean(zeta, xi)
