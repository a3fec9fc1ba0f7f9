"""Results kept between reruns. Streamlit's own cache hashes only a sample of a large array."""

import hashlib
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np
import pandas as pd

from segcore import Trace

Value = TypeVar("Value")

# A page may need a result and one made from it; were either dropped, each rerun would make both.
_ALWAYS_KEPT = 2
_KEYS: WeakKeyDictionary[Trace, str] = WeakKeyDictionary()


class Cache:
    """Shared by all sessions. Drops what was used longest ago, but never the newest entries."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._guard = threading.Lock()
        self._making: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()

    def kept(self, key: Hashable) -> Any:
        """What is kept under `key`, or None. It never waits for a result that is being made."""
        with self._guard:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What is kept under `key`, or else `make()`. Reruns that overlap make it only once."""
        with self._guard:
            making = self._making.setdefault(key, threading.Lock())
        with making:
            if (value := self.kept(key)) is None:
                value = make()
                self._keep(key, value, size_of((key, value)))
            return value

    def _keep(self, key: Hashable, value: Any, size: int) -> None:
        with self._guard:
            self._bytes += size - self._entries.get(key, (None, 0))[1]
            self._entries[key] = value, size
            while self._bytes > self._most_bytes and len(self._entries) > _ALWAYS_KEPT:
                self._bytes -= self._entries.popitem(last=False)[1][1]


def size_of(value: Any) -> int:
    """Roughly the bytes that `value` keeps alive."""
    total, seen, pending = 0, set(), [value]
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            total += item.nbytes
        elif isinstance(item, pd.DataFrame | pd.Series):
            total += 8 * item.size + 4000
        else:
            total += sys.getsizeof(item)
            pending += _parts(item)
    return total


def _parts(item: Any) -> list[Any]:
    if isinstance(item, Mapping):
        return list(item.values())
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, partial):
        return [item.args, item.keywords]
    is_ours = type(item).__module__.startswith("segcore.")
    return list(getattr(item, "__dict__", {}).values()) if is_ours else []


def trace_key(trace: Trace) -> str:
    """A digest of all that a trace holds, so that sessions share a result only for equal data."""
    if trace not in _KEYS:
        labels = trace.name, trace.condition, trace.quantity, trace.unit, trace.time_unit
        starts = [piece.start for piece in trace.pieces]
        chromosomes = None if trace.chromosome is None else trace.chromosome[starts]
        truth = vars(trace.truth).values() if trace.truth else ()
        digest = hashlib.sha256(trace.digest.encode())
        channels = list(trace.channels), *trace.channels.values()
        for part in (labels, chromosomes, trace.end, *channels, *truth):
            is_array = isinstance(part, np.ndarray)
            content = np.ascontiguousarray(part).tobytes() if is_array else repr(part).encode()
            digest.update(hashlib.sha256(content).digest())
        _KEYS[trace] = digest.hexdigest()
    return _KEYS[trace]


def frozen(settings: Mapping[str, Any]) -> Hashable:
    """Settings as part of a key."""
    return tuple(sorted(settings.items()))


def fit_key(trace: Trace, method: str, settings: Mapping[str, Any]) -> Hashable:
    return "fit", trace_key(trace), method, frozen(settings)


RESULTS = Cache(most_bytes=512 * 2**20)
