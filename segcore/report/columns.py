"""Headings and number formats of result tables, for pages, reports and the terminal alike.

Files keep the short names and all digits.
"""

import math
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from segcore.methods.settings import Setting
from segcore.trace import Trace
from segcore.wording import readable_time, with_unit

_TIME = re.compile("(start_|end_)?time", re.IGNORECASE)
_SHARE = re.compile("probability|share|survival|^gained$|^lost$", re.IGNORECASE)
_DURATION = re.compile(r"(?P<name>.*(?:[Dd]well|lifetime|Duration).*) \((?P<unit>[mµ]?s)\)")
_OFFSET_RATIO = 100
"""Values this many times larger than their range differ only in their later digits."""
_IN_TIME_UNITS = {
    "time": "{Time}",
    "start_time": "Start",
    "end_time": "End",
    "dwell": "{Dwell}",
    "dwell_before": "{Dwell} before",
    "dwell_after": "{Dwell} after",
    "time_low": "95% from",
    "time_high": "95% to",
}
_IN_SIGNAL_UNITS = {
    "level": "Level",
    "level_before": "Level before",
    "level_after": "Level after",
    "size": "Size",
    "value": "Value",
    "fitted": "Step function",
    "residual": "Residual",
    "curve": "Curve",
}
_WITHOUT_UNITS = {
    "index": "Point",
    "start": "First point",
    "stop": "Next point",
    "size_sd": "Size s.d.",
    "level_sd": "Level s.d.",
    "noise_sd": "Noise s.d.",
    "wave_sd": "Wave s.d.",
    "curve_sd": "Curve s.d.",
    "mean_length": "Mean length (points)",
    "survival": "Share of priors",
}


def heading(column: str, trace: Trace) -> str:
    """Such as "Dwell before (s)". A column that is not known keeps its own words."""
    if column in _IN_TIME_UNITS:
        time, dwell = ("Time", "Dwell") if trace.chromosome is None else ("Position", "Length")
        return with_unit(_IN_TIME_UNITS[column].format(Time=time, Dwell=dwell), trace.time_unit)
    if column in _IN_SIGNAL_UNITS:
        return with_unit(_IN_SIGNAL_UNITS[column], trace.unit)
    return _WITHOUT_UNITS.get(column, column[:1].upper() + column[1:].replace("_", " "))


def headings(frame: pd.DataFrame, columns: Iterable[str], trace: Trace) -> dict[str, str]:
    """The heading of each of `columns` that holds anything."""
    filled = (name for name in columns if name in frame and frame[name].notna().any())
    return {name: heading(name, trace) for name in filled}


def setting_unit(setting: Setting, trace: Trace) -> str:
    """The unit of a setting's value on this trace. Empty for a pure number or a count."""
    units = {"pure": "", "level": trace.unit, "spread": trace.unit, "time": trace.time_unit}
    return units.get(setting.measure, "points" if "length" in setting.name else "")


def in_readable_time(label: str, column: pd.Series) -> tuple[str, pd.Series]:
    """A column of brief durations as it is shown, such as in µs. Files keep the traces' unit."""
    if (
        not (found := _DURATION.fullmatch(label))
        or column.dtype.kind != "f"
        or not column.gt(0).any()
    ):
        return label, column
    factor, unit = readable_time(np.exp(np.log(column[column > 0]).mean()), found["unit"])
    return with_unit(found["name"], unit), column * factor


def is_share(column: pd.Series) -> bool:
    """Whether the column holds fractions from 0 to 1, which read best in per cent."""
    is_named = column.dtype.kind == "f" and _SHARE.search(str(column.name))
    return bool(is_named and column.dropna().between(-0.001, 1.001).all())


def is_probability(column: pd.Series) -> bool:
    return is_share(column) and "probability" in str(column.name).lower()


def number_format(column: pd.Series, digits: int, *, aligned: bool = False) -> str:
    """A format such as ".4g" or ".2f", for `format` and printf alike.

    It keeps `digits` significant digits and the whole part. Times, and levels on a large offset,
    get enough to tell neighbours apart. With `aligned`, all rows have the same decimals.
    """
    values, name = column.to_numpy(float, na_value=np.nan), str(column.name)
    values = values[np.isfinite(values)]
    sizes, is_time = np.abs(values[values != 0]), bool(_TIME.match(name))
    if not sizes.size:
        return ".0f"
    largest, usual, detail = sizes.max(), np.median(sizes), _OFFSET_RATIO * np.ptp(values)
    if not aligned:
        shared = math.ceil(math.log10(largest / detail)) if largest > detail > 0 else 0
        wanted = 12 if is_time else min(digits + shared, 12)
        return f".{min(max(wanted, len(f'{largest:.0f}')), 15)}g"
    is_time = is_time or name.startswith("dwell")
    if largest >= 1e12 or usual < 1e-5:
        return f".{digits + 3 * is_time}g"
    resolved = min(usual, max(detail, usual * 1e-6)) if detail else usual
    decimals = max(digits - 1 - math.floor(math.log10(resolved)), 0)
    for exact in range(decimals + 6 if is_time else 1):
        if np.allclose(values.round(exact), values, rtol=1e-12, atol=1e-7 * min(usual, 1)):
            return f".{exact}f"
    return f".{decimals + 3 * is_time}f"
