"""The download of a chart as a figure for a journal."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import plotly.graph_objects as go
import streamlit as st

from pages.widgets.tables import download_file, typed_before_downloads
from pages.widgets.text import file_stem, plain
from segcore import InputError
from segcore.figures.publishing import Axis, Ends, axes_of, layer_names, restyled
from segcore.figures.thinning import Window

Drawable: TypeAlias = go.Figure | Callable[[Window], go.Figure]
Rebinned = Callable[[int], go.Figure]

_WIDTHS = {"One column (85 mm)": 85, "1.5 columns (114 mm)": 114, "Two columns (174 mm)": 174}
_KINDS = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
_OPEN = "export/open"
_MOST_AXES = 6
_PREVIEW_DOTS, _PRINT_DOTS = 170, 600


def export_button(
    figure: Drawable, window: Window, label: str, key: str, rebinned: Rebinned | None
) -> None:
    help = "Download as SVG, PDF or PNG, with your own size, labels and ranges."
    icon = ":material/download:"
    opening = partial(st.session_state.update, {_OPEN: key})
    button = f"export-button-{key}"
    st.button(":small[Figure]", button, help, opening, type="tertiary", icon=icon)
    if st.session_state.get(_OPEN) == key:  # Not the click itself, which a later rerun forgets.
        _dialog(figure, window, label, rebinned)


@st.dialog(
    "Download the figure", width="large", on_dismiss=lambda: st.session_state.pop(_OPEN, None)
)
def _dialog(figure: Drawable, window: Window, label: str, rebinned: Rebinned | None) -> None:
    # Imported here, so that a page does not wait for Matplotlib.
    from segcore.figures.static import MILLIMETRE, image_bytes

    drawn = figure if isinstance(figure, go.Figure) else figure(window)
    form, result = st.columns([5, 6], gap="medium")
    with form:
        width, height, bins = _size(
            drawn, callable(figure) or "xaxis2" in drawn.layout, rebinned is not None
        )
        axes = axes_of(drawn)[:_MOST_AXES]
        chosen = {axis: _axis(axis, window if "xaxis" in axis.names else None) for axis in axes}
        names = layer_names(drawn)
        hidden = st.multiselect("Leave out", names, placeholder="Nothing") if names[1:] else []
        legend = not names[1:] or st.checkbox("Legend", True)
    titles = {axis: title for axis, (title, _) in chosen.items()}
    ranges = {axis: ends for axis, (_, ends) in chosen.items()}
    if rebinned and bins:
        drawn = rebinned(bins)
    elif not isinstance(figure, go.Figure) and axes and axes[0].is_numeric:
        low, high = ranges[axes[0]]
        drawn = figure(None if low is None or high is None else (low, high))
    elif window and axes and not axes[0].is_numeric:
        drawn = go.Figure(drawn).update_layout(xaxis_range=window)
    with result:
        try:
            final = restyled(drawn, titles, ranges, hidden, legend)
        except InputError as error:
            st.error(plain(error), icon=":material/error:")
            return
        render = partial(image_bytes, final, width=width * MILLIMETRE, height=height * MILLIMETRE)
        with st.container(horizontal=True):
            for kind, mime in _KINDS.items():
                content = partial(render, kind, dots_per_inch=_PRINT_DOTS)
                download_file(
                    kind.upper(), content, file_stem(label.split(",")[0]) + f".{kind}", mime
                )
        st.image(render("png", dots_per_inch=_PREVIEW_DOTS))
        st.caption(
            f"{width} × {height} mm, with text of 7 to 8 points. It stays editable in SVG and PDF. "
            f"The PNG has {_PRINT_DOTS} dots an inch."
        )
        typed: dict[str, str | float | None] = {"export/height": height, "export/bins": bins}
        for axis, (title, (low, high)) in chosen.items():
            key = _key(axis)
            typed |= {f"{key}/label": title, f"{key}/From": low, f"{key}/To": high}
        typed_before_downloads(typed, "export-typed")


def _size(figure: go.Figure, is_wide: bool, has_bins: bool) -> tuple[int, int, int | None]:
    with st.container(horizontal=True):
        width = _WIDTHS[st.selectbox("Width", list(_WIDTHS), 2 if is_wide else 0)]
        usual = min(max(round((figure.layout.height or 400) / 5.5), 45), 230)
        height = st.number_input("Height (mm)", 30, 240, usual, 5, key="export/height")
        bins = None
        if has_bins:
            bins = st.number_input("Bins", 2, 500, None, placeholder="Automatic", key="export/bins")
    return width, height, bins


def _key(axis: Axis) -> str:
    return f"export/{axis.names[0]}"


def _axis(axis: Axis, window: Window) -> tuple[str, Ends]:
    key = _key(axis)
    ends: list[float | None] = [None, None]
    with st.container(horizontal=True, wrap=False):
        title = st.text_input(
            f"Label of {axis.names[0][0]}", axis.title, 120, f"{key}/label/{axis.title}"
        )
        for side, word in enumerate(("From", "To") if axis.is_numeric else ()):
            ends[side] = st.number_input(
                word,
                value=float(window[side]) if window else None,
                format="%g",
                placeholder="Auto",
                key=f"{key}/{word}",
                width=100,
            )
    return title, (ends[0], ends[1])
