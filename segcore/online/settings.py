"""The settings of the online methods and filter. A parameter that is given is not learned."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from segcore.errors import InputError
from segcore.methods import lengths
from segcore.methods.recipe import Method
from segcore.methods.settings import Setting
from segcore.online.particle_filter.run import Plan
from segcore.partition.length_prior import require_room

_MOST = {"lam": 1, "p0": 1, "length_shape": 20, "zeta0": 50, "step_decay": 1, "epsilon": 0.01}
_MOST |= {"s0": 1e30, "s1": 1e30, "nu0": 1e6, "nu1": 1e6, "min_length": 1e9}


def _learned(name: str, label: str, help: str, **kind: Any) -> Setting:
    return Setting(name, label, help, unset="learned", expert=True, **kind)


def _normal_kind(kind: int, whose: str) -> tuple[Setting, ...]:
    index = "₀₁"[kind]
    return (
        _learned(
            f"m{kind}",
            f"{whose} level (m{index})",
            "Where these levels are centred. Far from the data loses short segments first.",
            measure="level",
        ),
        _learned(
            f"s{kind}",
            f"{whose} spread (s{index})",
            "How widely these levels differ, in units of the noise. Higher gives fewer steps.",
            usual=(0.1, 100),
            at_least=1e-6,
        ),
        _learned(
            f"nu{kind}",
            f"Weight of the {whose.lower()} noise (ν{index})",
            "How many points that noise is worth. Higher makes all these segments equally noisy.",
            usual=(1, 100),
            above=0,
        ),
        _learned(
            f"sigma{kind}",
            f"{whose} noise (σ{index})",
            "The usual noise s.d. in these segments. Higher gives fewer steps.",
            measure="spread",
            above=0,
        ),
    )


def _length_settings(shortest: int, shape: int) -> tuple[Setting, ...]:
    return (
        replace(
            lengths.MEAN_LENGTH,
            help="In points. Higher gives fewer steps.",
            default=None,
            unset="learned",
        ),
        replace(lengths.MIN_LENGTH, label="Shortest segment (u)", default=shortest, expert=False),
        replace(
            lengths.LENGTH_SHAPE,
            help="1 makes lengths geometric. Higher keeps them nearer the expected length.",
            kind="integer",
            default=shape,
        ),
    )


PASSES = Setting(
    "passes",
    "Learning passes",
    "How often the trace is read. More lets the parameters settle; 0 keeps the starting values.",
    "integer",
    unset="by size",
    usual=(1, 50),
    at_least=0,
    expert=True,
)
_LEARNING = (
    PASSES,
    Setting(
        "step_size",
        "Learning speed",
        "Higher forgets the starting values sooner, but leaves the parameters noisier.",
        default=3.0,
        usual=(0.001, 10),
        above=0,
        expert=True,
    ),
    Setting(
        "step_decay",
        "Slowing of the learning",
        "At 1 the parameters settle. Lower lets them follow a signal whose nature changes.",
        default=1.0,
        usual=(0.5, 1),
        at_least=0,
        expert=True,
    ),
    Setting(
        "epsilon",
        "Pruning threshold (ε)",
        "The filter drops starts less probable than this. Lower is slower; 0 is exact.",
        default=1e-6,
        usual=(1e-12, 0.01),
        at_least=0,
        expert=True,
    ),
)
_MIXTURE = (
    _learned(
        "lam",
        "Share transcribed (λ)",
        "Of all segments, from 0 to 1. Higher labels more of them as transcribed.",
        usual=(0.01, 0.99),
        at_least=0,
    ),
    _learned(
        "p0",
        "Share of normal baseline (p₀)",
        "Of baseline segments, from 0 to 1; the rest are skew-t. Lower forgives more outliers.",
        usual=(0.01, 1),
        at_least=0,
    ),
    _learned(
        "psi0",
        "Skew-t scale (ψ₀)",
        "The width of the skewed baseline. Higher takes more weak signal for baseline.",
        measure="spread",
        above=0,
    ),
    Setting(
        "zeta0",
        "Skew-t degrees of freedom (ζ₀)",
        "Lower allows wilder outliers in the baseline.",
        default=4.0,
        usual=(2, 50),
        above=1,
        expert=True,
    ),
    Setting(
        "xi0",
        "Skew-t lean (ξ₀)",
        "0 is symmetric. Higher expects the baseline's outliers to point upwards.",
        default=10.0,
        usual=(0.1, 20),
        expert=True,
    ),
)

ONLINE_SETTINGS = (*_length_settings(1, 1), *_normal_kind(0, "Expected"), *_LEARNING)
TRANSCRIPT_SETTINGS = (
    *_length_settings(15, 2),
    *_normal_kind(0, "Baseline"),
    *_normal_kind(1, "Transcript"),
    *_MIXTURE,
    *_LEARNING,
)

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


def check_ranges(settings: Mapping[str, Any]) -> None:
    """What a `Setting` cannot say for itself."""
    for name, most in _MOST.items():
        if (value := settings.get(name)) is not None and value > most:
            raise InputError(f"{name} must be at most {most:g}, but is {value:g}.")
    if settings["mean_length"] is not None:
        require_room(settings["min_length"], settings["mean_length"])


def stream_settings(method: Method) -> tuple[Setting, ...]:
    """Those that make sense for data that pass only once."""
    return tuple(setting for setting in method.own_settings if setting is not PASSES)


def checked_plan(
    method: Method, confidence: float, start: Mapping[str, float], given: Mapping[str, Any]
) -> Plan:
    """From the arguments of `OnlineFilter`."""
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
