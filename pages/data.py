"""The Data page: upload, paste or pick an example, and see what was read."""

from functools import partial

import streamlit as st

from pages.state.fits import edited_fit
from pages.widgets.chart import chart
from pages.widgets.doubts import ask_doubts
from pages.widgets.frame import errors_in_words, open_page
from pages.widgets.next_pages import after_the_steps, onward
from pages.widgets.reading import corrections, how_it_was_read, load_files, preview_tables
from pages.widgets.simulation_form import simulation_form
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import trace_picker, uploader
from pages.widgets.text import plain
from segcore.figures.trace import fit_figure, trace_figure
from segcore.simulate.examples import EXAMPLES

workspace = open_page()

choose, preview = st.columns([1, 2], gap="large")

with choose:
    st.header("Your data", anchor=False)
    upload, paste, examples, simulate = st.tabs(["Upload", "Paste", "Examples", "Simulate"])
    with upload:
        uploader(workspace)
        st.caption(
            "Text tables, workbooks, smFRET, ImageJ and TrackMate exports, patch-clamp recordings, "
            "LabVIEW, Igor, HDF5, MATLAB, NumPy, Parquet and copy-number files. "
            "Drop many at once, or a zipped folder."
        )
    with paste, st.form("paste", border=False):
        text = st.text_area("Numbers, or columns copied from a spreadsheet", height=240)
        if st.form_submit_button("Use these data", type="primary"):
            with errors_in_words():
                load_files(workspace, [("Pasted data", text.encode())])
    with examples:
        for name, example in EXAMPLES.items():
            with st.container(gap="xxsmall"):
                st.button(example.title, on_click=workspace.load_example, args=(name,))
                st.caption(example.description)
    with simulate:
        simulation_form(workspace)
    corrections(workspace)

with preview:
    st.header(plain(workspace.source), anchor=False)
    source_caption(workspace, "")
    with st.container(horizontal=True):
        onward("segment", "Adjust and download the steps")
        after_the_steps(workspace)
    with st.container():
        how_it_was_read(workspace)
        ask_doubts(workspace, time_unit_too=True)
        trace_picker(workspace)

    trace, fit = workspace.trace, None
    with st.container(), errors_in_words():
        fit = edited_fit(workspace)
        st.markdown(f"**{plain(trace.name)}:** {plain(fit.summary)}")
    chart(
        partial(trace_figure, trace) if fit is None else partial(fit_figure, fit, height=380),
        key="preview",
        label="The trace that was read",
        revision=workspace.revision,
    )
    preview_tables(workspace)
