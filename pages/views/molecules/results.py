"""What is measured over the kept molecules: rates, motor steps or counts of dyes."""

from collections.abc import Callable, Sequence
from functools import partial
from string import ascii_lowercase

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.state.projects import project_name
from pages.state.results import NOTHING_KEPT, cached_analysis, method_fits
from pages.state.workspace import Workspace
from pages.views.molecules.conditions import condition_editor
from pages.views.molecules.frame_time import clock_question
from pages.views.molecules.schemes import scheme_editor
from pages.widgets.chart import chart
from pages.widgets.frame import show_warnings
from pages.widgets.sources import reading_notes
from pages.widgets.tables import download, show_table
from pages.widgets.text import plain
from segcore import Batch, InputError, Kinetics
from segcore.figures.layout import Picture
from segcore.figures.molecules import figure_numbers, figures_of
from segcore.molecules.analyses import Analysis
from segcore.molecules.idealised import fits_behind, idealised_table
from segcore.molecules.overview import grouped_warnings
from segcore.report.sections.further import TABLE_CAPTIONS
from segcore.report.sections.many_traces import step_histograms


def results(workspace: Workspace, kind: str) -> None:
    if not workspace.kept:
        raise InputError(NOTHING_KEPT)
    if kind == "none":
        _steps_only(workspace)
        return
    data, curation, result = workspace.data, workspace.curation, cached_analysis(workspace, kind)

    def behind() -> Batch:
        return Batch(fits_behind(result, data, curation), kind, {})

    with st.container():
        st.subheader(plain(result.summary), anchor=False)
        if isinstance(result, Kinetics) and result.cross_check:
            st.markdown(plain(result.cross_check))
        if kind == "motor" and (altered := behind().alterations):
            st.markdown(plain(altered))
        if kind != "bleaching":
            clock_question(workspace)
        show_warnings(result.warnings)
        reading_notes(workspace)
    with _figures(list(figures_of(result).values()), f"{workspace.loads}/{kind}"):
        if kind == "kinetics":
            scheme_editor(workspace, result)
        condition_editor(workspace)
    _tables(result, kind)
    _idealised(workspace, behind)
    with st.expander("How this was computed"):
        st.markdown(plain(f"{curation.describe(data)} {result.methods}"))


def _steps_only(workspace: Workspace) -> None:
    batch = method_fits(workspace, workspace.kept)
    if not batch.fits:
        raise InputError(f"No trace could be analysed. {batch.failures[0]}")
    with st.container():
        st.subheader(plain(batch.summary), anchor=False)
        st.caption("For rates, motor steps or dye counts, choose **What to measure**.")
        show_warnings(grouped_warnings((fit.trace.name, fit.warnings) for fit in batch.fits))
        reading_notes(workspace)
    _figures(step_histograms(batch.fits), f"{workspace.loads}/steps")
    show_table(batch.steps, batch.fits[0].trace)
    download("Download this table", batch.steps.copy, project_name(workspace), "steps")
    _idealised(workspace, lambda: batch)


def _idealised(workspace: Workspace, behind: Callable[[], Batch]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        label, name = "Download the idealised traces", project_name(workspace)
        download(label, lambda: idealised_table(behind().fits), name, "idealised")
        st.caption("The fit of every kept molecule, frame by frame, as Review draws it.")


def _tables(result: Analysis, kind: str) -> None:
    tables = result.tables
    for tab, (table_id, table) in zip(st.tabs(list(tables)), tables.items(), strict=True):
        with tab:
            show_table(table)
            if caption := TABLE_CAPTIONS.get(table_id):
                st.caption(caption)
            download("Download this table", table.copy, kind, table_id)


def _figures(figures: Sequence[Picture], revision: str) -> DeltaGenerator:
    """Returns a place for controls, under the first row."""
    across = 2 if len(figures) > 1 else 1
    cells, controls = list(st.columns(across)), st.container()
    cells += [cell for _ in range(across, len(figures), across) for cell in st.columns(across)]
    for cell, letter, picture in zip(cells, ascii_lowercase, figures, strict=False):
        title, figure = picture.title, picture.figure
        with cell, st.container(gap=None):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{plain(title)}**", width="stretch")
                download("Numbers", partial(figure_numbers, figure), "figure", title)
            key, rebinned = f"pooled-{letter}", picture.rebinned
            chart(figure, key=key, label=title, revision=revision, rebinned=rebinned)
            st.caption(plain(picture.caption))
    return controls
