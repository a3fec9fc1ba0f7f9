"""Maximum likelihood by the method of Berndt, Hall, Hall & Hausman (1974).

The outer product of each point's score stands in for the Hessian, so an iteration needs one case of
a filter for each parameter and for each length of the step, and a handful of iterations is enough.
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
_LENGTHS = np.array([[0.1], [0.3], [0.6], [1.0], [1.4], [2.0], [2.8], [4.0]])


def maximise(
    terms: Callable[[list[Parameters]], Floats],
    start: Parameters,
    bounds: Mapping[str, tuple[float, float]],
    most: int = 20,
    rival: float = -math.inf,
) -> tuple[Parameters, float]:
    """`terms` gives the log likelihoods, [case, point]. Gives up once `rival` is out of reach."""
    names = list(start)
    low, high = np.array([bounds[name] for name in names]).T

    def at(vectors: Floats) -> Floats:
        return terms([dict(zip(names, vector, strict=True)) for vector in vectors.tolist()])

    best, nudges = (
        np.clip(list(start.values()), low, high),
        _NUDGE * np.eye(low.size + 1, low.size, -1),
    )
    for done in range(most):
        found = at(best + nudges)
        total, scores = found[0].sum(), found[1:]
        scores -= found[0]
        # A filter that prunes is smooth but for rare, tiny jumps, which must not pass for slopes.
        np.clip(scores, -1e3 * _NUDGE, 1e3 * _NUDGE, out=scores)
        slope, information = scores.sum(axis=1) / _NUDGE, scores @ scores.T / _NUDGE**2
        free = ~(((best <= low) & (slope < 0)) | ((best >= high) & (slope > 0)))
        step = np.zeros(best.size)
        # The ridge is a trust region, in which a parameter with a steep slope slows only itself.
        ridge = np.diag(0.1 + np.abs(slope[free]) / _LONGEST_STEP)
        step[free] = np.linalg.solve(information[free][:, free] + ridge, slope[free])
        trials = np.clip(best + np.clip(_LENGTHS * step, -2, 2), low, high)
        gains = np.nan_to_num(at(trials).sum(axis=1) - total, nan=-np.inf)
        if (gain := gains.max()) > 0:
            best, total = trials[gains.argmax()], total + gain
        if gain < _SETTLED + 2e-5 * found.shape[1] or (done and total + 6 * gain < rival):
            break
    return dict(zip(names, best.tolist(), strict=True)), float(total)
