"""The Molecules page: keep, drop and crop traces, then measure what they have in common."""

from functools import partial

import streamlit as st

from pages.views.molecules.results import results
from pages.views.molecules.review import gallery, one_molecule
from pages.views.molecules.table import chosen_order, molecule_table
from pages.widgets.curation import fret_controls
from pages.widgets.frame import fresh_container, open_page
from pages.widgets.mirror import mirror
from pages.widgets.next_pages import onward
from pages.widgets.settings_form import method_picker
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import unread_files, uploader
from segcore.molecules.fret import is_fret
from segcore.wording import counted

VIEWS = REVIEW, GALLERY, RESULTS = "Review", "Gallery", "Results"

workspace = open_page()

with st.sidebar:
    uploader(workspace)
    with st.container():
        order = chosen_order(workspace)
        fret_controls(workspace)
    method_picker(workspace)

total, dropped = len(workspace.data), len(workspace.curation.dropped)
if st.query_params.pop("view", None) == "results":
    workspace.molecule_view = RESULTS
view = workspace.molecule_view or (REVIEW if total > 1 else RESULTS)
switch = partial(setattr, workspace, "molecule_view")

with st.container(horizontal=True, vertical_alignment="center"):
    kept = f", {total - dropped:,} kept" if dropped else ", all kept" if total > 1 else ""
    st.header(f"{counted(total, 'molecule')}{kept}.", anchor=False, width="content")
    source_caption(workspace, width="stretch")
    # Not tabs: only the view that is open may compute.
    mirror(
        st.segmented_control,
        "View",
        VIEWS,
        key="molecule-view",
        value=view,
        required=True,
        on_change=switch,
        label_visibility="collapsed",
    )
    if view == RESULTS:
        onward("report", "Make a report")
    else:
        label = "Get the rates" if is_fret(workspace.data[0]) else "Measure them"
        st.button(label, type="primary", on_click=switch, args=(RESULTS,))

with fresh_container("molecules/place", (workspace.loads, view)):
    if view == RESULTS:
        workspace.saw_cohort = False
        results(workspace)
    else:
        with st.container():
            unread_files(workspace)
        if view == REVIEW:
            one_molecule(workspace, order)
            molecule_table(workspace, order)
        else:
            gallery(workspace, order)
