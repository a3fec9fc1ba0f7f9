"""Asking for the frame time or the unit of time, beside the rates that depend on it."""

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.reading import load_files
from pages.widgets.text import plain
from segcore.io.describe import time_doubts
from segcore.io.notes import finding_of
from segcore.trace import FRAMES

_UNITS = {"s": "Seconds", "ms": "Milliseconds", "µs": "Microseconds", "min": "Minutes"}


def clock_question(workspace: Workspace) -> None:
    """Nothing, if the files told the time. An answer reads them again, and keeps the curation."""
    unit, doubts = workspace.data[0].time_unit, time_doubts(workspace.data)
    if not workspace.files:
        for doubt in doubts:
            st.caption(plain(finding_of(doubt)))
        return
    if unit != FRAMES and not doubts:
        return
    key = f"clock/{workspace.loads}"
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        if doubts:
            taken = ", so seconds were assumed" if unit == "s" else ""
            st.markdown(f"**The unit of time is not stated{taken}.** It is:", width="content")
            chosen = st.pills(
                "Unit of time",
                _UNITS,
                format_func=_UNITS.__getitem__,
                key=key,
                label_visibility="collapsed",
            )
            answer: dict[str, object] = {"time_unit": chosen}
        else:
            st.markdown("**Time is counted in frames.** Seconds for one frame:", width="content")
            seconds = st.number_input(
                "Frame time (s)",
                1e-12,
                value=None,
                format="%g",
                placeholder="such as 0.1",
                key=key,
                label_visibility="collapsed",
                width=160,
            )
            answer = {"frame_time": seconds}
    if all(answer.values()):
        load_files(workspace, workspace.files, **workspace.options | answer)
        st.rerun()
