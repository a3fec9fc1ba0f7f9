"""From a project to report files, for scripts and for the command line."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from pathlib import Path

from segcore.batch import Batch, Failure, segment_many
from segcore.conversion import Traces, as_dataset
from segcore.io.atomic import write_atomically
from segcore.project import Project
from segcore.report.study import Origin, study_of
from segcore.trace import Dataset


def write_report(
    project: Project | Traces,
    *paths: str | PathLike[str],
    title: str = "",
    robustness: bool = True,
    executor: Executor | None = None,
) -> None:
    """Analyse a project, or data with the default settings, and write a report to each path.

    Parameters
    ----------
    project : Project, Dataset, Trace or array_like
        A project, with its method, settings and curation; or data, as `segment_many` takes them.
    *paths : str or path-like
        The files to write, replacing any that exist. The suffix chooses the kind: ".html",
        ".pdf", ".xlsx" for the tables, ".segcore" for the project, or ".zip" for all of these
        with each table as CSV and each figure as SVG and PNG.
    title : str, optional
        The heading. By default the project's title, or else what was measured.
    robustness : bool, default True
        Whether to refit with other priors, to see which steps hold. It costs about twenty fits
        a trace, so a large batch is sampled.
    executor : concurrent.futures.Executor, optional
        Where the steps are found, as in `segment_many`.

    Returns
    -------
    None
        The files give their numbers in the units of the traces.

    Raises
    ------
    InputError
        If no path is given, a suffix is unknown or a folder is missing; if every trace was
        dropped or none can be analysed; or if the project's `analysis` does not suit its data.

    References
    ----------
    The report's Methods section cites the papers behind the methods that were used.

    Examples
    --------
    >>> import pathlib, segcore
    >>> project = segcore.Project([0.1, 0.0, 0.2, 0.1, 5.0, 5.2, 4.9, 5.1], method="norm-b")
    >>> segcore.write_report(project, "report.html", title="One step", robustness=False)
    >>> "One step" in pathlib.Path("report.html").read_text("utf-8")
    True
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
) -> tuple[Sequence[str], Sequence[Failure]]:
    """Returns the findings in words, and the kept traces that could not be analysed."""
    # Imported here, so that importing the package loads no plotting library.
    from segcore.report.files import checked_suffixes, report_bytes
    from segcore.report.sections import compose

    suffixes = checked_suffixes(paths)
    study = study_of(project, find_steps, robustness)
    document = compose(study, origin)
    project_name = Path(origin.project_file).name
    for path, suffix in suffixes.items():
        write_atomically(path, report_bytes(suffix, document, project, project_name))
    return document.findings, study.failures
