"""From a project to report files, for scripts and for the command line."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from pathlib import Path

from segcore.batch import Batch, segment_many
from segcore.conversion import Traces, as_dataset
from segcore.io.atomic import write_atomically
from segcore.project import Project
from segcore.report.study import Origin, kept_traces, study_of
from segcore.trace import Dataset


def write_report(
    project: Project | Traces,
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
    project = project if isinstance(project, Project) else Project(as_dataset(project))
    project = replace(project, title=title or project.title)
    write_files(
        project,
        [Path(path) for path in paths],
        Origin(advice="It needs the project, which segcore.save_project writes."),
        lambda traces: segment_many(traces, project.method, executor, **project.given),
        robustness,
    )


def write_files(
    project: Project,
    paths: Sequence[Path],
    origin: Origin,
    find_steps: Callable[[Dataset], Batch],
    robustness: bool,
) -> tuple[Sequence[str], Batch]:
    """Returns the findings in words, and what `find_steps` made of the kept traces."""
    # Imported here, so that importing the package loads no plotting library.
    from segcore.report.files import checked_suffixes, report_bytes
    from segcore.report.sections import compose

    suffixes = checked_suffixes(paths)
    traces = kept_traces(project)
    batch = find_steps(traces)
    document = compose(study_of(project, traces, batch, robustness), origin)
    project_name = Path(origin.project_file).name
    for path, suffix in suffixes.items():
        write_atomically(path, report_bytes(suffix, document, project, project_name))
    return document.findings, batch
