"""Many fits of one trace, without the tables and draws of a full result."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from segcore.arrays import Floats, Ints
from segcore.inference.solution import Effort
from segcore.methods.recipe import Method
from segcore.segmenting.plateaus import plateaus_of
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


def is_of_counts(method: str, used: Mapping[str, Any]) -> bool:
    """Whether the evidence is a probability of counts, which no density may be compared with."""
    return method == "pois-p" or used.get("noise") == "counts"


def run_trial(trace: Trace, method: Method, given: Mapping[str, Any]) -> Trial:
    """`given` holds the keywords of `segment`, `exact` among them."""
    recipe = method.recipe(trace, {name: item for name, item in given.items() if name != "exact"})
    steps, fitted, posteriors = [], [], []
    for piece in trace.pieces:
        solution = recipe.solve(trace.values[piece], Effort(given.get("exact"), draws=1))
        kept = plateaus_of(trace, piece, solution, given.get("min_step"), given.get("min_dwell"))
        steps.append(kept.edges[1:-1] + piece.start)
        fitted.append(kept.fitted)
        posteriors += [solution.posterior] if solution.posterior else []
    evidence = [each.log_evidence for each in posteriors if each.log_evidence is not None]
    return Trial(
        recipe.settings,
        np.concatenate(steps),
        np.concatenate(fitted),
        np.concatenate([each.break_probability for each in posteriors]) if posteriors else None,
        float(sum(evidence)) - recipe.charge if evidence else None,
        is_of_counts(method.name, recipe.settings),
    )


def point_table(trace: Trace, fits: Mapping[str, Any], *fields: str) -> pd.DataFrame:
    """One row for each point, with a column for each of the `fields` of each named fit."""
    columns = {"chromosome": trace.chromosome, "time": trace.time, "value": trace.values}
    for name, fit in fits.items():
        columns |= {f"{field} ({name})": getattr(fit, field) for field in fields}
    return pd.DataFrame({name: data for name, data in columns.items() if data is not None})


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The kernels release the GIL. Four at a time bounds the memory."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return list(pool.map(work, items))
