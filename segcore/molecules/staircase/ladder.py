"""A hidden Markov model of how many dyes shine on each plateau, solved by beam search.

The hidden state is the number of dyes not yet bleached, and how many of them are blinking. A
plateau's level is (dyes that shine) × (their mean brightness), and each state carries a normal
belief about that mean. The chain runs back from the end of the trace, where single dyes are
clearest, and finishes on the number that there were at first. No count is out of its reach.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from segcore.molecules.staircase import dyes
from segcore.molecules.staircase.dyes import KINDS, LOG_RANGE, Belief, Kind, Known
from segcore.molecules.staircase.plateaus import Plateaus
from segcore.molecules.staircase.rates import Rates
from segcore.numerics.arrays import Floats, Ints

MOST_DYES = 200
"""Beyond it, unequal light and dyes that bleach before the first frame outweigh the count."""
_BEAM, _BEAM_DEPTH = 120, 60.0
"""The most states kept, and how far under the best in log weight."""
_MOST_BLINKING = 2
_REACH = 4
"""Dyes tried to either side of the number that the belief about their brightness suggests."""
_OTHER_MOVES = np.array([(0, 0), (0, 1), (0, -1), (0, 2), (0, -2), (1, 1)])
"""(bleached, darkened): a flicker, blinks that begin or end, and a blink with a bleaching."""
_FAR_TOO_MANY = 25 * MOST_DYES
"""A bound on the tables; a count near it is refused in any case."""
_LEFT_SHINING, _LIT_ERRORS = (0.5 / MOST_DYES, 3.0), 3.0
"""The last level may be dyes if it is such a multiple of the staircase, and so many standard
errors above 0. Less is no whole dye; more is a camera's offset."""
_NOISE_SLACK = 2.0
"""Dyes left shining bring their noise. The last plateau's may fall short of it by this factor."""


class Hypothesis(NamedTuple):
    counts: Ints
    log_evidence: Floats
    """Of the plateaus' levels and lengths, with each of `counts`."""
    shining: Ints
    """[plateau, place in `counts`] on the likeliest path to that count."""
    background: float


class _States(NamedTuple):
    alive: Ints
    blinking: Ints
    weight: Floats
    best: Floats
    """The log weight of the likeliest path alone."""
    mean: Floats
    variance: Floats
    after: Ints
    """Where that path goes, among the states of the next plateau."""

    def take(self, places: Ints) -> "_States":
        return _States._make(column[places] for column in self)


def hypotheses(plateaus: Plateaus, known: Known) -> Iterator[Hypothesis]:
    """One for each kind of dye and each background."""
    known, backgrounds = known.scaled(plateaus.height), {0.0: 0.0}
    # If the background was subtracted, what is left at the end is dyes that never bleached.
    left, noise = plateaus.floor / plateaus.height, plateaus.noise.min()
    if (
        known.subtracted
        and _LIT_ERRORS * math.sqrt(noise / plateaus.lengths.max()) < left
        and _LEFT_SHINING[0] < left < _LEFT_SHINING[1]
        and plateaus.growth * left < _NOISE_SLACK * noise
    ):
        backgrounds[-left] = math.log(known.subtracted * left * LOG_RANGE)
    leaders = np.full(plateaus.levels.size, -np.inf)
    for background, log_prior in backgrounds.items():
        lifted = plateaus._replace(
            levels=plateaus.levels - background, head=plateaus.head - background
        )
        for kind in KINDS:
            if found := _solve(lifted, background, log_prior, kind, known, leaders):
                yield found


def _solve(
    plateaus: Plateaus, background: float, prior: float, kind: Kind, known: Known, leaders: Floats
) -> Hypothesis | None:
    """None if it falls out of the beam of `leaders`, the best weights so far at each plateau."""
    ends_lit = background < 0
    rates, errors = Rates.of(plateaus, kind), plateaus.noise / plateaus.lengths
    # At the end no dye is blinking, since one that never returns has bleached.
    most = 2 * plateaus.levels[-1] / known.given if known.given else 0
    alive = np.arange(int(ends_lit), min(max(int(most), MOST_DYES), _FAR_TOO_MANY) + 1)
    weight = np.full(alive.size, prior)
    if not ends_lit:
        # The background was read from a plateau, so it is no merit that this plateau fits it.
        weight += np.log(math.tau * (errors.min() + dyes.wobble(0, known.given or 0.0, kind))) / 2
    states = _States(
        alive, 0 * alive, weight, weight, *dyes.first_belief(alive, kind, known), alive
    )
    layers: list[_States] = []
    for index in reversed(range(errors.size)):
        if layers:
            states = _earlier(states, index, rates, kind, known)
        lit, belief = states.alive - states.blinking, Belief(states.mean, states.variance)
        blur = rates.blur(index, lit)
        fit, belief = dyes.observe(plateaus, index, blur, lit, belief, kind, known)
        fit += rates.log_staying(index, lit, states.blinking)
        states = _beam(
            states._replace(weight=states.weight + fit, best=states.best + fit, **belief._asdict())
        )
        layers.append(states)
        if states.weight[0] < leaders[index] - _BEAM_DEPTH:
            return None
        leaders[index] = max(leaders[index], states.weight[0])
    counts, evidence, places = _by_count(states, rates)
    shining = []
    for layer in reversed(layers):
        shining.append((layer.alive - layer.blinking)[places])
        places = layer.after[places]
    return Hypothesis(counts, evidence, np.array(shining), background)


def _earlier(states: _States, index: int, rates: Rates, kind: Kind, known: Known) -> _States:
    """Every state of plateau `index` from which one of `states` follows, once for each way."""
    lit = states.alive - states.blinking
    suggested = rates.plateaus.levels[index] / np.where(states.mean > 0, states.mean, np.inf)
    fewest = np.maximum(np.minimum(suggested, _FAR_TOO_MANY).round().astype(int) - lit - _REACH, 1)
    others, plain = np.tile(_OTHER_MOVES.T[:, None], (lit.size, 1)), np.arange(2 * _REACH + 1)
    bleached = np.hstack([others[0], fewest[:, None] + plain])
    darkened = np.pad(others[1], ((0, 0), (0, plain.size)))
    alive, blinking = states.alive[:, None] + bleached, states.blinking[:, None] - darkened
    ways = np.nonzero((blinking >= 0) & (blinking <= np.minimum(alive, _MOST_BLINKING)))
    alive, blinking, after = alive[ways], blinking[ways], ways[0]
    chance = rates.log_leaving(index, alive - blinking, blinking, bleached[ways], darkened[ways])
    belief = Belief(states.mean[after], states.variance[after])
    belief = dyes.carried(belief, lit[after], alive - blinking, kind, known)
    weight, best = states.weight[after] + chance, states.best[after] + chance
    return _States(alive, blinking, weight, best, *belief, after)


def _beam(ways: _States) -> _States:
    """Sum the ways into each state, which takes its belief from the likeliest."""
    weight, first = _pooled(
        ways.alive * (_MOST_BLINKING + 1) + ways.blinking, ways.weight, ways.best
    )
    kept = np.argsort(-weight, kind="stable")[:_BEAM]
    kept = kept[weight[kept] > weight[kept[0]] - _BEAM_DEPTH]
    return ways.take(first[kept])._replace(weight=weight[kept])


def _pooled(keys: Ints, weight: Floats, rank: Floats) -> tuple[Floats, Ints]:
    """For each key, ascending: the log of its summed weight, and its place of highest rank."""
    order = np.lexsort((-rank, keys))
    opens = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return np.logaddexp.reduceat(weight[order], opens), order[opens]


def _by_count(states: _States, rates: Rates) -> tuple[Ints, Floats, Ints]:
    """Counts, their evidence under a 1/count prior, and the likeliest first state of each."""
    opening = rates.log_opening(states.alive - states.blinking, states.mean)
    gone = np.arange(opening.shape[1])
    weight = states.weight + rates.log_starting(states.alive, states.blinking)
    counts, weights = (states.alive[:, None] + gone).ravel(), (weight[:, None] + opening).ravel()
    evidence, first = _pooled(counts, weights, weights)
    return counts[first], evidence - np.log(np.maximum(counts[first], 1)), first // gone.size
