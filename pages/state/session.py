"""The start of a session: the browser says who it is, and gets its work back."""

from dataclasses import dataclass

import streamlit as st

from pages import ASSETS
from pages.state import storage
from pages.state.autosave import Autosave
from pages.state.workspace import current_workspace
from pages.widgets.text import plain
from segcore.wording import shortened, some


@dataclass
class Session:
    autosave: Autosave | None = None
    """None if the host or the browser allows no storage."""
    began: float = 0
    """By the browser's clock, in milliseconds."""
    is_resumed: bool = False
    """Whether a reload brought work back, which the link in the address must not replace."""


def current_session() -> Session:
    return st.session_state.get("session") or Session()


def begin_session() -> Session:
    """Nothing is shown before this, or the example would pass for the user's data."""
    # In every run: if the page below moved up, it would be built anew, and lose an upload.
    place = st.empty()
    if "session" in st.session_state or not st.context.headers:  # Scripts have no browser.
        return current_session()
    script = (ASSETS / "identity.js").read_text(encoding="utf-8")
    with place.container():
        st.skeleton(400)
        answer = st.components.v2.component("segcore_identity", js=script)(
            key="identity", height=1, on_identity_change=lambda: None
        )
    if not isinstance(identity := answer.get("identity"), dict):
        st.stop()
    now = identity.get("now")
    session = Session(began=now if isinstance(now, int | float) else 0)
    lost: list[str] = []
    secret, tab, is_back = identity.get("secret", ""), identity.get("tab", ""), False
    if storage.most_bytes() and storage.is_token(secret) and storage.is_token(tab):
        session.autosave = Autosave(storage.Store(secret), tab)
        is_back, lost = session.autosave.restore(current_workspace(), str(identity.get("before")))
        session.is_resumed = is_back and bool(identity.get("isReturn"))
    st.session_state["session"] = session
    place.empty()
    if lost:
        names = some([shortened(name, 40) for name in lost])
        text = f"Your work on {names} could not be brought back. Drop its project or its files."
        st.toast(plain(text), icon=":material/error:", duration="infinite")
    elif is_back and not session.is_resumed and current_workspace().is_worth_keeping:
        st.toast("This is your latest work in this browser.", icon=":material/history:")
    return session
