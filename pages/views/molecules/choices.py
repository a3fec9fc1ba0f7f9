"""What is measured over the molecules, and only those controls that act on it."""

from collections.abc import Callable

import streamlit as st

from pages.state.results import MoleculeFits, changed_since_review, current_kind, uses_method
from pages.state.workspace import Workspace
from pages.views.molecules.conditions import comparison_choices
from pages.views.molecules.schemes import scheme_in_use
from pages.widgets.frame import errors_in_words
from pages.widgets.mirror import field_of, mirror
from pages.widgets.settings_form import method_picker, settings_form
from pages.widgets.text import plain
from segcore.hmm.selection import MOST_STATES
from segcore.molecules.analyses import KINDS
from segcore.molecules.bleaching import BRIGHTNESS_HELP
from segcore.wording import counted, shortened, with_unit

_KINDS = KINDS | {"none": "Steps only"}


def analysis_choices(workspace: Workspace) -> str:
    """Returns the kind of analysis. Until the user chooses, it is the one that suits the data."""
    kind = "none"
    with st.container(), errors_in_words():
        kind = current_kind(workspace)
    tie = field_of(workspace, "analysis")
    tie["value"] = kind
    help = "Review, Gallery, Results and the report all show the fit that this rests on."
    mirror(st.selectbox, "What to measure", _KINDS, key="analysis", help=help, **tie)
    if kind == "kinetics" and workspace.scheme:
        scheme_in_use(workspace)
    elif kind == "kinetics":
        mirror(
            st.selectbox,
            "Number of states",
            {states: str(states or "Let the data choose") for states in range(MOST_STATES + 1)},
            help="More states split the levels more finely.",
            key="state-count",
            value=workspace.states or 0,
            on_change=lambda new: setattr(workspace, "states", new or None),
        )
    if kind == "bleaching":
        mirror(
            st.number_input,
            with_unit("Brightness of one dye", plain(shortened(workspace.data[0].unit, 20))),
            min_value=0.0,
            format="%g",
            placeholder="Learned from the steps",
            help=BRIGHTNESS_HELP,
            key="brightness",
            value=workspace.brightness,
            on_change=lambda new: setattr(workspace, "brightness", new or None),
        )
    if kind in KINDS:
        comparison_choices(workspace)
    return kind


def method_choices(workspace: Workspace, kind: str) -> None:
    """After the result, which tells whether the method matters."""
    if uses_method(workspace, kind):
        method_picker(workspace)
        settings_form(workspace, {})
    elif kind == "motor":
        st.caption("One step size fits, so its model finds the steps, whatever the method.")


def say_if_behind(fits: MoleculeFits | None) -> None:
    if fits is not None and fits.is_behind:
        st.info(
            "The fits shown were learned before your latest drops or crops. Results fits again, "
            "and tells you if that changes them.",
            icon=":material/update:",
        )
        st.button("Fit again now", on_click=fits.forget)


def say_if_changed(workspace: Workspace, kind: str, review: Callable[[], None]) -> None:
    if changed := changed_since_review(workspace, kind):
        what = "dyes" if kind == "bleaching" else "steps"
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(
                f":orange[:material/update:] Fitting again after your drops and crops changed the "
                f"number of {what} in **{counted(changed, 'molecule')}** since you last looked."
            )
            st.button("Review them again", on_click=review)
