"""Which separator and decimal mark a text table uses."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from segcore.io.notes import Doubt
from segcore.io.text.cells import EITHER, Notation

COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A|NV\b)|%|//|```|track \w+=|browser [a-z]+ )")
GLIMPSE = 1000
"""So many characters of a line are enough to judge it."""

_VALUE = r"([-+]?[\d.,]*\d\.?([eE][-+]?\d+)?|NaN|nan|NA|#N/A)"
_NUMBERS_IN_A_ROW = re.compile(rf"{_VALUE}([\s;]+{_VALUE})+")
_SURE_COMMA = re.compile(
    r"[-+−]?(\d*,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+|\d+,\d+[eE][-+]?\d+|\d{1,3}([.\s]\d{3})+,\d+"
    r"|\d{1,3}(\.\d{3}){2,})"
)
_SURE_POINT = re.compile(
    r"[-+−]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+|\d+\.\d+[eE][-+]?\d+|\d{1,3}(,\d{3})+\.\d+"
    r"|\d{1,3}(,\d{3}){2,})"
)
_MAYBE_GROUPED = re.compile(r"[-+−]?([1-9]\d{0,2})([.,])\d{3}")
_DIGIT = re.compile(rb"[0-9]")
_MARKS = {".": "point", ",": "comma"}


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line. A space as separator stands for any run of blanks."""
    if '"' not in line:
        return (
            line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
        )
    if separator == " ":
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() if '""' in line else _unquoted(cell.strip()) for cell in cells]


def _unquoted(cell: str) -> str:
    return cell.strip('"') if cell.startswith('"') else cell


def glimpse(line: str, separator: str) -> list[str]:
    """The first cells of a line, however long it is."""
    cells = split(line[:GLIMPSE], separator)
    return cells[:-1] if len(line) > GLIMPSE and len(cells) > 1 else cells


def lines_of(text: bytes) -> Iterator[tuple[int, str]]:
    """Each line with the offset at which it starts."""
    start = 0
    while start < len(text):
        stop = text.find(b"\n", start)
        stop = len(text) if stop < 0 else stop
        yield start, text[start:stop].decode()
        start = stop + 1


def body_sample(text: bytes, *, with_comments: bool = False) -> list[str]:
    """Lines with digits from the later part of the file, which titles and names do not reach."""
    if len(text) < 20_000:
        lines = text.split(b"\n")
    else:
        starts = {text.rfind(b"\n", 0, len(text) * step // 64) + 1 for step in range(64)}
        lines = [text[start : start + 4 * GLIMPSE].partition(b"\n")[0] for start in sorted(starts)]
    decoded = (line.decode(errors="ignore") for line in filter(_DIGIT.search, lines))
    kept = [line for line in decoded if with_comments or not COMMENT.match(line)]
    kept = kept[len(kept) // 2 :]
    return kept[:: max(1, len(kept) // 16)]


def guess_separator(sample: list[str]) -> str:
    """The first mark that parts most lines into cells, some of them single numbers."""
    either, grouped = Notation(EITHER), (Notation("."), Notation(","))
    for separator in "\t;|, ":
        fitting = 0
        for line in sample:
            if separator not in line:
                continue
            cells = glimpse(line, separator)[:20]
            words = [
                cell
                for cell in cells
                if either.number(cell) is None and all(way.number(cell) is None for way in grouped)
            ]
            lumped = any(map(_NUMBERS_IN_A_ROW.fullmatch, words))
            lumped |= separator == " " and any(re.search(r"\D[,;][-+]?\d", word) for word in words)
            lumped |= separator == "," and '" "' in line and '","' not in line
            lumped |= separator != " " and sum(map(bool, cells)) == 1 and len(words) == 1
            fitting += len(cells) > 1 and len(words) < len(cells) and not lumped
        if fitting and fitting >= len(sample) / 2:
            return separator
    return ""


def is_one_column_of_decimals(text: bytes, notes: list[str]) -> bool:
    """Whether lines like "12,5" are single numbers, and not two columns of whole numbers."""
    if text.count(b",", 0, 2000) > 1.5 * text.count(b"\n", 0, 2000) + 20:
        return False
    lines = [line.strip() for line in text[:20_000].decode(errors="ignore").split("\n")[:500]]
    lines = [line for line in lines if line and not COMMENT.match(line)]
    data = [line for line in lines if re.fullmatch(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?", line)]
    if not data:
        return False
    above = lines[: lines.index(data[0])]
    if len(data) < 0.8 * (len(lines) - len(above)) or (above and "," in above[-1]):
        return False
    if any(re.match(r"[-−]0,|.*,0\d", line) for line in data):
        return True
    wholes = [int(line.split(",")[0].replace("−", "-")) for line in data]
    if wholes == sorted(set(wholes)) and len(wholes) > 2:
        return False
    if above or any("," not in line for line in data[:-1]):
        return True
    notes.append(
        Doubt(
            f'Lines like "{data[0]}" were read as two columns.',
            "What does the comma mean?",
            "Two columns",
            {"One number with a decimal comma": {"decimal": "comma"}},
        )
    )
    return False


def has_sure_point(line: str, separator: str) -> bool:
    return "." in line and any(map(_SURE_POINT.fullmatch, glimpse(line, separator)))


def marked_lines(text: bytes, separator: str) -> list[str]:
    """Lines with a point or a comma from all over the file, however rare they are."""
    lines = []
    for mark in {b".", b","} - {separator.encode()}:
        found = 0
        for start in range(0, len(text), len(text) // 16 + 1):
            if (found := text.find(mark, max(start, found + 1))) < 0:
                break
            first = text.rfind(b"\n", 0, found) + 1
            lines.append(text[first : first + GLIMPSE + 1].partition(b"\n")[0])
    return [line.decode(errors="ignore") for line in lines]


def guess_decimal(rows: list[list[str]], separator: str, notes: list[str]) -> str:
    """The decimal mark, from rows of cells. Only "1,234" and "1.234" leave it open."""
    cells = [cell for row in rows for cell in row]
    points = any(_SURE_POINT.fullmatch(cell) for cell in cells)
    if any(_SURE_COMMA.fullmatch(cell) for cell in cells):
        return EITHER if points else ","
    open_cells = [match for cell in cells if (match := _MAYBE_GROUPED.fullmatch(cell))]
    if points or not open_cells:
        return "."
    example = max(open_cells, key=lambda match: match[2] == ",")
    mark, other = example[2], "." if example[2] == "," else ","
    if _continue_whole_numbers(rows, mark) or mark == separator:
        decimal = other
    elif mark == "," or separator == ";":
        decimal = mark
    else:
        return mark
    readings = {mark: example[0].replace(",", "."), other: example[0].replace(mark, "")}
    rival = mark if decimal == other else other
    notes.append(
        Doubt(
            f'The {_MARKS[mark]} in "{example[0]}" was taken to mark '
            f"{'decimals' if decimal == mark else 'thousands'}.",
            f'What number is "{example[0]}"?',
            readings[decimal],
            {readings[rival]: {"decimal": _MARKS[rival]}},
        )
    )
    return decimal


def _continue_whole_numbers(rows: list[list[str]], mark: str) -> bool:
    """Whether a column goes from 898 to 1.507: whole numbers lose the mark only below 1,000."""
    bare, marked = defaultdict(list), defaultdict(list)
    for row in rows:
        for index, cell in enumerate(row):
            if re.fullmatch(r"[-+−]?\d{1,3}", cell):
                bare[index].append(int(cell.lstrip("-+−")))
            elif (match := _MAYBE_GROUPED.fullmatch(cell)) and match[2] == mark:
                marked[index].append(int(match[1]))
    # Decimals drop their mark only where they are whole by chance: rarely, and at the same size.
    return any(
        median(bare[index]) > 30 * median(wholes) or min(len(bare[index]), len(wholes)) >= 8
        for index, wholes in marked.items()
        if bare[index]
    )
