"""On every page: saving the project, earlier work, and erasing what is stored."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

import streamlit as st

from pages.state.autosave import Autosave, Stored
from pages.state.projects import project_name, project_of
from pages.state.storage import MOST_DAYS
from pages.state.workspace import Workspace
from pages.widgets.tables import download_file
from pages.widgets.text import plain
from segcore import InputError
from segcore.project import SUFFIX, project_bytes
from segcore.wording import counted, shortened

_MOST_LISTED = 12


def save_button(workspace: Workspace) -> None:
    download_file(
        "Save the project",
        lambda: project_bytes(project_of(workspace)),
        project_name(workspace) + SUFFIX,
        "application/octet-stream",
        help="One file with the data, all settings, your choice of molecules and your edits. "
        "To carry on later, drop it where you would drop traces.",
        icon=":material/save:",
    )


def history_menu(workspace: Workspace, autosave: Autosave | None) -> None:
    menu = st.popover("History", type="tertiary", key="history", on_change="rerun")
    if not menu.open:
        return
    with menu:
        for each in reversed(workspace.earlier):
            note = f"{counted(len(each.data), 'trace')}{', with your work' * each.is_worked_on}"
            _offer(f"earlier/{id(each)}", each.source, note, partial(workspace.reopen, each))
        elsewhere = autosave.elsewhere()[:_MOST_LISTED] if autosave else []
        for number, stored in enumerate(elsewhere):
            when = datetime.fromtimestamp(stored.saved)
            note = f"{counted(stored.work['traces'], 'trace')}, in a tab of {when:%d %b, %H:%M}"
            opening = partial(_open_stored, workspace, stored)
            _offer(f"stored/{number}", stored.work["source"], note, opening)
        if not (workspace.earlier or elsewhere):
            st.markdown("Data that you replace can be opened again here, with your work on them.")
        if autosave is None:
            st.caption("Nothing is stored here, so save the project before you reload or leave.")
            return
        st.caption(
            f"Your data and work are stored for {MOST_DAYS} days on the computer that runs the "
            "app. Only this browser can open them. To keep them for good, save the project."
        )
        is_meant = st.checkbox("I want to erase all of it, and what is open in this tab")
        erase = partial(_erase, workspace, autosave)
        st.button("Erase stored work", disabled=not is_meant, on_click=_closing, args=(erase,))


def _offer(key: str, source: str, note: str, opening: Callable[[], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(shortened(source, 50))}** :gray[{plain(note)}]", width="stretch")
        st.button("Open", key=key, on_click=_closing, args=(opening,))


def _closing(action: Callable[[], None]) -> None:
    action()
    st.session_state["history"] = False


def _open_stored(workspace: Workspace, stored: Stored) -> None:
    try:
        workspace.take(stored.opened())
    except (InputError, OSError, ValueError):
        st.toast("That work is no longer stored, or is damaged.", icon=":material/error:")


def _erase(workspace: Workspace, autosave: Autosave) -> None:
    workspace.forget()
    autosave.erase()
    st.toast("The stored work of this browser is erased.")
