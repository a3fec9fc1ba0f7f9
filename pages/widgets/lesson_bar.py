"""The lesson that is open, which the Priors and Compare pages share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from pages.state import links
from pages.state.workspace import Workspace, current_workspace
from pages.widgets.frame import errors_in_words
from pages.widgets.lessons import LESSONS
from pages.widgets.mirror import mirror
from pages.widgets.text import plain


@dataclass
class Desk:
    """What both pages work on: the user's own workspace, or a lesson's."""

    workspace: Workspace
    """A lesson has one of its own, so that the user's data and settings wait untouched."""
    lesson: str | None = None
    opening: Mapping[str, str] = field(default_factory=dict)
    """The link from which the pages take their first views."""
    views: dict[str, Any] = field(default_factory=dict)
    """What each page shows of it."""

    @property
    def link(self) -> links.Link:
        return ({"lesson": self.lesson} if self.lesson else {}) | links.link_of(self.workspace)


def current_desk() -> Desk:
    """On arrival by a link, the one that it names. A faulty link is explained here."""
    with errors_in_words():
        if link := links.arriving_link():
            _open_link(link)
    own = st.session_state.setdefault("desk", Desk(current_workspace()))
    return st.session_state.get("lesson") or own


def _open_link(link: Mapping[str, str]) -> None:
    name, own = link.get("lesson"), current_workspace()
    desk = Desk(own, opening=link)
    if name in LESSONS:
        link = link if "method" in link else LESSONS[name].link | dict(link)
        # Widgets and charts tell data sets apart by `loads`, so no two may share a count.
        opened = st.session_state["lessons-opened"] = st.session_state.get("lessons-opened", 0) + 1
        desk = Desk(Workspace(own.data, own.source, loads=opened * 10**6), name, link)
    links.follow(link, desk.workspace)
    st.session_state["lesson" if desk.lesson else "desk"] = desk


def lesson_picker(desk: Desk) -> None:
    titles = {name: f"{at}. {each.title}" for at, (name, each) in enumerate(LESSONS.items(), 1)}
    mirror(
        st.selectbox,
        ":material/school: Lessons",
        {"": "None: work on my own data" if desk.lesson else f"Choose one of {len(titles)}"}
        | titles,
        key="lesson-name",
        value=desk.lesson or "",
        on_change=_open,
    )


def lesson_card(desk: Desk) -> None:
    if desk.lesson is None:
        return
    lesson, names = LESSONS[desk.lesson], list(LESSONS)
    with st.container(gap="xxsmall", key="lesson-card"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            st.markdown(f"**{plain(lesson.question)}**", width="stretch")
            # Hidden at first, so that a class can guess.
            reveal = st.toggle("What to notice", key=f"notice/{desk.lesson}", width=135)
            for following in names[names.index(desk.lesson) + 1 :][:1]:
                help = plain(LESSONS[following].title)
                st.button("Next", type="tertiary", help=help, on_click=_open, args=(following,))
            st.button("Leave", icon=":material/close:", type="tertiary", on_click=_open)
        if reveal:
            st.markdown(plain(lesson.notice))


def lesson_reminder(desk: Desk) -> None:
    """Away from the lesson's own page."""
    if desk.lesson is not None:
        with st.container(
            horizontal=True, vertical_alignment="center", gap="xsmall", key="lesson-card"
        ):
            title = plain(LESSONS[desk.lesson].title)
            st.markdown(f"The trace and settings of the lesson **{title}**", width="stretch")
            st.page_link("pages/priors.py", label="Back to the lesson", icon=":material/school:")
            st.button("Leave", icon=":material/close:", type="tertiary", on_click=_open)


def _open(name: str = "") -> None:
    st.session_state.pop("lesson", None)
    if name:
        _open_link({"lesson": name})
