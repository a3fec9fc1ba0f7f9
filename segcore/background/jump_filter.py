"""Free steps on a moving background: a Gaussian-sum (switching Kalman) filter, after Kim (1994).

Each of a few hypotheses on the last step holds one Gaussian. At every point two are born from the
collapsed mixture, for a step up and a step down, and to make room the lightest are merged into
their nearest neighbours. `jump_smoother` replays those events.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from segcore.background.kalman import Series
from segcore.background.state_space import (
    Dynamics,
    Gaussian,
    dynamics_in,
    forecast,
    initial,
    jump,
    kicked,
    misfit,
    predict,
    update,
    widen,
)
from segcore.numerics import student
from segcore.numerics.arrays import Floats
from segcore.numerics.cases import batches, each_case, lane, room, row
from segcore.numerics.compiled import inner, lean_kernel
from segcore.numerics.fastmath import exp, log
from segcore.numerics.vectors import Vector, where

HYPOTHESES = 8
LARGE = 3.0
"""How many times the usual size the rarer, large steps are."""
_BIRTHS = 3
"""A step up, a step down, and a kick."""
_NEGLIGIBLE = 1e-9


class JumpPrior(NamedTuple):
    """A non-local prior: it has little mass near 0, so steps cannot stand in for wobble.

    After Johnson & Rossell (2010).
    """

    rate: float
    """The probability of a step at each point."""
    size: float
    spread: float
    """The s.d. of the sizes over their mean."""
    down: float
    large: float
    """The shares of steps that go down, and that are `LARGE` times the size."""
    lag: float = 0.0
    """The share of a step that a filter holds back at first."""
    blur: float = 0.0
    """The share of a frame during which a step would show as a level in between."""
    kick_rate: float = 0.0
    kick: float = 0.0
    """How often the wobble itself jumps, as when a dye changes its brightness, and by what s.d."""


class History(NamedTuple):
    """[t, birth] says which hypothesis gave up its slot, to which, and its share of their sum."""

    weights: np.ndarray
    """[t, hypothesis], after point t."""
    slots: np.ndarray
    heirs: np.ndarray
    shares: np.ndarray


class _Bank(NamedTuple):
    """Vectors for each hypothesis."""

    states: Any
    weights: Any
    missing: Any
    """How much of a blurred step it expects to be missing from this frame."""
    misfits: Any
    free: Any
    """The slot of each birth."""


def _history(size: int, prior: JumpPrior) -> History:
    shape = size, _BIRTHS - (not prior.kick_rate)
    events = np.zeros(shape, np.int8), np.zeros(shape, np.int8), np.zeros(shape, np.float32)
    return History(np.zeros((size, HYPOTHESES), np.float32), *events)


def log_likelihoods(series: Series, cases: Sequence[tuple[Dynamics, JumpPrior]]) -> Floats:
    """[case, t]: of each point given those before it; 0 where it is missing.

    Either all cases have kicks, or none.
    """
    return _run(series, cases, _history(0, cases[0][1]))


def forward(series: Series, dynamics: Dynamics, prior: JumpPrior) -> tuple[History, Floats]:
    """The history, and the log likelihood of each point."""
    history = _history(series.values.size, prior)
    return history, _run(series, [(dynamics, prior)], history)[0]


def _run(series: Series, cases: Sequence[tuple[Dynamics, JumpPrior]], history: History) -> Floats:
    terms = np.zeros((len(cases), series.values.size))
    rows = [(*dynamics, student.log_norm(dynamics.dof), *prior) for dynamics, prior in cases]
    for place, table in batches(rows):
        _forward(series, table, terms[place], history)
    return terms


@inner
def _prior_in(table: Floats) -> JumpPrior:
    steps = row(table, 9), row(table, 10), row(table, 11), row(table, 12), row(table, 13)
    return JumpPrior(*steps, row(table, 14), row(table, 15), row(table, 16), row(table, 17))


@inner
def _blend(g: Gaussian, other: Gaussian, share: float) -> Gaussian:
    """The Gaussian with the moments of a mixture in which `other` has `share`."""
    b, s, w, rest = other.b - g.b, other.s - g.s, other.w - g.w, 1 - share
    return Gaussian(
        g.b + share * b,
        g.s + share * s,
        g.w + share * w,
        rest * g.bb + share * (other.bb + rest * b * b),
        rest * g.bs + share * (other.bs + rest * b * s),
        rest * g.bw + share * (other.bw + rest * b * w),
        rest * g.ss + share * (other.ss + rest * s * s),
        rest * g.sw + share * (other.sw + rest * s * w),
        rest * g.ww + share * (other.ww + rest * w * w),
    )


@inner
def _collapse(bank: _Bank) -> Gaussian:
    """The Gaussian with the moments of the whole mixture."""
    b = s = w = bb = bs = bw = ss = sw = ww = each_case(0.0)
    for k in range(HYPOTHESES):
        g, weight = bank.states[k], bank.weights[k]
        b, s, w = b + weight * g.b, s + weight * g.s, w + weight * g.w
    for k in range(HYPOTHESES):
        g, weight = bank.states[k], bank.weights[k]
        db, ds, dw = g.b - b, g.s - s, g.w - w
        bb, bs = bb + weight * (g.bb + db * db), bs + weight * (g.bs + db * ds)
        bw, ss = bw + weight * (g.bw + db * dw), ss + weight * (g.ss + ds * ds)
        sw, ww = sw + weight * (g.sw + ds * dw), ww + weight * (g.ww + dw * dw)
    return Gaussian(b, s, w, bb, bs, bw, ss, sw, ww)


@inner
def _observe(bank: _Bank, dynamics: Dynamics, value: float, noise: Vector, scale: float) -> Vector:
    """Update and reweigh each hypothesis. Returns the point's log density, less its constant."""
    least, total = each_case(np.inf), each_case(0.0)
    for k in range(HYPOTHESES):
        state, missing = bank.states[k], bank.missing[k]
        shown, own = value + missing, noise + missing * missing * (1 / 3)
        error, variance = forecast(state, shown, own)
        precision = 1 / variance
        bank.misfits[k] = square = error * error * precision
        bank.weights[k] *= np.sqrt(precision)
        state, own = widen(state, dynamics, square, own, scale)
        bank.states[k] = update(state, shown, own)
    for k in range(HYPOTHESES):
        if any(dynamics.dof > 0):
            bank.misfits[k] = misfit(dynamics, bank.misfits[k])
        least = np.minimum(bank.misfits[k], least)
    for k in range(HYPOTHESES):
        # The floor keeps a hypothesis of weight 0 from leaving nothing at all.
        bank.weights[k] = (bank.weights[k] + 1e-200) * exp(0.5 * (least - bank.misfits[k]))
        total += bank.weights[k]
    return log(total) - 0.5 * least


@inner
def _normalise(bank: _Bank) -> None:
    total = each_case(0.0)
    for k in range(HYPOTHESES):
        total += bank.weights[k]
    for k in range(HYPOTHESES):
        bank.weights[k] *= 1 / total


@inner
def _slots_to_search(slot: Vector) -> int:
    """None if the lanes agree, as they do for one case and nearly always for a gradient."""
    return HYPOTHESES * any(abs(slot - lane(slot, 0)) > 0)


@inner
def _picked(bank: _Bank, slot: Vector) -> Gaussian:
    state = bank.states[int(lane(slot, 0))]
    for k in range(_slots_to_search(slot)):
        state = where(slot == k, bank.states[k], state)
    return state


@inner
def _put(bank: _Bank, slot: Vector, state: Gaussian, weight: Vector, missing: Vector) -> None:
    if not _slots_to_search(slot):
        k = int(lane(slot, 0))
        bank.states[k], bank.weights[k], bank.missing[k] = state, weight, missing
    for k in range(_slots_to_search(slot)):
        here = slot == k
        bank.states[k] = where(here, state, bank.states[k])
        bank.weights[k] = where(here, weight, bank.weights[k])
        bank.missing[k] = where(here, missing, bank.missing[k])


@inner
def _free_slot(bank: _Bank) -> tuple[Vector, Vector, Vector]:
    """Merge the lightest hypothesis into that with the nearest mean. A free slot weighs ∞."""
    slot, lightest = each_case(0.0), each_case(np.inf)
    for k in range(HYPOTHESES):
        is_lighter = bank.weights[k] < lightest
        slot, lightest = where(is_lighter, k, slot), where(is_lighter, bank.weights[k], lightest)
    for k in range(HYPOTHESES):
        bank.weights[k] = where(slot == k, np.inf, bank.weights[k])
    counts = lightest > _NEGLIGIBLE
    if not any(counts):
        return slot, slot, each_case(0.0)
    leaving = _picked(bank, slot)
    heir, nearest, weight = slot, each_case(np.inf), each_case(np.inf)
    for k in range(HYPOTHESES):
        distance = abs(bank.states[k].b - leaving.b) + abs(bank.states[k].w - leaving.w)
        is_nearer = counts & (distance < nearest) & (bank.weights[k] < np.inf)
        heir, nearest = where(is_nearer, k, heir), where(is_nearer, distance, nearest)
        weight = where(is_nearer, bank.weights[k] + lightest, weight)
    share = lightest / weight
    _put(bank, heir, _blend(_picked(bank, heir), leaving, share), weight, each_case(0.0))
    return slot, heir, share


@inner
def _likelier_step(
    prior: JumpPrior, sign: float, error: Vector, variance: Vector
) -> tuple[Vector, Vector]:
    """The usual or the large step, whichever the point's `error` favours, and its probability."""
    share = prior.rate * (prior.down if sign < 0 else 1 - prior.down)
    shown, size = (1 - prior.lag) * (1 - prior.blur / 2) * prior.size, sign * prior.size
    usual, large = sign * error - shown, sign * error - shown * LARGE
    if not any(usual > 0):
        return size, share * (1 - prior.large)
    scatter, blur, odds = prior.spread * shown, prior.blur * size, prior.large / (1 - prior.large)
    doubt = scatter * scatter + blur * blur / 12
    narrow, wide = variance + doubt, variance + LARGE**2 * doubt
    lead = log(odds * odds * narrow / wide) - (large * large / wide - usual * usual / narrow)
    is_large = (usual > 0) & (lead > 0)
    return size * where(is_large, LARGE, 1.0), share * where(is_large, prior.large, 1 - prior.large)


@inner
def _branch(
    bank: _Bank,
    prior: JumpPrior,
    value: float,
    noise: Vector,
    scale: float,
    history: History,
    index: int,
) -> None:
    """Replace the lightest hypotheses with those of a jump just before this point."""
    mixture, births = _collapse(bank), history.slots.shape[1]
    error, variance = forecast(mixture, value, noise)
    # What makes a stretch noisy, such as more dyes, also makes it jump.
    kick_rate = np.minimum(prior.kick_rate * scale, 0.3)
    for k in range(HYPOTHESES):
        bank.weights[k] *= 1 - prior.rate - kick_rate
    for birth in range(births):
        bank.free[birth], heir, share = _free_slot(bank)
        if history.slots.size:
            history.slots[index, birth] = lane(bank.free[birth], 0)
            history.heirs[index, birth], history.shares[index, birth] = (
                lane(heir, 0),
                lane(share, 0),
            )
    for birth in range(births):
        if birth < _BIRTHS - 1:
            size, weight = _likelier_step(prior, 1.0 - 2 * birth, error, variance)
            state = jump(mixture, size, prior.spread * size * (prior.spread * size), prior.lag)
            missing = prior.blur * (1 - prior.lag) * size / 2
        else:
            state, missing = kicked(mixture, prior.kick * prior.kick), each_case(0.0)
            # The tails of Student's t must not let a kick stand in for a whole step.
            excess = error * error / (variance + prior.kick * prior.kick) - 4
            weight = kick_rate * exp(-0.5 * np.maximum(excess, 0.0))
        _put(bank, bank.free[birth], state, weight, missing)


@lean_kernel
def _forward(series: Series, table: Floats, terms: Floats, history: History) -> None:
    """The `history`, unless empty, is that of the first lane."""
    dynamics, log_norm, prior = dynamics_in(table), row(table, 8), _prior_in(table)
    bank = _Bank(
        room(initial(dynamics, 0.0, 1.0), HYPOTHESES),
        room(log_norm, HYPOTHESES),
        room(log_norm, HYPOTHESES),
        room(log_norm, HYPOTHESES),
        room(log_norm, _BIRTHS),
    )
    for sequence in range(series.edges.size - 1):
        start, stop = series.edges[sequence], series.edges[sequence + 1]
        first = initial(dynamics, series.origins[sequence], series.motion_scale[start])
        for k in range(HYPOTHESES):
            bank.states[k], bank.weights[k] = first, each_case(k == 0)
        for index in range(start, stop):
            value, scale = series.values[index], series.motion_scale[index]
            noise = dynamics.noise * series.noise_scale[index]
            for k in range(HYPOTHESES):
                bank.states[k], bank.missing[k] = (
                    predict(bank.states[k], dynamics, scale),
                    each_case(0.0),
                )
            if index > start:
                _branch(bank, prior, value, noise, scale, history, index)
            if not math.isnan(value):
                term = log_norm + _observe(bank, dynamics, value, noise, scale)
                for case in range(terms.shape[0]):
                    terms[case, index] = lane(term, case)
            _normalise(bank)
            if history.slots.size:
                for k in range(HYPOTHESES):
                    history.weights[index, k] = lane(bank.weights[k], 0)
