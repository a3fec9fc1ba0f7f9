"""Giving back the memory of closed sessions and finished work.

A closed session is a reference cycle, and Python, which counts objects and not bytes, may leave it
for hours. Streamlit's own collection after every rerun is off: it costs as much as the rerun.
"""

import ctypes
import gc
import platform
import threading

_DELAY_SECONDS = 20.0
_M_ARENA_MAX = -8
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_pending = threading.Lock()

if _GLIBC:
    # Each rerun is a new thread. With a heap for each, every heap would grow to the largest job.
    _GLIBC.mallopt(_M_ARENA_MAX, 1)


def release_soon() -> None:
    """Called by every run, whether or not it computes. Runs in quick succession share one."""
    if _pending.acquire(blocking=False):
        timer = threading.Timer(_DELAY_SECONDS, _release)
        timer.daemon = True
        timer.start()


def _release() -> None:
    _pending.release()
    gc.collect()
    if _GLIBC:
        _GLIBC.malloc_trim(0)
