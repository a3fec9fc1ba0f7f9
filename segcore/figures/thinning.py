"""Which points of a long series to draw, so that it looks the same as if all were drawn."""

import numpy as np

from segcore.numerics.arrays import Floats, Ints

Window = tuple[float, float] | None
"""The visible range of x; None is all of it."""

BUDGET = 4000
"""Points drawn of the visible part: a lowest and a highest for each pixel of a wide screen."""


def visible(x: Floats, window: Window) -> slice:
    """The points of ascending `x` in the window, and one beyond each edge."""
    if window is None:
        return slice(0, x.size)
    start = int(np.searchsorted(x, min(window), "left"))
    stop = int(np.searchsorted(x, max(window), "right"))
    return slice(max(start - 1, 0), min(stop + 1, x.size))


def thin(x: Floats, y: Floats, window: Window = None, budget: int = BUDGET) -> Ints:
    """Ascending indices: about `budget` in the window, or all if they are fewer.

    A coarse outline of the rest is kept, so that panning and zooming out show something at once
    and the y axis stays still.
    """
    if y.size <= budget:
        return np.arange(y.size)
    shown = visible(x, window)
    return np.concatenate(
        [
            extremes(y[: shown.start], budget // 8),
            extremes(y[shown], budget) + shown.start,
            extremes(y[shown.stop :], budget // 8) + shown.stop,
        ]
    )


def extremes(y: Floats, budget: int) -> Ints:
    """Indices of both ends, and of the lowest and highest point in each of `budget / 2` buckets.

    A bucket with no observed point gives a missing one, so wide gaps stay gaps.
    """
    if y.size <= budget:
        return np.arange(y.size)
    width = -(-y.size // max(budget // 2, 1))
    buckets = np.pad(y, (0, -y.size % width), mode="edge").reshape(-1, width)
    missing = np.isnan(buckets)
    starts = np.arange(0, y.size, width)
    lowest = starts + np.where(missing, np.inf, buckets).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, buckets).argmax(axis=1)
    return np.unique(np.concatenate([[0, y.size - 1], lowest, highest]))


def corners(
    x: Floats, y: Floats, breaks: Ints, widths: Floats | None = None
) -> tuple[Floats, Floats]:
    """The vertices of a step function that jumps at each break and may slope between.

    It jumps upright, unless points have `widths`: a level then ends with its last point.
    """
    keep = np.ones(y.size, dtype=bool)
    keep[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    keep[breaks] = True
    kept = np.flatnonzero(keep)
    places = np.searchsorted(kept, breaks)
    ends = x[breaks] if widths is None else np.minimum(x[breaks], (x + widths)[breaks - 1])
    return np.insert(x[kept], places, ends), np.insert(y[kept], places, y[breaks - 1])
