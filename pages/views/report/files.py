"""The report on the workspace: made once from cached results, and offered as files."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from pages.state.batches import cached_batch
from pages.state.cohorts import cohort_fit
from pages.state.fits import working
from pages.state.jobs import admitted
from pages.state.projects import project_name, project_of
from pages.state.report_choices import Choices
from pages.state.results import cached_analysis
from pages.state.workspace import Workspace
from pages.widgets.tables import download_file
from segcore import Batch, InputError, Project, workload
from segcore.molecules.motors import LATTICE
from segcore.project import SUFFIX
from segcore.project.encoding import choices_of
from segcore.report.document.content import Document
from segcore.report.document.html import html_bytes
from segcore.report.files import report_bytes
from segcore.report.sections import compose
from segcore.report.study import NOTHING_KEPT, Origin, Study, analyse, study_of

_MOST_NAMED_FILES = 60
_PRIORS_LEFT_OUT = (
    "The check of the priors was left out, since it would take too long in the app. "
    "The command line makes it."
)
_DOWNLOADS = {
    ".pdf": ("PDF", "application/pdf", "For printing or sending."),
    ".html": ("Web page", "text/html", "One file that opens in any browser, with no network."),
    ".xlsx": ("Tables (xlsx)", None, "Every table in full, one to a sheet."),
    ".zip": (
        "Everything (zip)",
        "application/zip",
        "The report, each table as CSV, each figure as SVG and PNG, and the project.",
    ),
}


class Report(NamedTuple):
    project: Project
    document: Document
    preview: str
    has_priors: bool
    """Whether it holds a fit whose priors can be checked."""


def current_report(workspace: Workspace, choices: Choices) -> Report:
    """The session keeps its latest one. Fits and analyses are shared with the other pages."""
    project = project_of(workspace)
    if choices.one_trace:
        others = frozenset(range(len(workspace.data))) - {workspace.index}
        project = replace(project, curation=replace(project.curation, dropped=others, rules=()))
    chosen = choices_of(replace(project, title="", current=0))
    key = workspace.loads, repr(chosen), choices.check_priors
    study = _latest("study", key, partial(_study, workspace, project, choices))

    def written() -> tuple[Document, str]:
        with working(project.method, "Drawing the report"):
            document = compose(replace(study, project=project), _origin(workspace, project))
            return document, html_bytes(document, preview=True).decode()

    document, preview = _latest("document", (key, project.title), written)
    return Report(
        project,
        document,
        preview,
        study.by_method is not None and study.batch.fits[0].method != LATTICE,
    )


def _latest(name: str, key: Any, make: Any) -> Any:
    kept = st.session_state.get(f"report/{name}")
    if kept is None or kept[0] != key:
        kept = st.session_state[f"report/{name}"] = key, make()
    return kept[1]


def _study(workspace: Workspace, project: Project, choices: Choices) -> Study:
    sizes = [
        len(trace) for trace in ([workspace.trace] if choices.one_trace else workspace.curated)
    ]
    if not sizes:
        raise InputError(NOTHING_KEPT)

    def shared(kind: str, project: Project, batch: Batch | None) -> Any:
        is_cohort = kind == "cohort"
        return cohort_fit(workspace.curated) if is_cohort else cached_analysis(workspace, kind)

    def alone(kind: str, project: Project, batch: Batch | None) -> Any:
        with admitted(workload.of_analysis(kind, sizes)):
            return analyse(kind, project, batch)

    find_steps = partial(cached_batch, method=project.method, settings=project.given)
    points = sum(sizes) // len(sizes)
    cost = workload.of_refits(workload.ROBUSTNESS_FITS, points, project.method, project.given)
    checks = choices.check_priors and workload.is_allowed(cost)
    with (
        working(project.method, "Preparing the report"),
        admitted(cost) if checks else nullcontext(),
    ):
        study = study_of(project, find_steps, checks, alone if choices.one_trace else shared)
    is_left_out = choices.check_priors and not checks and study.by_method is not None
    return replace(study, warnings=study.warnings + (_PRIORS_LEFT_OUT,) * is_left_out)


def _origin(workspace: Workspace, project: Project) -> Origin:
    """Uploaded files can be read again by name. Other data come from the saved project."""
    names = [name for name, _ in workspace.files]
    has_names = len(set(names)) == len(names) <= _MOST_NAMED_FILES and all("." in n for n in names)
    if names and has_names:
        advice = "Run it in the folder that holds the data."
        return Origin(files=names, options=workspace.options, advice=advice)
    advice = "Run it beside the project file, which “Save the project” gives."
    return Origin(project_file=project_name(project) + SUFFIX, advice=advice)


def download_buttons(report: Report) -> None:
    stem = project_name(report.project)

    def content(suffix: str) -> bytes:
        return report_bytes(suffix, report.document, report.project, stem + SUFFIX)

    for suffix, (label, mime, help) in _DOWNLOADS.items():
        name, kind = f"{stem}_report{suffix}", "primary" if suffix == ".pdf" else "secondary"
        download_file(label, partial(content, suffix), name, mime, help=help, type=kind)
