"""What every format decodes into: a `Grid` if its orientation is open, or else a `Table`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from segcore.io.vocabulary import plain, split_unit
from segcore.numerics.arrays import Floats, Ints

Codes = NDArray[np.integer]
Role = Literal[
    "time", "id", "chromosome", "end", "signal", "donor", "acceptor", "efficiency", "channel",
    "unused",
]  # fmt: skip


class Doubt(str):
    """A note on a guess that the file cannot settle."""


@dataclass(eq=False)
class Column:
    name: str
    """Empty if the file gives none."""
    values: Floats
    """NaN where a cell is missing or holds a word."""
    unit: str = ""
    role: Role | None = None
    """Set by a format that knows it, and otherwise guessed."""
    codes: NDArray[np.int32] | None = None
    """If any cell holds a word: each cell's place in `lexicon`, or 0."""
    lexicon: NDArray[np.object_] | None = None
    flaw: str = ""
    """Where the first word or infinity is: "line 5 holds 'high'"."""
    number: int = 0
    """Its place in the file, from 1."""
    was_row: bool = False

    @classmethod
    def of(
        cls, label: str, values: ArrayLike, unit: str = "", role: Role | None = None
    ) -> "Column":
        """A column of numbers. A unit in `label`, as in "Time (s)", is taken from there."""
        name, stated = split_unit(label)
        with np.errstate(invalid="ignore"):  # signalling NaN in binary files
            return cls(name, np.asarray(values, dtype=float).reshape(-1), unit or stated, role)

    @property
    def label(self) -> str:
        return self.name or f"{'row' if self.was_row else 'column'} {self.number}"

    @cached_property
    def key(self) -> str:
        """The name as the vocabulary spells it."""
        return plain(self.name)

    @cached_property
    def words(self) -> NDArray[np.object_] | None:
        """The cells that are not numbers, with "" elsewhere; None if there are none."""
        return None if self.codes is None or self.lexicon is None else self.lexicon[self.codes]

    def word(self, row: int) -> str:
        return "" if self.codes is None or self.lexicon is None else self.lexicon[self.codes[row]]

    @cached_property
    def first_word(self) -> str:
        return "" if self.codes is None else self.word(int((self.codes > 0).argmax()))

    @cached_property
    def is_text(self) -> bool:
        if self.codes is None:
            return False
        return bool(np.count_nonzero(self.codes) > np.count_nonzero(~np.isnan(self.values)))

    @cached_property
    def sample(self) -> Floats:
        """The first few thousand numbers, which are enough to tell what kind of column it is."""
        start = self.values[:5000]
        start = start[np.isfinite(start)]
        return start if start.size else self.values[np.isfinite(self.values)][:5000]

    @cached_property
    def groups(self) -> tuple[Codes, list[str]]:
        """A code for each cell, -1 if it is empty, and the text that each code stands for."""
        # Ids and chromosomes come in long runs, so only the first cell of each is looked at.
        bits = self.values.view(np.int64)
        changes = bits[1:] != bits[:-1]
        if self.codes is not None:
            changes |= self.codes[1:] != self.codes[:-1]
        starts = np.flatnonzero(np.concatenate([[True], changes]))
        cells: np.ndarray = self.values[starts]
        if self.codes is not None and self.lexicon is not None:
            cells = np.where(self.codes[starts] > 0, self.lexicon[self.codes[starts]], cells)
        codes, found = pd.factorize(cells)
        names = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in found]
        return np.repeat(codes.astype(np.int32), np.diff(starts, append=bits.size)), names


@dataclass(eq=False)
class Table:
    """Columns of equal length, with time running down them."""

    columns: list[Column]
    name: str = ""
    """Which part of the file this is: a sheet, a sweep, a molecule."""
    frame_time: float | None = None
    """Seconds from row to row, if the file states it."""
    structured: bool = False
    """The format says what the columns are, so nothing is guessed from their values."""
    notes: list[str] = field(default_factory=list)
    pairing: str = "separate"
    """How neighbouring signal columns belong together."""
    pairing_in_doubt: bool = False
    condition: str = ""
    """The sheet or group that it lies in, if the file has several."""

    def __post_init__(self) -> None:
        for number, column in enumerate(self.columns, start=1):
            column.number = column.number or number

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def open_numbers(self) -> list[Column]:
        """The columns of numbers that have no role yet."""
        return [column for column in self.having(None) if not column.is_text]


@dataclass(eq=False)
class Grid:
    """A rectangle of cells, in which a trace may be a column or a row."""

    numbers: Floats
    name: str = ""
    labels: list[str] | None = None
    units: list[str] | None = None
    codes: NDArray[np.int32] | None = None
    """For each cell, its place in `words`; 0 for a number or a missing value."""
    words: NDArray[np.object_] | None = None
    lines: Ints | range | None = None
    """The line of the file that each row came from."""
    frame_time: float | None = None
    notes: list[str] = field(default_factory=list)
    condition: str = ""

    def column(self, index: int) -> Column:
        column = self._strip(self.labels[index] if self.labels else "", slice(None), index)
        column.unit = column.unit or (self.units[index] if self.units else "")
        column.number = index + 1
        return column

    def row(self, index: int, label: str, span: slice) -> Column:
        column = self._strip(label, index, span)
        column.was_row = True
        return column

    def _strip(self, label: str, rows: int | slice, columns: int | slice) -> Column:
        column = Column.of(label, self.numbers[rows, columns])
        flawed = np.isinf(column.values)
        if self.codes is not None and self.codes[rows, columns].any():
            column.codes, column.lexicon = self.codes[rows, columns], self.words
            flawed |= column.codes > 0
        if self.lines is not None and flawed.any():
            first = int(flawed.argmax())
            word = column.word(first)
            line = self.lines[rows if isinstance(rows, int) else first]
            column.flaw = f"line {line} holds {word or str(column.values[first])!r:.40}"
        return column
