"""Array type names, and the conversion of what users pass into arrays of numbers."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from segcore.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=np.ndarray)


def read_only(array: _Array) -> _Array:
    """Lock `array` against writing and return it."""
    array.flags.writeable = False
    return array


def as_numbers(values: Any, what: str) -> Floats:
    """A one-dimensional copy of `values`, with NaN where one is missing.

    `what` starts the error message: "The trace", "The time axis".
    """
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} has rows of unequal length; give one list of numbers.") from None
    if array.ndim == 0:
        raise InputError(f"{what} must be a list of numbers, not {values!r:.60}.")
    if array.size != max(array.shape) and array.size > 0:
        raise InputError(f"{what} has shape {array.shape}; give one row or column at a time.")
    array = array.reshape(-1)
    if array.dtype.kind in "cmM":
        raise InputError(f"{what} holds {array.dtype} values; convert them to real numbers.")
    numbers = array.astype(np.float64) if array.dtype.kind in "biuf" else _parse(array, what)
    infinite = np.flatnonzero(np.isinf(numbers))
    if infinite.size:
        raise InputError(
            f"{what} is infinite at point {infinite[0]} (counting from 0); "
            "remove that value or mark it as missing (NaN)."
        )
    return numbers


def _parse(items: np.ndarray, what: str) -> Floats:
    numbers = np.full(items.size, np.nan)
    for index, item in enumerate(items.tolist()):
        try:
            if item is not None and item is not pd.NA:
                numbers[index] = float(item)
        except (TypeError, ValueError):
            raise InputError(
                f"{what} holds {item!r:.40} at point {index} (counting from 0), which is not "
                "a number; correct it or mark it as missing (NaN)."
            ) from None
    return numbers
