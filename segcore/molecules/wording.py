"""Numbers and units as the results of this package say them."""

import numpy as np

from segcore.arrays import Floats
from segcore.errors import InputError
from segcore.trace import FRAMES, Trace

KAPLAN_MEIER = (
    "Kaplan & Meier (1958). Nonparametric estimation from incomplete observations. Journal of the "
    "American Statistical Association."
)


def number(value: float, digits: int = 3) -> str:
    if value and not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def told_apart(levels: Floats, noise: Floats) -> list[str]:
    """With the decimals that the levels' distance calls for, however large their offset."""
    scale = max(np.diff(levels).min() if levels.size > 1 else 0.0, 4 * noise.min())
    decimals = 1 - int(np.floor(np.log10(max(scale, 1e-6 * np.abs(levels).max(), 1e-300))))
    return [number(round(float(level), max(decimals, 0)), 12) for level in levels]


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def headed(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def per(time_unit: str) -> str:
    return "per " + {FRAMES: "frame", "": "unit of time"}.get(time_unit, time_unit)


def require_one_clock(traces: list[Trace]) -> None:
    if any(trace.chromosome is not None for trace in traces):
        raise InputError("A genomic profile has no time axis; give traces of molecules.")
    units = {trace.time_unit: trace.name for trace in reversed(traces) if trace.time_unit}
    if len(units) > 1:
        (one, first), (other, second) = list(units.items())[:2]
        raise InputError(
            f"{first} counts time in {one} but {second} in {other}; read them with one time unit."
        )
