"""What a report says, apart from how it looks. All text is plain: each renderer escapes it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from segcore.figures.layout import Picture


@dataclass(frozen=True)
class Text:
    text: str
    quiet: bool = False


@dataclass(frozen=True)
class Items:
    """A list: of references, or with `warns` of things to be careful about."""

    items: Sequence[str]
    warns: bool = False


@dataclass(frozen=True)
class Facts:
    facts: Mapping[str, str]


@dataclass(frozen=True)
class Code:
    introduction: str
    code: str


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    frame: pd.DataFrame
    """Whole, as it goes into a spreadsheet."""
    caption: str = ""
    headings: Mapping[str, str] | None = None
    """The columns that are printed, and the words above them. None prints all as they are named."""
    most_rows: int = 100
    """Of a longer table, only the start is printed on paper."""


Block = Text | Items | Facts | Code | Picture | Table


class Row(NamedTuple):
    """Pictures side by side, or one alone."""

    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    unbroken: bool = False
    """Whether it starts a new page rather than break across two."""

    def arranged(self) -> Iterator[Text | Items | Facts | Code | Table | Row]:
        """The blocks, with neighbouring half-width pictures in pairs."""
        for pairs, run in groupby(self.blocks, lambda block: getattr(block, "half", False)):
            blocks = list(run)
            if pairs:
                halves = [block for block in blocks if isinstance(block, Picture)]
                yield from (Row(halves[at : at + 2]) for at in range(0, len(halves), 2))
            else:
                yield from (Row([each]) if isinstance(each, Picture) else each for each in blocks)


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    subtitle: str
    findings: Sequence[str]
    """The first is the headline."""
    numbers: Mapping[str, str]
    """A few key numbers, by what they measure."""
    sections: Sequence[Section]
    attachments: Sequence[Table] = field(default_factory=tuple)
    """Tables that are too long to print, and come only as files."""
    cautions: Sequence[str] = ()
    """The first warnings, which stand right under the findings."""

    @cached_property
    def pictures(self) -> list[Picture]:
        return [each for part in self.sections for each in part.blocks if isinstance(each, Picture)]

    @cached_property
    def tables(self) -> list[Table]:
        shown = [each for part in self.sections for each in part.blocks if isinstance(each, Table)]
        return [*shown, *self.attachments]

    def label(self, block: Picture | Table) -> str:
        """Such as "Figure 2"."""
        if isinstance(block, Picture):
            return f"Figure {self.pictures.index(block) + 1}"
        return f"Table {self.tables.index(block) + 1}"
