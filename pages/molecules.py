"""The Molecules page: keep, drop and crop traces, then measure what they have in common."""

import streamlit as st

from pages.parts.curating import fret_controls
from pages.parts.frame import open_page
from pages.parts.mirror import mirror
from pages.parts.molecule_results import results
from pages.parts.molecule_review import gallery, one_molecule
from pages.parts.molecule_table import chosen_order, molecule_table
from pages.parts.onward import onward
from pages.parts.settings_form import method_picker
from pages.parts.sources import uploader
from segcore.molecules.fret import is_fret
from segcore.wording import counted

REVIEW, GALLERY, RESULTS = "Review", "Gallery", "Results"

workspace = open_page()

with st.sidebar:
    uploader(workspace)
    with st.container():
        order = chosen_order(workspace)
        fret_controls(workspace)
    method_picker(workspace)

total, dropped = len(workspace.data), len(workspace.curation.dropped)
remembered = f"molecule-view/{workspace.loads}"
view = st.session_state.get(remembered, REVIEW if total > 1 else RESULTS)


def switch(to: str) -> None:
    st.session_state[remembered] = to


with st.container(horizontal=True, vertical_alignment="center"):
    kept = f", {total - dropped:,} kept" if dropped else ", all kept" if total > 1 else ""
    st.header(f"{counted(total, 'molecule')}{kept}.", anchor=False, width="stretch")
    # Not tabs: only the view that is open may compute.
    mirror(
        st.segmented_control,
        "View",
        [REVIEW, GALLERY, RESULTS],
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

if view == REVIEW:
    one_molecule(workspace, order)
    molecule_table(workspace, order)
elif view == GALLERY:
    gallery(workspace, order)
else:
    results(workspace)
