"""Which values of a setting to try on a trace."""

import math

import numpy as np

from segcore.errors import InputError
from segcore.methods.recipe import Method
from segcore.methods.settings import Setting
from segcore.numerics import estimates
from segcore.trace import Trace

VALUES = 15
DU_L0 = (0.2, 0.4, 0.6, 0.8, 1, 2, 3, 4, 5, 6, 7, 12, 17, 22, 27)
DU_MU0 = (-7, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 7)
"""The values of Figures 2 and 3 of Du, Kao & Kou (2016)."""
_DU_SPREAD = 0.44
"""The s.d. of the trace in those figures."""


def numeric_settings(method: Method) -> dict[str, Setting]:
    return {each.name: each for each in method.settings if each.kind in ("number", "integer")}


def usual_values(setting: Setting, trace: Trace, unset: float | None) -> list[float]:
    """About 15 round values. `unset` is the value that the method uses if none is given."""
    size, spread = max(len(trace), 16), estimates.spread(trace.values)
    if setting.name == "l0" and setting.default is not None:
        return list(DU_L0)
    if setting.measure == "level":
        # The paper's values, in a round unit that gives them the same reach on this trace.
        unit = _nearest_round(spread / _DU_SPREAD)
        middle = round(estimates.mean(trace.values) / unit)
        return [float(f"{(middle + value) * unit:.15g}") for value in DU_MU0]
    if setting.name == "sigma":
        noise = unset or estimates.robust_noise(trace.values)
        return spaced(setting, noise / 3, noise * 3)
    if setting.measure == "time":
        return spaced(setting, trace.time_step, size * trace.time_step / 4)
    if setting.measure == "spread":
        centre, reach = (unset, 20) if unset else (spread / 2, 8)
        return spaced(setting, centre / reach, centre * reach)
    if setting.name in ("segments", "max_segments"):
        return spaced(setting, 1, min(size // 2, 60))
    if setting.name == "min_length":
        return spaced(setting, 1, size // 8)
    if setting.measure == "points":
        return spaced(setting, 2, size)
    if unset and setting.default is None and not _is_bounded(setting):
        return spaced(setting, unset / 30, unset * 30)
    return spaced(setting, *(setting.usual or (1, 15)))


def spaced(setting: Setting, low: float, high: float) -> list[float]:
    """Round values from `low` to `high`, at equal ratios if the range is wide and positive."""
    if not low < high:
        raise InputError(f"The sweep must rise, but runs from {low:g} to {high:g}; swap the ends.")
    by_ratio = low > 0 and high > 4 * low and setting.measure != "level"
    values = (np.geomspace if by_ratio else np.linspace)(low, high, VALUES)
    gaps = np.gradient(values)
    if setting.kind == "integer":
        whole = [round(low)]
        for value in values[1:].tolist():
            whole.append(max(round(value), whole[-1] + 1))
        return [value for value in whole if value <= round(high)]
    places = (-math.floor(math.log10(gap / 2)) for gap in gaps)
    rounded = [round(value, n) for value, n in zip(values.tolist(), places, strict=True)]
    for end, given in ((0, low), (-1, high)):
        if float(f"{given:.6g}") == given:  # An end that somebody typed stays as it is.
            rounded[end] = given
    return sorted(set(rounded))


def _is_bounded(setting: Setting) -> bool:
    """Correlations and shares stay within their usual range."""
    return setting.usual is not None and (setting.usual[1] <= 1 or setting.usual[0] <= 0)


def _nearest_round(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda x: abs(math.log(x / value)))
