"""The one workspace of a browser session, which all pages share."""

import copy
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from segcore import Dataset, Trace
from segcore.io.joining import joined, why_not_joined
from segcore.methods.registry import DEFAULT_METHOD, METHODS
from segcore.molecules.curation import Curation
from segcore.simulate.examples import EXAMPLES
from segcore.wording import source_of

Files = Sequence[tuple[str, bytes]]


@dataclass
class Workspace:
    data: Dataset
    source: str
    """Where the data came from, in words."""
    files: Files = ()
    """The name and content of what was uploaded or pasted, so that it can be read again."""
    options: dict[str, Any] = field(default_factory=dict)
    """The keywords with which the files were read."""
    is_own: bool = False
    """Whether the user brought the data, so that a click cannot make them again."""
    replaced: "Workspace | None" = None
    """The user's own data and work before the latest ones, so that they can be brought back."""
    index: int = 0
    """Which trace is shown."""
    method: str = DEFAULT_METHOD
    given: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each method, the settings that the user has moved."""
    loads: int = 0
    """Differs for each data set. State that belongs to one goes under a key that holds it."""
    first_load: int = 0
    """The same, but it stays when the data are only read again."""
    busy: Any = field(default_factory=threading.RLock)
    """Held while this session computes."""
    curation: Curation = field(default_factory=Curation)
    """Which traces are kept, and their crops and corrections. `data` stays as it was read."""
    analysis: str | None = None
    """What is measured over molecules: "kinetics", "motor" or "bleaching". None suits the data."""
    states: int | None = None
    """The number of kinetic states. None lets the data choose."""
    molecule_view: str | None = None
    _most_loads: int = 0
    _curated: dict[int, tuple[Any, Trace]] = field(default_factory=dict, repr=False)

    @property
    def trace(self) -> Trace:
        """The trace that is shown, cropped and corrected."""
        return self.curated_trace(self.index)

    @property
    def curated(self) -> Dataset:
        """The kept traces, cropped and corrected. It is empty if all were dropped."""
        return Dataset(
            map(self.curated_trace, self.curation.kept(self.data)), notes=self.data.notes
        )

    def curated_trace(self, index: int) -> Trace:
        """The same object comes back until a choice about this trace changes."""
        chosen = self.curation
        key = self.data[index], chosen.crops.get(index), chosen.crop_bleaching, chosen.corrections
        if index not in self._curated or self._curated[index][0] != key:
            self._curated[index] = key, chosen.trace(self.data, index)
        return self._curated[index][1]

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords for the current method. Changes to this dictionary are kept."""
        return self.given.setdefault(self.method, {})

    @property
    def revision(self) -> str:
        """Changes with the trace; charts then forget their zoom."""
        return f"{self.loads}/{self.index}"

    def load(self, data: Dataset, source: str, *, is_own: bool = False) -> None:
        """Replace the data, and start afresh."""
        self.replaced = self._set_aside()
        self.files, self.options, self.is_own = (), {}, is_own
        self._start_afresh()
        self.revise(data, source)
        self.first_load = self.loads

    def revise(self, data: Dataset, source: str) -> None:
        """Take the same traces read in another way, or with more after them.

        Choices about them stay if their lengths do. Settings in the old units are dropped.
        """
        if list(map(len, data[: len(self.data)])) != list(map(len, self.data)):
            self._start_afresh()
        self.data, self.source, self._curated = data, source, {}
        self.loads = self._most_loads = max(self.loads, self._most_loads) + 1
        for method, settings in self.given.items():
            for setting in METHODS[method].settings:
                if setting.measure != "pure":
                    settings.pop(setting.name, None)

    def load_example(self, name: str) -> None:
        self.load(*_example(name))

    @property
    def can_keep_both(self) -> bool:
        """Not once they are joined, nor if that would lose choices made about the present ones."""
        if self.replaced is None or self.replaced.first_load == self.first_load:
            return False
        return self.is_own and not self._is_worked_on

    def bring_back(self) -> None:
        """Return to what was replaced. Work done since can be brought back in its turn."""
        if self.replaced is not None:
            since = self._copy() if self._is_worked_on else None
            vars(self).update(vars(self.replaced), replaced=since, _most_loads=self._most_loads)

    def keep_both(self) -> None:
        """Return to what was replaced, with the present traces after its own."""
        earlier = self.replaced
        if not (earlier and self.can_keep_both) or why_not_joined(earlier.data, self.data):
            return
        data, files = joined(earlier.data, self.data), [*earlier.files, *self.files]
        is_one_reading = earlier.files and self.files and earlier.options == self.options
        is_one_reading = is_one_reading and len(data) == len(earlier.data) + len(self.data)
        names = [name for name, _ in files]
        source = source_of(names) if is_one_reading else f"{earlier.source} and more"
        earlier = earlier._copy()
        self.bring_back()
        self.revise(data, source)
        self.files, self.replaced = files if is_one_reading else (), earlier

    @property
    def _is_worked_on(self) -> bool:
        return self.is_own and self.curation != Curation()

    def _set_aside(self) -> "Workspace | None":
        """Files can be dropped again, but the choices made about them cannot."""
        is_dearer = self.replaced and self.replaced._is_worked_on and not self._is_worked_on
        return self.replaced if is_dearer or not self.is_own else self._copy()

    def _copy(self) -> "Workspace":
        return replace(self, replaced=None, given=copy.deepcopy(self.given), _curated={})

    def _start_afresh(self) -> None:
        self.index, self.curation = 0, Curation()
        self.analysis = self.states = self.molecule_view = None


def current_workspace() -> Workspace:
    """This session's workspace. A new one holds the first example."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(*_example(next(iter(EXAMPLES))))
    return st.session_state["workspace"]


def _example(name: str) -> tuple[Dataset, str]:
    return EXAMPLES[name].dataset(), "Simulated example"
