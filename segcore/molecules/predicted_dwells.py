"""The dwells that a model predicts in the likeliest path, which misses brief visits."""

import numpy as np
from numpy.linalg import matrix_power
from scipy.special import ndtr

from segcore.hmm.parameters import transition_matrix
from segcore.molecules.kinetics_result import Kinetics
from segcore.numerics.arrays import Floats

_LONGEST_MISSED = 300
"""Frames."""


def predicted_survival(result: Kinetics, level: int, times: Floats) -> Floats:
    """The share of a level's seen dwells that last longer than each time.

    A missed excursion joins two dwells, and takes no time (Roux & Sauvé 1985).
    """
    model = result.model
    moves, inside = (
        transition_matrix(model.rates * model.frame_time),
        model.topology.level_of == level,
    )
    stay, leave = moves[np.ix_(inside, inside)], moves[np.ix_(inside, ~inside)]
    away, back = moves[np.ix_(~inside, ~inside)], moves[np.ix_(~inside, inside)]
    missed = _missed(model, level, moves)
    entry = model.occupancy[inside] @ leave
    seen_entry, excursion = entry @ np.linalg.pinv(np.eye(len(away)) - away) @ back, leave
    for chance in missed.T:
        unseen = (excursion * chance[~inside]) @ back
        stay, seen_entry = stay + unseen, seen_entry - model.occupancy[inside] @ unseen
        excursion = excursion @ away
    # Brief dwells on this level are missed in their turn.
    seen_entry = np.maximum(seen_entry, 0) + 1e-300
    lasting, lost = seen_entry, []
    for chance in missed[inside].T:
        lost.append(lasting @ ((1 - stay.sum(axis=1)) * chance))
        lasting = lasting @ stay
    lost_after = np.append(np.cumsum(lost[::-1])[::-1], 0.0)
    frames = np.floor(times / model.frame_time + 1e-6).astype(int)
    survival = np.array([(seen_entry @ matrix_power(stay, int(n))).sum() for n in frames])
    survival -= lost_after[np.minimum(frames, len(lost))]
    return survival / max(seen_entry.sum() - lost_after[0], 1e-300)


def _missed(model: Kinetics, level: int, moves: Floats) -> Floats:
    """[state, frames − 1]: the chance that a visit does not pay for its two jumps in likelihood."""
    inside, heights = model.topology.level_of == level, model.levels
    gaps = np.abs(heights[:, None] - heights) / np.sqrt(model.noise[:, None] * model.noise)
    crossing = inside[:, None] != inside
    gap = np.where(crossing, gaps, np.inf).min(axis=1) * np.sqrt((1 - model.phi) / (1 + model.phi))
    cost = -np.log(np.maximum((moves * moves.T * crossing).sum(axis=1), 1e-12))
    strength = np.maximum(gap, 1e-6)[:, None] * np.sqrt(np.arange(1, _LONGEST_MISSED + 1))
    missed = ndtr(cost[:, None] / strength - strength / 2)
    return missed[:, : max(np.count_nonzero(missed.max(axis=0) > 1e-3), 1)]
