"""The reader's doubts as questions: a button for each answer, above a preview of what it gives."""

from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.chart import chart
from pages.widgets.frame import errors_in_words
from pages.widgets.reading import load_files
from pages.widgets.text import plain
from segcore import Dataset, InputError
from segcore.figures.trace import trace_figure
from segcore.io import read_bytes
from segcore.io.describe import open_questions, settled
from segcore.io.notes import Guess, finding_of
from segcore.wording import shortened, some

MOST_SHOWN = 6
QUICK_BYTES = 20_000_000
"""Each preview reads the files again, so larger ones are previewed only on request."""


class Preview(NamedTuple):
    caption: str
    figure: go.Figure | None = None
    """None if the files cannot be read in that way."""


def ask_doubts(workspace: Workspace, *, time_unit_too: bool = False) -> None:
    """One question at a time, since an answer may settle the next. What has no answer is said."""
    questions = open_questions(workspace.data, time_unit_too) if workspace.files else []
    for doubt in [each for each in workspace.data.doubts if each not in questions][:MOST_SHOWN]:
        st.warning(plain(finding_of(doubt)), icon=":material/help:")
    # The unit of time is no doubt, so the data do not record that it was asked.
    answered = st.session_state.setdefault(f"answered/{workspace.first_load}", set())
    questions = [each for each in questions if each.question not in answered]
    if not questions:
        return
    guess, key = questions[0], f"doubt/{workspace.loads}/{len(answered)}"
    answers = {guess.taken: {}, **guess.others}
    with st.container(border=True, key="doubt"):
        count = f" :gray[1 of {len(questions)}]" if len(questions) > 1 else ""
        st.markdown(f":orange[:material/help:] **{plain(guess.question)}**{count}")
        if guess in workspace.data.doubts:  # Otherwise it is among the notes above.
            st.caption(plain(guess.finding))
        is_quick = sum(len(content) for _, content in workspace.files) <= QUICK_BYTES
        shown = is_quick or st.toggle("Preview the answers", key=f"{key}/previews")
        chosen = None
        for place, (column, (label, options)) in enumerate(
            zip(st.columns(len(answers)), answers.items(), strict=True)
        ):
            preview = _preview(workspace, dict(options)) if shown else None
            with column:
                if _offer(label, preview, f"{key}/{place}", is_current=not options):
                    chosen = options
    if chosen is not None:
        with errors_in_words():
            _answer(workspace, guess, dict(chosen))
            answered.add(guess.question)
            st.rerun()


def _offer(label: str, preview: Preview | None, key: str, is_current: bool) -> bool:
    is_pressed = st.button(
        plain(shortened(label, 60)),
        key=key,
        type="primary" if is_current else "secondary",
        icon=":material/check:" if is_current else None,
        help="This is how the data are read now." if is_current else None,
        disabled=preview is not None and preview.figure is None,
        width="stretch",
    )
    if preview and preview.figure:
        name = f"answer-{key.rpartition('/')[2]}"
        words = f"The first trace, if read as: {label}"
        chart(preview.figure, key=name, label=words, revision=key, export=False)
    if preview:
        st.caption(plain(preview.caption))
    return is_pressed


def _answer(workspace: Workspace, guess: Guess, options: dict[str, Any]) -> None:
    before = workspace.data
    if options:
        load_files(workspace, workspace.files, **workspace.options | options)
    workspace.data = settled(workspace.data, guess, before)


def _preview(workspace: Workspace, options: dict[str, Any]) -> Preview:
    """Kept for as long as these data are, so that a rerun reads nothing."""
    loads, kept = st.session_state.get("doubt-previews", (None, {}))
    if loads != workspace.loads:
        kept = {}
        st.session_state["doubt-previews"] = workspace.loads, kept
    if (key := repr(options)) not in kept:
        try:
            with st.spinner("Reading in another way…"):
                data = (
                    read_bytes(workspace.files, **workspace.options | options) if options else None
                )
            kept[key] = _preview_of(workspace.data if data is None else data)
        except InputError as error:
            kept[key] = Preview(str(error))
    return kept[key]


def _preview_of(data: Dataset) -> Preview:
    names = some([shortened(trace.name, 24) for trace in data], 3)
    figure = trace_figure(data[0], height=190).update_layout(showlegend=False, margin_t=8)
    if len(data[0].pieces) > 1:  # The chromosomes' names would overlap.
        figure.update_xaxes(showticklabels=False)
    if "yaxis2" in figure.layout:  # Two panels leave no room for long titles.
        figure.update_layout(yaxis_title_text="Light", yaxis2_title_text="FRET")
        figure.update_yaxes(nticks=3)
    return Preview(f"{data.description}: {names}.", figure)
