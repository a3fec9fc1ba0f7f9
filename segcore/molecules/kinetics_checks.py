"""What a user should know before trusting a set of rates."""

from collections.abc import Iterator

import numpy as np

from segcore.molecules.kinetics_result import Kinetics, fails_cross_check, transition_count
from segcore.numerics.arrays import Floats
from segcore.wording import counted, listed, number

_FEW_TRANSITIONS = 20


def kinetic_warnings(
    result: Kinetics, distinct: bool, widening: Floats, frame_time: float
) -> Iterator[str]:
    if not distinct:
        yield (
            "Some states are too close, too brief or too rare to be told apart, so their rates "
            "are doubtful. Try fewer states."
        )
    yield from _finer_structure(result)
    if result.states == 1:
        if result.level_spread[0] > result.noise[0]:
            yield "Molecules sit at different levels, but none was seen to move between them."
        return
    if mixed := [str(k + 1) for k, fit in enumerate(result.dwell_fits) if fit.needs_two]:
        yield (
            f"The dwells of state{'s' * (len(mixed) > 1)} {listed(mixed)} are not single "
            "exponentials: two fit clearly better. A level may hide several states, or molecules "
            "may differ, so the rates are averages."
        )
    total = float(result.transitions.sum())
    onward = abs(np.triu(result.transitions).sum() - np.tril(result.transitions).sum())
    if result.states > 3 and onward > 0.7 * total and total < 2 * result.states * len(result.data):
        yield (
            "The levels are passed through rather than revisited. For a staircase, measure motor "
            "steps or count dyes instead."
        )
    elif total < _FEW_TRANSITIONS:
        seen = counted(transition_count(result), "transition")
        yield f"With {seen} in all, the rates are rough; go by their intervals, or add traces."
    elif (result.transitions.sum(axis=0) + result.transitions.sum(axis=1)).min() < 4:
        yield "A state was visited only once or so: its rates are rough, and it may be an artefact."
    if widening.max() > 2:
        yield (
            "Molecules differ in their rates more than chance allows, so the intervals were "
            f"widened, up to {number(widening.max(), digits=2)} times."
        )
    if result.rates.sum(axis=1).max() * frame_time > 0.5:
        yield (
            "A state lasts under two frames on average. The rates allow for missed events, but "
            "the dwells look longer than they are; record faster if you can."
        )
    if fails_cross_check(result):
        yield (
            "The autocorrelation decays at another pace than the two rates predict, so two states "
            "with fixed rates are too simple a model."
        )


def _finer_structure(result: Kinetics) -> Iterator[str]:
    better = result.candidates[result.candidates["states"] > result.states]
    points = min(sum(len(trace) for trace in result.data), 30_000)
    if len(better) and better["log_evidence"].max() > 20 + 0.05 * points:
        yield (
            "More states would fit much better, but their levels are not distinct: the signal may "
            "drift or flicker within a state. Give the number of states if you know it."
        )
