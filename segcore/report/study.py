"""The results that a report is made from, and the origin of their data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from segcore.batch import Batch, Entry, Failure
from segcore.cohort import segment_cohort
from segcore.errors import InputError
from segcore.methods.labels import with_labels
from segcore.methods.registry import DEFAULT_METHOD
from segcore.molecules import analyses
from segcore.molecules.analyses import KINDS, POOLED
from segcore.molecules.idealised import NO_LIGHT, fits_behind
from segcore.molecules.motors import LATTICE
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
    """The fits behind the result: of the traces that were kept, cropped and corrected."""
    by_method: Batch | None
    """Those of the project's method. Beside rates or counts, only if the user asked for them."""
    kind: str
    """The analysis that followed the steps, or "none"."""
    analysis: Any
    robustness: tuple[Robustness, ...]
    """Of `by_method`, before any edits."""
    warnings: tuple[str, ...]

    @property
    def failures(self) -> list[Failure]:
        return [
            replace(each, reason=with_labels(each.reason, self.project.method))
            for each in (self.by_method or self.batch).failures
            if each.reason != NO_LIGHT
        ]

    @property
    def is_aside(self) -> bool:
        return _is_aside(self.project, self.kind, len(self.batch))


def _is_aside(project: Project, kind: str, traces: int) -> bool:
    """A lone trace's rates come after its steps, unless they were asked for."""
    return traces == 1 and kind == "kinetics" and not project.analysis


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where a script finds the data: in `files`, read with `options`, or else in a project."""

    files: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    project_file: str = "project.segcore"
    advice: str = ""
    """Where to run the script."""


def analyse(kind: str, project: Project, batch: Batch | None) -> Any:
    data, curation = project.data, project.curation
    if kind == "cohort":
        return segment_cohort(curation.apply(data), **project.cohort)
    reference, options = analyses.comparing(project), analyses.options_of(project, kind)
    return analyses.analyse(kind, data, curation, batch or (), reference, **options)


def study_of(
    project: Project,
    find_steps: Callable[[Dataset], Batch],
    check_priors: bool = True,
    run: Callable[[str, Project, Batch | None], Any] = analyse,
) -> Study:
    """`find_steps` fits traces by the project's method, and `run` makes the further analysis."""
    data, curation = project.data, project.curation
    if not (kept := curation.kept(data)):
        raise InputError(NOTHING_KEPT)
    known: dict[int, Entry] = {}

    def fits(indices: Sequence[int]) -> Batch:
        if missing := [index for index in indices if index not in known]:
            found = find_steps(Dataset(curation.trace(data, index) for index in missing))
            known.update(zip(missing, found, strict=True))
        return Batch([known[index] for index in indices], project.method, project.given)

    def edited() -> Batch:
        if not (batch := fits(kept)).fits:
            raise InputError(f"No trace could be analysed. {batch.failures[0]}")
        return curation.edit(batch, data)

    is_genomic = all(data[index].chromosome is not None for index in kept)
    kind = project.analysis or ("cohort" if is_genomic and len(kept) >= _SMALLEST_COHORT else None)
    kind, warnings = kind or analyses.suggest_for(data, fits) or "none", []
    result: Any = None
    is_chosen = project.method != DEFAULT_METHOD or project.given
    is_wanted = kind not in POOLED or is_chosen or _is_aside(project, kind, len(kept))
    by_method = edited() if is_wanted else None
    try:
        result = None if kind == "none" else run(kind, project, by_method)
    except InputError as error:
        if project.analysis:
            raise
        warnings.append(f"The {kind} analysis seemed to suit these data, but was left out. {error}")
        kind, by_method = "none", by_method or edited()
    batch = by_method
    if kind in KINDS:
        batch = Batch(fits_behind(result, data, curation), project.method, project.given)
    assert batch is not None
    # The priors of a method say nothing of a motor's steps if its model found them anew.
    check_priors = check_priors and batch.fits[0].method != LATTICE
    checks = tuple(map(robustness, _checked(fits(kept)))) if check_priors and by_method else ()
    return Study(project, batch, by_method, kind, result, checks, tuple(warnings))


def _checked(batch: Batch) -> list[Segmentation]:
    length = sum(len(fit.trace) for fit in batch.fits) // len(batch.fits)
    wanted = len(batch.fits) if len(batch.fits) <= _MOST_UNSAMPLED else _SAMPLED
    return evenly(batch.fits, min(max(_MOST_CHECKED_POINTS // length, 1), wanted))


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` of `items`, evenly spaced from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places.tolist()]
