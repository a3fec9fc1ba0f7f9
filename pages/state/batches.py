"""Many traces for pages: cached, and with a progress bar."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import segcore
from pages.state.cache import RESULTS, fit_key
from pages.state.fits import working
from pages.state.jobs import admitted, computed
from segcore import Batch, Segmentation, Trace, workload
from segcore.batch import Entry, Failure, segment_each
from segcore.methods.labels import with_labels
from segcore.progress import Progress, throttled
from segcore.segmenting import checked_keywords
from segcore.wording import progress_text

_REDRAW_SECONDS = 0.2


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    """The bar appears only if the work is slow, and goes after it."""
    place = st.empty()

    def show(done: int, total: int | None) -> object:
        text = progress_text(doing, done, total)
        return place.progress(done / total, text) if total else place.caption(text)

    yield throttled(show, _REDRAW_SECONDS)
    place.empty()


def cached_batch(
    traces: Sequence[Trace], method: str, settings: Mapping[str, Any], pool: bool = False
) -> Batch:
    """`segcore.segment_many`, computed once.

    Unless traces are pooled, each fit is kept by itself and shared with `cached_fit`. A changed
    trace then costs one fit, and a rerun that cuts the work short loses none of it.
    """
    keys = [fit_key(trace, method, settings) for trace in traces]
    method, given = checked_keywords(method, settings)
    with st.container(), working(method), progress_bar("Traces analysed") as show:
        if pool:
            cost = workload.of_fits(map(len, traces), method, given)
            pooled = partial(segcore.segment_many, traces, method, progress=show, pool=True)
            entries = computed(("pooled", *keys), cost, lambda: list(pooled(**given)))
        else:
            entries = _fit_missing(traces, keys, method, given, show)
    return Batch(map(_with_trace, entries, traces), method, given, pool)


def _fit_missing(
    traces: Sequence[Trace],
    keys: Sequence[Hashable],
    method: str,
    given: dict[str, Any],
    show: Progress,
) -> list[Entry]:
    entries = {index: fit for index, key in enumerate(keys) if (fit := RESULTS.kept(key))}
    missing: list[int] = [index for index in range(len(traces)) if index not in entries]
    todo = [traces[index] for index in missing]
    cost = workload.of_fits(map(len, todo), method, given)
    with admitted(cost), closing(segment_each(todo, method, given)) as finished:
        for position, entry in finished:
            if isinstance(entry, Failure):
                entry = replace(entry, reason=with_labels(entry.reason, method))
            entries[missing[position]] = _keep(keys[missing[position]], entry)
            show(len(entries), len(traces))
    return [entries[index] for index in range(len(traces))]


def _keep(key: Hashable, entry: Entry) -> Entry:
    return RESULTS.get(key, lambda: entry) if entry else entry


def _with_trace(entry: Entry, trace: Trace) -> Entry:
    """A kept fit holds an equal trace, but callers tell traces apart by identity."""
    if isinstance(entry, Segmentation) and entry.trace is not trace:
        return replace(entry, trace=trace)
    return entry
