"""A simulation named in plain values, as a form, a command or a link gives it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from segcore.errors import InputError
from segcore.methods.settings import Setting
from segcore.simulate import flaws
from segcore.simulate.catalogue import FLAWS, SIMULATORS, Simulator
from segcore.trace import Trace

MOST_POINTS = 2_000_000
MOST_DYES = 100
MOST_SEED = 2**32 - 1


@dataclass(frozen=True)
class Simulation:
    name: str
    given: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0

    @property
    def simulator(self) -> Simulator:
        if self.name not in SIMULATORS:
            raise InputError(
                f"There is no simulation {self.name!r:.40}; choose one of {', '.join(SIMULATORS)}."
            )
        return SIMULATORS[self.name]

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self.simulator.settings + FLAWS

    def setting(self, name: str) -> Setting:
        known = {setting.name: setting for setting in self.settings}
        if name not in known:
            raise InputError(f"{self.name} has no setting {name:.40}; it takes {', '.join(known)}.")
        return known[name]

    def make(self) -> Trace:
        given = {name: self.setting(name).checked(item) for name, item in self.given.items()}
        own = {each.name: given.get(each.name, each.default) for each in self.simulator.settings}
        if not 0 <= self.seed <= MOST_SEED:
            raise InputError(f"The seed must be from 0 to {MOST_SEED:,}, but is {self.seed}.")
        _check_size(own)
        trace = self.simulator.make(**own, seed=self.seed)
        if given.get("filter"):
            trace = flaws.filter_noise(trace, given["filter"])
        if given.get("outliers"):
            trace = flaws.add_outliers(trace, given["outliers"], seed=self.seed)
        if given.get("drift"):
            trace = flaws.add_drift(trace, given["drift"])
        assert trace.truth is not None
        return flaws.changed(trace, trace.values, trace.truth.signal, simulation=asdict(self))

    @staticmethod
    def of(trace: Trace) -> "Simulation | None":
        """The simulation that made `trace`, if one did."""
        named = trace.truth.parameters.get("simulation") if trace.truth else None
        return Simulation(**named) if named else None


def _check_size(own: Mapping[str, Any]) -> None:
    points, lengths = own.get("points", 0), own.get("lengths", ())
    if lengths:
        points = sum(lengths) * (len(own["levels"]) if len(lengths) == 1 else 1)
    if points > MOST_POINTS:
        raise InputError(f"That makes {points:,.0f} points; ask for at most {MOST_POINTS:,}.")
    if own.get("fluorophores", 0) > MOST_DYES:
        raise InputError(f"fluorophores must be at most {MOST_DYES}, but is {own['fluorophores']}.")
