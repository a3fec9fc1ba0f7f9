"""The one workspace of a browser session, which all pages share."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from segcore import Dataset, Trace
from segcore.methods.registry import DEFAULT_METHOD, METHODS
from segcore.simulate import EXAMPLES

Files = Sequence[tuple[str, bytes]]


@dataclass
class Workspace:
    data: Dataset
    source: str
    """Where the data came from, in words."""
    files: Files = ()
    """The name and content of what was uploaded or pasted, so that it can be read again."""
    index: int = 0
    """Which trace is shown."""
    method: str = DEFAULT_METHOD
    given: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each method, the settings that the user has moved."""
    loads: int = 0
    """Counts changes of data. State that belongs to one data set goes under a key that holds it."""
    busy: Any = field(default_factory=threading.RLock)
    """Held while this session computes."""

    @property
    def trace(self) -> Trace:
        return self.data[self.index]

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords for the current method. Changes to this dictionary are kept."""
        return self.given.setdefault(self.method, {})

    @property
    def revision(self) -> str:
        """Changes with the trace; charts then forget their zoom."""
        return f"{self.loads}/{self.index}"

    def load(self, data: Dataset, source: str, files: Files = ()) -> None:
        """Replace the data. Settings in the units of the old data are dropped."""
        self.data, self.source, self.files, self.index = data, source, files, 0
        self.loads += 1
        for method, settings in self.given.items():
            for setting in METHODS[method].settings:
                if setting.measure != "pure":
                    settings.pop(setting.name, None)

    def load_example(self, name: str) -> None:
        self.load(*_example(name))


def current_workspace() -> Workspace:
    """This session's workspace. A new one holds the first example."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(*_example(next(iter(EXAMPLES))))
    return st.session_state["workspace"]


def _example(name: str) -> tuple[Dataset, str]:
    return Dataset([EXAMPLES[name].make()]), "Simulated example"
