"""The shape of a method: its settings, and a recipe that it prepares for a trace."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from segcore.errors import InputError
from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.settings import BASELINE, LEARN, REPORTING, Setting
from segcore.numerics.arrays import Floats
from segcore.result import BackgroundFinding, Source
from segcore.trace import Trace


@dataclass(frozen=True)
class Review:
    """What a method has to say about a finished fit."""

    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Recipe:
    """A model and a length prior with every parameter fixed, and the recursion that solves them.

    Parameters come from the whole trace; `solve` then runs on each chromosome, and again when
    samples are asked for. It must survive pickling: use `functools.partial`, not a closure.
    """

    solve: Callable[[Floats, SolverOptions], Solution]
    settings: Mapping[str, Any]
    description: str
    warnings: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    review: Callable[[Floats, Floats], Review] | None = None
    """Takes the values and the step function."""
    penalty: float = 0.0
    """Taken from the log evidence for the parameters that were learned from the trace."""
    sources: tuple[Source, ...] = ()
    """What was chosen, where the method has a choice."""
    background: BackgroundFinding = field(default_factory=BackgroundFinding)


@dataclass(frozen=True)
class Method:
    """One entry of the registry."""

    name: str
    title: str
    help: str
    """One sentence on when to choose it."""
    citation: str
    """Empty if it depends on the model that is chosen; see `Recipe.sources`."""
    own_settings: tuple[Setting, ...]
    prepare: Callable[[Trace, Mapping[str, Any]], Recipe]
    """Takes the trace and every setting, checked and with defaults filled in."""

    @property
    def settings(self) -> tuple[Setting, ...]:
        return (*self.own_settings, BASELINE, *REPORTING)

    def checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The settings that were given a value, or an InputError that names the wrong one."""
        known = {setting.name: setting for setting in self.settings}
        for name in given:
            if name not in known:
                raise InputError(f"{self.name} has no setting {name}; it takes {', '.join(known)}.")
        values = {name: known[name].checked(v) for name, v in given.items() if v is not None}
        # What has no default is learned unasked.
        return {name: v for name, v in values.items() if v != LEARN or known[name].default}

    def recipe(self, trace: Trace, given: Mapping[str, Any]) -> Recipe:
        defaults = {setting.name: setting.default for setting in self.settings}
        checked = self.checked(given)
        for setting in self.own_settings:
            if setting.name in checked:
                setting.check_proportion(checked[setting.name], trace.values)
        return self.prepare(trace, defaults | checked)
