"""Key presses anywhere on the page, except while the user types in a field."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import streamlit as st

from pages import ASSETS
from pages.state.session import current_session


def unhandled(key: str, name: str) -> Iterator[list[Any]]:
    """The new events of a component. It repeats its recent ones, each after its time."""
    # A page that outlives its server still remembers events that the last session handled.
    began, handled = current_session().began, st.session_state.setdefault("handled", {})
    for number, *event in st.session_state[key].get(name) or ():
        if number > handled.get(key, began):
            handled[key] = number
            yield event


def on_keys(actions: Mapping[str, Callable[[], None]]) -> None:
    """Call the action of each key, such as "k" or "arrowleft", once for every press, in order."""

    def handle() -> None:
        for (key,) in unhandled("keys", "presses"):
            actions.get(key, lambda: None)()

    script = (ASSETS / "keys.js").read_text(encoding="utf-8")
    st.components.v2.component("segcore_keys", js=script)(
        key="keys", data={"keys": list(actions)}, height=1, on_presses_change=handle
    )
