"""A `Kinetics` in sentences: its summary, its cross-check and its methods."""

from typing import TYPE_CHECKING

import numpy as np

from segcore.methods import du
from segcore.methods.sources import BAUM, GHAHRAMANI
from segcore.molecules.dwells import KAPLAN_MEIER
from segcore.numerics.arrays import Floats
from segcore.trace import SECONDS
from segcore.wording import counted, listed, number, per

if TYPE_CHECKING:
    from segcore.molecules.kinetics_result import Kinetics

KIENKER = (
    "Kienker (1989). Equivalence of aggregated Markov models of ion-channel gating. Proceedings of "
    "the Royal Society B."
)
_CLOSE, _FAR = 0.07, 0.11
"""Gaps between two autocorrelations, as are left by rates that are 20% and 35% apart."""


def summary(result: "Kinetics") -> str:
    trace, traces = result.data[0], counted(len(result.data), "trace")
    heights, first = np.unique(result.levels, return_index=True)
    levels = f"{listed(told_apart(heights, result.noise[first]))} {trace.unit}".rstrip()
    if beneath := ["a moving baseline"] * result.has_moved + ["hum"] * bool(result.hum):
        levels += f" apart from {listed(beneath)}"
    if result.states == 1:
        return f"One state in {traces}, at {levels}, and no transitions."
    if result.is_scheme:
        return (
            f"{result.states} states on {heights.size} levels in {traces}, at {levels}, linked as "
            f"{result.topology.text}."
        )
    found = f"{result.states} states in {traces}, at {levels}"
    if result.states > 2:
        return f"{found}, with about {transition_count(result):,} transitions."
    rates, kind = result.rates[[0, 1], [1, 0]], "mean rates" if result.hidden else "rates"
    up, down = map(number, rates)
    found += f"; the {kind} are {up} {per(result.time_unit)} from low to high, and {down} back"
    if (seconds := SECONDS.get(result.time_unit, 1)) < 1:
        found += f" ({listed([number(rate / seconds) for rate in rates])} per s)"
    return f"{found}."


def cross_check(result: "Kinetics") -> str:
    if (found := result.relaxation) is None:
        return ""
    verdict = "agree" if found.misfit < _CLOSE else "roughly agree"
    verdict = "disagree" if fails_cross_check(result) else verdict
    if result.model.states == 2:
        # The verdict is on the whole curves, which can part although their rates are the same.
        subject = "they" if verdict == "agree" else "its curve and the model's"
        return (
            f"The two rates add up to {number(result.rates.sum())} {per(result.time_unit)}. The "
            f"autocorrelation, which needs no steps, gives {number(found.rate)}: "
            f"{subject} {verdict}."
        )
    return (
        "The autocorrelation, which needs no steps, was set against the curve that the model of "
        f"{result.model.states} states predicts: they {verdict}."
    )


def fails_cross_check(result: "Kinetics") -> bool:
    found = result.relaxation
    return found is not None and found.misfit > _FAR + found.error


def transition_count(result: "Kinetics") -> int:
    """The sum of the rounded numbers that the table of rates shows."""
    return int(result.transitions.round().sum())


def methods(result: "Kinetics", fitted_to: str = "") -> str:
    points = sum(np.count_nonzero(path >= 0) for path in result.paths)
    fitted_to = fitted_to or f"{counted(len(result.data), 'trace')} ({points:,} points)"
    sentences = [
        f"A continuous-time hidden Markov model with {counted(result.states, 'state')} was "
        f"fitted to {fitted_to} by expectation maximisation (Baum et al. 1970).",
        len(result.data) > 1
        and "Rates were shared; each molecule had its own noise, and its own levels drawn "
        "around shared ones.",
        result.is_scheme and f"The scheme was {_scheme_words(result)}.",
        result.hidden is not None
        and "Schemes with several states on a level (Kienker 1989), and populations of molecules "
        "that do not exchange, were ranked by Schwarz's criterion. The best was "
        f"{_scheme_words(result.model)}. Each rate between levels is its flux over the occupancy "
        "of the source.",
        bool(result.hum) and "Narrow spectral lines were first taken out.",
        result.has_moved
        and "A moving baseline was fitted with a Kalman smoother, by variational EM (Ghahramani & "
        "Hinton 2000), and then held fixed.",
        _frames(result),
        "The 95% intervals come from the observed information, widened where molecules "
        "disagreed more than chance allows.",
        "Dwells were read from the likeliest path; those cut by an end of the trace or a gap "
        "were treated as censored (Kaplan & Meier 1958), and those of two frames or more were "
        "fitted with one and two exponentials by maximum likelihood.",
        result.relaxation is not None
        and "The model was checked against the autocorrelation (Du et al. 2016).",
    ]
    return " ".join(sentence for sentence in sentences if isinstance(sentence, str))


def references(result: "Kinetics") -> tuple[str, ...]:
    checked, searched = result.relaxation is not None, result.hidden is not None
    optional = {du.CITATION: checked, KIENKER: searched, GHAHRAMANI: result.has_moved}
    return BAUM, KAPLAN_MEIER, *(work for work, is_cited in optional.items() if is_cited)


def _scheme_words(result: "Kinetics") -> str:
    topology = result.topology
    levels = listed([str(level + 1) for level in topology.levels])
    balance = ", under detailed balance" * topology.balanced
    return f"{topology.text}, with its states on levels {levels}{balance}"


def _frames(result: "Kinetics") -> str:
    if result.blurred:
        return (
            "Each frame was modelled as the average over its time, so that the rates allow for "
            "frame blur and for events shorter than a frame."
        )
    reach = "count the changes from one point to the next" if result.resolved_only else ""
    return (
        "Points showed no blur and were modelled as instants; the rates "
        f"{reach or 'allow for events between points'}."
    )


def told_apart(levels: Floats, noise: Floats) -> list[str]:
    """With the decimals that the levels' distance calls for, however large their offset."""
    scale = max(np.diff(levels).min() if levels.size > 1 else 0.0, 4 * noise.min())
    decimals = 1 - int(np.floor(np.log10(max(scale, 1e-6 * np.abs(levels).max(), 1e-300))))
    return [number(round(float(level), max(decimals, 0)), digits=12) for level in levels]
