"""What `segment_many` returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.result import Segmentation
from segcore.wording import alterations, counted


@dataclass(frozen=True)
class Failure:
    """Stands in a batch for a trace that could not be analysed. It is false in an `if`.

    Attributes
    ----------
    name : str
        The name of the trace.
    reason : str
        A sentence with the cause and the fix.

    Examples
    --------
    >>> import segcore
    >>> (failure,) = segcore.segment_many({"dark": [float("nan")] * 5})
    >>> bool(failure), failure.name
    (False, 'dark')
    >>> failure.reason
    'Every value of the trace is missing; give it at least one number.'
    """

    name: str
    reason: str

    def __bool__(self) -> bool:
        return False

    def __str__(self) -> str:
        return f"{self.name}: {self.reason}"

    @classmethod
    def of(cls, name: str, error: Exception) -> "Failure":
        if isinstance(error, InputError):
            return cls(name, str(error))
        if isinstance(error, MemoryError):
            return cls(name, "The memory ran out; crop the trace, or choose a faster method.")
        return cls(name, f"The analysis stopped with {type(error).__name__}: {error}")


Entry = Segmentation | Failure


class Batch(Sequence[Entry]):
    """What `segment_many` returns: for each trace, in order, its Segmentation or a Failure.

    Attributes
    ----------
    fits : tuple of Segmentation
        Of the traces that could be analysed.
    failures : tuple of Failure
        Of the others.
    segments, steps, points : pandas.DataFrame
        The tables of all fits, with the trace's name in a first column, "trace". Times and
        levels are in each trace's own units.
    traces : pandas.DataFrame
        A row for each fit: trace, points, steps, and step_probability (that there is any).
    summary : str
        The finding in one sentence.
    method : str
    given : dict
    pooled : bool
        ``segment_many(data, batch.method, pool=batch.pooled, **batch.given)`` repeats it.

    Examples
    --------
    >>> import segcore
    >>> stepping = segcore.simulate.steps((0, 5), (40, 40))
    >>> batch = segcore.segment_many({"a": stepping.values, "b": [float("nan")]}, "mbic")
    >>> batch.summary
    '1 step in 1 trace; 1 could not be analysed.'
    >>> batch.steps[["trace", "index"]].values.tolist()
    [['a', 40]]
    """

    def __init__(
        self, entries: Iterable[Entry], method: str, given: Mapping[str, Any], pooled: bool = False
    ) -> None:
        self._entries = tuple(entries)
        self.method, self.given, self.pooled = method, dict(given), pooled
        self.fits = tuple(entry for entry in self._entries if isinstance(entry, Segmentation))
        self.failures = tuple(entry for entry in self._entries if isinstance(entry, Failure))

    @overload
    def __getitem__(self, key: int) -> Entry: ...
    @overload
    def __getitem__(self, key: slice) -> "Batch": ...
    def __getitem__(self, key: int | slice) -> "Entry | Batch":
        if isinstance(key, slice):
            return Batch(self._entries[key], self.method, self.given, self.pooled)
        return self._entries[key]

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"<Batch by {self.method}: {self.summary}>"

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        steps, traces = sum(len(fit.steps) for fit in self.fits), len(self.fits)
        found = f"{counted(steps, 'step') if steps else 'No step'} in {counted(traces, 'trace')}"
        failed = f"; {len(self.failures):,} could not be analysed" if self.failures else ""
        return f"{found}{failed}.{self.alterations}"

    @property
    def alterations(self) -> str:
        """What filters hide and what was corrected by hand, to append to a sentence."""
        hidden = sum(fit.hidden_steps for fit in self.fits)
        return alterations(hidden, sum(fit.hand_edits for fit in self.fits))

    @cached_property
    def segments(self) -> pd.DataFrame:
        """The segments of all traces, with the trace's name in the first column."""
        return self._stacked("segments")

    @cached_property
    def steps(self) -> pd.DataFrame:
        return self._stacked("steps")

    @cached_property
    def traces(self) -> pd.DataFrame:
        rows = [(f.trace.name, len(f.trace), len(f.steps), f.step_probability) for f in self.fits]
        table = pd.DataFrame(rows, columns=["trace", "points", "steps", "step_probability"])
        return table.astype({"step_probability": float})

    @property
    def points(self) -> pd.DataFrame:
        return self._stacked("points")

    def _stacked(self, table: str) -> pd.DataFrame:
        if not self.fits:
            return pd.DataFrame({"trace": []})
        parts = [getattr(fit, table) for fit in self.fits]
        rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        if "by_hand" in rows:
            rows["by_hand"] = rows["by_hand"].eq(True)
        names = np.array([fit.trace.name for fit in self.fits], dtype=object)
        rows.insert(0, "trace", np.repeat(names, [len(part) for part in parts]))
        return rows
