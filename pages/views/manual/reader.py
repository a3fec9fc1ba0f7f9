"""Shows HTML of the manual. A link in `st.markdown` would open a new tab, with a new session."""

import streamlit as st

from pages import ASSETS
from pages.views.manual.book import Place


def reader(markup: str, key: str, place: Place | None = None) -> None:
    """It scrolls to `place`, and a click on one of its links changes the page's address."""

    def follow() -> None:
        if isinstance(query := st.session_state[key].get("follow"), dict):
            st.query_params.from_dict({n: str(query[n]) for n in Place._fields if n in query})
            st.session_state["manual-search"] = ""

    script, style = ((ASSETS / f"manual.{kind}").read_text("utf-8") for kind in ("js", "css"))
    st.components.v2.component("segcore_manual", js=script, css=style)(
        key=key, data={"html": markup, "place": place and place._asdict()}, on_follow_change=follow
    )
