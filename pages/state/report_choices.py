"""What the user has chosen for the report, and the form in which they choose it."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.mirror import field_of, mirror
from segcore.molecules.analyses import KINDS

_ANALYSES = {"auto": "What suits the data", **KINDS, "cohort": "Cohort", "none": "Steps only"}


@dataclass
class Choices:
    """Those that are no part of the project."""

    one_trace: bool = False
    check_priors: bool = True


def priors_switch(choices: Choices) -> None:
    help = "Refits with other priors to see which steps hold. Off is quicker."
    mirror(st.toggle, "Check the priors", help=help, **field_of(choices, "check_priors", "report"))


def choices_form(workspace: Workspace) -> Choices:
    choices = st.session_state.setdefault(f"report/choices/{workspace.first_load}", Choices())

    def choose(kind: str) -> None:
        workspace.analysis, workspace.saw_cohort = None if kind == "auto" else kind, False

    tie = field_of(workspace, "title", "report")
    mirror(st.text_input, "Title", placeholder="Automatic", **tie)
    mirror(
        st.selectbox,
        "What to measure",
        _ANALYSES,
        help="Rates, motor steps, dye counts or shared breaks, as set on their own pages.",
        key="report/analysis",
        value=workspace.analysis or ("cohort" if workspace.saw_cohort else "auto"),
        on_change=choose,
    )
    tied = partial(field_of, choices, group="report")
    if len(workspace.data) > 1:
        help = "Otherwise all that you kept."
        mirror(st.toggle, "One trace only", help=help, **tied("one_trace"))
    return choices
