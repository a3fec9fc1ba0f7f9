"""The progress callback of long computations."""

import inspect
import time
from collections.abc import Callable
from itertools import count
from typing import Any

Progress = Callable[[int, Any], object]
"""Called with (done, total). The total is None if it cannot be known in advance."""


def as_progress(callback: Callable[..., object] | None) -> Progress:
    """Adapt a callback that may take only `done`, as those of `segment_cohort` may."""
    if callback is None:
        return lambda done, total: None
    try:
        inspect.signature(callback).bind(0)
    except TypeError:
        return callback
    except ValueError:  # Some built-in functions have no signature.
        pass
    return lambda done, total: callback(done)


def ticker(callback: Progress | None) -> Callable[[], object]:
    """Each call reports one more piece of work done, of a total that is not known."""
    done, report = count(1), as_progress(callback)
    return lambda: report(next(done), None)


def throttled(show: Progress, seconds: float) -> Progress:
    """`show`, called at most once in so many seconds, and never for quicker work."""
    last = time.monotonic()

    def report(done: int, total: int | None) -> None:
        nonlocal last
        if time.monotonic() - last > seconds:
            show(done, total)
            last = time.monotonic()

    return report
