"""What every format decodes into: a `Grid` if its orientation is open, or else a `Table`."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from segcore.io.vocabulary import plain, split_unit
from segcore.numerics.arrays import Floats, Ints

Codes = NDArray[np.integer]
Groups = tuple[Codes, list[str]]
"""A code for each cell, -1 if it is empty, and the text that each code stands for."""
Role = Literal[
    "time", "id", "condition", "chromosome", "end", "signal", "donor", "acceptor", "efficiency",
    "channel", "unused",
]  # fmt: skip

_MOST_PROBES = 20_000
# As programs write a whole number that they hold as a float.
_WHOLE_FLOAT = re.compile(r"\d+[.,]0+|\d[.,]\d+[eE]\+\d\d+")


class Clock(NamedTuple):
    """Evenly spaced times that a file states in place of a column."""

    step: float
    start: float = 0.0
    unit: str = "s"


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
    reason: str = ""
    """Why it is not analysed."""
    group: str = ""
    """The heading that it shares with its neighbours."""
    condition: str = ""
    """Of the trace that it holds."""
    is_condition: bool = False
    """It is an id, and names the traces' condition too."""
    excitation: float | None = None
    """The wavelength of the laser, if the file states it."""
    typed: Callable[[Ints], Groups] | None = None
    """The text in these rows, if the column came from text."""

    @classmethod
    def of(
        cls, label: str, values: ArrayLike, unit: str = "", role: Role | None = None
    ) -> "Column":
        """A column of numbers. A unit in `label`, as in "Time (s)", is taken from there."""
        name, stated = split_unit(label)
        with np.errstate(invalid="ignore"):  # signalling NaN in binary files
            return cls(name, np.asarray(values, dtype=float).reshape(-1), unit or stated, role)

    @classmethod
    def of_words(cls, name: str, codes: Codes, words: Sequence[str]) -> "Column":
        """`codes` point into `words`, with -1 for an empty cell."""
        lexicon = np.array(["", *words], dtype=object)
        places = (codes + 1).astype(np.int32)
        return cls(name, np.full(codes.size, np.nan), codes=places, lexicon=lexicon)

    def leave_out(self, reason: str) -> None:
        self.role, self.reason = "unused", reason

    @property
    def label(self) -> str:
        return self.name or f"{'row' if self.was_row else 'column'} {self.number}"

    @property
    def title(self) -> str:
        """The label at the start of a sentence. A name stays as it was typed."""
        return self.name or self.label.capitalize()

    @cached_property
    def key(self) -> str:
        """The name as the vocabulary spells it, without that of its group."""
        return plain(self.name.removeprefix(self.group) or self.name)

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
    def run_starts(self) -> Ints:
        """The rows that differ from the one above, and the first."""
        bits = self.values.view(np.int64)
        changes = bits[1:] != bits[:-1]
        if self.codes is not None:
            changes |= self.codes[1:] != self.codes[:-1]
        return np.append(0, np.flatnonzero(changes) + 1)

    @cached_property
    def groups(self) -> Groups:
        """By the cells' values."""
        # Ids and chromosomes come in long runs, so only the first cell of each is looked at.
        starts = self.run_starts
        cells: np.ndarray = self.values[starts]
        if self.codes is not None and self.lexicon is not None:
            cells = np.where(self.codes[starts] > 0, self.lexicon[self.codes[starts]], cells)
        codes, found = pd.factorize(cells)
        names = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in found]
        return np.repeat(codes.astype(np.int32), np.diff(starts, append=self.values.size)), names

    @cached_property
    def ids(self) -> Groups:
        """By the cells' text: 1.10 is not 1.1, and None is a name. Kinds of space are one."""
        codes, names = self.groups
        if self.typed and not self._is_as_typed(self.typed):
            codes, names = self.typed(np.arange(codes.size))
        tidy = [unicodedata.normalize("NFC", " ".join(name.split())) for name in names]
        if tidy == names:
            return codes, names
        merged, found = pd.factorize(np.array([name or None for name in tidy], dtype=object))
        return np.append(merged, -1)[codes], list(found)

    def _is_as_typed(self, typed: Callable[[Ints], Groups]) -> bool:
        """Reading all the text again is slow, so both ends of each run stand for it."""
        codes, names = self.groups
        if names and codes.min() < 0:
            return False  # A "None" may hide among empty cells.
        ends = np.union1d(self.run_starts, np.append(self.run_starts[1:], codes.size) - 1)
        ends = ends[:: 1 + ends.size // _MOST_PROBES]
        if self.codes is not None:
            ends = ends[self.codes[ends] == 0]
        if not ends.size:
            return True
        places, texts = typed(ends)
        are_whole = all(map(str.isdigit, names))
        names, texts = [*names, ""], [*texts, ""]
        return all(
            names[code] == texts[place] or (are_whole and _WHOLE_FLOAT.fullmatch(texts[place]))
            for code, place in set(zip(codes[ends].tolist(), places.tolist(), strict=True))
        )


@dataclass(eq=False, kw_only=True)
class Part:
    """A sheet, a sweep, a variable or a molecule of a file, or all of it."""

    clock: Clock | None = None
    notes: list[str] = field(default_factory=list)
    condition: str = ""
    """The sheet or set that it lies in. It counts if the file has several."""
    gaps: dict[int, int] = field(default_factory=dict)
    """For each row that follows lines without numbers, how many of these are blank."""
    gaps_are_cells: bool = False
    """In a sheet, a blank line is a row of empty cells."""


@dataclass(eq=False)
class Table(Part):
    """Columns of equal length, with time running down them."""

    columns: list[Column]
    name: str = ""
    structured: bool = False
    """The format says what the columns are, so nothing is guessed from their values."""
    pairing: str = "separate"
    """How neighbouring signal columns belong together."""
    lacks_time_unit: bool = False
    pairing_in_doubt: bool = False
    is_track: bool = False
    """Its signal is one of several coordinates."""
    blocks: Codes | None = None
    """The number of each row's block, where blank lines part the traces."""

    def __post_init__(self) -> None:
        for number, column in enumerate(self.columns, start=1):
            column.number = column.number or number

    def copy(self) -> "Table":
        """On which another reading can be tried. The values are shared."""
        return replace(self, columns=list(map(replace, self.columns)), notes=list(self.notes))

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def open_numbers(self) -> list[Column]:
        """The columns of numbers that have no role yet."""
        return [column for column in self.having(None) if not column.is_text]

    @property
    def first_trace(self) -> slice:
        """The part of a column's `sample` over which the first id lasts."""
        ids = self.having("id")
        length = ids[0].run_starts[1:2].sum() if ids else 0
        return slice(length if length >= 8 else None)

    def handles(self, columns: Sequence[Column]) -> list[str]:
        """What an option has to say to mean these columns: their names, or else numbers."""
        are_distinct = len({column.label for column in self.columns}) == len(self.columns)
        return [c.name if c.name and are_distinct else str(c.number) for c in columns]


@dataclass(eq=False)
class Grid(Part):
    """A rectangle of cells, in which a trace may be a column or a row."""

    numbers: Floats
    name: str = ""
    labels: list[str] | None = None
    units: list[str] | None = None
    groups: list[str] | None = None
    codes: NDArray[np.int32] | None = None
    """For each cell, its place in `words`; 0 for a number or a missing value."""
    words: NDArray[np.object_] | None = None
    lines: Ints | range | None = None
    """The line of the file that each row came from."""
    typed: Callable[[int, Ints], Groups] | None = None
    """The text in one column of these rows."""

    def column(self, index: int) -> Column:
        column = self._strip(self.labels[index] if self.labels else "", slice(None), index)
        column.unit = column.unit or (self.units[index] if self.units else "")
        column.group = self.groups[index] if self.groups else ""
        column.number = index + 1
        column.typed = partial(self.typed, index) if self.typed else None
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
