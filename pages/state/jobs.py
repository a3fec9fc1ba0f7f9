"""Work on a shared server: too big a job is refused, and long ones take turns."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import streamlit as st

from pages.state.cache import RESULTS
from pages.state.workspace import current_workspace
from segcore import workload
from segcore.workload import Cost

Value = TypeVar("Value")

_LONG_SECONDS = 3.0
_TURNS = threading.Semaphore(min(os.cpu_count() or 1, 4))
_has_turn = ContextVar("has_turn", default=False)


def computed(key: Hashable, cost: Cost, make: Callable[[], Value]) -> Value:
    """What is kept under `key`, or else `make()` once it is admitted."""
    if (value := RESULTS.kept(key)) is not None:
        return value
    with admitted(cost):
        return RESULTS.get(key, make)


@contextmanager
def admitted(cost: Cost) -> Iterator[None]:
    """Refuse the block, or run it when its turn comes. Short jobs never wait."""
    workload.check(cost)
    if cost.seconds < _LONG_SECONDS or _has_turn.get():
        yield
        return
    notice = None
    while not _TURNS.acquire(timeout=0.5):
        notice = notice or st.caption("Waiting for other long jobs on this server to finish…")
        current_workspace()  # Streamlit ends a superseded run when it touches the session.
    token = _has_turn.set(True)
    try:
        if notice:
            notice.empty()
        yield
    finally:
        _has_turn.reset(token)
        _TURNS.release()
