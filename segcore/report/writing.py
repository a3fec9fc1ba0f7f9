"""A report from a script."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from segcore.batch import segment_many
from segcore.io.atomic import write_atomically
from segcore.project import Project
from segcore.trace import Trace


def write_report(
    project: Project | Trace | Iterable[Trace | ArrayLike],
    *paths: str | PathLike[str],
    title: str = "",
    robustness: bool = True,
    executor: Executor | None = None,
) -> None:
    """Analyse a project, or data with the default settings, and write a file for each path.

    The suffix chooses the file: .html, .pdf, .xlsx for the tables, or .zip for all of these with
    each table as CSV, each figure as SVG and PNG, and the project. `robustness=False` leaves out
    the check of the priors.
    """
    # Imported here, so that importing the package loads no plotting library.
    from segcore.report.files import checked_suffixes, report_bytes
    from segcore.report.sections import compose
    from segcore.report.sections.repeating import Origin
    from segcore.report.sections.study import kept_traces, study_of

    suffixes = checked_suffixes([Path(path) for path in paths])
    project = project if isinstance(project, Project) else Project(project)  # type: ignore[arg-type]
    project = replace(project, title=title or project.title)
    traces = kept_traces(project)
    batch = segment_many(traces, project.method, executor, **project.given)
    origin = Origin(advice="It needs the project, which segcore.save_project writes.")
    document = compose(study_of(project, traces, batch, robustness), origin)
    for path, suffix in suffixes.items():
        write_atomically(path, report_bytes(suffix, document, project, origin.project_file))
