"""Where the numbers start in a text table, and what the lines above call the columns."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from segcore.errors import InputError
from segcore.io import vocabulary
from segcore.io.guess.pace import names_the_pace, settings_in
from segcore.io.text.cells import Notation
from segcore.io.text.dialect import COMMENT, glimpse, lines_of, split
from segcore.io.text.names import are_units, as_names, as_unit, starts_with_row_names, with_groups

Kind = Literal["comment", "words", "mixed", "gaps", "numbers"]
_NEARLY_A_NUMBER = re.compile(r"([~<>]|(about|approx\.?|ca\.?) )? ?[-+.,\s\d]*\d ?\S{0,2}")
_SURE_RUN = 25
"""After so many lines of numbers, no header is still to come."""
_MAX_LINES_ABOVE = 20_000


@dataclass
class Line:
    number: int
    offset: int
    text: str
    cells: list[str]
    kind: Kind

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass
class Header:
    first: Line
    """The first line of data."""
    labels: list[str] | None = None
    units: list[str] | None = None
    groups: list[str] | None = None
    skipped: list[Line] = field(default_factory=list)
    is_unsure: bool = False
    """The names are numbers, and so might be the first row of data."""


def find_header(
    text: bytes, sample: list[str], separator: str, notation: Notation, wanted: str | None
) -> Header:
    """`wanted` is "yes" or "no" if the user has said whether there are column names."""
    textual = _text_columns(sample, separator, notation) | _id_columns(text, separator, notation)
    lines = _top_lines(text, textual, separator, notation)
    start = _first_data_line(lines, notation)
    for index in reversed(range(start if wanted != "yes" else 0)):
        if _is_named_row(lines[index], lines[start], notation):
            start = index
        elif lines[index].kind != "comment":
            break
    above = lines[:start]
    if wanted == "no":
        return Header(lines[start], skipped=above)
    if start + 1 < len(lines) and _numbers_are_names(lines[start:], above, notation, wanted):
        names = split(lines[start].text, separator)
        numbers = [notation.number(name) for name in names]
        if not all(name and value is not None for name, value in zip(names, numbers, strict=True)):
            return Header(lines[start + 1], names, skipped=above)
        if all(re.search(r"[.,]\d+[eE]", name) for name in names):
            names = [f"{value:.15g}" for value in numbers]
        return Header(lines[start + 1], names, skipped=above, is_unsure=not wanted)

    rows = [split(line.text, separator) for line in lines[start : start + 3]]
    width = max(len(row) - next((i for i, c in enumerate(row[::-1]) if c), 0) for row in rows)
    header = Header(lines[start], skipped=above)
    named = [
        (line, cells)
        for line in above[-4:]
        if not _is_setting(line, above, width)
        if (cells := as_names(line.text, line.kind == "comment", separator, width))
    ]
    # Origin adds a row of remarks below the names and units.
    if len(named) > 2 and are_units(named[-2][1], named[-3][1]) and not are_units(named[-1][1], []):
        named.pop()
    # Comments between the names and the data are not names, even if their words happen to fit.
    if len(named) < 2 or not are_units(named[-1][1], named[-2][1]):
        named = [pair for pair in named if pair[0].kind != "comment"] or named
    if len(named) > 1 and are_units(named[-1][1], named[-2][1]):
        line, cells = named.pop()
        header.units = [as_unit(cell) for cell in cells]
        above.remove(line)
    if named:
        line, header.labels = named.pop()
        above.remove(line)
        if above and above[-1].number == line.number - 1 and above[-1].kind != "comment":
            upper = split(above[-1].text, separator)
            header.labels, header.groups = with_groups(header.labels, upper)
            del above[len(above) - bool(header.groups) :]
        if len(header.labels) == width - 1 and starts_with_row_names(rows, notation):
            header.labels.insert(0, "")
    return header


def _is_setting(line: Line, above: list[Line], width: int) -> bool:
    """Above one or two bare columns, "Sample rate, 5000" would pass for their names."""
    if width > 2 or vocabulary.names_an_axis(line.cells[0]):
        return False
    is_pair = [each.kind == "mixed" and each.filled == 2 for each in (line, *above[-2:])]
    names = (name for name, _, _ in settings_in([line.text]))
    return (len(above) > 1 and all(is_pair)) or any(map(names_the_pace, names))


def _text_columns(sample: list[str], separator: str, notation: Notation) -> set[int]:
    votes: Counter[int] = Counter()
    for line in sample:
        for index, cell in enumerate(glimpse(line, separator)):
            if cell:
                votes[index] += 1 if notation.number(cell) is None else -1
    return {index for index, vote in votes.items() if vote > 0}


def _id_columns(text: bytes, separator: str, notation: Notation) -> set[int]:
    """Where one word heads row after row of numbers, it is an id, though later ids be numbers."""
    repeats: Counter[tuple[int, str]] = Counter()
    bare = 0
    for _, line in islice(lines_of(text), 100):
        cells = [] if COMMENT.match(line) else split(line[:200], separator)[:8]
        words = [(index, cell) for index, cell in enumerate(cells) if notation.number(cell) is None]
        if 0 < len(words) < min(4, sum(map(bool, cells))):
            repeats.update(words)
        found = {index for index, cell in words if repeats[index, cell] >= 3}
        bare = 0 if words else bare + bool(cells)
        # Ids that take turns leave a few rows without a word.
        if found or bare > (20 if repeats else 2):
            return found
    return set()


def _is_named_row(line: Line, below: Line, notation: Notation) -> bool:
    """A name and then numbers like those beneath it: a row of data, and no row of names."""
    key = vocabulary.plain(vocabulary.split_unit(line.cells[0])[0])
    if line.kind != "mixed" or len(line.cells) < max(3, len(below.cells)):
        return False
    if vocabulary.names_an_axis(key) or vocabulary.ID.fullmatch(key):
        return False
    values = [notation.number(cell) for cell in line.cells[1:] if cell]
    numbers = [value for value in values if value is not None]
    is_ordered = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    are_whole = all(value.is_integer() for value in numbers)
    if len(numbers) < len(values) or is_ordered:
        return False
    beneath = [notation.number(cell) or 0.0 for cell in below.cells[1:]]
    are_near = all(abs(a - b) <= abs(b) / 2 for a, b in zip(numbers, beneath, strict=False))
    return len(numbers) >= 8 or (are_near and not are_whole)


def _top_lines(text: bytes, textual: set[int], separator: str, notation: Notation) -> list[Line]:
    """The lines that are not blank, down to well inside the data."""
    lines: list[Line] = []
    run, shape = 0, (0, False)
    for number, (offset, line) in enumerate(islice(lines_of(text), _MAX_LINES_ABOVE), start=1):
        cells = glimpse(line, separator)
        if not any(cells) and line != '""':
            continue
        # "chrX" among numbered chromosomes is no more a heading than "7" is.
        values = [
            notation.number(cell)
            for index, cell in enumerate(cells)
            if index not in textual
            and not (index == 0 and cell in ("X", "Y", "MT") and len(cells) > 2)
        ]
        has_number = any(value is not None and value == value for value in values)
        kind: Kind = "numbers" if has_number else "gaps"
        if COMMENT.match(line):
            kind = "comment"
        elif None in values or not values:
            kind = "mixed" if has_number else "words"
        lines.append(Line(number, offset, line, cells, kind))
        before, shape = shape, (len(cells), 0 in textual or values[:1] == [None])
        alike = before == shape
        run = (
            run + 1
            if kind == "numbers" and (alike or len(cells) > 20)
            else 0
            if kind == "words"
            else run
        )
        if run == _SURE_RUN * (4 if textual else 1):
            break
    return lines


def _first_data_line(lines: list[Line], notation: Notation) -> int:
    numeric = [index for index, line in enumerate(lines) if line.kind == "numbers"]
    if not numeric:
        numeric = [index for index, line in enumerate(lines) if line.kind == "mixed"][-1:]
    if not numeric:
        example = f" (line {lines[-1].number} is {lines[-1].text!r:.40})" if lines else ""
        raise InputError(f"it holds no rows of numbers{example}; give a table of traces.")
    start, usual = numeric[0], lines[numeric[-1]]

    def is_heading(line: Line) -> bool:
        return line.kind == "words" and line.filled >= max(2, usual.filled - 1)

    def is_setting(line: Line) -> bool:
        return line.filled < usual.filled or notation.number(line.cells[0]) is None

    # Settings such as "Frames, 1000" look like data, but the column names come after them.
    heading = next((index for index, line in enumerate(lines) if is_heading(line)), 0)
    if start < heading < numeric[-1] and all(map(is_setting, lines[start:heading])):
        start = next(index for index in numeric if index > heading)
    # A lone count above a table, as in many instrument files.
    while len(lines[start].cells) == 1 and 1 < len(usual.cells) < 20 and len(numeric) > 20:
        start = next(index for index in numeric if index > start)

    # Rows with gaps or a mistyped cell are data too: dropping them would shift the trace.
    while start > 0:
        line = lines[start - 1]
        first = line.cells[0]
        starts_well = bool(first) and notation.number(first) is not None
        starts_well |= line.kind == "mixed" and bool(_NEARLY_A_NUMBER.fullmatch(first))
        under_names = start > 1 and is_heading(lines[start - 2])
        mistyped = line.kind == "mixed" and not vocabulary.names_an_axis(line.cells[0])
        if len(usual.cells) == 1 and start > 1 and lines[start - 2].kind == "words":
            under_names = line.kind == "gaps" and first == "-"
            mistyped = bool(_NEARLY_A_NUMBER.fullmatch(first))
            starts_well |= mistyped
        if under_names and set(line.cells) <= {"-", ""}:
            break  # a row of units that names none
        complete = len(line.cells) >= len(usual.cells)
        if not (
            (
                line.kind == "gaps"
                and (starts_well or line.text == '""' or (complete and under_names))
            )
            or (mistyped and complete and (starts_well or (under_names and line.filled < 20)))
        ):
            break
        start -= 1
    return start


def _numbers_are_names(
    lines: list[Line], above: list[Line], notation: Notation, wanted: str | None
) -> bool:
    """Whether the first line of numbers is a header: "name,0,1,2" or a data frame's ",0,1,2"."""
    cells, below = lines[0].cells, lines[1].cells
    if any(line.kind != "comment" and line.filled >= len(cells) - 1 for line in above):
        return False
    if wanted == "yes":
        return True
    key = vocabulary.plain(cells[0])
    headings = (vocabulary.ID, vocabulary.MAYBE_ID)
    if vocabulary.names_an_axis(key) or any(heading.fullmatch(key) for heading in headings):
        return cells[0] != below[0] and not re.search(r"\d", key)
    names = cells[1:] if cells[0] == "" else cells
    if _stand_apart(names, lines[1:11], len(cells) - len(names), notation):
        return True
    if not any(names == [str(i + first) for i in range(len(names))] for first in (0, 1)):
        return False
    if cells[0] == "":
        return all(line.cells[0] for line in lines[1:]) and (len(names) > 1 or below[0] == "0")
    fractions = all(re.search(r"[.,]", cell) for cell in below)
    return len(names) >= 5 or (len(names) >= 2 and names[0] == "0" and fractions)


def _stand_apart(names: list[str], below: list[Line], first: int, notation: Notation) -> bool:
    """Numbers in order, such as wavelengths, doses or ids, and unlike those beneath them."""
    numbers = [value for value in map(notation.number, names) if value is not None]
    if len(numbers) < max(2, len(names)) or len(below) < 10 or not any(numbers):
        return False
    if numbers != sorted(numbers) or numbers[0] < 0:
        return False
    far, are_whole = [], all(number.is_integer() for number in numbers)
    for index, number in enumerate(numbers, start=first):
        cells = [notation.number(line.cells[index]) for line in below if index < len(line.cells)]
        values = [value for value in cells if value is not None and math.isfinite(value)]
        if len(set(values)) < 5:
            return False
        are_whole &= sum(value.is_integer() for value in values) <= len(values) / 2
        far.append(abs(number - values[0]) > 3 * (max(values) - min(values)))
    # Among many columns, chance would not put whole numbers in order, and each equally often.
    counts = Counter(numbers)
    are_ids = len(numbers) >= 4 and len(counts) > 1 and len(set(counts.values())) == 1
    return all(far) or (are_whole and are_ids)
