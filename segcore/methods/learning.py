"""Learning a model from traces, once: thinning, mending, the choice, and hum in its residuals."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from segcore.background.clipping import unclipped
from segcore.background.evidence import MovingFit
from segcore.background.hum import Hum, find_hum, no_hum
from segcore.hmm.evidence import HMMFit
from segcore.hmm.expectation import decode
from segcore.inference.training import TrainingData, training_data
from segcore.methods.cleaning import first_hum
from segcore.methods.model_choice import Choice, Fit
from segcore.methods.oversampling import stride_for
from segcore.numerics.arrays import Floats
from segcore.numerics.estimates import observed
from segcore.trace import Trace

_SLIGHT_HUM = 0.01
"""Of the noise's variance. Lines with less power in all move no step."""
_HUM_ROUNDS = 2


@dataclass(frozen=True)
class Learned:
    choice: Choice
    stride: int
    """It was learned from every so many points."""
    hum: Hum | None
    """In those points; None if the model is for several traces, each with its own."""
    limits: tuple[float, float]
    """At which the first trace is clipped."""


_LEARNED: WeakKeyDictionary[Trace, dict[Hashable, Learned]] = WeakKeyDictionary()


def learned_once(
    traces: list[Trace],
    settings: Mapping[str, Any],
    key: Hashable,
    choose: Callable[[TrainingData], Choice],
) -> Learned:
    """No slider changes what is learned, so it is kept as long as the trace."""
    known = _LEARNED.setdefault(traces[0], {}) if len(traces) == 1 else {}
    if key not in known:
        known[key] = _learn(traces, settings, choose)
    return known[key]


def _learn(
    traces: list[Trace], settings: Mapping[str, Any], choose: Callable[[TrainingData], Choice]
) -> Learned:
    pieces = [trace.values[piece] for trace in traces for piece in trace.pieces]
    stride = 1 if settings["filtered"] == "no" else stride_for(observed(np.concatenate(pieces)))
    mended = [unclipped(piece[::stride]) for piece in pieces]
    pieces, limits = [values for values, _ in mended], mended[0][1]
    genomic = any(trace.chromosome is not None or trace.time_unit == "bp" for trace in traces)
    if genomic or settings["baseline"] == "no" or settings["noise"] in ("counts", "waits"):
        return Learned(
            choose(replace(training_data(pieces), genomic=genomic)), stride, no_hum(0), limits
        )
    if len(pieces) > 1:
        data = training_data([piece - first_hum(piece).signal for piece in pieces])
        return Learned(choose(data), stride, None, limits)
    values, hum = pieces[0], first_hum(pieces[0])
    for done in range(_HUM_ROUNDS + 1):
        data = training_data([values - hum.signal])
        choice = choose(data)
        if done == _HUM_ROUNDS or choice.best.spec.noise == "waits":
            break
        # Steps have a broad spectrum that hides weak lines, and adds to the error of strong ones.
        found = find_hum(values - _step_function(data, choice.best))
        if np.mean(((found.signal - hum.signal) / data.noise) ** 2) < _SLIGHT_HUM:
            break
        hum = found
    return Learned(choice, stride, hum, limits)


def _step_function(data: TrainingData, fit: Fit) -> Floats:
    if isinstance(fit, MovingFit):
        return fit.model.step_function(data.values)
    if isinstance(fit, HMMFit):
        return data.unit * fit.model.levels[fit.model.topology.level_of[decode(data, fit.model)]]
    return np.repeat(fit.levels, np.diff(fit.edges))
