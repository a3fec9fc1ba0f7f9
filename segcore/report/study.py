"""The results that a report is made from, and the origin of their data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from segcore.batch import Batch
from segcore.cohort import segment_cohort
from segcore.errors import InputError
from segcore.molecules import analyses
from segcore.project import Project
from segcore.result import Segmentation
from segcore.sensitivity import Robustness, robustness
from segcore.trace import Dataset

Item = TypeVar("Item")

# Each check of the priors costs about twenty fits, so a large batch is sampled.
_MOST_UNSAMPLED = 16
_SAMPLED = 12
_MOST_CHECKED_POINTS = 100_000
_SMALLEST_COHORT = 3
"""Two profiles are more often a pair, such as tumour and normal, than a cohort."""
NOTHING_KEPT = "Every trace was dropped, so there is nothing to report; keep at least one."


@dataclass(frozen=True, eq=False)
class Study:
    project: Project
    batch: Batch
    """Of the traces that were kept, cropped and corrected."""
    kind: str
    """The analysis that followed the steps, or "none"."""
    analysis: Any
    robustness: tuple[Robustness, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where a script finds the data: in `files`, read with `options`, or else in a project."""

    files: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    project_file: str = "project.segcore"
    advice: str = ""
    """Where to run the script."""


def kept_traces(project: Project) -> Dataset:
    traces = project.curation.apply(project.data)
    if not len(traces):
        raise InputError(NOTHING_KEPT)
    return traces


def suggested(traces: Dataset, batch: Batch) -> str:
    """The analysis that these data call for."""
    if all(trace.chromosome is not None for trace in traces):
        return "cohort" if len(traces) >= _SMALLEST_COHORT else "none"
    return analyses.suggest(traces, batch.fits) or "none"


def analyse(kind: str, project: Project, traces: Dataset, batch: Batch) -> Any:
    if kind == "cohort":
        return segment_cohort(traces, **project.cohort)
    return analyses.analyse(kind, project.data, project.curation, batch.fits, project.states)


def study_of(
    project: Project,
    traces: Dataset,
    batch: Batch,
    check_priors: bool = True,
    run: Callable[[str, Project, Dataset, Batch], Any] = analyse,
) -> Study:
    """Add the further analysis, made by `run`, and the check of the priors to `batch`."""
    if not batch.fits:
        raise InputError(f"No trace could be analysed. {batch.failures[0]}")
    kind, result, warnings = project.analysis or suggested(traces, batch), None, []
    try:
        result = None if kind == "none" else run(kind, project, traces, batch)
    except InputError as error:
        if project.analysis:
            raise
        warnings.append(f"The {kind} analysis seemed to suit these data, but was left out. {error}")
        kind = "none"
    checks = tuple(map(robustness, _checked(batch))) if check_priors else ()
    return Study(project, batch, kind, result, checks, tuple(warnings))


def _checked(batch: Batch) -> list[Segmentation]:
    length = sum(len(fit.trace) for fit in batch.fits) // len(batch.fits)
    wanted = len(batch.fits) if len(batch.fits) <= _MOST_UNSAMPLED else _SAMPLED
    return evenly(batch.fits, min(max(_MOST_CHECKED_POINTS // length, 1), wanted))


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` of `items`, evenly spaced from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places.tolist()]
