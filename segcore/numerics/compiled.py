"""How functions are compiled: one place for numba's options and its cache."""

import hashlib
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering sums would undo the compensated running totals, so only fused multiply-add is allowed.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Without reference counting, which would stop the loops around these functions from vectorising.
INLINE_OPTIONS: Any = {**_ARITHMETIC, "forceinline": True, "_nrt": False}


def kernel(function: _Function) -> _Function:
    """Compile an entry point: serial, free of the GIL, and cached on disk."""
    dispatcher = numba.njit(nogil=True, **_ARITHMETIC)(function)
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = _ImportAwareCache(function)
    return cast(_Function, dispatcher)


def inner(function: _Function) -> _Function:
    """Compile a part of a kernel. It may not allocate or return arrays."""
    options = {**INLINE_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def reduction(function: _Function) -> _Function:
    """Like `inner`, for a loop over finite numbers that may be summed in any order."""
    options = {**INLINE_OPTIONS, "fastmath": True, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


class _ImportAwareCache(FunctionCache):
    """numba watches only a kernel's own file; this also watches what is compiled into it."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        classes = [getattr(argument, "instance_class", None) for argument in signature]
        modules = _used_modules([self._py_func, *classes])
        return (*super()._index_key(signature, codegen), *map(_source_digest, sorted(modules)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Two processes that save at one moment can leave one's code under the other's key.
        found = super().load_overload(signature, context)
        return found if found and tuple(found.signature.args) == tuple(signature) else None


def _used_modules(objects: Iterable[Any]) -> set[str]:
    found: set[str] = set()
    pending = list(objects)
    while pending:
        name = getattr(pending.pop(), "__module__", None)
        if isinstance(name, str) and name.startswith("segcore.") and name not in found:
            found.add(name)
            pending.extend(vars(sys.modules[name]).values())
    return found


@cache
def _source_digest(module: str) -> str:
    return hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).hexdigest()
