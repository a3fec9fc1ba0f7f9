"""Getting data into the workspace, and choosing among its traces."""

import streamlit as st

from pages.state.projects import opened_as_project
from pages.state.workspace import Workspace
from pages.widgets.curation import curation_notice
from pages.widgets.doubts import ask_doubts
from pages.widgets.frame import errors_in_words
from pages.widgets.mirror import field_of, mirror
from pages.widgets.reading import awaits_correction, load_files
from pages.widgets.text import plain
from segcore.io.describe import unanalysed
from segcore.io.joining import why_not_joined
from segcore.wording import shortened, some


def uploader(workspace: Workspace, label: str = "Drop your traces here") -> None:
    """A drop zone whose files go straight into the workspace."""
    drops = st.session_state.setdefault("drops", 0)
    # No callback: a rerun that overtakes one cuts it short, and it is not called again.
    if uploads := st.session_state.get(f"upload/{drops}"):
        st.session_state["dropped"] = [(upload.name, upload.getvalue()) for upload in uploads]
        drops = st.session_state["drops"] = drops + 1  # A new key empties the zone.
    st.file_uploader(label, accept_multiple_files=True, key=f"upload/{drops}")
    with st.container(), errors_in_words():
        # The files wait in the session until they are read, in case a rerun cuts the reading short.
        if files := st.session_state.get("dropped"):
            try:
                if not opened_as_project(workspace, files):
                    load_files(workspace, files)
            except Exception:
                del st.session_state["dropped"]
                raise
            del st.session_state["dropped"]
        _way_back(workspace)


def _way_back(workspace: Workspace) -> None:
    if (earlier := workspace.replaced) is None:
        return
    done = "Added to" if earlier.first_load == workspace.first_load else "Replaced"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(plain(f"{done} {shortened(earlier.source, 40)}."), width="content")
        st.button(":primary[Undo]", type="tertiary", on_click=workspace.bring_back)
        if workspace.can_keep_both:
            reason = why_not_joined(earlier.data, workspace.data)
            st.button(
                "Keep both" if reason else ":primary[Keep both]",
                type="tertiary",
                help=reason or "As two conditions, which you can compare, rename or pool.",
                disabled=bool(reason),
                on_click=workspace.keep_both,
            )


def trace_picker(workspace: Workspace) -> None:
    """A list of the traces, if there is more than one."""
    data = workspace.data
    if len(data) == 1:
        curation_notice(workspace)
        return
    mirror(
        st.selectbox,
        f"Trace (of {len(data):,})",
        range(len(data)),
        format_func=lambda index: f"{index + 1}. {data[index].name}",
        key=f"trace/{workspace.loads}",
        **field_of(workspace, "index"),
    )
    curation_notice(workspace)


def unread_files(workspace: Workspace) -> None:
    if failures := list(workspace.data.failures):
        st.warning(f"Could not read {plain(some(failures))}.", icon=":material/info:")


def reading_notes(workspace: Workspace) -> None:
    """What was guessed or left out, for those who drop a file and never see the Data page."""
    data = workspace.data
    unread_files(workspace)
    ask_doubts(workspace)
    if data.description or awaits_correction(workspace):
        with st.container(horizontal=True, vertical_alignment="center"):
            if data.description:
                notes = [f"Read as {data.description}.", *unanalysed(data)]
                st.caption(plain(" ".join(notes)))
            label = "Check how the data were read"
            st.page_link("pages/data.py", label=label, icon=":material/rule:")
