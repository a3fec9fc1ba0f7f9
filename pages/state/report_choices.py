"""What the user has chosen for the report, and the form in which they choose it."""

import time
from dataclasses import dataclass
from functools import partial

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.mirror import field_of, mirror
from segcore.molecules.analyses import KINDS

_ANALYSES = {"auto": "What suits the data", **KINDS, "cohort": "Cohort", "none": "Nothing more"}


@dataclass
class Choices:
    title: str = ""
    one_trace: bool = False
    check_priors: bool = True
    analysis: str | None = None
    """Only what the Molecules page does not offer; the workspace holds the rest."""
    last_seen: str | None = None
    """Set by a visit to the Cohort page; it serves until an analysis is chosen."""

    def latest_title(self) -> str:
        """For a download: the click that asks for it may also be what sends the title."""
        time.sleep(0.3)
        return self.title


def current_choices(workspace: Workspace) -> Choices:
    """They last as long as the data."""
    return st.session_state.setdefault(f"report/choices/{workspace.first_load}", Choices())


def choose_analysis(workspace: Workspace, kind: str | None) -> None:
    workspace.analysis = kind if kind in KINDS else None
    choices = current_choices(workspace)
    choices.analysis = kind if kind in ("cohort", "none") else None
    choices.last_seen = None


def chosen_analysis(workspace: Workspace) -> str | None:
    choices = current_choices(workspace)
    return workspace.analysis or choices.analysis or choices.last_seen


def choices_form(workspace: Workspace) -> Choices:
    choices = current_choices(workspace)
    tied = partial(field_of, choices, group="report")
    mirror(st.text_input, "Title", placeholder="The name of the data", **tied("title"))
    mirror(
        st.selectbox,
        "Beyond the steps",
        _ANALYSES,
        help="Rates, motor steps, dye counts or shared breaks, as set on their own pages.",
        key="report/analysis",
        value=chosen_analysis(workspace) or "auto",
        on_change=partial(choose_analysis, workspace),
    )
    help = "Refits with other priors to see which steps hold. Off is quicker."
    mirror(st.toggle, "Check the priors", help=help, **tied("check_priors"))
    if len(workspace.data) > 1:
        help = "Otherwise all that you kept."
        mirror(st.toggle, "One trace only", help=help, **tied("one_trace"))
    return choices
