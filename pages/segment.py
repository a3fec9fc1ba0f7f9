"""The Segment page: one trace, its steps and how sure each is, beside the priors."""

import streamlit as st

from pages.state.fits import edited_fit, is_prepared, prepare
from pages.views.segment.background import further_warnings, other_reading
from pages.views.segment.tabs import fit_tabs
from pages.widgets.editing import Canvas, editable_chart
from pages.widgets.frame import errors_in_words, open_page, show_warnings
from pages.widgets.next_pages import after_the_steps, neighbour_buttons
from pages.widgets.settings_form import method_picker, settings_form
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import reading_notes, trace_picker, uploader
from pages.widgets.text import plain
from segcore.figures.trace import fit_figure, trace_figure

workspace = open_page()

with st.sidebar:
    uploader(workspace)
    with st.container():
        trace_picker(workspace)
    method_picker(workspace)

trace, index, fit = workspace.trace, workspace.index, None
is_ready = is_prepared(workspace.method)
with st.container(gap="xxsmall"), errors_in_words():
    # Progress shows beside the name, so that the chart below stays where it is.
    with st.container(horizontal=True, vertical_alignment="center"):
        about = st.container(horizontal=True, vertical_alignment="center")
        with st.container(horizontal=True, width="content", gap="xsmall"):
            after_the_steps(workspace)
    with about:
        neighbour_buttons(workspace)
        source_caption(workspace, workspace.source, trace.name)
        fit = edited_fit(workspace) if is_ready else None
    st.header(plain(fit.summary) if fit else "Finding steps…", anchor=False)

first = workspace.curation.first_point(workspace.data, index)
with st.container(gap="xsmall"):
    editable_chart(
        workspace,
        Canvas(trace, first, fit, first),
        fit,
        lambda shown, window: fit_figure(shown, window) if shown else trace_figure(trace, window),
        key="fit",
        label="The trace, its steps and their probabilities",
        revision=f"/{first}/{len(trace)}",
    )

if not is_ready:
    with about:
        prepare(workspace)

with st.sidebar:
    settings_form(workspace, {} if fit is None else fit.settings)

if fit is not None:
    with st.container():
        other_reading(workspace, fit)
        st.caption(plain(fit.description))
        show_warnings(further_warnings(fit))
        reading_notes(workspace)
    fit_tabs(fit, workspace.revision)
