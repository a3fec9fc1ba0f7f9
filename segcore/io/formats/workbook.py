"""Excel and OpenDocument workbooks. Each sheet is read as the text table that it shows."""

import io
import re
import zipfile
from datetime import timedelta

from python_calamine import CalamineWorkbook

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats import delimited
from segcore.io.options import DECIMALS, Options
from segcore.io.sources import File
from segcore.io.table import Grid
from segcore.io.text.cells import Notation
from segcore.io.text.dialect import guess_decimal


def decode(file: File, options: Options) -> list[Grid]:
    _check_extent(file.content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
    grids, skipped = [], {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None or sheet.end is None:
            continue
        limits.check_points(sheet.height * sheet.width)
        rows, notes = sheet.to_python(), list[str]()
        # Numbers that were typed as text may have their own decimal mark.
        typed = [cell.strip() for row in rows[:500] for cell in row if isinstance(cell, str)]
        decimal = DECIMALS.get(options.get("decimal") or "") or guess_decimal(typed, "\t", notes)
        lines = ("\t".join(_text(cell, Notation(decimal)) for cell in row) for row in rows)
        # Blank lines in place of empty rows keep line numbers equal to row numbers.
        text = "\n" * sheet.start[0] + "\n".join(lines)
        try:
            grid = delimited.parse(
                text.encode(), options | {"separator": "tab", "decimal": "point"}
            )
        except InputError as error:
            skipped[name] = error
        else:
            grid.name = name
            grid.notes += notes
            grids.append(grid)
    if skipped and not grids:
        raise next(iter(skipped.values()))
    for grid in grids if len(grids) > 1 else ():
        grid.condition = grid.name
    for name, reason in skipped.items():
        grids[0].notes.append(f"Skipped the sheet {name}: {reason}")
    return grids


def _text(cell: object, notation: Notation) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = re.sub(r"\s+", " ", str(cell)).strip().replace('"', "'")
    number = notation.number(text) if notation.decimal != "." else None
    return text if number is None or not text else repr(number)


def _check_extent(content: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away would fill the memory."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            if not member.startswith("xl/worksheets/"):
                continue
            with archive.open(member) as stream:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
            if extent:
                letters = enumerate(reversed(extent[1]))
                width = sum((letter - ord("A") + 1) * 26**place for place, letter in letters)
                limits.check_points(width * int(extent[2]))
