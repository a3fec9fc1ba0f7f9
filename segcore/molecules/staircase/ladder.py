"""A hidden Markov model of how many dyes shine on each plateau, with a Kalman filter in it.

The hidden state is the number of dyes not yet bleached, and how many of them are blinking. A
plateau's level is (dyes that shine) × (their mean brightness). Dyes differ, so that mean moves a
little whenever one goes out; each state carries a normal belief about it. The chain runs back from
the end of the trace, so that it finishes on the number that there were at first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from segcore.molecules.staircase.plateaus import Plateaus
from segcore.numerics.arrays import Floats, Ints

MOST_DYES = 60
_MOST_BLINKING = 2
_MOST_AT_ONCE = 6
_TOGETHER = 0.06
"""The chance that a second dye goes in the same moment, beyond what their rate explains."""
_BLINK_FRAMES, _BLINKS_PER_LIFE = 15.0, 0.3
"""A blink's usual length, and how often a dye blinks before it bleaches."""
_LOG_PRIOR_IN_NOISE = -20.0
"""For a dye within two standard errors of nothing, of which any number would fit the noise."""
_SPECK, _LOG_PRIOR_SPECK = 0.005, -50.0
"""A dye this small a share of the staircase would imply far more than `MOST_DYES`."""
_LOG_RANGE = 4.0
"""Of a brightness or a background about which nothing is known."""


class Dyes(NamedTuple):
    """How far dyes are from ideal, as shares of their brightness."""

    spread: float
    wobble: float
    flicker: float
    """The share of changes in level that are neither a blink nor a bleaching."""
    dof: float
    """Of the Student t by which a plateau misses its level."""


KINDS = Dyes(0.015, 0.01, 0.05, 20.0), Dyes(0.08, 0.04, 0.3, 4.0), Dyes(0.2, 0.1, 0.6, 4.0)


class Known(NamedTuple):
    """What other molecules of the same experiment say."""

    brightness: tuple[float, float] | None = None
    """The median of one dye, and the s.d. of its log."""
    subtracted: float = 0.25
    """The odds that the background is 0."""


class Hypothesis(NamedTuple):
    log_evidence: Floats
    """For each count from 0."""
    shining: Ints
    """[plateau, count] on the likeliest path to that count."""
    background: float


class _Moves(NamedTuple):
    """[state, move]: from a state on one plateau to one on the next."""

    target: Ints
    bleached: Ints
    darkened: Ints
    possible: np.ndarray


def hypotheses(plateaus: Plateaus, known: Known) -> Iterator[Hypothesis]:
    """One for each kind of dye and each background."""
    brightness = known.brightness and (known.brightness[0] / plateaus.height, known.brightness[1])
    backgrounds = {0.0: 0.0}
    # If the background was subtracted, what is left at the end is dyes that never bleached.
    left = plateaus.floor / plateaus.height
    is_lit = left > 3 * np.sqrt(plateaus.noise.min()) / np.sqrt(plateaus.lengths.max())
    if (
        known.subtracted
        and is_lit
        and 0.02 < left < 3
        and plateaus.growth * left < 2 * plateaus.noise.min()
    ):
        backgrounds[-left] = np.log(known.subtracted * left * _LOG_RANGE)
    for background, log_prior in backgrounds.items():
        for kind in KINDS:
            evidence, shining = _backward(plateaus, background, kind, brightness)
            yield Hypothesis(evidence + log_prior, shining, background)


def _backward(
    plateaus: Plateaus, background: float, kind: Dyes, brightness: tuple[float, float] | None
) -> tuple[Floats, Ints]:
    levels, lengths = plateaus.levels - background, plateaus.lengths
    error = plateaus.noise / lengths
    most = min(2 * int(np.sum(np.diff(levels) < 0)) + 5, MOST_DYES)
    most = min(int(most * (1 - background)), MOST_DYES)
    alive, blinking = np.divmod(np.arange((most + 1) * (_MOST_BLINKING + 1)), _MOST_BLINKING + 1)
    lit, moves = np.maximum(alive - blinking, 0), _moves(alive, blinking)
    bleach = max(plateaus.levels[0], 0.5) / max(float(np.maximum(levels, 0) @ lengths), 1.0)
    blink, recover = _BLINKS_PER_LIFE * bleach, 1 / min(_BLINK_FRAMES, 0.5 / bleach)
    # The more dyes shine, the more often the level flickers.
    flicker = np.maximum(levels, 0) + 0.02
    flicker *= kind.flicker * levels.size / (flicker @ lengths)

    def staying(length: int) -> Floats:
        # Blinks last anything from a frame to minutes, so their hazard falls with their age.
        dark = blinking * 1.5 * np.log1p(recover * length / 1.5)
        return -lit * (bleach + blink) * length - dark

    # At the end no dye is blinking, since one that never returns has bleached.
    weight = np.where((blinking == 0) & (alive >= (background < 0)), 0.0, -np.inf)
    weight -= flicker @ lengths
    if plateaus.tentative:
        flicker[0] = 0.5
    if not background:
        # The background was read from a plateau, so it is no merit that this plateau fits it.
        weight += 0.5 * np.log(2 * np.pi * (error.min() + (0.1 * kind.wobble) ** 2))
    mean, variance = np.zeros(alive.size), np.full(alive.size, np.inf)
    after, best, choices = np.arange(alive.size)[:, None], weight, []
    for index in range(levels.size - 1, -1, -1):
        chance = np.zeros(after.shape)
        if index < levels.size - 1:
            after = moves.target
            unit = max(levels[index : index + 2].max(), 1e-3) / np.maximum(lit, 1)
            unseen = lit * bleach * (1.5 + 6 * plateaus.noise[index] / unit**2)
            returning = blinking * recover / (1 + recover * lengths[index] / 1.5)
            chance = _log_rates(moves, lit * bleach, unseen, lit * blink, returning, flicker[index])
        change = np.abs(lit[:, None] - lit[after]) / np.maximum(lit[:, None] * lit[after], 1)
        drifted = variance[after] + change * (kind.spread * mean[after]) ** 2
        fit, means, variances = _kalman_update(
            levels[index], error[index], lit[:, None], mean[after], drifted, kind, brightness
        )
        step = chance + fit + staying(lengths[index])[:, None]
        # Each state takes its belief from the likeliest way into it.
        rows, choice = np.arange(alive.size), np.argmax(best[after] + step, axis=1)
        weight = np.logaddexp.reduce(weight[after] + step, axis=1)
        best = (best[after] + step)[rows, choice]
        mean, variance = means[rows, choice], variances[rows, choice]
        choices.append(after[rows, choice])

    weight = weight + blinking * np.log(np.maximum(alive, 1) * min(blink / recover, 0.03))
    by_count = weight.reshape(most + 1, -1)
    state = np.arange(most + 1) * (_MOST_BLINKING + 1) + by_count.argmax(axis=1)
    shining = []
    for choice in reversed(choices):
        shining.append(lit[state])
        state = choice[state]
    return _with_unseen(plateaus, levels, bleach, logsumexp(by_count, axis=1)), np.array(shining)


def _moves(alive: Ints, blinking: Ints) -> _Moves:
    """Nothing; bleaching; blinks that begin or end; and a blink together with a bleaching."""
    pairs = [(k, 0) for k in range(_MOST_AT_ONCE + 1)] + [(0, 1), (0, -1), (0, 2), (0, -2), (1, 1)]
    bleached, darkened = np.array(pairs).T
    left, dark = alive[:, None] - bleached, blinking[:, None] + darkened
    possible = (dark >= 0) & (dark <= np.minimum(left, _MOST_BLINKING))
    possible &= (blinking <= alive)[:, None]
    target = np.where(possible, left * (_MOST_BLINKING + 1) + dark, 0)
    return _Moves(target, bleached, darkened, possible)


def _log_rates(
    moves: _Moves, bleach: Floats, unseen: Floats, blink: Floats, recover: Floats, flicker: float
) -> Floats:
    """`unseen` is how many more dyes are expected to go before a plateau would show."""
    first = np.where(moves.darkened > 0, blink[:, None], bleach[:, None])
    first = np.where(moves.darkened < 0, recover[:, None], first)
    extra = moves.bleached + np.abs(moves.darkened) - 1
    together = np.minimum(unseen, 1.0)[:, None] + _TOGETHER
    rates = np.where(extra < 0, flicker, first * together ** np.maximum(extra, 0))
    rates = np.log(np.maximum(rates, 1e-300)) - gammaln(np.maximum(extra, 0) + 2)
    return np.where(moves.possible, rates, -np.inf)


def _kalman_update(
    level: float,
    error: float,
    lit: Ints,
    mean: Floats,
    variance: Floats,
    kind: Dyes,
    brightness: tuple[float, float] | None,
) -> tuple[Floats, Floats, Floats]:
    """The log density of a plateau's level, and the new belief about the brightness."""
    unknown, count = np.isinf(variance), np.maximum(lit, 1)
    own = max(level, 1e-6) / count
    mean, known = np.where(unknown & (lit > 0), own, mean), np.where(unknown, 0.0, variance)
    # Before any dye is known, the background's wobble is judged against a typical step.
    size = np.where(mean > 0, mean, 0.2)
    noise = error + np.maximum(lit, 0.25) * (kind.wobble * size) ** 2
    miss, total = level - lit * mean, noise + lit**2 * known
    dof = kind.dof
    student = gammaln((dof + 1) / 2) - gammaln(dof / 2) - 0.5 * np.log(dof * np.pi * total)
    fit = student - (dof + 1) / 2 * np.log1p(miss**2 / total / dof)
    noise = noise * np.maximum((dof + miss**2 / total) / (dof + 1), 1.0)
    gain = lit * known / (noise + lit**2 * known)

    density = np.full(own.shape, 1 / _LOG_RANGE)
    if brightness is not None:
        score = np.log(own / brightness[0]) / brightness[1]
        density = 0.05 * density + 0.95 * np.exp(-(score**2) / 2) / (brightness[1] * 2.507)
    first = np.log(density / max(level, 1e-6))
    first += _LOG_PRIOR_IN_NOISE * (own**2 < 4 * error) + _LOG_PRIOR_SPECK * (own < _SPECK)
    starts = unknown & (lit > 0)
    return (
        np.where(starts, first, fit),
        np.maximum(mean + gain * miss, 0.0),
        np.where(starts, noise / count**2, np.where(unknown, np.inf, known * (1 - gain * lit))),
    )


def _with_unseen(plateaus: Plateaus, levels: Floats, bleach: float, evidence: Floats) -> Floats:
    """Allow for dyes that bleached too soon to leave a plateau, and for a 1/count prior."""
    counts = np.arange(evidence.size)
    frames = 2 * plateaus.noise[0] * (counts / levels.max()) ** 2
    expected = np.minimum(counts * bleach * np.maximum(frames - 0.5, 0), 1.0)
    missed = counts[:, None] - counts
    poisson = xlogy(np.abs(missed), expected + 1e-12) - expected - gammaln(np.abs(missed) + 1)
    spread = logsumexp(np.where(missed >= 0, evidence + poisson, -np.inf), axis=1)
    return spread - np.log(np.maximum(counts, 1))
