"""The one workspace of a browser session, which all pages share."""

import copy
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import streamlit as st

from pages.state.cache import size_of
from segcore import Dataset, Scheme, Trace
from segcore.io.joining import joined, why_not_joined
from segcore.methods.registry import DEFAULT_METHOD, METHODS
from segcore.methods.settings import LEARN
from segcore.molecules.condition_names import with_upload_conditions
from segcore.molecules.curation import Curation
from segcore.simulate.examples import EXAMPLES, SOURCE, is_simulated
from segcore.wording import source_of

Files = Sequence[tuple[str, bytes]]
MOST_EARLIER, _MOST_EARLIER_BYTES = 10, 2**30
_MOST_UNDONE = 200
_OF_THE_SESSION = ("earlier", "undoable", "busy", "_most_loads")


class Change(NamedTuple):
    """A curation to return to, and the trace that was shown with it."""

    curation: Curation
    shown: int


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
    earlier: tuple["Workspace", ...] = ()
    """Data that were replaced, with the work on them; the latest last."""
    undoable: int = 0
    """Through how many of those Undo leads back."""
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
    """What follows the steps, as in a project. None suits the data."""
    saw_cohort: bool = False
    """Set by a visit to the Cohort page. The report follows it until an analysis is chosen."""
    cohort: dict[str, Any] = field(default_factory=dict)
    """The keywords of `segment_cohort` that the user has changed."""
    title: str = ""
    states: int | None = None
    """The number of kinetic states. None lets the data choose."""
    scheme: Scheme | None = None
    """It takes the place of `states`."""
    compare: bool | None = None
    """Whether conditions are compared or pooled. None suits the data."""
    reference: str | None = None
    brightness: float | None = None
    """Of one dye, in the data's unit. None learns it from the steps."""
    molecule_view: str | None = None
    route: str | None = None
    """The kind of experiment through which the guide is leading the user."""
    done: tuple[Change, ...] = ()
    undone: tuple[Change, ...] = ()
    _most_loads: int = 0
    _curated: dict[int, tuple[Any, Trace]] = field(default_factory=dict, repr=False)
    _kept: tuple[Any, Any, list[int]] = field(default=(None, None, []), repr=False)

    @property
    def trace(self) -> Trace:
        """The trace that is shown, cropped and corrected."""
        return self.curated_trace(self.index)

    @property
    def curated(self) -> Dataset:
        """The kept traces, cropped and corrected. It is empty if all were dropped."""
        return Dataset(map(self.curated_trace, self.kept), notes=self.data.notes)

    @property
    def kept(self) -> list[int]:
        """The positions of the traces that neither the user nor a rule has dropped."""
        if self._kept[:2] != (self.data, self.curation):
            self._kept = self.data, self.curation, self.curation.kept(self.data)
        return self._kept[2]

    def curated_trace(self, index: int) -> Trace:
        """The same object comes back until a choice about this trace changes."""
        chosen = self.curation
        key = self.data[index], chosen.choices_for(index)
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

    @property
    def is_simulated(self) -> bool:
        return is_simulated(self.data, self.source)

    def curate(self, curation: Curation) -> None:
        """Change the curation, such that it can be undone."""
        if curation != self.curation:
            self.done = (*self.done[-_MOST_UNDONE:], Change(self.curation, self.index))
            self.curation, self.undone = curation, ()

    def undo(self) -> None:
        """Take back the latest change, and show the trace on which it was made."""
        if self.done:
            self.undone += (Change(self.curation, self.done[-1].shown),)
            (self.curation, self.index), self.done = self.done[-1], self.done[:-1]

    def redo(self) -> None:
        if self.undone:
            self.done += (Change(self.curation, self.undone[-1].shown),)
            (self.curation, self.index), self.undone = self.undone[-1], self.undone[:-1]

    def load(self, data: Dataset, source: str, *, is_own: bool = False) -> None:
        """Replace the data, and start afresh."""
        self._set_aside()
        self.title, self.saw_cohort, self.route = "", False, None
        self.files, self.options, self.is_own = (), {}, is_own
        self._start_afresh()
        self.revise(data, source)
        self.first_load = self.loads

    def revise(self, data: Dataset, source: str) -> None:
        """Take the same traces read in another way, or with more after them.

        Choices about them stay if their lengths do. Settings in the old units are dropped.
        """
        if list(map(len, data[: len(self.data)])) != list(map(len, self.data)):
            if self.is_worked_on:
                self._set_aside()
                self.first_load = self._next_load()
            self._start_afresh()
        self.data, self.source, self._curated = data, source, {}
        self.loads = self._next_load()
        for method, settings in self.given.items():
            for setting in METHODS[method].settings:
                if setting.measure != "pure" and settings.get(setting.name) != LEARN:
                    settings.pop(setting.name, None)

    def load_example(self, name: str) -> None:
        self.load(*_example(name))

    def take(self, other: "Workspace") -> None:
        """Replace the data and all choices with those of `other`."""
        self._set_aside()
        self._become(other)
        self.loads = self.first_load = self._next_load()

    def resume(self, work: "Workspace | None", earlier: list["Workspace"], undoable: int) -> None:
        """Carry on from a past session."""
        self.earlier, self.undoable = tuple(earlier), min(undoable, len(earlier))
        self._most_loads = max(each.loads for each in (*earlier, work or self))
        if work:
            self._become(work)
        else:
            self.loads = self.first_load = self._next_load()

    def forget(self) -> None:
        """Be as new."""
        self.take(new_workspace())
        self.earlier, self.undoable = (), 0

    @property
    def replaced(self) -> "Workspace | None":
        """What Undo brings back."""
        return self.earlier[-1] if self.undoable else None

    @property
    def can_keep_both(self) -> bool:
        """Not once they are joined, nor if that would lose choices made about the present ones."""
        if self.replaced is None or self.replaced.first_load == self.first_load:
            return False
        return self.is_own and self.replaced.is_own and not self.is_worked_on

    def bring_back(self) -> None:
        """Return to what was replaced. The present data stay among the earlier ones."""
        if (replaced := self.replaced) is not None:
            self.earlier = (self._copy(),) * self.is_worth_keeping + self.earlier[:-1]
            self.undoable -= 1
            self._become(replaced)

    def reopen(self, chosen: "Workspace") -> None:
        """Return to any of the earlier data."""
        if len(others := [each for each in self.earlier if each is not chosen]) < len(self.earlier):
            self.earlier, self.undoable = tuple(others), 0
            self._set_aside()
            self._become(chosen)

    def keep_both(self) -> None:
        """Return to what was replaced, with the present traces after its own, as a condition."""
        earlier = self.replaced
        if not (earlier and self.can_keep_both) or why_not_joined(earlier.data, self.data):
            return
        data, files = joined(earlier.data, self.data), [*earlier.files, *self.files]
        is_one_reading = earlier.files and self.files and earlier.options == self.options
        is_one_reading = is_one_reading and len(data) == len(earlier.data) + len(self.data)
        names = [name for name, _ in files]
        source = source_of(names) if is_one_reading else f"{earlier.source} and more"
        uploads = [(each.source, [name for name, _ in each.files]) for each in (earlier, self)]
        curation = with_upload_conditions(data, earlier.curation, len(earlier.data), uploads)
        self._become(earlier._copy())
        self.revise(data, source)
        self.curation = curation
        self.files = files if is_one_reading else ()

    @property
    def is_worked_on(self) -> bool:
        return self.curation != Curation()

    @property
    def is_worth_keeping(self) -> bool:
        return self.is_own or self.is_worked_on

    def _set_aside(self) -> None:
        """If there is no room, data with no work on them go first: they can be dropped again."""
        if not self.is_worth_keeping:
            return
        kept, undoable = [*self.earlier, self._copy()], self.undoable + 1
        sizes = [size_of([list(each.data), each.files]) for each in kept]
        while len(kept) > MOST_EARLIER or sum(sizes[:-1]) > _MOST_EARLIER_BYTES:
            gone = min(range(len(kept) - 1), key=lambda at: kept[at].is_worked_on)
            undoable -= gone >= len(kept) - undoable
            del kept[gone], sizes[gone]
        self.earlier, self.undoable = tuple(kept), undoable

    def _copy(self) -> "Workspace":
        own = {"given": copy.deepcopy(self.given), "cohort": dict(self.cohort), "_curated": {}}
        return replace(self, earlier=(), undoable=0, **own)  # type: ignore[arg-type]

    def _become(self, other: "Workspace") -> None:
        self._most_loads = max(self.loads, self._most_loads)
        vars(self).update(vars(other), **{name: getattr(self, name) for name in _OF_THE_SESSION})

    def _next_load(self) -> int:
        self._most_loads = max(self.loads, self._most_loads) + 1
        return self._most_loads

    def _start_afresh(self) -> None:
        self.index, self.curation, self.done, self.undone = 0, Curation(), (), ()
        self.analysis = self.states = self.molecule_view = None
        self.brightness = self.scheme = self.compare = self.reference = None


def current_workspace() -> Workspace:
    """This session's workspace. A new one holds the first example."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = new_workspace()
    return st.session_state["workspace"]


def new_workspace() -> Workspace:
    return Workspace(*_example(next(iter(EXAMPLES))))


def _example(name: str) -> tuple[Dataset, str]:
    return EXAMPLES[name].dataset(), SOURCE
