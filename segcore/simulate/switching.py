"""A molecule that switches between states in continuous time, filmed by a camera."""

from bisect import bisect

import numpy as np
from numpy.typing import ArrayLike

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints, as_numbers, read_only
from segcore.trace import Trace, Truth

_MOST_JUMPS = 5_000_000


def markov(
    levels: ArrayLike = (0.3, 0.7),
    rates: ArrayLike = (1.0, 2.0),
    *,
    points: int = 1000,
    frame_time: float = 0.02,
    noise: ArrayLike = 0.08,
    blur: bool = True,
    seed: int = 0,
) -> Trace:
    """Simulate a continuous-time Markov chain from equilibrium, as a camera would see it.

    Parameters
    ----------
    levels : array_like
        The signal of each state; at least two.
    rates : array_like
        Per second. `rates[i, j]` is from state i to j, and the diagonal is ignored. A flat list
        gives the rates off the diagonal, row by row.
    points : int
        The number of frames.
    frame_time : float
        In seconds.
    noise : float or array_like
        The s.d., in the unit of the levels: one for all states, or one for each.
    blur : bool
        Whether a frame shows the mean level over its time, or the level at its middle.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        Its true breaks are where the state at the middle of a frame changes. `truth.parameters`
        has those `states`, and also the `jump_times` and the `path` of states between them.

    Raises
    ------
    InputError
        If the rates or the noise do not fit the levels, or make over 5,000,000 jumps.

    Examples
    --------
    >>> from segcore import simulate
    >>> trace = simulate.markov([0.2, 0.8], [1.0, 3.0], points=500)
    >>> trace.truth.parameters["rates"].tolist()
    [[0.0, 1.0], [3.0, 0.0]]
    """
    heights = as_numbers(levels, "levels")
    matrix = _rate_matrix(rates, heights.size)
    spread = np.asarray(noise, dtype=float).ravel()
    if spread.size not in (1, heights.size) or not (spread >= 0).all():
        raise InputError(f"noise must be one number from 0 up, or {heights.size} of them.")
    if points < 1 or not frame_time > 0:
        raise InputError("points and frame_time must be above 0.")
    random = np.random.default_rng(seed)
    edges = np.arange(points + 1) * frame_time
    jump_times, path = _jumps(matrix, edges[-1], random)
    states = path[np.searchsorted(jump_times, edges[:-1] + frame_time / 2)]

    def seen(by_state: Floats) -> Floats:
        if not blur:
            return by_state[states]
        knots = np.concatenate([[0.0], jump_times, edges[-1:]])
        area = np.concatenate([[0.0], np.cumsum(by_state[path] * np.diff(knots))])
        spans_jump = np.diff(np.searchsorted(jump_times, edges)) > 0
        blend = np.diff(np.interp(edges, knots, area)) / frame_time
        return np.where(spans_jump, blend, by_state[states])

    signal = seen(heights)
    variance = seen(np.broadcast_to(spread**2, heights.shape))
    parameters = {
        "levels": heights,
        "rates": matrix,
        "states": states,
        "jump_times": jump_times,
        "path": path,
        "noise": noise,
        "seed": seed,
    }
    return Trace(
        random.normal(signal, np.sqrt(np.maximum(variance, 0))),
        edges[:-1],
        f"{heights.size} Markov states",
        time_unit="s",
        truth=Truth(read_only(np.flatnonzero(np.diff(states)) + 1), read_only(signal), parameters),
    )


def _rate_matrix(rates: ArrayLike, count: int) -> Floats:
    given, between = np.asarray(rates, dtype=float), ~np.eye(count, dtype=bool)
    if count < 2:
        raise InputError("levels needs at least two numbers, one for each state.")
    if given.shape == (count, count):
        given = given[between]
    if given.shape != (between.sum(),):
        raise InputError(
            f"{count} states need {between.sum()} rates (1→2, …, 2→1, …), but there are "
            f"{given.size}; give 0 for a move that never happens."
        )
    if not (np.isfinite(given) & (given >= 0)).all():
        raise InputError("Every rate must be a finite number from 0 up.")
    matrix = np.zeros((count, count))
    matrix[between] = given
    return matrix


def _jumps(rates: Floats, duration: float, random: np.random.Generator) -> tuple[Floats, Ints]:
    """When the state changes, and the states before, between and after."""
    leaving = rates.sum(axis=1)
    flow = (rates - np.diag(leaving)).T / (leaving.max() or 1.0)
    balance = np.vstack([flow, np.ones(leaving.size)])
    shares = np.linalg.lstsq(balance, np.eye(leaving.size + 1)[-1])[0].clip(0)
    if shares @ leaving * duration > _MOST_JUMPS:
        raise InputError(
            f"These rates make over {_MOST_JUMPS:,} jumps; lower them or the frame time."
        )
    state = int(random.choice(leaving.size, p=shares / shares.sum()))
    cumulative = np.cumsum(rates, axis=1).tolist()
    now, times, path = 0.0, [], [state]
    while (rate := cumulative[state][-1]) > 0 and (
        now := now + random.exponential(1 / rate)
    ) < duration:
        state = bisect(cumulative[state], random.random() * rate)
        times.append(now)
        path.append(state)
    return np.array(times), np.array(path)
