"""The arguments of `OnlineFilter`, checked."""

from collections.abc import Mapping
from typing import Any

from segcore.errors import InputError
from segcore.methods.recipe import Method
from segcore.methods.settings import Setting
from segcore.online.particle_filter.run import Plan
from segcore.online.settings import PASSES, check_ranges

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


def stream_settings(method: Method) -> tuple[Setting, ...]:
    """Those that make sense for data that pass only once."""
    return tuple(setting for setting in method.own_settings if setting is not PASSES)


def checked_plan(
    method: Method, confidence: float, start: Mapping[str, float], given: Mapping[str, Any]
) -> Plan:
    defaults = {setting.name: setting.default for setting in stream_settings(method)}
    for unknown in (key for key in given if key not in defaults):
        raise InputError(f"The filter has no setting {unknown}; it takes {', '.join(defaults)}.")
    settings = defaults | method.checked(given)
    learned = Plan(settings).learned
    for key in (key for key in start if key not in learned):
        raise InputError(f"{key} is not learned; start takes {', '.join(learned)}.")
    start = method.checked(start)
    check_ranges(settings | start)
    if CONFIDENCE.checked(confidence) >= 1:
        raise InputError(f"confidence must be below 1, but is {confidence:g}; try 0.99.")
    return Plan(settings, start, confidence=float(confidence))
