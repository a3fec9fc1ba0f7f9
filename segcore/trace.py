"""What is analysed: one trace, and a set of them."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from segcore.errors import InputError
from segcore.numerics.arrays import Bools, Floats, Ints, as_numbers, read_only

FRAMES = "frames"
SECONDS = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60, "h": 3600}


@dataclass(frozen=True, eq=False)
class Truth:
    """What a simulated trace was made from.

    Attributes
    ----------
    breaks : ndarray of int
        Index, from 0, of the first point of each new segment.
    signal : ndarray
        The noise-free value at every point, in the trace's unit.
    parameters : mapping
        The simulator's settings, and what it drew.
    transcribed : ndarray of bool or None
        For each point of a tiling array.

    Examples
    --------
    >>> from segcore import simulate
    >>> simulate.steps([0, 1], 50).truth.breaks.tolist()
    [50]
    """

    breaks: Ints
    signal: Floats
    parameters: Mapping[str, Any] = field(default_factory=dict)
    transcribed: Bools | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Trace:
    """One signal against time or genomic position.

    Each parameter is also an attribute. The arrays are copied, and cannot be changed.

    Parameters
    ----------
    values : array_like
        The signal, in `unit`. NaN marks a point that was not observed.
    time : array_like, optional
        One for each value, in `time_unit`, never falling. By default points are numbered from 0.
        For a genomic profile, the position of each probe's first base, counted from 1.
    name : str
        What tables and figures call the trace.
    channels : mapping of str to array_like, optional
        Further arrays of the same molecule. "donor" and "acceptor" make it a FRET molecule.
    time_unit : str, optional
        Such as "s", "ms" or "bp". Without `time` it is "frames".
    quantity, unit : str
        What the values measure and in what, such as "Current" and "pA".
    condition : str
        The group of an experiment that the trace belongs to, such as "wild type" or "10 nM".
        `read` takes it from a folder, a column, a sheet or the file's own groups.
    chromosome : array_like of str, optional
        For each probe of a genomic profile. No segment spans two chromosomes.
    end : array_like, optional
        The position of each probe's last base.
    truth : segcore.simulate.Truth, optional
        What a simulated trace was made from.

    Attributes
    ----------
    time_step : float
        The median time from one point to the next, in `time_unit`.
    pieces : tuple of slice
        One for each chromosome, or else one for the whole trace.
    digest : str
        SHA-256 of the values, times and pieces.

    Raises
    ------
    InputError
        If there is no value, an array holds text or infinity or differs in length, or a time is
        missing or runs backwards.

    Examples
    --------
    >>> import segcore
    >>> trace = segcore.Trace([5.1, 4.9, 8.2], [0, 0.5, 1], "bead", time_unit="s", unit="pN")
    >>> len(trace), trace.time_step
    (3, 0.5)
    """

    values: Floats
    time: Floats
    name: str
    channels: Mapping[str, Floats]
    time_unit: str
    quantity: str
    unit: str
    condition: str
    chromosome: NDArray[np.str_] | None
    end: Floats | None
    truth: Truth | None

    def __init__(
        self,
        values: ArrayLike,
        time: ArrayLike | None = None,
        name: str = "trace",
        *,
        channels: Mapping[str, ArrayLike] | None = None,
        time_unit: str | None = None,
        quantity: str = "Signal",
        unit: str = "",
        condition: str = "",
        chromosome: ArrayLike | None = None,
        end: ArrayLike | None = None,
        truth: Truth | None = None,
    ) -> None:
        numbers = read_only(_own(values, "The trace"))
        if numbers.size == 0:
            raise InputError("The trace is empty; give it at least one number.")

        def per_point(array: Any, what: str) -> Any:
            if array.shape != numbers.shape:
                raise InputError(
                    f"{what} has {array.size} points but the trace has {numbers.size}; "
                    "give one for each value."
                )
            return read_only(array)

        def column(array: ArrayLike, what: str) -> Floats:
            return per_point(_own(array, what), what)

        if chromosome is not None:
            copy = None if _is_frozen(chromosome) else True
            names = np.array(chromosome, dtype=str, copy=copy)
            chromosome = per_point(names, "The chromosome column")
        axis = read_only(np.arange(numbers.size, dtype=float)) if time is None else time
        self.__dict__.update(
            values=numbers,
            time=column(axis, "The time axis"),
            name=str(name),
            channels={
                label: column(array, f"Channel {label!r}")
                for label, array in (channels or {}).items()
            },
            time_unit=(FRAMES if time is None else "") if time_unit is None else time_unit,
            quantity=quantity,
            unit=unit,
            condition=str(condition),
            chromosome=chromosome,
            end=None if end is None else column(end, "The end column"),
            truth=truth,
        )
        self._check_time()

    def _check_time(self) -> None:
        if (self.time[1:] >= self.time[:-1]).all() and not math.isnan(self.time[0]):
            return
        missing = np.flatnonzero(np.isnan(self.time))
        if missing.size:
            raise InputError(
                f"The time is missing at point {missing[0]} (counting from 0); "
                "fill it in or remove that point."
            )
        for piece in self.pieces:
            time = self.time[piece]
            back = np.flatnonzero(time[1:] < time[:-1])
            if back.size:
                raise InputError(
                    f"Time runs backwards at point {piece.start + back[0] + 1} (counting from "
                    f"0), from {time[back[0]]:g} to {time[back[0] + 1]:g}; sort the points by time."
                )

    def __len__(self) -> int:
        return self.values.size

    def __repr__(self) -> str:
        return f"<Trace {self.name!r}: {len(self)} points>"

    @cached_property
    def pieces(self) -> tuple[slice, ...]:
        """The stretches that no segment may cross: the chromosomes, or else the whole trace."""
        walls: list[int] = []
        if self.chromosome is not None:
            walls = (np.flatnonzero(self.chromosome[1:] != self.chromosome[:-1]) + 1).tolist()
        return tuple(slice(start, stop) for start, stop in pairwise([0, *walls, len(self)]))

    @cached_property
    def time_step(self) -> float:
        """The usual time from one point to the next."""
        gaps = np.diff(self.time)
        gaps = gaps[gaps > 0]
        return float(np.median(gaps)) if gaps.size else 1.0

    @cached_property
    def digest(self) -> str:
        """SHA-256 of everything that a segmentation depends on."""
        digest = hashlib.sha256(self.values.astype("<f8").tobytes())
        digest.update(self.time.astype("<f8").tobytes())
        digest.update(repr([piece.start for piece in self.pieces]).encode())
        return digest.hexdigest()


def cropped(trace: Trace, span: slice) -> Trace:
    """The points from `span.start` up to `span.stop`, with their channels and their truth."""
    truth = trace.truth
    if truth is not None:
        inside = truth.breaks[(truth.breaks > span.start) & (truth.breaks < span.stop)]
        labels = None if truth.transcribed is None else truth.transcribed[span]
        truth = Truth(inside - span.start, truth.signal[span], truth.parameters, transcribed=labels)
    return replace(
        trace,
        values=trace.values[span],
        time=trace.time[span],
        channels={name: values[span] for name, values in trace.channels.items()},
        chromosome=None if trace.chromosome is None else trace.chromosome[span],
        end=None if trace.end is None else trace.end[span],
        truth=truth,
    )


def _is_frozen(array: object) -> bool:
    """Whether nothing can write to `array`, so that traces may share it in place of a copy."""
    if type(array) is not np.ndarray or array.ndim != 1 or not array.flags.c_contiguous:
        return False
    owner = array if array.base is None else array.base
    if not isinstance(owner, np.ndarray) or not owner.flags.owndata:
        return False
    return not (owner.flags.writeable or array.flags.writeable)


def _own(values: Any, what: str) -> Floats:
    usable = _is_frozen(values) and values.dtype == np.float64 and not np.isinf(values).any()
    return values if usable else as_numbers(values, what)


class Dataset(Sequence[Trace]):
    """Traces in order, and how they were read.

    A sequence: take a trace by position or by name, and a smaller set by a slice. Each keyword is
    also an attribute, which `read` fills.

    Parameters
    ----------
    traces : iterable of Trace or array_like
        An array becomes a trace named "trace" and its number from 1, with time in frames.
    notes : iterable of str
        A sentence for each guess, and for whatever was left out.
    description : str
        Such as "3 molecules of 500 points, donor and acceptor, 0.1 s a frame".
    doubts : iterable of str
        Those notes on which the file is ambiguous.
    failures : mapping of str to str, optional
        The name of each file that could not be read, and the reason.
    columns : iterable of str
        The names of the columns of the first table.

    Raises
    ------
    InputError
        If an array cannot be a trace.
    KeyError
        On asking for a name that no trace has.

    Examples
    --------
    >>> import segcore
    >>> data = segcore.Dataset([segcore.Trace([1.0, 1.2], name="bead"), [4.0, 3.9, 7.1]])
    >>> data["bead"], data[1]
    (<Trace 'bead': 2 points>, <Trace 'trace 2': 3 points>)
    """

    def __init__(
        self,
        traces: Iterable[Trace | ArrayLike],
        *,
        notes: Iterable[str] = (),
        description: str = "",
        doubts: Iterable[str] = (),
        failures: Mapping[str, str] | None = None,
        columns: Iterable[str] = (),
    ) -> None:
        self._traces = tuple(
            trace if isinstance(trace, Trace) else Trace(trace, name=f"trace {number}")
            for number, trace in enumerate(traces, start=1)
        )
        self.notes = tuple(notes)
        self.description = description
        self.doubts = tuple(doubts)
        self.failures = dict(failures or {})
        self.columns = tuple(columns)

    @overload
    def __getitem__(self, key: int | str) -> Trace: ...
    @overload
    def __getitem__(self, key: slice) -> "Dataset": ...
    def __getitem__(self, key: int | str | slice) -> "Trace | Dataset":
        """A trace by position or by name, or a part of the set."""
        if isinstance(key, slice):
            return Dataset(self._traces[key], notes=self.notes)
        if isinstance(key, str):
            for trace in self._traces:
                if trace.name == key:
                    return trace
            raise KeyError(f"No trace is named {key!r}.")
        return self._traces[key]

    def __iter__(self) -> Iterator[Trace]:
        return iter(self._traces)

    def __len__(self) -> int:
        return len(self._traces)

    def __repr__(self) -> str:
        return f"<Dataset of {len(self)} trace{'' if len(self) == 1 else 's'}>"
