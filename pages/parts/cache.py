"""Results kept between reruns. Streamlit's own cache hashes only a sample of a large array."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from segcore import Trace

Value = TypeVar("Value")


class Cache:
    """Shared by all sessions. Drops what was used longest ago, but never the newest entry."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._guard = threading.Lock()
        self._making: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What is kept under `key`, or else `make()`. Reruns that overlap make it only once."""
        with self._guard:
            making = self._making.setdefault(key, threading.Lock())
        with making:
            with self._guard:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    return self._entries[key][0]
            value = make()
            self._keep(key, value, size_of(value))
            return value

    def _keep(self, key: Hashable, value: Any, size: int) -> None:
        with self._guard:
            self._entries[key] = value, size
            self._bytes += size
            while self._bytes > self._most_bytes and len(self._entries) > 1:
                self._bytes -= self._entries.popitem(last=False)[1][1]


def size_of(value: Any) -> int:
    """Roughly the bytes that `value` keeps alive."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return 8 * value.size + 4000
    if is_dataclass(value):
        return sum(size_of(getattr(value, field.name, None)) for field in fields(value))
    if isinstance(value, Mapping):
        return size_of(list(value.values()))
    if isinstance(value, list | tuple):
        return sys.getsizeof(value) + sum(map(size_of, value))
    return sys.getsizeof(value)


def trace_key(trace: Trace) -> Hashable:
    """Its digest, and the labels that may appear in a result."""
    starts = [piece.start for piece in trace.pieces]
    chromosomes = () if trace.chromosome is None else tuple(trace.chromosome[starts])
    ends = None if trace.end is None else hash(trace.end.tobytes())
    return trace.digest, trace.name, trace.quantity, trace.unit, trace.time_unit, chromosomes, ends


RESULTS = Cache(most_bytes=512 * 2**20)
