"""Excel and OpenDocument workbooks. Each sheet is read as the text table that it shows."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats import delimited
from segcore.io.notes import left_out
from segcore.io.options import DECIMALS, Options, listed
from segcore.io.sources import File
from segcore.io.table import Grid
from segcore.io.text.cells import Notation
from segcore.io.text.dialect import guess_decimal

_DAY_ZERO = datetime(1899, 12, 31)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]* t="e"')


def decode(file: File, options: Options) -> list[Grid]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
    except PasswordError:
        raise InputError("it is locked with a password; save a copy without one.") from None
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    wanted = {name.lower() for name in listed(options, "part")}
    hidden = [
        s.name
        for s in sheets
        if s.visible != SheetVisibleEnum.Visible and s.name.lower() not in wanted
    ]
    file.notes.append(left_out(hidden, "hidden; set part to read them"))
    sources = _Sources(file.content)
    grids, skipped = [], {}
    for name in (sheet.name for sheet in sheets if sheet.name not in hidden):
        sources.check_extent(name)
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None or sheet.end is None:
            continue
        limits.check_points(sheet.height * sheet.width)
        rows: list[list] = sheet.to_python()
        # Calamine gives an error as an empty cell, and a row of those would count as blank.
        if any(row[0] == "" and not any(cell != "" for cell in row) for row in rows):
            for row, column in sources.error_cells(name):
                rows[row - sheet.start[0]][column - sheet.start[1]] = "#N/A"
        try:
            grids.append(_grid(name, rows, sheet.start[0], options))
        except InputError as error:
            skipped[name] = error
    if skipped and not grids:
        raise next(iter(skipped.values()))
    file.notes += [f"Skipped the sheet {name}: {reason}" for name, reason in skipped.items()]
    return grids


def _grid(name: str, rows: list[list], first_row: int, options: Options) -> Grid:
    notes: list[str] = []
    # Numbers that were typed as text may have their own decimal mark.
    typed = [
        [cell.strip() if isinstance(cell, str) else "" for cell in row[:50]] for row in rows[:500]
    ]
    decimal = DECIMALS.get(options.get("decimal") or "") or guess_decimal(typed, "\t", notes)
    notation = Notation(decimal)
    lines = ("\t".join([_text(cell, notation) for cell in row]) for row in rows)
    # Blank lines in place of empty rows keep line numbers equal to row numbers.
    text = "\n" * first_row + "\n".join(lines)
    grid = delimited.parse(text.encode(), options | {"separator": "tab", "decimal": "point"})
    grid.name = grid.condition = name
    grid.notes += notes
    grid.gaps_are_cells = True
    return grid


def _text(cell: object, notation: Notation) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    # A clock time that passes midnight becomes a date in January 1900.
    if isinstance(cell, date) and (cell.year, cell.month) == (1900, 1):
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = " ".join(str(cell).split())
    number = notation.number(text) if notation.decimal != "." else None
    if number is not None and number == number:
        return repr(number).removesuffix(".0")
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


class _Sources:
    """The XML of an xlsx file's sheets, for what Calamine does not tell."""

    def __init__(self, content: bytes) -> None:
        self._members: dict[str, str] = {}
        if not content.startswith(b"PK"):
            return
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        if "xl/workbook.xml" not in self._archive.namelist():
            return
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: re.sub(r"^(/xl/)?", "xl/", link["Target"]) for link in links}
        self._members = {
            s["name"]: targets[s["id"]] for s in self._elements("xl/workbook.xml", "sheet")
        }

    def _elements(self, member: str, tag: str) -> Iterator[dict[str, str]]:
        for element in re.findall(rf"<(?:\w+:)?{tag}\s[^>]*", self._archive.read(member).decode()):
            yield {
                key: html.unescape(value)
                for key, _, value in re.findall(r"(\w+)=([\"'])(.*?)\2", element)
            }

    def check_extent(self, sheet: str) -> None:
        """A sheet is held as a full rectangle, so one stray value far away would fill the memory.

        The stated extent also counts cells that are only formatted, which do no harm.
        """
        if sheet not in self._members:
            return
        with self._archive.open(self._members[sheet]) as stream:
            stated = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
        if stated and _column_number(stated[1]) * int(stated[2]) > limits.MAX_POINTS:
            cells = _FILLED_CELL.findall(self._archive.read(self._members[sheet]))
            width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
            limits.check_points(width * max((int(row) for _, row in cells), default=0))

    def error_cells(self, sheet: str) -> list[tuple[int, int]]:
        """Row and column, from 0."""
        xml = self._archive.read(self._members[sheet]) if sheet in self._members else b""
        return [(int(row) - 1, _column_number(name) - 1) for name, row in _ERROR_CELL.findall(xml)]


def _column_number(letters: bytes) -> int:
    return sum(
        (letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))
    )
