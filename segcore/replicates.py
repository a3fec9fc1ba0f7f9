"""Averaging replicate measurements of one profile."""

import re
from dataclasses import replace

import numpy as np

from segcore.conversion import Traces, as_dataset
from segcore.errors import InputError
from segcore.trace import Trace


def average(replicates: Traces, *, name: str | None = None) -> Trace:
    """Average replicates point by point. Each point uses the replicates that have it.

    Parameters
    ----------
    replicates : Dataset, list of Trace, or array_like
        Traces at the same times or probes. The rows of a matrix are traces.
    name : str, optional
        Of the result. By default it is made from the replicates' names.

    Returns
    -------
    Trace
        On the first replicate's axis and in its unit; NaN where no replicate has a value.

    Raises
    ------
    InputError
        If there is no replicate, or their times or chromosomes differ.

    Examples
    --------
    >>> import segcore
    >>> segcore.average([[1, 2, None], [3, 4, 5]]).values.tolist()
    [2.0, 3.0, 5.0]
    """
    traces = as_dataset(replicates)
    if not traces:
        raise InputError("There are no replicates to average; give at least one trace.")
    first = traces[0]
    for trace in traces:
        if not same_points(first, trace):
            raise InputError(
                f"{trace.name} ({len(trace):,} points) is not measured at the same places as "
                f"{first.name} ({len(first):,} points); average only replicates."
            )
    values = np.array([trace.values for trace in traces])
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    return Trace(
        np.nansum(values, axis=0) / np.where(counts, counts, np.nan),
        first.time,
        name or _name([trace.name for trace in traces]),
        time_unit=first.time_unit,
        quantity=first.quantity if len({t.quantity for t in traces}) == 1 else "Signal",
        unit=first.unit,
        condition=first.condition if len({t.condition for t in traces}) == 1 else "",
        chromosome=first.chromosome,
        end=first.end,
    )


def same_points(first: Trace, second: Trace) -> bool:
    """Whether two traces can be averaged."""
    same_axis = np.array_equal(first.time, second.time)
    return same_axis and np.array_equal(np.asarray(first.chromosome), np.asarray(second.chromosome))


def _name(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    stems = {re.sub(r"[\s_.-]*\d+$", "", name) for name in names}
    stem = stems.pop() if len(stems) == 1 else ""
    return f"{stem} (mean of {len(names)})" if stem else f"Mean of {len(names)}"


def on_chromosome(trace: Trace, name: str | None) -> Trace:
    """`trace` with this name for its chromosome, unless it names its own."""
    if not name or trace.chromosome is not None:
        return trace
    return replace(trace, chromosome=np.full(len(trace), name))
