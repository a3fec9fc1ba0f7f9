"""Segmentations for pages: cached, and with a message while they take time."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import streamlit as st

import segcore
from pages.state.cache import fit_key
from pages.state.jobs import computed
from pages.state.workspace import Workspace, current_workspace
from segcore import InputError, Segmentation, Trace, workload
from segcore.methods.labels import with_labels

_compiled: set[str] = set()


def cached_fit(trace: Trace, method: str, settings: Mapping[str, Any]) -> Segmentation:
    """`segcore.segment`, computed once, or refused if it is too big."""
    key = fit_key(trace, method, settings)
    cost = workload.of_fits([len(trace)], method, settings)
    fit = computed(key, cost, lambda: segcore.segment(trace, method, **settings))
    return fit if fit.trace is trace else replace(fit, trace=trace)


@contextmanager
def working(method: str, doing: str = "Finding steps") -> Iterator[None]:
    """Wrap a block that runs `method`. A message appears if it is slow.

    Each slider move starts a rerun while the last one may still compute. They queue here, and
    those that are out of date by their turn end without computing.
    """
    if method not in _compiled:
        doing = "Preparing this method, which takes a while the first time after installing"
    with st.spinner(f"{doing}…", show_time=True), current_workspace().busy:
        current_workspace()  # Streamlit ends a superseded run when it touches the session.
        try:
            yield
        except InputError as error:
            raise InputError(with_labels(error, method)) from None
    _compiled.add(method)


def is_prepared(method: str) -> bool:
    """Whether this server has run `method`. The first run may have to compile it."""
    return method in _compiled


def prepare(workspace: Workspace) -> None:
    """Run the current method for the first time, and then the page again."""
    with suppress(Exception):  # The next run meets the same failure, and shows it.
        current_fit(workspace)
    _compiled.add(workspace.method)
    st.rerun()


def current_fit(workspace: Workspace, trace: Trace | None = None) -> Segmentation:
    """The current trace, or `trace`, under the current method and settings."""
    trace = workspace.trace if trace is None else trace
    with working(workspace.method):
        return cached_fit(trace, workspace.method, dict(workspace.settings))


def edited_fit(workspace: Workspace) -> Segmentation:
    """The current fit, with the user's corrections."""
    return workspace.curation.edit_one(current_fit(workspace), workspace.data, workspace.index)
