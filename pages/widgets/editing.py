"""A chart on which the current trace is corrected by hand, and the tools under it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.chart import Gesture, chart, visible_range
from pages.widgets.mirror import mirror
from segcore import Edits, Segmentation, Trace
from segcore.figures.hand import with_edits
from segcore.figures.thinning import Window
from segcore.figures.trace import without_baseline
from segcore.figures.trace_axis import TraceAxis

ZOOM, ADD, MOVE, DELETE, MASK = "zoom", "add", "move", "delete", "mask"
_TOOLS = {ZOOM: "Zoom", ADD: "Add step", MOVE: "Move step", DELETE: "Delete step", MASK: "Mask"}
_HINTS = {
    ZOOM: "Drag to zoom; double-click to see it all.",
    ADD: "Click where a step is missing. Drag to zoom.",
    MOVE: "Drag a step to its right place.",
    DELETE: "Click a step that is not real. Drag to zoom.",
    MASK: "Drag across a stretch to leave it out. Click a mask to lift it.",
}


@dataclass(frozen=True)
class Canvas:
    """What a chart draws of the current trace."""

    trace: Trace
    """The one along the x axis."""
    first: int
    """Where that begins in the trace as it was read."""
    fit: Segmentation | None
    """None if there are no steps to edit."""
    fit_first: int

    def edited(self, edits: Edits, gesture: Gesture) -> Edits:
        x = TraceAxis.of(self.trace).x
        start, end = (self.first + int(np.abs(x - at).argmin()) for at in gesture[1:3])
        if gesture.tool == MASK:
            is_click = gesture.start == gesture.end
            low, high = sorted((start, end))
            return edits.unmasking(start) if is_click else edits.masking(low, high + 1)
        if self.fit is None:
            return edits
        steps = self.fit.steps["index"].to_numpy(np.int64) + self.fit_first
        is_inside = self.fit_first < end < self.fit_first + len(self.fit.trace)
        if gesture.tool == ADD:
            return edits.adding(end) if is_inside and end not in steps else edits
        steps = np.union1d(steps, [*edits.added, *edits.moved.values()]).astype(np.int64)
        steps = steps[(steps > self.first) & (steps < self.first + x.size)]
        distance = np.abs(x[steps - self.first] - gesture.start)
        if not steps.size or distance.min() > gesture.reach:
            st.toast("No step is there. Point at its upright line, or zoom in first.")
            return edits
        step = int(steps[distance.argmin()])
        if gesture.tool == DELETE:
            return edits.deleting(step)
        return edits.moving(step, end) if is_inside and gesture.start != gesture.end else edits


def editable_chart(
    workspace: Workspace,
    canvas: Canvas,
    fit: Segmentation | None,
    draw: Callable[[Segmentation | None, Window], go.Figure],
    *,
    key: str,
    label: str,
    revision: str = "",
) -> None:
    index, revision = workspace.index, workspace.revision + revision
    edits = workspace.curation.edits_of(index)
    tools = {tool: name for tool, name in _TOOLS.items() if canvas.fit or tool in (ZOOM, MASK)}
    tool = chosen if (chosen := st.session_state.get("tool")) in tools else ZOOM

    has_baseline = fit is not None and bool(fit.baseline.any())
    flat_key = f"is-flat/{workspace.first_load}"
    is_flat = has_baseline and st.session_state.get(flat_key, False)
    shown = without_baseline(fit) if fit and is_flat else fit

    def change(edits: Edits) -> None:
        workspace.curate(workspace.curation.editing(index, edits))

    chart(
        lambda window: with_edits(draw(shown, window), canvas.trace, canvas.first, edits),
        key=key,
        label=label,
        revision=revision,
        tool=None if tool == ZOOM else tool,
        on_gesture=lambda made: change(canvas.edited(workspace.curation.edits_of(index), made)),
    )
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        mirror(
            st.segmented_control,
            "Tool",
            tools,
            key="tool-choice",
            value=tool,
            required=True,
            on_change=lambda new: st.session_state.update(tool=new),
            label_visibility="collapsed",
        )
        undo_buttons(workspace)
        _crop_buttons(workspace, canvas, visible_range(key, revision))
        if edits:
            help = "Of this trace. Undo brings them back."
            st.button("Clear the edits", help=help, on_click=change, args=(Edits(),))
        if has_baseline:
            mirror(
                st.toggle,
                "Subtract the baseline",
                help="Only in this chart. Levels and step sizes never include it.",
                key="flat",
                value=is_flat,
                on_change=lambda new: st.session_state.update({flat_key: new}),
            )
        st.caption(_HINTS[tool], width="content")


def undo_buttons(workspace: Workspace) -> None:
    for name, action, changes in (
        ("undo", workspace.undo, workspace.done),
        ("redo", workspace.redo, workspace.undone),
    ):
        st.button(
            name.capitalize(),
            key=f"{name}-change",
            help=f"{name.capitalize()} the latest edit, crop, drop or rule.",
            disabled=not changes,
            on_click=action,
        )


def _crop_buttons(workspace: Workspace, canvas: Canvas, zoom: Window) -> None:
    index = workspace.index

    def crop(ends: Window) -> None:
        span = None
        if ends is not None:
            x, slack = TraceAxis.of(canvas.trace).x, canvas.trace.time_step / 100
            start, stop = np.searchsorted(x, [min(ends) - slack, max(ends) + slack]).tolist()
            start = min(start, x.size - 1)
            span = canvas.first + start, canvas.first + max(stop, start + 1)
        workspace.curate(workspace.curation.cropping(index, span))

    help = "Analyse only the range in view. Drag across the chart first."
    st.button("Crop to the zoom", help=help, disabled=zoom is None, on_click=partial(crop, zoom))
    if index in workspace.curation.crops:
        st.button("Undo crop", on_click=partial(crop, None))
