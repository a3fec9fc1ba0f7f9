"""What surrounds every page: navigation, storing the work, and errors put into words."""

import logging
import runpy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import streamlit as st

from pages import ASSETS, ROOT
from pages.state.memory import release_soon
from pages.state.projects import project_name
from pages.state.session import Session, begin_session
from pages.state.workspace import Workspace, current_workspace
from pages.widgets.chart import begin_run
from pages.widgets.guide_strip import guide_strip
from pages.widgets.text import plain
from pages.widgets.work_bar import history_menu, save_button
from segcore import InputError, warm_up

HELP = {
    "guide": "tutorial",
    "data": "formats",
    "segment": "app",
    "online": "online",
    "molecules": "molecules",
    "cohort": "cohort",
    "report": "reports",
    "priors": "priors",
    "compare": "priors",
}
"""The page of the manual for each page of the app."""
_OPENING = "segment"
_is_framed = ContextVar("is_framed", default=False)


def navigate(groups: Mapping[str, Sequence[Any]]) -> None:
    """Show the menu of the pages in `groups`, and run the one that is chosen."""
    warm_up.start()
    release_soon()
    # Streamlit serves the opening page only at the root; let /segment lead there too.
    opening = next(page for pages in groups.values() for page in pages if page.url_path == "")
    alias = st.Page(
        lambda: st.switch_page(opening, query_params=st.query_params.to_dict()),
        title=opening.title,
        url_path=_OPENING,
        visibility="hidden",
    )
    page = st.navigation({**groups, "": [*groups[""], alias]}, position="top")
    path, title = page.url_path or _OPENING, page.title.partition(":")[0]
    icon = str(ASSETS / "icon.svg")
    st.set_page_config(f"{title} · segcore", icon, layout="wide", initial_sidebar_state=330)
    st.logo(str(ASSETS / "logo.svg"), icon_image=icon)
    session, workspace = begin_session(), current_workspace()
    # A page with no settings has no sidebar.
    bar = (st.container() if path in ("data", "guide") else st.sidebar).container(
        horizontal=True, vertical_alignment="center", gap="xsmall"
    )
    saving, name = bar.empty(), project_name(workspace)
    with saving:
        save_button(workspace)
    with bar, errors_in_words():
        history_menu(workspace, session.autosave)
        if path in HELP:
            st.page_link("pages/manual.py", label="Help", query_params={"page": HELP[path]})
    begin_run()
    st.html(ASSETS / "app.css")
    _mark_in_menu(groups, page, title)
    with st.container():
        guide_strip(workspace, path)
    route, token = workspace.route, _is_framed.set(True)
    try:
        _store(session, workspace)  # Before the page's work, which may take long.
        with errors_in_words():
            page.run()
    finally:
        _is_framed.reset(token)
        _store(session, workspace)
    if route and not workspace.route:  # Other data were dropped on this page.
        st.rerun()
    if project_name(workspace) != name:
        with saving:
            save_button(workspace)
    _warn_if_not_stored(session, workspace)


def _mark_in_menu(groups: Mapping[str, Sequence[Any]], page: Any, title: str) -> None:
    """Streamlit does not show which of its closed menus holds the open page."""
    places = (at for at, pages in enumerate(groups.values(), 1) if page in pages)
    menu = f"[data-testid=stTopNav] > :nth-child({next(places, 0)}) [data-testid=stTopNavSection]"
    st.html(
        f"<style>{menu} {{ background: rgba(128, 136, 148, 0.16) }}"
        f'{menu} p::after {{ content: " › {title}"; font-weight: 600 }}</style>'
    )


def _store(session: Session, workspace: Workspace) -> None:
    if session.autosave:
        session.autosave.save(workspace)


def _warn_if_not_stored(session: Session, workspace: Workspace) -> None:
    problem = session.autosave and session.autosave.problem
    if problem and st.session_state.get("storage-problem") != (problem, workspace.loads):
        st.session_state["storage-problem"] = problem, workspace.loads
        text = f"This work is not stored, since {problem}. Save the project to keep it."
        st.toast(text, icon=":material/warning:", duration="infinite")
    is_at_risk = workspace.is_worth_keeping and (problem or not session.autosave)
    guard = "(event) => event.preventDefault()" if is_at_risk else "null"
    st.html(f"<script>window.onbeforeunload = {guard}</script>", unsafe_allow_javascript=True)


def open_page() -> Workspace:
    """The first call of every page."""
    if not _is_framed.get():
        # Until app.py has run once, Streamlit answers a deep link with the bare page.
        runpy.run_path(str(ROOT / "app.py"))
        st.stop()
    return current_workspace()


@contextmanager
def errors_in_words() -> Iterator[None]:
    """Show a failure of the block as a message, and go on after it."""
    try:
        yield
    except InputError as error:
        st.error(plain(error), icon=":material/error:")
    except Exception:
        logging.getLogger("segcore").exception("A page failed")
        st.error(
            "Something went wrong inside segcore. Your data are still loaded; try other settings. "
            "The details are in the window from which the app was started.",
            icon=":material/bug_report:",
        )


def fresh_container(key: str, revision: object) -> Any:
    """A container that is emptied when `revision` changes, not once its new content is ready."""
    last, turn = st.session_state.get(key, (revision, 0))
    turn = (turn + (last != revision)) % 2
    st.session_state[key] = revision, turn
    return [st.container() if place == turn else st.empty() for place in range(2)][turn]


def lazy_tabs(contents: Mapping[str, Callable[..., None]], key: str, *arguments: Any) -> None:
    """A tab for each title. Only the open one is built, which keeps a slider move quick."""
    tabs = st.tabs(list(contents), key=key, on_change="rerun")
    for tab, show in zip(tabs, contents.values(), strict=True):
        if tab.open:
            with tab:
                show(*arguments)


def show_warnings(warnings: Sequence[str]) -> None:
    """Show the warnings in one box, so that several do not push the result off the screen."""
    if warnings:
        bullet = "- " if len(warnings) > 1 else ""
        st.warning("\n".join(bullet + plain(each) for each in warnings), icon=":material/info:")
