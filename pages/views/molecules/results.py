"""What is measured over the kept molecules: rates, motor steps or counts of dyes."""

from collections.abc import Iterable
from functools import partial
from string import ascii_lowercase

import streamlit as st

from pages.state.batches import cached_batch, progress_bar
from pages.state.cache import trace_key
from pages.state.fits import working
from pages.state.jobs import computed
from pages.state.workspace import Workspace
from pages.views.molecules.frame_time import clock_question
from pages.widgets.chart import chart
from pages.widgets.frame import show_warnings
from pages.widgets.mirror import field_of, mirror
from pages.widgets.sources import reading_notes
from pages.widgets.tables import download, show_table
from pages.widgets.text import plain
from segcore import InputError, Kinetics, workload
from segcore.figures.molecules import (
    count_probability_figure,
    figure_numbers,
    figures_of,
    staircase_figure,
    states_figure,
)
from segcore.hmm.selection import MOST_STATES
from segcore.molecules.analyses import KINDS, Analysis, analyse, suggest
from segcore.molecules.counting import BleachingCounts
from segcore.molecules.fret import is_fret
from segcore.report.sections.further import TABLE_CAPTIONS

_SAMPLED = 12
"""The most traces fitted to suggest an analysis: enough for a vote, and quick."""


def cached_analysis(workspace: Workspace, kind: str, fits: Iterable[object] = ()) -> Analysis:
    """Of the kept traces. Only motors need `fits`, under the current method and settings."""
    data, curation = workspace.data, workspace.curation
    choices = {"kinetics": workspace.states, "motor": repr((workspace.method, workspace.settings))}
    key = kind, choices.get(kind), curation, tuple(map(trace_key, data))
    cost = workload.of_analysis(kind, map(len, workspace.curated))
    with st.container(), working(kind, "Pooling molecules"), progress_bar("Counted") as show:
        return computed(
            key, cost, partial(analyse, kind, data, curation, fits, workspace.states, show)
        )


def results(workspace: Workspace) -> None:
    data, settings = workspace.curated, dict(workspace.settings)
    if not len(data):
        raise InputError("Every molecule is dropped; keep at least one.")
    kind = workspace.analysis or ""
    if kind not in KINDS:
        sample = data[:0] if is_fret(data[0]) else data[:: -(-len(data) // _SAMPLED)]
        kind = suggest(data, cached_batch(sample, workspace.method, settings)) or "kinetics"
    _choices(workspace, kind)
    fits = cached_batch(data, workspace.method, settings) if kind == "motor" else ()
    result = cached_analysis(workspace, kind, fits)
    with st.container():
        st.subheader(plain(result.summary), anchor=False)
        if isinstance(result, Kinetics) and result.cross_check:
            st.markdown(plain(result.cross_check))
        if kind != "bleaching":
            clock_question(workspace)
        show_warnings(result.warnings)
        reading_notes(workspace)
    parts = [partial(_tables, result, kind), partial(_figures, result, f"{workspace.loads}/{kind}")]
    # The answer of kinetics is its table of rates; that of the others, a histogram.
    for part in parts if kind == "kinetics" else parts[::-1]:
        part()
    _one_trace(workspace, result)
    with st.expander("How this was computed"):
        st.markdown(plain(f"{workspace.curation.describe(workspace.data)} {result.methods}"))


def _choices(workspace: Workspace, kind: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        tie = field_of(workspace, "analysis")
        tie["value"] = kind  # Until the user chooses, the one that suits the data.
        mirror(st.radio, "What to measure", KINDS, horizontal=True, key="analysis", **tie)
        if kind == "kinetics":
            mirror(
                st.selectbox,
                "Number of states",
                {states: str(states or "Let the data choose") for states in range(MOST_STATES + 1)},
                help="More states split the levels more finely.",
                key="state-count",
                value=workspace.states or 0,
                on_change=lambda new: setattr(workspace, "states", new or None),
                width=220,
            )


def _tables(result: Analysis, kind: str) -> None:
    tables = result.tables
    for tab, (table_id, table) in zip(st.tabs(list(tables)), tables.items(), strict=True):
        with tab:
            show_table(table)
            if caption := TABLE_CAPTIONS.get(table_id):
                st.caption(caption)
            download("Download this table", table.copy, kind, table_id)


def _figures(result: Analysis, revision: str) -> None:
    figures = figures_of(result).values()
    across = min(len(figures), 2)
    cells = [cell for _ in range(0, len(figures), across) for cell in st.columns(across)]
    for cell, letter, picture in zip(cells, ascii_lowercase, figures, strict=False):
        title, figure = picture.title, picture.figure
        with cell, st.container(gap=None):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{title}**", width="stretch")
                download("Numbers", partial(figure_numbers, figure), "figure", title)
            chart(figure, key=f"pooled-{letter}", label=title, revision=revision)


def _one_trace(workspace: Workspace, result: Analysis) -> None:
    """How the result reads one molecule, so that it can be checked by eye."""
    traces = list(result.data) if isinstance(result, Kinetics) else []
    if isinstance(result, BleachingCounts) and len(result.molecules) > 1:
        traces = [molecule.trace for molecule in result.molecules]
    if not traces:
        return
    index = st.selectbox(
        "Check one molecule",
        range(len(traces)),
        format_func=lambda index: traces[index].name,
        width=320,
    )
    draw = partial(chart, revision=f"{workspace.loads}/{index}")
    if isinstance(result, Kinetics):
        draw(partial(states_figure, result, index), key="checked", label="The states of one trace")
    elif isinstance(result, BleachingCounts):
        molecule, (wide, narrow) = result.molecules[index], st.columns([2, 1])
        with wide:
            draw(partial(staircase_figure, molecule), key="checked", label=molecule.summary)
        with narrow:
            draw(count_probability_figure(molecule), key="checked-count", label="Each count")
