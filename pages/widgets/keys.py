"""Key presses anywhere on the page, except while the user types in a field."""

from collections.abc import Callable, Mapping

import streamlit as st

from pages import ASSETS
from pages.state.session import current_session

_HANDLED = "keys/handled"


def on_keys(actions: Mapping[str, Callable[[], None]]) -> None:
    """Call the action of each key, such as "k" or "arrowleft", once for every press, in order."""

    def handle() -> None:
        # A page that outlives its server still remembers presses that the last session handled.
        for number, key in st.session_state["keys"].get("presses") or ():
            if number > st.session_state.get(_HANDLED, current_session().began) and key in actions:
                st.session_state[_HANDLED] = number
                actions[key]()

    script = (ASSETS / "keys.js").read_text(encoding="utf-8")
    st.components.v2.component("segcore_keys", js=script)(
        key="keys", data={"keys": list(actions)}, height=1, on_presses_change=handle
    )
