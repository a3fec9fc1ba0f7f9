"""The logistic function and its integral from a table, for kernels that wait on each result.

They are far less exact than `exp` and `log`, but the answer comes several times sooner.
"""

import numpy as np

from segcore.numerics.compiled import inner

_STEPS, _REACH = 32, 40.0
_POINTS = -np.arange(_REACH * _STEPS + 1) / _STEPS
_CHANCES = 1 / (1 + np.exp(-_POINTS))
_TAYLOR = np.column_stack([np.log1p(np.exp(_POINTS)), _CHANCES, _CHANCES * (1 - _CHANCES) / 2])
_TAYLOR[-1] = 0.0


@inner
def _nearest(x: float) -> tuple[np.uint64, float]:
    """The row for −|x|, and how far that lies from the row's own point."""
    size = abs(x) if abs(x) < _REACH else _REACH
    row = int(size * _STEPS + 0.5)
    return np.uint64(row), row * (1 / _STEPS) - size


@inner
def softplus(x: float) -> float:
    """log(1 + eˣ), to within a part in 10⁶."""
    row, rest = _nearest(x)
    tail = _TAYLOR[row, 0] + rest * (_TAYLOR[row, 1] + rest * _TAYLOR[row, 2])
    return tail + (x if x > 0.0 else 0.0)


@inner
def logistic(x: float) -> float:
    """1 / (1 + e⁻ˣ), to within 2·10⁻⁵."""
    row, rest = _nearest(x)
    tail = _TAYLOR[row, 1] + 2.0 * rest * _TAYLOR[row, 2]
    return 1.0 - tail if x > 0.0 else tail
