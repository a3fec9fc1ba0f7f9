"""What the user has chosen for the report, and the form in which they choose it."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.parts.controls import hold
from pages.parts.workspace import Workspace
from segcore.molecules.analyses import KINDS

_ANALYSES = {"auto": "What suits the data", **KINDS, "cohort": "Cohort", "none": "Nothing more"}


@dataclass
class Choices:
    title: str = ""
    one_trace: bool = False
    check_priors: bool = True
    analysis: str | None = None
    """Only what the Molecules page does not offer; the workspace holds the rest."""


def current_choices(workspace: Workspace) -> Choices:
    """They last as long as the data."""
    return st.session_state.setdefault(f"report/choices/{workspace.loads}", Choices())


def choose_analysis(workspace: Workspace, kind: str | None) -> None:
    workspace.analysis = kind if kind in KINDS else None
    current_choices(workspace).analysis = kind if kind in ("cohort", "none") else None


def chosen_analysis(workspace: Workspace) -> str | None:
    return workspace.analysis or current_choices(workspace).analysis


def choices_form(workspace: Workspace) -> Choices:
    choices = current_choices(workspace)

    def bound(name: str) -> dict[str, Any]:
        key = hold(f"report/{name}", getattr(choices, name))
        return {"key": key, "on_change": lambda: setattr(choices, name, st.session_state[key])}

    st.text_input("Title", placeholder="The name of the data", **bound("title"))
    st.selectbox(
        "Beyond the steps",
        _ANALYSES,
        format_func=_ANALYSES.__getitem__,
        help="Rates, motor steps, dye counts or shared breaks, as set on their own pages.",
        key=hold("report/analysis", chosen_analysis(workspace) or "auto"),
        on_change=lambda: choose_analysis(workspace, st.session_state["report/analysis"]),
    )
    st.toggle(
        "Check the priors",
        help="Refits with other priors to see which steps hold. Off is quicker.",
        **bound("check_priors"),
    )
    if len(workspace.data) > 1:
        st.toggle("One trace only", help="Otherwise all that you kept.", **bound("one_trace"))
    return choices
