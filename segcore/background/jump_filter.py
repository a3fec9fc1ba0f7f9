"""Free steps on a moving background: a Gaussian-sum (switching Kalman) filter, after Kim (1994).

Each of a few hypotheses on the last step holds one Gaussian. At every point two are born from the
collapsed mixture, for a step up and a step down, and to make room the lightest are merged into
their nearest neighbours. `jump_smoother` replays those events.
"""

import math
from typing import NamedTuple

import numpy as np

from segcore.background.kalman import Series
from segcore.background.state_space import (
    Dynamics,
    Gaussian,
    forecast,
    initial,
    jump,
    kicked,
    predict,
    update,
    widen,
)
from segcore.numerics import student
from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, kernel
from segcore.numerics.fastmath import exp, log

HYPOTHESES = 8
LARGE = 3.0
"""How many times the usual size the rarer, large steps are."""
_BIRTHS = 3
"""A step up, a step down, and a kick."""
_WEIGHTS, _MISSING = 9 * HYPOTHESES, 10 * HYPOTHESES
"""One array holds, for all hypotheses, each field of their Gaussians, then their weights, then how
much of a blurred step each expects to be missing from this frame. So the loops vectorise."""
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


def _history(size: int, prior: JumpPrior) -> History:
    shape = size, _BIRTHS - (not prior.kick_rate)
    events = np.zeros(shape, np.int8), np.zeros(shape, np.int8), np.zeros(shape, np.float32)
    return History(np.zeros((size, HYPOTHESES), np.float32), *events)


def log_likelihoods(series: Series, dynamics: Dynamics, prior: JumpPrior) -> Floats:
    """Of each point given those before it; 0 where it is missing."""
    return _forward(series, dynamics, prior, student.log_norm(dynamics.dof), _history(0, prior))


def forward(series: Series, dynamics: Dynamics, prior: JumpPrior) -> History:
    history = _history(series.values.size, prior)
    _forward(series, dynamics, prior, 0.0, history)
    return history


@inner
def _load(bank: Floats, k: int) -> Gaussian:
    n = HYPOTHESES
    means = bank[k], bank[n + k], bank[2 * n + k]
    baseline = bank[3 * n + k], bank[4 * n + k], bank[5 * n + k]
    return Gaussian(*means, *baseline, bank[6 * n + k], bank[7 * n + k], bank[8 * n + k])


@inner
def _store(bank: Floats, k: int, g: Gaussian) -> None:
    n = HYPOTHESES
    bank[k], bank[n + k], bank[2 * n + k] = g.b, g.s, g.w
    bank[3 * n + k], bank[4 * n + k], bank[5 * n + k] = g.bb, g.bs, g.bw
    bank[6 * n + k], bank[7 * n + k], bank[8 * n + k] = g.ss, g.sw, g.ww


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
def _collapse(bank: Floats, weights: Floats) -> Gaussian:
    """The Gaussian with the moments of the whole mixture."""
    b = s = w = bb = bs = bw = ss = sw = ww = 0.0
    for k in range(HYPOTHESES):
        g, weight = _load(bank, k), weights[k]
        b, s, w = b + weight * g.b, s + weight * g.s, w + weight * g.w
    for k in range(HYPOTHESES):
        g, weight = _load(bank, k), weights[k]
        db, ds, dw = g.b - b, g.s - s, g.w - w
        bb, bs = bb + weight * (g.bb + db * db), bs + weight * (g.bs + db * ds)
        bw, ss = bw + weight * (g.bw + db * dw), ss + weight * (g.ss + ds * ds)
        sw, ww = sw + weight * (g.sw + ds * dw), ww + weight * (g.ww + dw * dw)
    return Gaussian(b, s, w, bb, bs, bw, ss, sw, ww)


@inner
def _observe(bank: Floats, dynamics: Dynamics, value: float, noise: float, scale: float) -> float:
    """Update and reweigh each hypothesis. Returns the point's unnormalised log density."""
    n, dof, peak, total = HYPOTHESES, dynamics.dof, -1e300, 0.0
    power, stretch = (dof + 1, 1 / dof) if dof else (0.0, 0.0)
    for k in range(n):
        state, missing = _load(bank, k), bank[_MISSING + k]
        shown, own = value + missing, noise + missing * missing * (1 / 3)
        error, variance = forecast(state, shown, own)
        precision = 1 / variance
        square = error * error * precision
        bank[_MISSING + k] = -0.5 * (power * log(1 + square * stretch) + (power == 0) * square)
        bank[_WEIGHTS + k] *= math.sqrt(precision)
        state, own = widen(state, dynamics, square, own, scale)
        _store(bank, k, update(state, shown, own))
    for k in range(n):
        peak = max(peak, bank[_MISSING + k])
    for k in range(n):
        # The floor keeps a hypothesis of weight 0 from leaving nothing at all.
        bank[_WEIGHTS + k] = (bank[_WEIGHTS + k] + 1e-200) * exp(bank[_MISSING + k] - peak)
        total += bank[_WEIGHTS + k]
    for k in range(n):
        bank[_WEIGHTS + k] *= 1 / total
    return peak + math.log(total)


@inner
def _free_slot(bank: Floats, weights: Floats) -> tuple[int, int, float]:
    """Merge the lightest hypothesis into that with the nearest mean. A free slot weighs ∞."""
    slot, lightest, wobble = 0, np.inf, 2 * HYPOTHESES
    for k in range(HYPOTHESES):
        if weights[k] < lightest:
            slot, lightest = k, weights[k]
    weights[slot], heir, nearest, share = np.inf, slot, np.inf, 0.0
    if lightest > _NEGLIGIBLE:
        for k in range(HYPOTHESES):
            distance = abs(bank[k] - bank[slot]) + abs(bank[wobble + k] - bank[wobble + slot])
            if distance < nearest and weights[k] < np.inf:
                heir, nearest = k, distance
        weights[heir] += lightest
        share = lightest / weights[heir]
        _store(bank, heir, _blend(_load(bank, heir), _load(bank, slot), share))
    return slot, heir, share


@inner
def _likelier_step(
    prior: JumpPrior, sign: float, error: float, variance: float
) -> tuple[float, float]:
    """The usual or the large step, whichever the point's `error` favours, and its probability."""
    share = prior.rate * (prior.down if sign < 0 else 1 - prior.down)
    shown = (1 - prior.lag) * (1 - prior.blur / 2) * prior.size
    usual, large = sign * error - shown, sign * error - shown * LARGE
    if usual > 0:
        spread = (prior.spread * shown) ** 2 + (prior.blur * prior.size) ** 2 / 12
        narrow, wide = variance + spread, variance + LARGE**2 * spread
        odds = (prior.large / (1 - prior.large)) ** 2 * narrow / wide
        if math.log(odds) > large * large / wide - usual * usual / narrow:
            return sign * prior.size * LARGE, share * prior.large
    return sign * prior.size, share * (1 - prior.large)


@kernel
def _forward(
    series: Series, dynamics: Dynamics, prior: JumpPrior, log_norm: float, history: History
) -> Floats:
    terms, births = np.zeros(series.values.size), history.slots.shape[1]
    bank, slots = np.empty(_MISSING + HYPOTHESES), np.empty(_BIRTHS, np.int64)
    weights, missing = bank[_WEIGHTS:_MISSING], bank[_MISSING:]
    for sequence in range(series.edges.size - 1):
        start, stop = series.edges[sequence], series.edges[sequence + 1]
        first = initial(dynamics, series.origins[sequence], series.motion_scale[start])
        for k in range(HYPOTHESES):
            _store(bank, k, first)
            weights[k] = k == 0
        for index in range(start, stop):
            value, scale = series.values[index], series.motion_scale[index]
            noise, seen = dynamics.noise * series.noise_scale[index], not math.isnan(value)
            for k in range(HYPOTHESES):
                _store(bank, k, predict(_load(bank, k), dynamics, scale))
                missing[k] = 0.0
            if index > start:
                mixture = _collapse(bank, weights)
                error, variance = forecast(mixture, value, noise)
                # What makes a stretch noisy, such as more dyes, also makes it jump.
                kick_rate = min(prior.kick_rate * scale, 0.3)
                for k in range(HYPOTHESES):
                    weights[k] *= 1 - prior.rate - kick_rate
                for birth in range(births):
                    slots[birth], heir, share = _free_slot(bank, weights)
                    if history.slots.size:
                        history.slots[index, birth], history.heirs[index, birth] = (
                            slots[birth],
                            heir,
                        )
                        history.shares[index, birth] = share
                for birth in range(2):
                    slot = slots[birth]
                    size, weights[slot] = _likelier_step(prior, 1.0 - 2 * birth, error, variance)
                    _store(bank, slot, jump(mixture, size, (prior.spread * size) ** 2, prior.lag))
                    missing[slot] = prior.blur * (1 - prior.lag) * size / 2
                if births == _BIRTHS:
                    _store(bank, slots[2], kicked(mixture, prior.kick**2))
                    # The tails of Student's t must not let a kick stand in for a whole step.
                    excess = error * error / (variance + prior.kick**2) - 4
                    weights[slots[2]] = kick_rate * (exp(-0.5 * excess) if excess > 0 else 1.0)
            if seen:
                terms[index] = log_norm + _observe(bank, dynamics, value, noise, scale)
            else:
                weights /= weights.sum()
            if history.slots.size:
                for k in range(HYPOTHESES):
                    history.weights[index, k] = weights[k]
    return terms
