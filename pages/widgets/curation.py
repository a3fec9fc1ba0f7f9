"""Controls that change the workspace's curation, and a notice of it for other pages."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.chart import visible_range
from pages.widgets.frame import errors_in_words
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore.figures.trace_axis import TraceAxis
from segcore.molecules.fret import is_fret

_CORRECTIONS: dict[str, dict[str, Any]] = {
    "donor_background": {
        "label": "Donor background",
        "help": "Subtracted from the donor. Higher raises FRET.",
        "step": 1.0,
    },
    "acceptor_background": {
        "label": "Acceptor background",
        "help": "Subtracted from the acceptor. Higher lowers FRET.",
        "step": 1.0,
    },
    "leakage": {
        "label": "Leakage (α)",
        "help": "The share of the donor's light in the acceptor's channel. Higher lowers FRET.",
        "min_value": 0.0,
        "max_value": 0.99,
        "step": 0.01,
    },
    "gamma": {
        "label": "Relative brightness (γ)",
        "help": "Of the acceptor against the donor. Higher lowers FRET.",
        "min_value": 1e-6,
        "step": 0.05,
    },
}


def _tied(workspace: Workspace, field: str) -> dict[str, Any]:
    """The keywords that tie a mirror to one field of the curation."""

    def change(value: Any) -> None:
        with errors_in_words():
            workspace.curation = replace(workspace.curation, **{field: value})

    value = getattr(workspace.curation, field)
    return {"key": f"curation/{field}", "value": value, "on_change": change}


def _bleaching_switch(workspace: Workspace) -> None:
    mirror(
        st.toggle,
        "Crop FRET at bleaching",
        help="Ends each trace where a dye bleaches, and leaves out blinks. Off brings it all back.",
        **_tied(workspace, "crop_bleaching"),
    )


def fret_controls(workspace: Workspace) -> None:
    if any(map(is_fret, workspace.data)):
        _bleaching_switch(workspace)
        with st.expander("FRET corrections"):
            for field, options in _CORRECTIONS.items():
                mirror(st.number_input, **options, format="%g", **_tied(workspace, field))


def changes_made(workspace: Workspace) -> str:
    """How the current trace differs from what was read. Empty if it does not."""
    whole, used, curation = workspace.data[workspace.index], workspace.trace, workspace.curation
    how = "by hand" if workspace.index in curation.crops else "at bleaching"
    span, dark = curation.window(workspace.data, workspace.index)
    blinks = 0 if dark is None else int(dark[span].sum())
    sentences = []
    if len(used) < len(whole):
        sentences.append(f"Cropped {how} to {len(used):,} of {len(whole):,} points.")
    if blinks:
        sentences.append(f"Dark frames left out: {blinks:,}.")
    if is_fret(whole) and curation.corrections.words:
        sentences.append(f"Corrected for {curation.corrections.words}.")
    return " ".join(sentences)


def curation_notice(workspace: Workspace) -> None:
    """For pages that analyse the current trace: what was done to it, and the way back."""
    curation = workspace.curation
    dropped = "Dropped from the results over molecules. " * (workspace.index in curation.dropped)
    text = dropped + changes_made(workspace)
    has_bleaching = is_fret(workspace.data[workspace.index])
    if not text and (curation.crop_bleaching or not has_bleaching):
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall"):
        if text:
            st.caption(plain(text), width="content")
            st.page_link("pages/molecules.py", label="Change that", icon=":material/crop:")
        if has_bleaching:
            _bleaching_switch(workspace)


def crop_controls(workspace: Workspace, chart_key: str) -> None:
    """Crop the current trace with a slider, or to the zoom of the chart with this key."""
    index, whole = workspace.index, workspace.data[workspace.index]
    time = whole.time
    if len(whole.pieces) > 1 or time[0] == time[-1]:
        return

    def crop(ends: tuple[float, float] | None) -> None:
        span = None
        if ends is not None:
            slack = whole.time_step / 100
            start, stop = np.searchsorted(time, [min(ends) - slack, max(ends) + slack]).tolist()
            start = min(start, time.size - 1)
            span = start, max(stop, start + 1)
            if slice(*span) == workspace.curation.window(workspace.data, index)[0]:
                return
        workspace.curation = workspace.curation.cropping(index, span)

    used, zoom = workspace.trace.time, visible_range(chart_key, workspace.revision)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        mirror(
            st.slider,
            f"Part to use · {plain(TraceAxis.of(whole).title)}",
            float(time[0]),
            float(time[-1]),
            step=whole.time_step,
            format="%.6g",
            key=f"crop/{workspace.revision}",
            value=(float(used[0]), float(used[-1])),
            on_change=crop,
        )
        st.button(
            "Crop to the zoom",
            help="Drag across the chart first.",
            disabled=zoom is None,
            on_click=crop,
            args=(zoom,),
        )
        by_hand = index in workspace.curation.crops
        st.button("Undo crop", disabled=not by_hand, on_click=crop, args=(None,))
