"""A document as an A4 PDF."""

import io
import textwrap
import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

from reportlab.lib.pagesizes import A4
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    HRFlowable,
    PageTemplate,
    Spacer,
)
from reportlab.platypus import Table as Grid

from segcore.figures.static.text import printable
from segcore.report.document.cells import printed
from segcore.report.document.content import Code, Document, Facts, Items, Row, Section, Text
from segcore.report.document.pdf import style as look
from segcore.report.document.pdf.figures import Drawing
from segcore.report.document.pdf.style import BODY, MARGIN, SMALL, WIDTH, paragraph, style
from segcore.report.document.pdf.tables import Together, table_flow
from segcore.wording import shortened

_CODE_LETTERS = 110
_CODE_SIZE = 7.1
# ReportLab's fonts keep state while a file is built, and each tab of the app is a thread.
_building = threading.Lock()


def pdf_bytes(document: Document) -> bytes:
    buffer = io.BytesIO()
    frame = Frame(MARGIN, 58, WIDTH, A4[1] - 108, 0, 0, 0, 0)
    pages = PageTemplate(frames=[frame], onPageEnd=partial(_footer, document))
    about = {"title": printable(document.title), "author": "", "subject": "", "creator": "segcore"}
    template = _Template(
        buffer, pagesize=A4, pageTemplates=[pages], initialFontName=look.REGULAR, **about
    )
    with _building:
        story = list(_opening(document))
        for section in document.sections:
            story += _section(document, section)
        while isinstance(story[-1], Spacer):
            story.pop()
        template.build([*story, _PageCount()])
    return buffer.getvalue()


class _Template(BaseDocTemplate):
    def afterFlowable(self, flowable: Any) -> None:  # noqa: N802
        if title := getattr(flowable, "bookmark", None):
            self.canv.bookmarkPage(title)
            self.canv.addOutlineEntry(title, title)


class _PageCount(Flowable):
    """Comes last, and fills in the total that every footer has left room for."""

    _ZEROSIZE = True

    def draw(self) -> None:
        self.canv.beginForm("pages", 0, -5)
        self.canv.setFillColor(look.QUIET)
        look.write(self.canv, 0, 0, str(self.canv.getPageNumber()), look.REGULAR, 7)
        self.canv.endForm()


def _footer(document: Document, canvas: Any, _: Any) -> None:
    canvas.saveState()
    canvas.setFillColor(look.QUIET)
    look.write(canvas, MARGIN, 34, f"segcore · {shortened(document.title, 56)}", look.REGULAR, 7)
    canvas.translate(MARGIN + WIDTH - 9, 34)
    canvas.setFont(look.REGULAR, 7)
    canvas.drawRightString(0, 0, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm("pages")
    canvas.restoreState()


def _grid(rows: list[list[Any]], widths: list[float], *rules: Any, gap: float = 0) -> Grid:
    everywhere = (0, 0), (-1, -1)
    common: list[Any] = [("VALIGN", *everywhere, "TOP"), ("FONTNAME", *everywhere, look.REGULAR)]
    common += [(f"{side}PADDING", *everywhere, 0) for side in ("LEFT", "RIGHT")]
    common += [(f"{side}PADDING", *everywhere, gap) for side in ("TOP", "BOTTOM")]
    return Grid(rows, widths, style=[*common, *rules], spaceAfter=6, hAlign="LEFT")


def _box(rows: list[Any], fill: Any, edge: Any, padding: float, gap: float = 0) -> Grid:
    """One column on a tint. It may break between rows."""
    return _grid(
        [[row] for row in rows],
        [WIDTH],
        ("BACKGROUND", (0, 0), (-1, -1), fill),
        ("LINEBEFORE", (0, 0), (0, -1), 2.2, edge, 0),
        *((f"{side}PADDING", (0, 0), (-1, -1), padding + 3) for side in ("LEFT", "RIGHT")),
        ("TOPPADDING", (0, 0), (-1, 0), padding),
        ("BOTTOMPADDING", (0, -1), (-1, -1), padding),
        gap=gap,
    )


def _opening(document: Document) -> Iterator[Flowable]:
    yield paragraph("segcore report", style(8.5, look.BOLD, look.ACCENT, spaceAfter=2))
    yield paragraph(document.title, style(19, look.BOLD, leading=24, spaceAfter=5))
    yield paragraph(document.subtitle, style(8.2, colour=look.QUIET, spaceAfter=14))
    headline, *others = document.findings
    point = style(8.8, leftIndent=12)
    findings = [paragraph(headline, style(11, look.BOLD))]
    findings += [paragraph(text, point, bulletText="•") for text in others]
    yield _box(findings, look.PALE, look.ACCENT, padding=10, gap=2)
    if document.cautions:
        notes = [paragraph("Before you rely on this", style(8.8, look.BOLD))]
        notes += [paragraph(text, point, bulletText="•") for text in document.cautions]
        yield _box(notes, look.PALE_CAUTION, look.CAUTION, padding=8, gap=2)
    yield Spacer(0, 8)
    if numbers := document.numbers:
        values = [paragraph(value, style(13, look.BOLD)) for value in numbers.values()]
        names = [paragraph(name, SMALL) for name in numbers]
        needs = [
            max(look.text_width(value, look.BOLD, 13), look.text_width(name, look.REGULAR, 7.6))
            for name, value in numbers.items()
        ]
        widths = [(need + 24) * WIDTH / (sum(needs) + 24 * len(needs)) for need in needs]
        yield _grid([values, names], widths)


def _section(document: Document, section: Section) -> list[Flowable]:
    heading = paragraph(section.title, style(12, look.BOLD, spaceBefore=14))
    heading.bookmark = section.title
    opening = [heading, HRFlowable("100%", 0.5, color=look.RULE, spaceBefore=1, spaceAfter=7)]
    flow = [each for block in section.arranged() for each in _block(document, block)]
    # A heading keeps what follows it, or at least the start of it.
    if section.unbroken or isinstance(flow[0], Together):
        count = len(flow) if section.unbroken else 1
        kept = [part for each in flow[:count] for part in getattr(each, "parts", [each])]
        return [Together([*opening, *kept]), *flow[count:]]
    return [CondPageBreak(190 if isinstance(flow[0], CondPageBreak) else 100), *opening, *flow]


def _block(document: Document, block: Any) -> list[Flowable]:
    if isinstance(block, Text):
        return [paragraph(block.text, SMALL if block.quiet else BODY)]
    if isinstance(block, Items) and block.warns:
        notes = [paragraph(text, style(8.4)) for text in block.items]
        return [Together([_box([note], look.PALE_CAUTION, look.CAUTION, 5)]) for note in notes]
    if isinstance(block, Items):
        hanging = style(7.6, colour=look.QUIET, leftIndent=12, firstLineIndent=-12, spaceAfter=3)
        return [paragraph(text, hanging) for text in block.items]
    if isinstance(block, Facts):
        rows = [[paragraph(k, SMALL), paragraph(v, style(7.6))] for k, v in block.facts.items()]
        return [_grid(rows, [135, WIDTH - 135], gap=1.5)]
    if isinstance(block, Code):
        lines = [_CodeLine(part) for line in block.code.splitlines() for part in _folded(line)]
        return [paragraph(block.introduction), _box(lines, look.PALE, look.PALE, padding=7)]
    if isinstance(block, Row):
        cells: list[Any] = [
            [Drawing(each), Spacer(0, 3), _caption(document, each, each.caption)]
            for each in block.pictures
        ]
        width = cells[0][0].width
        row, widths = [cells[0]], [width]
        if len(cells) == 2:
            row, widths = [cells[0], "", cells[1]], [width, WIDTH - 2 * width, width]
        return [Together([_grid([row], widths, gap=3)])]
    table = printed(block)
    return table_flow(table, _caption(document, block, table.caption))


def _caption(document: Document, block: Any, text: str) -> Flowable:
    return paragraph(text, SMALL, lead=f"{document.label(block)}. {block.title}.")


def _folded(line: str) -> list[str]:
    return textwrap.wrap(line, _CODE_LETTERS, drop_whitespace=False) or [""]


class _CodeLine(Flowable):
    """Not a paragraph, which would change the spaces in it."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text, self.height = text, 1.45 * _CODE_SIZE

    def draw(self) -> None:
        self.canv.setFillColor(look.INK)
        look.write(self.canv, 0, 0.4 * _CODE_SIZE, self._text, look.MONO, _CODE_SIZE)
