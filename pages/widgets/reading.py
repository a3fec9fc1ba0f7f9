"""How the files were read: in words, as a preview, and a form that corrects each guess."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from pages.state.workspace import Files, Workspace
from pages.widgets.tables import MOST_ROWS, show_table
from pages.widgets.text import plain
from segcore import InputError
from segcore.io import read_bytes
from segcore.io.describe import describe, first_rows, overview
from segcore.io.options import NONE, OPTIONS
from segcore.wording import source_of

GUESS = "Guess"
MOST_NOTES = 6
MOST_CHOICES = 200


@dataclass
class Attempt:
    """Files and corrections. One that failed is kept, so that the form can mend it."""

    files: Files
    number: int
    options: dict[str, Any]
    loads: int
    """Of the workspace at the time; once that changes, other data have taken over."""
    failed: bool = True

    @property
    def source(self) -> str:
        return source_of([name for name, _ in self.files])


def load_files(workspace: Workspace, files: Files, **options: Any) -> None:
    """Read `files` into the workspace. If that fails, it keeps what it had."""
    number = st.session_state["attempts"] = st.session_state.get("attempts", 0) + 1
    attempt = st.session_state["failed"] = Attempt(files, number, options, workspace.loads)
    with st.spinner("Reading…", show_time=True):
        data = read_bytes(files, **options)
    del st.session_state["failed"]
    if list(files) == list(workspace.files):
        workspace.revise(data, attempt.source)
    else:
        workspace.load(data, attempt.source, is_own=True)
    workspace.files, workspace.options = files, options


def awaits_correction(workspace: Workspace) -> bool:
    """Whether the latest files could not be read."""
    attempt = _latest(workspace)
    return attempt is not None and attempt.failed


def _latest(workspace: Workspace) -> Attempt | None:
    failed = st.session_state.get("failed")
    if failed is not None and failed.loads == workspace.loads:
        return failed
    read = Attempt(workspace.files, 0, workspace.options, workspace.loads, failed=False)
    return read if workspace.files else None


def how_it_was_read(workspace: Workspace) -> None:
    data = workspace.data
    st.markdown(f"**{plain(data.description or describe(data))}.**")
    if data.failures:
        (name, reason), *others = data.failures.items()
        more = f" {len(others):,} more are listed under Left out, below." if others else ""
        st.error(f"Could not read {plain(name)}: {plain(reason)}{more}", icon=":material/error:")
    # The notes end with one for each failure.
    notes = data.notes[: len(data.notes) - len(data.failures)]
    notes = tuple(getattr(note, "finding", note) for note in notes if note not in data.doubts)
    if notes:
        st.caption("  \n".join(map(plain, notes[:MOST_NOTES])))
    if rest := notes[MOST_NOTES:]:
        with st.expander(f"{len(rest):,} more notes"):
            show_table(pd.DataFrame({"Note": rest}))


def preview_tables(workspace: Workspace) -> None:
    data = workspace.data
    tabs = st.tabs(["First rows", "All traces", *(["Left out"] if data.failures else [])])
    with tabs[0]:
        show_table(first_rows(data[workspace.index]))
    with tabs[1]:
        show_table(overview(data[:MOST_ROWS]))
        if len(data) > MOST_ROWS:
            st.caption(f"The first {MOST_ROWS:,} of {len(data):,} traces.")
    for tab in tabs[2:]:
        with tab:
            show_table(pd.DataFrame(data.failures.items(), columns=["File", "Reason"]))


def corrections(workspace: Workspace) -> None:
    """The form for the latest files, whether or not they could be read."""
    attempt = _latest(workspace)
    if attempt is None:
        return
    is_shown = attempt.files is workspace.files
    columns = workspace.data.columns[:MOST_CHOICES] if is_shown else ()
    title = f"Correct how {plain(attempt.source)} {'is' if len(attempt.files) == 1 else 'are'} read"
    is_open = attempt.failed or bool(attempt.options)
    options: dict[str, Any] = {}

    def controls(expert: bool) -> None:
        names = [name for name, option in OPTIONS.items() if option.expert == expert]
        for start in range(0, len(names), 2):
            for place, name in zip(st.columns(2), names[start : start + 2], strict=False):
                with place:
                    options[name] = _control(name, attempt, columns)

    with st.expander(title, expanded=is_open), st.form("corrections", border=False):
        controls(expert=False)
        with st.expander("Text, padding and genomic positions"):
            controls(expert=True)
        submitted = st.form_submit_button("Read again", type="primary")
    if submitted:
        given = {name: value for name, value in options.items() if value not in (None, "", [])}
        try:
            load_files(workspace, attempt.files, **given)
        except InputError as error:
            st.session_state["correction-error"] = str(error)
        st.rerun()
    if message := st.session_state.pop("correction-error", None):
        st.error(plain(message), icon=":material/error:")


def _control(name: str, attempt: Attempt, columns: tuple[str, ...]) -> Any:
    option, value = OPTIONS[name], attempt.options.get(name)
    label = name.replace("_", " ").capitalize()
    key = f"reading/{attempt.loads}/{attempt.number}/{name}"
    common: dict[str, Any] = {"key": key, "help": option.help}
    if option.kind == "number":
        return st.number_input(
            label, 0.0, value=value, format="%g", placeholder="Not set", **common
        )
    if option.kind == "count":
        return st.number_input(label, 0, value=value, placeholder="Not set", **common)
    if option.kind == "text":
        return st.text_input(label, value or "", placeholder=GUESS, **common)
    if option.kind == "texts":
        common["help"] += " Separate several with semicolons."
        text = st.text_input(label, ";".join(value or ()), placeholder="Not set", **common)
        return text.split(";") if text else None
    if option.kind == "columns":
        offered = list(dict.fromkeys([*(value or ()), *columns]))
        return st.multiselect(
            label, offered, value, placeholder=GUESS, accept_new_options=True, **common
        )
    choices = list(option.choices or dict.fromkeys([NONE, *columns, *filter(None, [value])]))
    chosen = st.selectbox(
        label,
        [GUESS, *choices],
        choices.index(value) + 1 if value else 0,
        accept_new_options=option.kind == "column",
        **common,
    )
    return None if chosen == GUESS else chosen
