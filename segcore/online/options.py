"""The arguments of `OnlineFilter`, checked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from segcore.errors import InputError
from segcore.methods.caron import ONLINE, TRANSCRIPTS
from segcore.methods.caron_settings import PASSES, check_ranges, plan_of
from segcore.methods.recipe import Method
from segcore.methods.settings import Setting
from segcore.partition.online.run import Plan

STREAM_METHODS = {method.name: method for method in (ONLINE, TRANSCRIPTS)}
CONFIDENCE = Setting(
    "confidence", "Confidence", "Higher reports fewer breaks, and later.", default=0.99, above=0.5
)
WARM_UP = Setting(
    "warm_up",
    "Warm-up",
    "How many points the starting values come from. Breaks among them are reported after it.",
    "integer",
    at_least=1,
)
_USUAL_WARM_UP = {"online": 50, "transcripts": 1000}


class FilterOptions(NamedTuple):
    method: str
    settings: dict[str, Any]
    plan: Plan
    warm_up: int


def stream_settings(method: Method) -> tuple[Setting, ...]:
    """Those that make sense for data that pass only once."""
    return tuple(setting for setting in method.own_settings if setting is not PASSES)


def filter_options(
    name: str,
    confidence: float,
    warm_up: int | None,
    start: Mapping[str, float],
    given: Mapping[str, Any],
) -> FilterOptions:
    method = STREAM_METHODS.get(str(name).lower())
    if method is None:
        raise InputError(f"{name!r:.40} cannot follow a stream; choose online or transcripts.")
    defaults = {setting.name: setting.default for setting in stream_settings(method)}
    for unknown in (key for key in given if key not in defaults):
        raise InputError(f"The filter has no setting {unknown}; it takes {', '.join(defaults)}.")
    settings = defaults | method.checked(given)
    plan = plan_of(settings)
    for key in (key for key in start if key not in plan.learned):
        raise InputError(f"{key} is not learned; start takes {', '.join(plan.learned)}.")
    start = method.checked(start)
    check_ranges(settings | start)
    if CONFIDENCE.checked(confidence) >= 1:
        raise InputError(f"confidence must be below 1, but is {confidence:g}; try 0.99.")
    points = _USUAL_WARM_UP[method.name] if warm_up is None else WARM_UP.checked(warm_up)
    plan = replace(plan, start=start, confidence=float(confidence))
    return FilterOptions(method.name, settings, plan, points)
