"""The gaps or zeros that fill a table below its shorter traces."""

import numpy as np

from segcore.io.guess import patterns
from segcore.io.notes import Guess
from segcore.numerics.arrays import Floats

_SHORTEST_ZERO_RUN = 3
_LONGEST_GAP = 3


def true_lengths(measured: list[list[Floats]], padding: str | None, notes: list[str]) -> list[int]:
    """How many points of each trace to keep, given its one signal or its two colours."""
    full = [arrays[0].size for arrays in measured]
    if padding == "keep":
        return full
    present = [
        size if size and not np.isnan(arrays[0][-1]) else max(_end(~np.isnan(a)) for a in arrays)
        for arrays, size in zip(measured, full, strict=True)
    ]
    nonzero = [
        length
        if arrays[0][length - 1 : length].any() and not np.isnan(arrays[0][length - 1])
        else max(_end((array != 0) & ~np.isnan(array)) for array in arrays)
        for arrays, length in zip(measured, present, strict=True)
    ]
    one_fills_table = any(end == length for end, length in zip(nonzero, present, strict=True))
    # Where values are missing here and there, a last one that is missing is no shorter trace.
    gappy = padding is None and any(
        np.isnan(arrays[0][:length]).any() for arrays, length in zip(measured, present, strict=True)
    )
    lengths = []
    for arrays, size, length, end in zip(measured, full, present, nonzero, strict=True):
        # A trace on its own has nothing to be padded against.
        alone = len(measured) == 1 and padding is None
        if length == 0 or (alone and len(arrays) == 1):
            lengths.append(size if length else 0)
        elif 0 < end < length and (padding or _is_padded(arrays, end, length, one_fills_table)):
            notes.append(
                Guess(
                    "Zeros at the end of a trace were taken as padding and removed.",
                    others={"Zeros that were measured": {"padding": "keep"}},
                )
            )
            lengths.append(end)
        else:
            lengths.append(size if alone or (gappy and size - length <= _LONGEST_GAP) else length)
    return lengths


def _end(flags: np.ndarray) -> int:
    return flags.size - int(flags[::-1].argmax()) if flags.any() else 0


def _is_padded(arrays: list[Floats], end: int, length: int, one_fills_table: bool) -> bool:
    """Noise never gives a run of exact zeros, but counts and clean staircases do end in one."""
    body = np.abs(arrays[0][:end]) + np.abs(arrays[-1][:end])
    body = body[~np.isnan(body)]
    if length - end < _SHORTEST_ZERO_RUN or body.size < 3 or np.mean(body == 0) > 0.01:
        return False
    if np.mean(np.diff(body) == 0) > 0.5:
        return False
    if not patterns.is_whole(body / 2 if len(arrays) == 1 else body):
        return True
    # Whole numbers: only where a fall to zero is far beyond what counts do.
    return (one_fills_table or len(arrays) == 2) and bool(body[-10:].min() > 100)
