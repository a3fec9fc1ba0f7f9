"""Giving back the memory of closed sessions and finished work.

A closed session is a reference cycle, and Python, which counts objects and not bytes, may leave it
for hours. Streamlit's own collection after every rerun is off: it costs as much as the rerun.
"""

import ctypes
import gc
import platform
import threading

_DELAY_SECONDS = 20.0
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _LARGE_BYTES = -1, -3, 4 * 2**20
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_pending = threading.Lock()

if _GLIBC:
    # Reruns are threads, spread over 8 heaps a core. Left alone, glibc raises these limits until
    # each heap keeps up to 64 MB that is free, and that `malloc_trim` does not reach.
    _GLIBC.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
    _GLIBC.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BYTES)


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
