"""Maximum likelihood by the method of Berndt, Hall, Hall & Hausman (1974).

The outer product of each point's score stands in for the Hessian, so an iteration costs one pass of
a filter for each parameter, and a handful of iterations is enough.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from segcore.numerics.arrays import Floats

Parameters = dict[str, float]

_NUDGE = 1e-5
_LONGEST_STEP = 1.2
"""Parameters are logs or shares, on which the likelihood is far from a parabola beyond this."""
_SETTLED = 0.15


def maximise(
    terms: Callable[[Parameters], Floats],
    start: Parameters,
    bounds: Mapping[str, tuple[float, float]],
    most: int = 20,
    rival: float = -math.inf,
) -> tuple[Parameters, float]:
    """`terms` gives each point's log likelihood. Gives up once `rival` is out of reach."""
    names = list(start)
    low, high = np.array([bounds[name] for name in names]).T

    def at(vector: Floats) -> Floats:
        return terms(dict(zip(names, vector.tolist(), strict=True)))

    best = np.clip(list(start.values()), low, high)
    current = at(best)
    for done in range(most):
        scores = np.array([at(best + step) - current for step in _NUDGE * np.eye(best.size)])
        # A filter that prunes is smooth but for rare, tiny jumps, which must not pass for slopes.
        scores = np.clip(scores / _NUDGE, -1e3, 1e3)
        slope = scores.sum(axis=1)
        free = ~(((best <= low) & (slope < 0)) | ((best >= high) & (slope > 0)))
        step = np.zeros(best.size)
        # The ridge is a trust region, in which a parameter with a steep slope slows only itself.
        ridge = np.diag(0.1 + np.abs(slope[free]) / _LONGEST_STEP)
        step[free] = np.linalg.solve(scores[free] @ scores[free].T + ridge, slope[free])
        gain, origin, total = 0.0, best, current.sum()
        for lengths in ((1.0, 2.0, 4.0), (0.3,), (0.1,)):
            for length in lengths:
                trial = np.clip(origin + np.clip(length * step, -2, 2), low, high)
                found = at(trial)
                if not found.sum() > current.sum():
                    break
                best, current, gain = trial, found, found.sum() - total
            if gain:
                break
        if gain < _SETTLED + 2e-5 * current.size or (done and current.sum() + 6 * gain < rival):
            break
    return dict(zip(names, best.tolist(), strict=True)), float(current.sum())
