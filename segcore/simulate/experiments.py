"""Traces like those of common experiments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from segcore.errors import InputError
from segcore.io.build import FRET_EFFICIENCY
from segcore.io.guess.fret import efficiency
from segcore.numerics.arrays import Floats, Ints, as_numbers, read_only
from segcore.simulate.switching import markov
from segcore.trace import Trace, Truth


def truth_of(signal: Floats, **parameters: Any) -> Truth:
    """The truth of a piecewise constant `signal`: a break wherever it changes."""
    return Truth(read_only(np.flatnonzero(np.diff(signal)) + 1), read_only(signal), parameters)


def two_state_path(random: np.random.Generator, state: int, leaving: Any, points: int) -> Ints:
    """A Markov chain from `state`, given the chance of `leaving` each state at a point."""
    states: list[int] = []
    while len(states) < points:
        states += [state] * random.geometric(leaving[state])
        state = 1 - state
    return np.array(states[:points])


def steps(
    levels: ArrayLike = (0, 2, 1, 3),
    lengths: ArrayLike = (100, 40, 10, 150),
    *,
    noise: ArrayLike = 0.4,
    seed: int = 0,
) -> Trace:
    """Simulate given levels with Gaussian noise.

    Parameters
    ----------
    levels : array_like
        In order of time.
    lengths : int or array_like of int
        In points: one for all levels, or one for each.
    noise : float or array_like
        The s.d., in the unit of the levels: one for all, or one for each.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        With its `truth`.

    Raises
    ------
    InputError
        If the counts disagree, a length is no whole number from 1 up, or the noise is negative.

    Examples
    --------
    >>> from segcore import simulate
    >>> simulate.steps([0, 2, 1], [30, 10, 20]).truth.breaks.tolist()
    [30, 40]
    """
    heights = as_numbers(levels, "levels")

    def per_level(given: ArrayLike, what: str) -> Floats:
        numbers = as_numbers(np.atleast_1d(given), what)
        if numbers.size not in (1, heights.size):
            raise InputError(
                f"There are {heights.size} levels but {numbers.size} numbers for {what}; "
                "give one for each level, or one for all."
            )
        return np.broadcast_to(numbers, heights.shape)

    sizes, spreads = per_level(lengths, "lengths"), per_level(noise, "noise")
    if not ((sizes >= 1) & (sizes == sizes.round())).all():
        raise InputError("Every length must be a whole number of points, from 1 up.")
    if not (spreads >= 0).all():
        raise InputError("The noise must be a number from 0 up.")
    signal = np.repeat(heights, sizes.astype(int))
    return Trace(
        np.random.default_rng(seed).normal(signal, np.repeat(spreads, sizes.astype(int))),
        name="Own levels",
        truth=truth_of(signal, noise=noise, seed=seed),
    )


def two_state(*, points: int = 1000, noise: float = 11.0, seed: int = 0) -> Trace:
    """An enzyme that switches between a dark and a bright state, filmed at 100 frames a second."""
    random = np.random.default_rng(seed)
    frame_time, levels, rates = 0.01, (40.0, 75.0), (1.2, 1.8)
    leaving = -np.expm1(-np.array(rates) * frame_time)
    signal = np.take(levels, two_state_path(random, 0, leaving, points))
    return Trace(
        random.normal(signal, noise),
        np.arange(points) * frame_time,
        "Two-state enzyme",
        time_unit="s",
        quantity="Fluorescence",
        unit="a.u.",
        truth=truth_of(signal, levels=levels, rates=rates, noise=noise, seed=seed),
    )


def smfret(*, points: int = 600, seed: int = 1) -> Trace:
    """A molecule that switches between low and high FRET. Its donor may bleach before the end."""
    states = markov((0.3, 0.7), (0.5, 1.0), points=points, frame_time=0.05, noise=0, seed=seed)
    random = np.random.default_rng([seed, 1])
    shining = np.arange(points) < random.uniform(0.6, 1.3) * points
    brightness = random.normal(1000, 100) * shining
    donor, acceptor = random.normal(brightness * [1 - states.values, states.values], 80).round()
    return Trace(
        efficiency(donor, acceptor),
        states.time,
        f"Molecule {seed}",
        channels={"donor": donor, "acceptor": acceptor},
        time_unit="s",
        quantity=FRET_EFFICIENCY,
    )


def bleaching(*, fluorophores: int = 5, points: int = 800, seed: int = 0) -> Trace:
    """Simulate stepwise photobleaching, at 10 frames a second.

    Each dye is 100 a.u. bright and lasts an exponential time, on average a quarter of the trace.
    The background, and each dye that still shines, adds noise of s.d. 14 a.u.

    Parameters
    ----------
    fluorophores : int
        The number of dyes at the start.
    points : int
        The number of frames.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        With its `truth`.

    Examples
    --------
    >>> from segcore import simulate
    >>> float(simulate.bleaching(fluorophores=3).truth.signal[0])
    300.0
    """
    random = np.random.default_rng(seed)
    brightness, dye_noise, background_noise = 100.0, 14.0, 14.0
    lifetimes = random.exponential(points / 4, fluorophores)
    shining = (np.arange(points)[:, np.newaxis] < lifetimes).sum(axis=1)
    signal = brightness * shining
    return Trace(
        random.normal(signal, np.sqrt(background_noise**2 + shining * dye_noise**2)),
        np.arange(points) * 0.1,
        "Bleaching staircase",
        time_unit="s",
        quantity="Intensity",
        unit="a.u.",
        truth=truth_of(signal, fluorophores=fluorophores, brightness=brightness, seed=seed),
    )


def motor(*, points: int = 1500, step: float = 8.0, noise: float = 3.0, seed: int = 0) -> Trace:
    """Simulate a motor's equal steps: 6 a second, one in ten of them backwards.

    Parameters
    ----------
    points : int
        The number of frames, at 500 a second.
    step, noise : float
        The size of a step and the s.d. of the noise, in nm.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        With its `truth`.

    Examples
    --------
    >>> from segcore import simulate
    >>> walk = simulate.motor(step=16)
    >>> float(walk.truth.signal[walk.truth.breaks[0]]), walk.unit
    (16.0, 'nm')
    """
    random = np.random.default_rng(seed)
    moves = random.random(points) < 0.012
    directions = random.choice([1.0, -1.0], points, p=[0.9, 0.1])
    signal = step * np.cumsum(moves * directions)
    return Trace(
        random.normal(signal, noise),
        np.arange(points) * 0.002,
        "Motor steps",
        time_unit="s",
        quantity="Position",
        unit="nm",
        truth=truth_of(signal, step=step, noise=noise, seed=seed),
    )


def channel(*, points: int = 5000, seed: int = 0) -> Trace:
    """An ion channel of 2 pA, sampled at 5 kHz under mains hum."""
    random = np.random.default_rng(seed)
    frame_time, levels, rates, noise = 2e-4, (0.0, 2.0), (40.0, 100.0), 0.35
    leaving = -np.expm1(-np.array(rates) * frame_time)
    signal = np.take(levels, two_state_path(random, 0, leaving, points))
    time = np.arange(points) * frame_time
    return Trace(
        random.normal(signal + 0.6 * np.sin(2 * np.pi * 50 * time), noise),
        time,
        "Ion channel",
        time_unit="s",
        quantity="Current",
        unit="pA",
        truth=truth_of(signal, levels=levels, rates=rates, noise=noise, seed=seed),
    )


def array_cgh(*, noise: float = 0.17, seed: int = 0) -> Trace:
    """Copy number on four chromosomes: a gain, a loss, a narrow amplification and no change."""
    random = np.random.default_rng(seed)
    copies_and_probes = {
        "1": [(2, 130), (3, 90), (2, 80)],
        "2": [(2, 170), (1, 90)],
        "3": [(2, 70), (6, 12), (2, 138)],
        "4": [(2, 180)],
    }
    copies = [np.repeat(*np.transpose(runs)) for runs in copies_and_probes.values()]
    sizes = [part.size for part in copies]
    signal = np.log2(np.concatenate(copies) / 2)
    breaks = np.union1d(truth_of(signal).breaks, np.cumsum(sizes)[:-1])
    return Trace(
        random.normal(signal, noise),
        np.concatenate([np.cumsum(random.integers(400_000, 1_200_000, size)) for size in sizes]),
        "Array CGH",
        time_unit="bp",
        quantity="log₂ ratio",
        chromosome=np.repeat(list(copies_and_probes), sizes),
        truth=Truth(read_only(breaks), read_only(signal), {"noise": noise, "seed": seed}),
    )


def outliers(*, share: float = 0.04, noise: float = 0.3, seed: int = 0) -> Trace:
    """Four levels, with a `share` of the points thrown far off."""
    random = np.random.default_rng(seed)
    signal = np.repeat([0.0, 1.5, 0.5, 2.0], [110, 90, 120, 80])
    spread = np.where(random.random(signal.size) < share, 10 * noise, noise)
    return Trace(
        random.normal(signal, spread),
        name="Steps with outliers",
        truth=truth_of(signal, share=share, noise=noise, seed=seed),
    )
