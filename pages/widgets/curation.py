"""Controls that change the workspace's curation, and a notice of it for other pages."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.frame import errors_in_words
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore import Curation
from segcore.figures.trace_axis import TraceAxis
from segcore.molecules.fret import is_fret
from segcore.molecules.rules import parsed
from segcore.wording import counted, listed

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
            workspace.curate(replace(workspace.curation, **{field: value}))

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


def why_dropped(workspace: Workspace, index: int) -> str:
    """Empty if the trace is kept."""
    curation = workspace.curation
    if index in curation.dropped:
        return "Dropped"
    broken = [] if index in curation.exempt else curation.broken_rules(workspace.data, index)
    return f"Dropped by rule: needs {listed([parsed(r).words for r in broken])}" if broken else ""


def changes_made(workspace: Workspace, curation: Curation) -> str:
    """How the current trace differs from what was read. Empty if it does not."""
    index, whole = workspace.index, workspace.data[workspace.index]
    how = "by hand" if index in curation.crops else "at bleaching"
    span, dark = curation.window(workspace.data, index)
    masked = curation.edits_of(index).mask(len(whole))
    blinks = 0 if dark is None else int((dark & ~masked)[span].sum())
    cropped = len(whole) - (span.stop - span.start)
    sentences = [
        f"Cropped {how}, which leaves out {cropped:,} of {len(whole):,} points." * bool(cropped),
        f"Dark frames left out: {blinks:,}." * bool(blinks),
        f"{counted(masked[span].sum(), 'point')} masked." * bool(masked[span].any()),
    ]
    if is_fret(whole) and curation.corrections.words:
        sentences.append(f"Corrected for {curation.corrections.words}.")
    return " ".join(filter(None, sentences))


def curation_notice(workspace: Workspace) -> None:
    """For pages that analyse the current trace: what was done to it, and the way back."""
    curation, is_dropped = workspace.curation, bool(why_dropped(workspace, workspace.index))
    text = "Dropped from the results over molecules. " * is_dropped
    text += changes_made(workspace, curation)
    has_bleaching = is_fret(workspace.data[workspace.index])
    if not text and (curation.crop_bleaching or not has_bleaching):
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall"):
        if text:
            st.caption(plain(text), width="content")
            st.page_link("pages/molecules.py", label="Change that", icon=":material/crop:")
        if has_bleaching:
            _bleaching_switch(workspace)


def crop_slider(workspace: Workspace, curation: Curation) -> None:
    """The part of the current trace that is used under `curation`."""
    index, whole = workspace.index, workspace.data[workspace.index]
    time, used = whole.time, curation.window(workspace.data, index)[0]
    if len(whole.pieces) > 1 or time[0] == time[-1]:
        return

    def crop(ends: tuple[float, float]) -> None:
        slack = whole.time_step / 100
        start, stop = np.searchsorted(time, [min(ends) - slack, max(ends) + slack]).tolist()
        start = min(start, time.size - 1)
        if slice(start, stop := max(stop, start + 1)) != used:
            workspace.curate(workspace.curation.cropping(index, (start, stop)))

    mirror(
        st.slider,
        f"Part to use · {plain(TraceAxis.of(whole).title)}",
        float(time[0]),
        float(time[-1]),
        step=whole.time_step,
        format="%.6g",
        key=f"crop/{workspace.revision}",
        value=(float(time[used.start]), float(time[used.stop - 1])),
        on_change=crop,
    )
