"""The shape of a method: its settings, and a recipe that it prepares for a trace."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from segcore.arrays import Floats
from segcore.inference.solution import Effort, Solution
from segcore.methods.settings import REPORTING, Setting
from segcore.trace import Trace


@dataclass(frozen=True)
class Recipe:
    """A model and a spacing with every parameter fixed, and the recursion that solves them.

    Parameters come from the whole trace; `solve` then runs on each chromosome, and again when
    samples are asked for. It must survive pickling: use `functools.partial`, not a closure.
    """

    solve: Callable[[Floats, Effort], Solution]
    settings: Mapping[str, Any]
    description: str
    warnings: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Method:
    """One entry of the registry."""

    name: str
    title: str
    help: str
    """One sentence on when to choose it."""
    citation: str
    own_settings: tuple[Setting, ...]
    prepare: Callable[[Trace, Mapping[str, Any]], Recipe]
    """Takes the trace and every setting, checked and with defaults filled in."""

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self.own_settings + REPORTING
