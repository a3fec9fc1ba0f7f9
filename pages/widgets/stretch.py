"""What the Priors and Compare pages share: the sidebar, and the part of the trace they examine."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from pages.state.cache import RESULTS, trace_key
from pages.state.fits import current_fit, working
from pages.state.jobs import computed
from pages.state.workspace import Workspace
from pages.widgets.settings_form import method_picker
from pages.widgets.simulation_form import simulation_form
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import trace_picker
from segcore import Segmentation, Trace, workload
from segcore.sensitivity.stretch import liveliest
from segcore.trace import cropped

Value = TypeVar("Value")
QUICK = 20_000
"""The points that are examined unless the user asks for more."""
_MOST_WHOLE = 30_000
"""A trace up to this long is examined whole, since cutting it would save little time."""


@dataclass(frozen=True)
class Examined:
    workspace: Workspace
    trace: Trace
    revision: str

    def say_if_partial(self) -> None:
        if len(self.trace) < (whole := len(self.workspace.trace)):
            st.caption(
                f":material/content_cut: This page examines {len(self.trace):,} of the trace's "
                f"{whole:,} points. Choose others, or all, in the sidebar."
            )

    def fit(self) -> Segmentation:
        return current_fit(self.workspace, self.trace)

    def cached(
        self,
        key: Hashable,
        method: str,
        doing: str,
        make: Callable[[], Value],
        fits: int = 1,
        settings: Mapping[str, Any] | None = None,
    ) -> Value:
        """`make()`, which costs so many `fits`, kept under this trace and `key`."""
        settings = self.workspace.given.get(method, {}) if settings is None else settings
        cost = workload.of_refits(fits, len(self.trace), method, settings)
        with working(method, doing):
            return computed((key, method, trace_key(self.trace)), cost, make)


def choose_in_sidebar(workspace: Workspace) -> tuple[Examined, Any]:
    """Fill the sidebar. Returns the stretch, and the row in which the Share button goes."""
    with st.sidebar:
        about = st.container(
            horizontal=True, vertical_alignment="center", gap="xxsmall", wrap=False
        )
        with st.container():
            trace_picker(workspace)
        simulate = st.expander("Simulate a trace", key="simulate", on_change="rerun")
        if simulate.open:
            with simulate:
                simulation_form(workspace)
        with st.container():
            examined = _stretch(workspace)
        method_picker(workspace)
    with about:
        source_caption(workspace, workspace.source, workspace.trace.name, width="stretch")
    return examined, about


def _stretch(workspace: Workspace) -> Examined:
    trace = workspace.trace
    if len(trace) <= _MOST_WHOLE:
        return Examined(workspace, trace, workspace.revision)
    first = RESULTS.get(("liveliest", trace.digest), lambda: liveliest(trace, QUICK))
    start, stop = st.slider(
        "Points to examine",
        0,
        len(trace),
        (first, first + QUICK),
        help="This page fits the trace many times, so a longer stretch takes longer.",
        format="localized",
        key=f"stretch/{workspace.revision}",
        persist_state="session",
    )
    start = min(start, len(trace) - 10)
    stop, revision = max(stop, start + 10), f"{workspace.revision}/{start}/{stop}"
    # The same object each time, since auto remembers what it has learned from one.
    kept = st.session_state.get("examined")
    if kept is None or kept.workspace is not workspace or kept.revision != revision:
        part = trace if stop - start == len(trace) else cropped(trace, slice(start, stop))
        kept = st.session_state["examined"] = Examined(workspace, part, revision)
    return kept
