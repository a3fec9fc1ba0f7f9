"""How functions are compiled: one place for numba's options and its cache."""

import atexit
import gc
import hashlib
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering sums would undo the compensated running totals, so only fused multiply-add is allowed.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Without reference counting, which would stop the loops around these functions from vectorising.
INLINE_OPTIONS: Any = {**_ARITHMETIC, "forceinline": True, "_nrt": False}
variable: Any = np.int64
"""Marks a constant as a number that may change. numba would compile callees for it alone."""
_LONGEST_WAIT = 120
"""In seconds, for another process to compile a kernel. It may have been suspended."""
_is_impatient = ContextVar("is_impatient", default=False)


def kernel(function: _Function, **options: Any) -> _Function:
    """Compile an entry point: serial, free of the GIL, and cached on disk."""
    options = {"nogil": True, "no_cfunc_wrapper": True, **_ARITHMETIC, **options}
    dispatcher = _cached(function, options)
    dispatcher.compile = partial(_compile_once, dispatcher, dispatcher.compile)
    # `_cache` is private to numba. Should it change, the stock cache stays in place.
    with suppress(AttributeError, TypeError):
        stock: Any = type(dispatcher._cache)
        dispatcher._cache = _import_aware(stock)(function)
    return cast(_Function, dispatcher)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing. Without reference counting it compiles much sooner."""
    return kernel(function, _nrt=False)


def callback(function: _Function) -> _Function:
    """A kernel that others call by its address. It may not allocate."""
    return kernel(function, _nrt=False, no_cfunc_wrapper=False)


def inner(function: _Function) -> _Function:
    """Compile a part of a kernel. It may not allocate or return arrays."""
    options = {**INLINE_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def reduction(function: _Function) -> _Function:
    """Like `inner`, for a loop over finite numbers that may be summed in any order."""
    options = {**INLINE_OPTIONS, "fastmath": True, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


class BusyError(Exception):
    """Another process is compiling the kernel."""


@contextmanager
def impatient() -> Iterator[None]:
    """Within it, a kernel raises BusyError rather than wait for another process."""
    token = _is_impatient.set(True)
    try:
        yield
    finally:
        _is_impatient.reset(token)


def _compile_once(dispatcher: Any, compile: Callable[[Any], Any], signature: Any) -> Any:
    """A process waits for a kernel that another is compiling, and then finds it in the cache."""
    # A kernel that another one calls is waited for, or that one's work would be lost.
    gives_up = _is_impatient.get() and not global_compiler_lock.is_locked()
    with global_compiler_lock, ExitStack() as stack:
        if folder := dispatcher.stats.cache_path:
            path = Path(folder, f"{dispatcher.__module__}.{dispatcher.__name__}.lock")
            try:
                stack.enter_context(FileLock(path, 0.2 if gives_up else _LONGEST_WAIT))
            except (OSError, NotImplementedError) as error:
                if gives_up and isinstance(error, TimeoutError):
                    raise BusyError from None
        # The compiler makes millions of objects, which the collector would search again and again.
        if gc.isenabled():
            gc.disable()
            stack.callback(gc.enable)
        return compile(signature)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Cached beside the source, or in the home, or in a temporary folder, or else not at all."""
    with suppress(RuntimeError):
        return numba.njit(cache=True, **options)(function)
    with suppress(RuntimeError, OSError):
        # The variable carries the choice to worker processes.
        os.environ["NUMBA_CACHE_DIR"] = vars(numba.config)["CACHE_DIR"] = _private_folder()
        return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)


def _private_folder() -> str:
    """A temporary folder that no other account can write to, since cached code is run."""
    if hasattr(os, "getuid"):
        lasting = Path(tempfile.gettempdir(), f"segcore-cache-{os.getuid()}")
        with suppress(OSError):
            lasting.mkdir(0o700, exist_ok=True)
            found = lasting.lstat()
            if found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
                return str(lasting)
    folder = tempfile.mkdtemp(prefix="segcore-cache-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def _import_aware(stock: Any) -> Any:
    class ImportAwareCache(stock):
        """numba watches only a kernel's own file; this also watches what is compiled into it."""

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            self.kernel = function

        def _index_key(self, *arguments: Any, **keywords: Any) -> Any:
            key = super()._index_key(*arguments, **keywords)
            with suppress(LookupError, TypeError):
                pointed = [getattr(each, "dtype", None) for each in arguments[0]]
                classes = [
                    getattr(each, "instance_class", None) for each in (*arguments[0], *pointed)
                ]
                modules = _used_modules([self.kernel, *classes])
                return (*key, *map(_source_digest, sorted(modules)))
            return key

        def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
            try:
                found = super().load_overload(*arguments, **keywords)
            except (ImportError, AttributeError):
                # An earlier version left an index that names a type which is gone.
                self.flush()
                return None
            # Two processes that save at one moment can leave one's code under the other's key.
            with suppress(AttributeError, LookupError, TypeError):
                if tuple(found.signature.args) != tuple(arguments[0]):
                    return None
            return found

    return ImportAwareCache


def _used_modules(objects: Iterable[Any]) -> set[str]:
    found: set[str] = set()
    pending = list(objects)
    while pending:
        item = pending.pop()
        # A package's attributes depend on what has been imported so far.
        is_module = isinstance(item, ModuleType) and not hasattr(item, "__path__")
        name = item.__name__ if is_module else getattr(item, "__module__", None)
        if isinstance(name, str) and name.startswith("segcore.") and name not in found:
            found.add(name)
            pending.extend(vars(sys.modules[name]).values())
    return found


@cache
def _source_digest(module: str) -> str:
    return hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).hexdigest()
