"""The line that says which data a page shows."""

from typing import Any

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.text import plain


def source_caption(workspace: Workspace | None, *names: str, width: Any = "content") -> None:
    """By default it names the source. With no workspace, the data are a page's own simulation."""
    shown = dict.fromkeys(names or [workspace.source if workspace else ""])
    badge = ":orange-badge[Simulated data] " * (workspace is None or workspace.is_simulated)
    if text := badge + (f":gray[{words}]" if (words := plain(" · ".join(shown))) else ""):
        st.markdown(f":small[{text}]", width=width)
