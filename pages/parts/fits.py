"""Segmentations for pages: cached, and with a message while they take time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

import segcore
from pages.parts.cache import RESULTS, trace_key
from pages.parts.text import plain
from pages.parts.workspace import Workspace
from segcore import Segmentation, Trace

_compiled: set[str] = set()


def cached_fit(trace: Trace, method: str, settings: Mapping[str, Any]) -> Segmentation:
    """`segcore.segment`, computed once. It calls nothing of Streamlit, so any thread may use it."""
    key = "fit", trace_key(trace), method, tuple(sorted(settings.items()))
    fit = RESULTS.get(key, lambda: segcore.segment(trace, method, **settings))
    _compiled.add(method)
    # Another session's equal trace may differ in its truth or channels.
    return fit if fit.trace is trace else replace(fit, trace=trace)


def working(method: str, doing: str = "Finding steps") -> Any:
    """A spinner for a block that runs `method`. It appears only if the block is slow."""
    if method not in _compiled:
        doing = "Preparing this method. The first time after installing can take a minute"
    return st.spinner(f"{doing}…", show_time=True)


def current_fit(workspace: Workspace) -> Segmentation:
    """The current trace under the current method and settings."""
    with working(workspace.method):
        return cached_fit(workspace.trace, workspace.method, dict(workspace.settings))


def show_warnings(fit: Segmentation) -> None:
    for warning in fit.warnings:
        st.warning(plain(warning), icon=":material/info:")
