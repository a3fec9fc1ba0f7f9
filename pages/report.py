"""The Report page: a preview of the report, its files, and the project."""

import streamlit as st

from pages.state.report_choices import choices_form, priors_switch
from pages.views.report.files import current_report, download_buttons
from pages.widgets.frame import errors_in_words, fresh_container, open_page
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import trace_picker, uploader
from pages.widgets.tables import typed_before_downloads
from pages.widgets.text import plain

workspace = open_page()

with st.sidebar:
    uploader(workspace, "Drop traces or a saved project here")
    choices = choices_form(workspace)
    if choices.one_trace:
        trace_picker(workspace)

report, place = None, fresh_container("report/place", workspace.loads)
with place, st.container(gap="xxsmall"), errors_in_words():
    source_caption(workspace)
    report = current_report(workspace, choices)
    st.header(plain(report.document.findings[0]), anchor=False)

if report is None or report.has_priors:
    with st.sidebar:
        priors_switch(choices)
if report is not None:
    with place.container(horizontal=True):
        download_buttons(report)
    place.iframe(report.preview, height=760)
typed_before_downloads({"report/title": workspace.title}, "report-typed")
