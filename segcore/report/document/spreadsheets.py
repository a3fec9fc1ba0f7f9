"""The tables of a document as a workbook, and all its tables and figures as separate files."""

import io
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from segcore.figures.static import FULL_WIDTH, image_bytes
from segcore.figures.static.text import printable
from segcore.io.export import csv_bytes
from segcore.report.document.content import Document, Picture, Table

MOST_CELLS = 1_000_000
HALF_WIDTH = 410


def width_of(picture: Picture) -> int:
    return HALF_WIDTH if picture.half else FULL_WIDTH


def file_name(document: Document, block: Picture | Table) -> str:
    """Such as "table-2-steps", without a suffix."""
    words = re.findall(r"[a-z0-9]+", f"{document.label(block)} {block.title}".lower())
    return "-".join(words)[:60].rstrip("-")


def separate_files(document: Document) -> Iterator[tuple[str, bytes]]:
    """Each table as CSV and each figure as SVG and PNG, with its path."""
    for table in document.tables:
        yield f"tables/{file_name(document, table)}.csv", csv_bytes(table.frame)
    for picture in document.pictures:
        for kind in ("svg", "png"):
            content = image_bytes(picture.figure, kind, width_of(picture))
            yield f"figures/{file_name(document, picture)}.{kind}", content


def workbook_bytes(document: Document) -> bytes:
    """A sheet for each table. Text is stored as text, so `=1+1` is never a formula."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": printable(document.title), "created": datetime.now()})
        bold = book.add_format({"bold": True, "bottom": 1})
        for number, table in enumerate(document.tables, start=1):
            title = " ".join(re.findall(r"[\w-]+", table.title))
            sheet = book.add_worksheet(f"{number} {title}"[:31])
            if table.frame.size <= MOST_CELLS:
                _fill(sheet, table.frame, bold)
            else:
                name = f"tables/{file_name(document, table)}.csv"
                sheet.write_string(0, 0, f"Too large for a sheet; see {name} in the report's zip.")
    return buffer.getvalue()


def _fill(sheet: Any, frame: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for place, (name, column) in enumerate(frame.items()):
        sheet.write_string(0, place, _literal(name), bold)
        rows = np.flatnonzero(column.notna())
        cells: Sequence[Any] = column.iloc[rows].tolist()
        for row, cell in zip((rows + 1).tolist(), cells, strict=True):
            if isinstance(cell, bool):
                sheet.write_boolean(row, place, cell)
            elif isinstance(cell, int | float) and abs(cell) != np.inf:
                sheet.write_number(row, place, cell)
            elif cell != "":
                sheet.write_string(row, place, _literal(cell))
        widest = max(len(str(each)) for each in [name, *cells[:200]])
        sheet.set_column(place, place, min(max(widest + 2, 10), 50))


def _literal(cell: object) -> str:
    text = printable(cell)
    # XlsxWriter would copy such text into the sheet as markup.
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
