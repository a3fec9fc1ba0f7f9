"""The Molecules page: select, review and correct traces, then measure what they have in common."""

from functools import partial

import streamlit as st

from pages.state.results import MoleculeFits
from pages.views.molecules.choices import (
    analysis_choices,
    method_choices,
    say_if_behind,
    say_if_changed,
)
from pages.views.molecules.results import results
from pages.views.molecules.review import gallery, listen, one_molecule
from pages.views.molecules.selection import selection
from pages.views.molecules.table import chosen_order, molecule_table
from pages.widgets.curation import fret_controls
from pages.widgets.frame import errors_in_words, fresh_container, open_page
from pages.widgets.mirror import mirror
from pages.widgets.next_pages import onward
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import unread_files, uploader
from segcore.wording import counted

VIEWS = SELECT, REVIEW, GALLERY, RESULTS = "Select", "Review", "Gallery", "Results"
ONWARD = {"kinetics": "Get the rates", "bleaching": "Get the counts"}

workspace = open_page()

with st.sidebar:
    uploader(workspace)
    choices, methods, ordering = st.container(), st.container(), st.container()
    fret_controls(workspace)

total, kept = len(workspace.data), len(workspace.kept)
if st.query_params.pop("view", None) == "results":
    workspace.molecule_view = RESULTS
view = workspace.molecule_view or (REVIEW if total > 1 else RESULTS)
switch = partial(setattr, workspace, "molecule_view")

with st.container(horizontal=True, vertical_alignment="center"):
    count = f", {kept:,} kept" if kept < total else ", all kept" if total > 1 else ""
    st.header(f"{counted(total, 'molecule')}{count}.", anchor=False, width="content")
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
    with choices:
        kind = analysis_choices(workspace)
    if view == RESULTS:
        onward("report", "Make a report")
    else:
        st.button(
            ONWARD.get(kind, "Measure them"), type="primary", on_click=switch, args=(RESULTS,)
        )

with fresh_container("molecules/place", (workspace.loads, view)), errors_in_words():
    if view == RESULTS:
        workspace.saw_cohort = False
        notice = st.container()
        results(workspace, kind)
        with notice:
            say_if_changed(workspace, kind, partial(switch, REVIEW))
    elif view == SELECT:
        selection(workspace)
    else:
        fits = None
        with st.container(gap=None):
            keys = st.container()
            unread_files(workspace)
            with errors_in_words():
                fits = MoleculeFits.of(workspace, kind)
        with ordering:
            order = chosen_order(workspace, fits)
            say_if_behind(fits)
        with keys:
            listen(workspace, order)
        (one_molecule if view == REVIEW else gallery)(workspace, order, fits)
        if view == REVIEW:
            molecule_table(workspace, order, fits)

with methods:
    method_choices(workspace, kind)
