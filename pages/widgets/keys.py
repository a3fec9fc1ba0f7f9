"""Key presses anywhere on the page, except while the user types in a field."""

from collections.abc import Callable, Mapping

import streamlit as st

from pages import ASSETS

_HANDLED = "keys/handled"


def on_keys(actions: Mapping[str, Callable[[], None]]) -> None:
    """Call the action of each key, such as "k" or "arrowleft", once for every press, in order."""

    def handle() -> None:
        for number, key in st.session_state["keys"].get("presses") or ():
            if number > st.session_state.get(_HANDLED, 0) and key in actions:
                st.session_state[_HANDLED] = number
                actions[key]()

    script = (ASSETS / "keys.js").read_text(encoding="utf-8")
    st.components.v2.component("segcore_keys", js=script)(
        key="keys", data={"keys": list(actions)}, height=1, on_presses_change=handle
    )
