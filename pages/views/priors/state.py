"""What the Priors page shows, and the lesson that it may be in."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import streamlit as st

from pages.state import links
from pages.state.workspace import Workspace, current_workspace
from pages.views.priors.lessons import LESSONS
from pages.views.priors.sweep import VIEWS, SweepState
from pages.widgets.comparison import ComparisonState
from pages.widgets.mirror import mirror
from pages.widgets.text import plain

TABS = {
    "compare": "Side by side",
    "one": "One fit",
    "fits": "Sweep",
    "probability": "Break probability",
    "evidence": "Evidence",
    "holds": "Which steps hold?",
    "map": "l₀ × μ₀ map",
    "prior": "The prior",
}


@dataclass
class PriorsState:
    workspace: Workspace
    """A lesson has one of its own, so that the user's data and settings wait untouched."""
    lesson: str | None = None
    view: str = "fits"
    sweep: SweepState = field(default_factory=SweepState)
    comparison: ComparisonState | None = None

    @property
    def tabs(self) -> dict[str, str]:
        return {view: tab for view, tab in TABS.items() if self.comparison or view != "compare"}

    @property
    def link(self) -> links.Link:
        link = {"lesson": self.lesson} if self.lesson else {}
        link |= links.link_of(self.workspace) | {"view": self.view}
        link |= self.sweep.link if self.view in VIEWS else {}
        return link | (self.comparison.link if self.comparison else {})


def priors_state() -> PriorsState:
    own = st.session_state.setdefault("priors", PriorsState(current_workspace()))
    return st.session_state.get("lesson") or own


def open_link(link: Mapping[str, str]) -> None:
    name, own = link.get("lesson"), current_workspace()
    state = PriorsState(own)
    if name in LESSONS:
        link = link if "method" in link else LESSONS[name].link | dict(link)
        # Widgets and charts tell data sets apart by `loads`, so no two may share a count.
        opened = st.session_state["lessons-opened"] = st.session_state.get("lessons-opened", 0) + 1
        state = PriorsState(Workspace(own.data, own.source, loads=opened * 10**6), name)
    links.follow(link, state.workspace)
    state.sweep = SweepState.from_link(link)
    state.comparison = ComparisonState.from_link(link) if "pins" in link else None
    state.view = link["view"] if link.get("view") in state.tabs else state.view
    st.session_state["lesson" if state.lesson else "priors"] = state


def lesson_picker(state: PriorsState) -> None:
    def choose(name: str | None) -> None:
        _leave()
        if name:
            open_link({"lesson": name})

    mirror(
        st.pills,
        "Lessons",
        {name: lesson.title for name, lesson in LESSONS.items()},
        key="lesson-name",
        value=state.lesson,
        on_change=choose,
        label_visibility="collapsed",
        wrap=True,
    )


def lesson_card(state: PriorsState) -> None:
    if state.lesson is None:
        return
    lesson = LESSONS[state.lesson]
    with st.container(border=True, gap="xsmall"):
        question, buttons = st.columns([7, 3], vertical_alignment="center")
        question.markdown(f"**{plain(lesson.question)}**")
        with buttons, st.container(horizontal=True, vertical_alignment="center"):
            # Hidden at first, so that a class can guess.
            reveal = st.toggle("What to notice", key=f"notice/{state.lesson}", width=140)
            st.button("Leave", icon=":material/close:", type="tertiary", on_click=_leave)
        if reveal:
            st.markdown(plain(lesson.notice))


def _leave() -> None:
    st.session_state.pop("lesson", None)
