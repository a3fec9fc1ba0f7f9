"""Many fits of one trace, without the tables and draws of a full result."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.recipe import Method
from segcore.numerics.arrays import Floats, Ints
from segcore.result import point_table
from segcore.segmenting import checked_keywords
from segcore.segmenting.pieces import log_evidence_of, solve_pieces
from segcore.trace import Trace

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Trial:
    """What `segment` would find with one set of settings."""

    settings: Mapping[str, Any]
    """All that was used, given or learned."""
    steps: Ints
    """The breaks, less the starts of chromosomes."""
    fitted: Floats
    break_probability: Floats | None
    log_evidence: float | None
    of_counts: bool
    solutions: tuple[Solution, ...]
    """One for each chromosome, or else for the whole."""


def is_of_counts(method: str, used: Mapping[str, Any]) -> bool:
    """Whether the evidence is a probability of counts, which no density may be compared with."""
    return method == "pois-p" or used.get("noise") == "counts"


def run_trial(trace: Trace, method: Method, given: Mapping[str, Any]) -> Trial:
    """`given` holds the keywords of `segment`, `exact` among them."""
    settings = checked_keywords(method.name, given)[1]
    options = SolverOptions(settings.pop("exact", None), draws=1)
    recipe = method.recipe(trace, settings)
    solved = list(solve_pieces(trace, recipe, settings, options))
    posteriors = [each.solution.posterior for each in solved if each.solution.posterior]
    return Trial(
        recipe.settings,
        np.concatenate([each.plateaus.edges[1:-1] + each.piece.start for each in solved]),
        np.concatenate([each.plateaus.fitted for each in solved]),
        np.concatenate([each.break_probability for each in posteriors]) if posteriors else None,
        log_evidence_of(posteriors, recipe),
        is_of_counts(method.name, recipe.settings),
        tuple(each.solution for each in solved),
    )


def fits_by_point(trace: Trace, fits: Mapping[str, Any], *fields: str) -> pd.DataFrame:
    """One row for each point, with a column for each of the `fields` of each named fit."""
    columns = {
        f"{field} ({name})": getattr(fit, field) for name, fit in fits.items() for field in fields
    }
    return point_table(trace, columns)


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The kernels release the GIL. Four at a time bounds the memory."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return list(pool.map(work, items))
