"""The line that says which data a page shows."""

from typing import Any

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.text import plain


def source_caption(workspace: Workspace | None, *names: str, width: Any = "content") -> None:
    """By default it names the source. With no workspace, the data are a page's own simulation."""
    source, *rest = names or [workspace.source if workspace else ""]
    shown = dict.fromkeys([source, *(name for name in rest if name != source.rpartition(".")[0])])
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width=width):
        if workspace is None or workspace.is_simulated:
            st.badge("Simulated data", color="orange")
        if words := plain(" · ".join(shown)):
            st.caption(words, width="content")
