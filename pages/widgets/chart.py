"""The chart: any Plotly figure, with a zoom that survives reruns.

`st.plotly_chart` loses the zoom whenever the figure changes, and does not report it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st
from plotly.offline import get_plotlyjs

from pages import ASSETS
from pages.widgets.figure_export import Rebinned, export_button
from pages.widgets.keys import unhandled
from segcore.figures.thinning import Window

LIBRARY_READY = "plotly-ready"
LIBRARY_SENT = "plotly-sent"


class Click(NamedTuple):
    x: Any
    y: Any
    layer: int
    """The position in `figure.data` of what was clicked."""


class Gesture(NamedTuple):
    """A click or a drag with a tool, in the units of x."""

    tool: str
    start: float
    end: float
    reach: float
    """How far the pointer may miss what it was aimed at."""


def chart(
    figure: go.Figure | Callable[[Window], go.Figure],
    *,
    key: str,
    label: str,
    revision: str = "",
    clicks: bool = False,
    grid: bool = False,
    tool: str | None = None,
    on_gesture: Callable[[Gesture], None] = lambda gesture: None,
    export: bool = True,
    rebinned: Rebinned | None = None,
    fill: bool = False,
) -> Click | None:
    """Draw `figure`, or what it returns for the visible range of x.

    The zoom is kept until `revision` changes. `label` says what is shown, for screen readers.
    With `clicks`, a click on a point reruns the page and is returned that once.
    With `grid`, the page reruns whenever `grid_columns(key)` changes.
    With a `tool`, each click or drag goes to `on_gesture`, once and in order.
    With `export` it can be downloaded, and with `rebinned` its bins can be set for that.
    With `fill`, it ends at the foot of the window, unless that would distort it too much.
    """
    window = visible_range(key, revision)
    drawn = figure if isinstance(figure, go.Figure) else figure(window)
    height = drawn.layout.height or 400
    data = {
        "figure": drawn.to_json(validate=False),
        "height": height,
        "label": label,
        "revision": revision,
        "range": window,
        "clicks": clicks,
        "tool": tool,
        "fill": fill,
        "columns": grid and grid_columns(key),
    }

    def remember_zoom() -> None:
        # A widget's own state is dropped when the user visits another page.
        st.session_state[f"{key}/zoom"] = st.session_state[key].get("zoom")

    def handle_gestures() -> None:
        for made_on, *gesture in unhandled(key, "gestures"):
            if made_on == revision:
                on_gesture(Gesture(*gesture))

    with st.container(gap=None, key=f"chart-frame-{key}"):
        result = _component("segcore_chart", _script("chart.js"))(
            key=key,
            data=data,
            height="content" if fill else height,
            on_zoom_change=remember_zoom,
            on_click_change=lambda: None,
            on_columns_change=lambda: None,
            on_gestures_change=handle_gestures,
        )
        if export:
            export_button(figure, window, label, key, rebinned)
        _send_library()
    click = result.get("click")
    return Click(click["x"], click.get("y"), click["layer"]) if click else None


def visible_range(key: str, revision: str = "") -> Window:
    """The range of x to which the chart with this key is zoomed, if it is."""
    zoom = st.session_state.get(f"{key}/zoom")
    if not zoom or zoom["revision"] != revision or not zoom["range"]:
        return None
    low, high = zoom["range"]
    return low, high


def grid_columns(key: str) -> int:
    """How many small panels fit across the chart with this key."""
    columns = st.session_state.get(key, {}).get("columns")
    return columns if columns in (1, 2) else 3


def begin_run() -> None:
    """Called before each page, so that its first chart brings plotly.js if that is needed."""
    st.session_state[LIBRARY_SENT] = False


def _send_library() -> None:
    """Send plotly.js, from the installed package, until the browser says that it has it."""
    if st.session_state.get(LIBRARY_READY) or st.session_state.get(LIBRARY_SENT):
        return
    st.session_state[LIBRARY_SENT] = True
    _component("segcore_plotly", _library())(
        key="plotly",
        height=1,
        on_ready_change=lambda: st.session_state.update({LIBRARY_READY: True}),
    )


def _component(name: str, script: str) -> Any:
    # Plotly puts its styles in the document's head, where a shadow root would not see them.
    return st.components.v2.component(name, js=script, isolate_styles=False)


@cache
def _library() -> str:
    return f"{get_plotlyjs()};\n{_script('plotly_ready.js')}"


@cache
def _script(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
