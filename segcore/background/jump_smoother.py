"""The backward passes over the jump filter's history of one sequence."""

import math

import numpy as np

from segcore.background.jump_filter import HYPOTHESES, History
from segcore.inference.draws import Positions, with_room
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel, lean_kernel

_STEP_BIRTHS = 2
"""The first births at each point are steps; a further one is a kick of the wobble."""


@kernel
def break_probabilities(history: History) -> Floats:
    """The posterior mass that flows back into the births of steps at each point."""
    size, births = history.slots.shape
    probability, mass = np.zeros(size), np.empty(HYPOTHESES)
    for k in range(HYPOTHESES):
        mass[k] = history.weights[-1, k]
    for index in range(size - 1, 0, -1):
        born = 0.0
        for birth in range(births):
            slot = history.slots[index, birth]
            probability[index] += mass[slot] * (birth < _STEP_BIRTHS)
            born, mass[slot] = born + mass[slot], 0.0
        for birth in range(births - 1, -1, -1):
            heir = history.heirs[index, birth]
            returned = mass[heir] * history.shares[index, birth]
            mass[heir] -= returned
            mass[history.slots[index, birth]] += returned
        for k in range(HYPOTHESES):
            mass[k] += born * history.weights[index - 1, k]
    return probability


def best_events(history: History) -> tuple[Ints, Ints]:
    """Steps and kicks: follow the heaviest hypothesis back to its birth, again and again."""
    born = np.full(len(history.slots), -1)
    _trace_back(history.slots, history.weights.argmax(axis=1), born)
    return np.flatnonzero((born >= 0) & (born < _STEP_BIRTHS)), np.flatnonzero(born == _STEP_BIRTHS)


@lean_kernel
def _trace_back(slots: np.ndarray, heaviest: Ints, born: Ints) -> None:
    current = heaviest[born.size - 1]
    for index in range(born.size - 1, 0, -1):
        for birth in range(slots.shape[1]):
            if current == slots[index, birth]:
                born[index], current = birth, heaviest[index - 1]
                break


@inner
def _choose(weights: np.ndarray, chance: float) -> int:
    chosen = 0
    for k in range(HYPOTHESES):
        if weights[k] > 0 and chance >= 0:
            chosen = k
        chance -= weights[k]
    return chosen


@kernel
def sample_breaks(history: History, draws: int, generator: np.random.Generator) -> Positions:
    """Backward sampling: rows of (draw, break)."""
    (size, births), events, recorded = history.slots.shape, np.empty((1024, 2), np.int32), 0
    # A draw goes back through a merge when the hazards that it has met use up its patience.
    current, patience, hazard = np.empty(draws, np.int64), np.empty(draws), np.empty(HYPOTHESES)
    for draw in range(draws):
        current[draw] = _choose(history.weights[-1], generator.random())
        patience[draw] = -math.log1p(-generator.random())
    for index in range(size - 1, 0, -1):
        slots, heirs, shares = history.slots[index], history.heirs[index], history.shares[index]
        # For each hypothesis, the hazard of its merges here; ∞ if it was born here.
        hazard[:] = 0.0
        for birth in range(births):
            hazard[heirs[birth]] -= math.log1p(-shares[birth])
        for birth in range(births):
            hazard[slots[birth]] = np.inf
        for draw in range(draws):
            if patience[draw] > hazard[current[draw]]:
                patience[draw] -= hazard[current[draw]]
                continue
            if hazard[current[draw]] == np.inf:
                if current[draw] == slots[0] or current[draw] == slots[1]:
                    events = with_room(events, recorded + 1)
                    events[recorded, 0], events[recorded, 1] = draw, index
                    recorded += 1
                current[draw] = _choose(history.weights[index - 1], generator.random())
                continue
            for birth in range(births - 1, -1, -1):
                patience[draw] += math.log1p(-shares[birth]) * (current[draw] == heirs[birth])
                if patience[draw] < 0:
                    current[draw], patience[draw] = slots[birth], -math.log1p(-generator.random())
    return events[:recorded]
