"""Tables in the PDF: ruled as in a journal, with their headings repeated on each page."""

from typing import Any

import numpy as np
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, LongTable, Spacer

from segcore.report.document.cells import Printed
from segcore.report.document.pdf.style import (
    BOLD,
    INK,
    PALE,
    QUIET,
    REGULAR,
    WIDTH,
    paragraph,
    style,
    text_width,
)

_SIZE = 7.2
_PADDING = 4
_UNBROKEN_HEIGHT = 220
_LONGEST_WORD = 110
_LONGEST_TEXT = 300
_MOST_SPACING = 34
_INDENT = 8


class Together(KeepTogether):
    """Such groups cannot be nested, so a larger one takes over the `parts` of a smaller."""

    def __init__(self, parts: list[Flowable]) -> None:
        super().__init__(parts)
        self.parts = parts


def table_flow(table: Printed, caption: Flowable) -> list[Flowable]:
    widths, size = _widths(table)
    sides = [TA_RIGHT if is_number else TA_LEFT for is_number in table.numeric]
    head = [
        paragraph(text, style(size, BOLD, alignment=side, leading=1.25 * size))
        for text, side in zip(table.headings, sides, strict=True)
    ]
    words = style(size, leading=1.25 * size)
    rows = [
        [
            cell if is_number else paragraph(cell, words)
            for cell, is_number in zip(row, table.numeric, strict=True)
        ]
        for row in table.rows
    ]
    rules: list[Any] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, size, 1.25 * size),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("ALIGN", (0, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, PALE]),
        ("LINEABOVE", (0, 0), (-1, 0), 0.7, INK),
        ("LINEBELOW", (0, 0), (-1, 0), 0.4, QUIET),
        ("LINEBELOW", (0, -1), (-1, -1), 0.7, INK),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2.2) for side in ("TOP", "BOTTOM")),
    ]
    # Text that follows a number would otherwise seem to belong to it.
    rules += [("LEFTPADDING", (at, 0), (at, -1), _PADDING + _INDENT) for at in _indented(table)]
    body = LongTable(
        [head, *rows], widths, repeatRows=1, style=rules, rowSplitRange=(4, -3), hAlign="LEFT"
    )
    if body.wrap(WIDTH, 1e6)[1] <= _UNBROKEN_HEIGHT:
        return [Together([caption, body]), Spacer(0, 12)]
    return [CondPageBreak(140), caption, body, Spacer(0, 12)]


def _indented(table: Printed) -> list[int]:
    return [at for at in range(1, len(table.numeric)) if table.numeric[at - 1] > table.numeric[at]]


def _widths(table: Printed) -> tuple[list[float], float]:
    """Numbers never wrap. Room goes to cells of text first, then to headings; else type shrinks."""
    least, cells, whole = np.array([_needs(table, at) for at in range(len(table.headings))]).T
    margins = np.full(least.size, 2 * _PADDING + 1)
    margins[_indented(table)] += _INDENT
    room = WIDTH - margins.sum()
    scale = min(room / least.sum(), 1.0)
    widths = least * scale
    for wanted in (cells, whole, whole + _MOST_SPACING):
        extra = np.maximum(wanted - widths, 0)
        if extra.any():
            widths = widths + extra * min((room - widths.sum()) / extra.sum(), 1.0)
    return (widths + margins).tolist(), _SIZE * scale


def _needs(table: Printed, column: int) -> tuple[float, float, float]:
    """The width of the longest word, of the longest cell, and of that or the whole heading."""
    texts, heading = {row[column] for row in table.rows}, table.headings[column]

    def widest(parts: Any, font: str = REGULAR) -> float:
        return max((text_width(part, font, _SIZE) for part in parts), default=0.0)

    word = max(widest(heading.split(), BOLD), widest({w for text in texts for w in text.split()}))
    word = max(min(word, _LONGEST_WORD), _SIZE)
    cell = max(min(widest(texts), _LONGEST_TEXT), word)
    return word, cell, max(cell, widest([heading], BOLD))
