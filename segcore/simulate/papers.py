"""The test signals of Du, Kao & Kou (2016, section 5) and of Hutter (section 9)."""

import numpy as np

from segcore.errors import InputError
from segcore.numerics.arrays import Ints
from segcore.simulate.experiments import truth_of, two_state_path
from segcore.trace import Trace

DU_NOISES = ("equal", "unequal", "poisson")
HUTTER_CASES = ("gl", "gm", "gh", "cl", "cm", "ch")

_POINTS = 500
# Scenario I: first and last point of each raised segment, counted from 1 as in the paper.
_RAISED = ((49, 50), (147, 151), (245, 254), (340, 359), (430, 469))
# Scenario III: the paper gives only 6 levels and 16 breaks, so this staircase is our own.
_STAIRS = (0, 1, 2, 1, 2, 3, 4, 3, 4, 5, 4, 3, 2, 3, 2, 1, 0)
_STAIR_LENGTHS = (40, 25, 35, 10, 30, 45, 20, 8, 32, 50, 15, 38, 27, 6, 42, 33, 44)


def du(scenario: int = 1, *, noise: str = "equal", seed: int = 0) -> Trace:
    """Simulate 500 points of a scenario of Du, Kao & Kou.

    Parameters
    ----------
    scenario : {1, 2, 3}
        Five pulses, two Markov states, or six levels. The paper does not list the steps of the
        last, so that staircase is our own.
    noise : {"equal", "unequal", "poisson"}
        Gaussian of s.d. 0.25; the same but twice as wide on every other level; or counts.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        With its `truth`.

    Raises
    ------
    InputError
        If `scenario` or `noise` is none of these.

    References
    ----------
    Du, Kao & Kou (2016). Stepwise signal extraction via marginal likelihood. Journal of the
    American Statistical Association.

    Examples
    --------
    >>> from segcore import simulate
    >>> simulate.du(1).truth.breaks[:4].tolist()
    [48, 50, 146, 151]
    """
    if scenario not in (1, 2, 3):
        raise InputError(f"scenario must be 1, 2 or 3, but is {scenario!r}.")
    if noise not in DU_NOISES:
        raise InputError(f"noise must be one of {', '.join(DU_NOISES)}, but is {noise!r}.")
    random = np.random.default_rng(seed)
    if scenario == 2:  # It starts from equilibrium.
        states = two_state_path(random, int(random.random() < 2 / 3), (0.1, 0.05), _POINTS)
    else:
        states = _pulses() if scenario == 1 else np.repeat(_STAIRS, _STAIR_LENGTHS)
    if noise == "poisson":
        signal: np.ndarray = 25.0 * (states + 1)
        values = random.poisson(signal).astype(float)
    else:
        signal = (states + (scenario == 3)) * (1.0 if noise == "equal" else 1.5)
        values = random.normal(signal, 0.25 if noise == "equal" else 0.25 * (1 + states % 2))
    return Trace(
        values,
        name=f"Scenario {'I' * scenario}, {noise.replace('poisson', 'Poisson')} noise",
        quantity="Counts" if noise == "poisson" else "Signal",
        truth=truth_of(signal, scenario=scenario, noise=noise, seed=seed),
    )


def _pulses() -> Ints:
    states = np.zeros(_POINTS, dtype=np.int64)
    for first, last in _RAISED:
        states[first - 1 : last] = 1
    return states


def hutter(case: str = "gm", *, seed: int = 0) -> Trace:
    """Simulate Hutter's three segments: levels −1, 1 and 0 in 100 points.

    Parameters
    ----------
    case : {"gl", "gm", "gh", "cl", "cm", "ch"}
        Gaussian or Cauchy noise, of low (0.1), medium (0.32) or high (1) scale.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        With its `truth`.

    Raises
    ------
    InputError
        If `case` is none of these.

    References
    ----------
    Hutter (2007). Exact Bayesian regression of piecewise constant functions. Bayesian Analysis.

    Examples
    --------
    >>> from segcore import simulate
    >>> simulate.hutter("cm").truth.breaks.tolist()
    [25, 50]
    """
    case = str(case).lower()
    if case not in HUTTER_CASES:
        raise InputError(f"case must be one of {', '.join(HUTTER_CASES)}, but is {case!r}.")
    random = np.random.default_rng(seed)
    signal = np.repeat([-1.0, 1.0, 0.0], [25, 25, 50])
    strength, scale = {"l": ("low", 0.1), "m": ("medium", 0.32), "h": ("high", 1.0)}[case[1]]
    gauss = case[0] == "g"
    errors = random.standard_normal(100) if gauss else random.standard_cauchy(100)
    return Trace(
        signal + scale * errors,
        name=f"Three segments, {strength} {'Gaussian' if gauss else 'Cauchy'} noise",
        truth=truth_of(signal, case=case, noise=scale, seed=seed),
    )
