"""What a user should know before trusting a set of rates."""

from collections.abc import Iterator

import numpy as np

from segcore.hmm.identifiability import identifiable
from segcore.hmm.scheme_search import ALIKE
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.kinetics_words import fails_cross_check, transition_count
from segcore.molecules.relaxation import absorbing
from segcore.wording import counted, listed, number, odds, some

_FEW_TRANSITIONS = 20
_RARE = 0.01
_STRAYING = 0.4
"""Of the distance to the next level. With such an s.d., one molecule in ten is nearer to that."""
_WIDEST = 100
"""An interval that spans a larger factor says only that the rate is under its upper end."""


def kinetic_warnings(
    result: Kinetics, distinct: bool, is_widened: bool, is_given: bool, stride: int
) -> Iterator[str]:
    if not distinct:
        advice = "Choose a scheme with fewer levels" if is_given else "Try fewer states"
        yield (
            "Some levels are too close, too brief or too rare to be told apart, so their rates "
            f"are doubtful. {advice}."
        )
    elif not result.is_scheme and len(result.candidates) > 1:
        yield from _doubtful_level(result)
    # A scheme that another beats has its misfit explained.
    is_beaten = is_given and result.schemes["log_evidence"].max() > ALIKE
    if result.states == 1:
        if result.level_spread[0] > result.noise[0]:
            yield "Molecules sit at different levels, but none was seen to move between them."
    else:
        yield from _scheme_warnings(result, is_given) if result.is_scheme else _hidden(result)
        yield from _sampling(result, is_widened and not is_beaten)
    if distinct and not is_beaten:
        yield from _misfit(result)
    if stride > 1:
        yield (
            f"The noise is smoothed over several points, as by a filter, so one point in {stride} "
            "was used. Events briefer than that are inferred, not seen."
        )


def _doubtful_level(result: Kinetics) -> Iterator[str]:
    """The evidence can call for a level that a lab would not count among the molecule's states."""
    if result.states < 3:
        return
    gaps = np.diff(result.levels)
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    spread = result.level_spread * (result.level_spread > result.noise) / nearest
    advice = f"For the rates between the others alone, choose {result.states - 1} states."
    if (result.occupancy < _RARE).sum() == 1:
        state = int(result.occupancy.argmin())
        yield (
            f"State {state + 1} holds only {number(100 * result.occupancy[state], digits=1)}% of "
            f"the time: a rare state, or a flicker of the dye or the instrument. {advice}"
        )
    elif (spread > _STRAYING).any():
        state = int(spread.argmax())
        yield (
            f"State {state + 1} lies at quite different levels in different molecules (s.d. "
            f"{number(result.level_spread[state], digits=2)}), so it may stand for several states "
            f"or for fast switching. {advice}"
        )


def _hidden(result: Kinetics) -> Iterator[str]:
    if (hidden := result.hidden) is None:
        return
    counts = np.bincount(hidden.topology.levels)
    mixed = [str(level + 1) for level in np.flatnonzero(counts > 1)]
    plain = result.schemes.loc[result.schemes["states"] == result.states, "log_evidence"].max()
    cause = {
        "dynamic": f"a scheme of {hidden.states} states that interconvert fits better",
        "static": "molecules differ from each other for as long as they were watched, and separate "
        "populations fit better",
        "unclear": "hidden states that interconvert, and molecules that differ from each other, "
        "fit about alike, and both better",
    }[result.heterogeneity]
    yield (
        f"The dwells of state{'s' * (len(mixed) > 1)} {listed(mixed)} are not single exponentials: "
        f"{cause}, by odds of {odds(max(-plain, 0) / np.log(10))} to 1. The rates are the mean "
        "rates of that hidden model."
    )
    if result.resolved_only:
        flux = hidden.topology.membership.T @ hidden.transitions @ hidden.topology.membership
        more = (flux.sum() - np.trace(flux)) / result.transitions.sum() - 1
        yield (
            "The points show no blur and a hidden state lasts only a few of them, so the mean "
            "rates count the changes that the points resolve. Events between points may add "
            f"{more:.0%}; the intervals and the hidden model's own rates allow for them."
        )


def _scheme_warnings(result: Kinetics, is_given: bool) -> Iterator[str]:
    def moves(chosen: np.ndarray) -> str:
        return some([f"{a + 1} → {b + 1}" for a, b in np.argwhere(chosen)], 6)

    undetermined = np.zeros(result.rates.shape, bool)
    undetermined[result.topology.allowed] = ~identifiable(result.topology)
    if undetermined.any():
        yield (
            "These rates cannot be told from any data, since other values fit exactly as well: "
            f"{moves(undetermined)}. The scheme has more links than are identifiable; "
            "remove one."
        )
    low, high = np.moveaxis(result.rate_intervals, -1, 0)
    if (loose := (high > _WIDEST * low) & result.identifiable).any():
        yield (
            f"These rates cannot be told from 0 by these data: {moves(loose)}. Go by their upper "
            "limits; the links may not exist."
        )
    others = result.schemes[~result.schemes["chosen"]]
    names = [f"{row.scheme} (on levels {row.levels})" for row in others.itertuples()]
    gains = others["log_evidence"].to_numpy()
    if is_given and gains.max(initial=0.0) > ALIKE:
        yield (
            f"Another scheme fits better, by odds of {odds(gains[0] / np.log(10))} to 1: "
            f"{names[0]}."
        )
    elif alike := [name for name, gain in zip(names, gains, strict=True) if gain > -ALIKE]:
        yield (
            f"These data cannot tell this scheme from {some(alike, 3)}: they fit alike. Its rates "
            "hold only if it is the right one; the mean rates between levels hold either way."
        )


def _sampling(result: Kinetics, is_widened: bool) -> Iterator[str]:
    total = float(result.transitions.sum())
    onward = abs(np.triu(result.transitions).sum() - np.tril(result.transitions).sum())
    is_staircase = onward > 0.7 * total and total < 2 * result.states * len(result.data)
    if result.states > 3 and is_staircase and not result.is_scheme:
        yield (
            "The levels are passed through rather than revisited. For a staircase, measure motor "
            "steps or count dyes instead."
        )
    elif not result.is_scheme and (unseen := np.flatnonzero(~result.identifiable.all(axis=1))).size:
        names = listed([str(state + 1) for state in unseen])
        yield f"No molecule reached state {names}, so the rates out of it cannot be told."
    elif total < _FEW_TRANSITIONS:
        seen = counted(transition_count(result), "transition")
        yield f"With {seen} in all, the rates are rough; go by their intervals, or add traces."
    elif not result.is_scheme and (final := np.flatnonzero(absorbing(result.transitions))).size:
        yield (
            f"No molecule left state {listed([str(state + 1) for state in final])}, as after "
            "bleaching or a step that is not undone. The other rates hold either way."
        )
    elif (result.transitions.sum(axis=0) + result.transitions.sum(axis=1)).min() < 4:
        yield "A state was visited only once or so: its rates are rough, and it may be an artefact."
    if is_widened and not result.hidden and (widening := result.estimate.widening().max()) > 2:
        yield (
            "Molecules differ in their rates more than chance allows, so the intervals were "
            f"widened, up to {number(widening, digits=2)} times."
        )
    if result.rates.sum(axis=1).max() * result.frame_time > 0.5 and not result.resolved_only:
        yield (
            "A state lasts under two frames on average. The rates allow for missed events, but "
            "the dwells look longer than they are; record faster if you can."
        )


def _misfit(result: Kinetics) -> Iterator[str]:
    """What the model leaves unexplained. None of it advises more states, which were tried."""
    counts = np.bincount(result.model.topology.levels)
    unexplained = [fit.needs_two and counts[k] == 1 for k, fit in enumerate(result.visit_fits)]
    if not result.is_scheme and (mixed := [str(k + 1) for k in np.flatnonzero(unexplained)]):
        yield (
            f"The dwells of state{'s' * (len(mixed) > 1)} {listed(mixed)} look like two "
            "exponentials, though no hidden state fits clearly better. Noise may be making brief "
            "events."
        )
    elif fails_cross_check(result):
        yield (
            "The autocorrelation decays otherwise than the model predicts: something changes more "
            "slowly than its states. Look at the traces for drift, fading or stuck molecules."
        )
    better = result.candidates[result.candidates["states"] > counts.size]
    points = min(sum(len(trace) for trace in result.data), 30_000)
    if len(better) and better["log_evidence"].max() > 20 + 0.05 * points:
        yield (
            "The signal drifts or flickers within a level more than noise would. Further levels "
            "would follow that, but could not be told apart, so none was added."
        )
