"""How a method declares its settings. Forms, flags and the reference table follow from these."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from segcore.errors import InputError
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

Kind = Literal["number", "integer", "switch", "choice", "numbers"]
Measure = Literal["pure", "level", "spread", "points", "time"]

LEARN = "learn"
_EXTREME = 1e15


@dataclass(frozen=True)
class Setting:
    """One keyword of `segment`."""

    name: str
    label: str
    """Words first, then the symbol: "Prior spread (l₀)"."""
    help: str
    """One line that says which way the setting moves the result."""
    kind: Kind = "number"
    default: Any = None
    """None means estimated from the data, or switched off; `unset` says which."""
    unset: str = "from the data"
    measure: Measure = "pure"
    """Its units, from which a form derives a range that suits the trace."""
    usual: tuple[float, float] | None = None
    """The range worth exploring, for a pure number."""
    above: float | None = None
    at_least: float | None = None
    choices: tuple[str, ...] = ()
    expert: bool = False
    learnable: bool = False
    """Whether it takes `LEARN` in place of a number."""

    def checked(self, value: Any) -> Any:
        """`value` as a plain Python value, or an InputError that says what is allowed."""
        if self.learnable and isinstance(value, str) and value.lower() == LEARN:
            return LEARN
        if self.kind == "choice":
            if isinstance(value, bool | np.bool_) and "yes" in self.choices:
                return "yes" if value else "no"
            if not isinstance(value, str) or value.lower() not in self.choices:
                raise self._error(f"one of {', '.join(self.choices)}", value)
            return value.lower()
        if self.kind == "switch":
            if not isinstance(value, bool | np.bool_):
                raise self._error("True or False", value)
            return bool(value)
        if self.kind == "numbers":
            is_list = isinstance(value, Iterable) and not isinstance(value, str)
            numbers = tuple(self._number(item) for item in value) if is_list else ()
            if not numbers:
                raise self._error("a list of at least one number", value)
            return numbers
        return self._number(value)

    def check_proportion(self, value: Any, values: Floats) -> None:
        """Refuse a value so extreme, for these data, that the arithmetic would break down."""
        if self.kind not in ("number", "numbers") or self.measure in ("points", "time"):
            return
        if self.measure == "pure":
            sensible = self.above != 0 or 1 / _EXTREME**2 <= value <= _EXTREME**2
        else:
            centre = estimates.mean(values)
            # A constant trace has no spread, but its size still says what is in proportion.
            unit = estimates.spread(values)
            reach = _EXTREME * (unit if np.nanmin(values) < np.nanmax(values) else 1e9 * unit)
            offsets = np.abs(np.subtract(value, centre if self.measure == "level" else 0.0))
            sensible = offsets.max() <= reach and (
                self.measure == "level" or value >= unit / _EXTREME
            )
        if not sensible:
            raise InputError(
                f"{self.name} ({value!r:.40}) is out of all proportion to the data; "
                "check its units, or leave it unset."
            )

    def _number(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise self._error("a finite number" + f" or {LEARN!r}" * self.learnable, value)
        number = float(value)
        if self.above is not None and number <= self.above:
            raise self._error(f"above {self.above:g}", number)
        if self.at_least is not None and number < self.at_least:
            raise self._error(f"at least {self.at_least:g}", number)
        if self.kind != "integer":
            return number
        if not number.is_integer():
            raise self._error("a whole number", number)
        return int(number)

    def _error(self, allowed: str, value: Any) -> InputError:
        shown = f"{value:g}" if isinstance(value, float) else f"{value!r:.40}"
        return InputError(f"{self.name} must be {allowed}, but is {shown}.")


BASELINE = Setting(
    "baseline",
    "Moving baseline",
    "Yes takes drift, wobble and hum for background, and gives fewer steps. No keeps it flat.",
    "choice",
    unset="by the evidence under auto and states, otherwise no",
    choices=("yes", "no"),
)
MIN_STEP = Setting(
    "min_step",
    "Smallest step worth reporting",
    "Raise it to merge segments whose levels differ by less, in the units of the signal.",
    unset="off",
    measure="spread",
    at_least=0,
)
MIN_DWELL = Setting(
    "min_dwell",
    "Shortest dwell",
    "Raise it to merge briefer segments into a neighbour, in the trace's time units.",
    unset="off",
    measure="time",
    at_least=0,
)
REPORTING = (MIN_STEP, MIN_DWELL)
"""What every method takes, with `BASELINE`."""
