"""Many traces at once."""

from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import fields, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from segcore.batch.result import Batch, Entry, Failure
from segcore.batch.spreading import spread
from segcore.conversion import Traces, as_trace, named_values
from segcore.errors import InputError
from segcore.methods.recipe import Recipe
from segcore.methods.registry import DEFAULT_METHOD
from segcore.methods.states import STATES, pooled_recipe
from segcore.numerics.arrays import read_only
from segcore.progress import Progress
from segcore.result import Segmentation
from segcore.segmenting import apply_recipe, checked_keywords, segment
from segcore.trace import Trace

__all__ = ["Batch", "Entry", "Failure", "segment_each", "segment_many"]


def segment_many(
    data: Traces,
    method: str = DEFAULT_METHOD,
    executor: Executor | None = None,
    *,
    progress: Progress | None = None,
    pool: bool = False,
    jobs: int | None = None,
    **settings: Any,
) -> Batch:
    """Find the steps in every trace. One that cannot be analysed becomes a Failure.

    Parameters
    ----------
    data : Dataset, or a list, matrix, mapping or DataFrame of traces
        The rows of a matrix are traces, and the columns of a DataFrame.
    method : str
        One of the methods of `segment`.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the work is done; by default on this computer's cores. The results are the same.
    progress : callable, optional
        Called as ``progress(done, total)`` after each trace.
    pool : bool
        Learn one set of states from all traces. It needs the method "states".
    jobs : int, optional
        How many cores to use if there is no `executor`; by default all.
    **settings
        Those of `segment`, in the traces' own units.

    Returns
    -------
    Batch
        For each trace, in order, its Segmentation or a Failure.

    Raises
    ------
    InputError
        If the method or a keyword is wrong, or `data` is a single list of numbers.

    Examples
    --------
    >>> import segcore
    >>> traces = [segcore.simulate.steps((0, 5), (40, 40), seed=seed) for seed in (1, 2)]
    >>> batch = segcore.segment_many(traces, "mbic")
    >>> batch.summary
    '2 steps in 2 traces.'
    """
    # A mistake in the keywords would fail every trace.
    method, given = checked_keywords(method, settings)
    if pool and method != STATES.name:
        raise InputError(f"Only the method states can pool traces, not {method}; choose it.")
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise InputError(f"jobs must be a whole number of at least 1, but is {jobs!r}.")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, but is {executor!r}.")
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)  # A Dask client.
    traces = _traces(data)
    entries: dict[int, Entry] = {}
    with closing(segment_each(traces, method, given, pool, executor, jobs)) as finished:
        for index, entry in finished:
            entries[index] = entry
            if progress:
                progress(len(entries), len(traces))
    return Batch((entries[index] for index in range(len(traces))), method, given, pool)


def segment_each(
    traces: Sequence[Trace | Failure],
    method: str,
    given: dict[str, Any],
    pool: bool = False,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> Generator[tuple[int, Entry]]:
    """Each trace's position and result, as they finish, for keywords that are checked."""
    usable: list[tuple[int, Trace]] = []
    for index, trace in enumerate(traces):
        if isinstance(trace, Failure):
            yield index, trace
            continue
        try:
            usable.append((index, as_trace(trace)))
        except InputError as error:
            yield index, Failure.of(trace.name, error)
    good = [trace for _, trace in usable]
    work: Callable[[Trace], Segmentation] = partial(segment, method=method, **given)
    if pool and good:
        work = partial(apply_recipe, method=method, recipe=_pooled(good, given), given=given)
    for position, result in spread(work, good, executor, jobs):
        index, trace = usable[position]
        if isinstance(result, Exception):
            yield index, Failure.of(trace.name, result)
        else:
            yield index, _rejoined(result, trace)


def _pooled(traces: list[Trace], given: Mapping[str, Any]) -> Recipe:
    settings = {each.name: given.get(each.name, each.default) for each in STATES.settings}
    return pooled_recipe(traces, settings)


def _rejoined(fit: Segmentation, trace: Trace) -> Segmentation:
    """A fit from another process comes back with a copy of its trace, and writable."""
    if fit.trace is trace:
        return fit
    for field in fields(fit):
        if isinstance(array := getattr(fit, field.name), np.ndarray):
            read_only(array)
    return replace(fit, trace=trace)


def _traces(data: Traces) -> list[Trace | Failure]:
    traces: list[Trace | Failure] = []
    for name, values in named_values(data, needs_many=True):
        try:
            traces.append(values if isinstance(values, Trace) else Trace(values, name=name))
        except InputError as error:
            traces.append(Failure.of(name, error))
    return traces
