"""Links to the pages that usually come next, so that nobody has to guess from the menu."""

import streamlit as st

from pages.state.workspace import Workspace
from segcore.io.genomic_export import is_genomic
from segcore.molecules.fret import is_fret


def onward(page: str, label: str, /, **query: str) -> None:
    st.page_link(
        f"pages/{page}.py",
        label=f":primary[{label}]",
        icon=":material/arrow_forward:",
        icon_position="right",
        query_params=query,
    )


def after_the_steps(workspace: Workspace) -> None:
    """What can be measured beyond one trace's steps, and the report."""
    first, count = workspace.data[0], len(workspace.kept)
    which = "all" if count == len(workspace.data) else "the"
    if is_fret(first):
        label = (
            f"Rates from {which} {count:,}{' kept' * (which == 'the')} molecules"
            if count > 1
            else "Rates"
        )
        onward("molecules", label, view="results")
    elif not is_genomic(first):
        onward("molecules", "Rates, step sizes or dye counts", view="results")
    elif count > 1:
        onward("cohort", f"Breaks that the {count:,} samples share")
    onward("report", "Make a report")


def neighbour_buttons(workspace: Workspace) -> None:
    """To the trace before and the one after, if there are several."""

    def move(by: int) -> None:
        workspace.index = min(max(workspace.index + by, 0), len(workspace.data) - 1)

    if len(workspace.data) > 1:
        with st.container(horizontal=True, width="content", gap="xsmall"):
            for label, by in (("← Previous", -1), ("Next →", 1)):
                is_end = not 0 <= workspace.index + by < len(workspace.data)
                st.button(label, disabled=is_end, on_click=move, args=(by,))
