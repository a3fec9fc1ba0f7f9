"""The fonts, colours and paragraph styles of the PDF."""

from collections.abc import Iterator
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib as mpl
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from segcore.figures.static import FULL_WIDTH
from segcore.figures.static.text import PIXEL, printable

WIDTH = FULL_WIDTH * PIXEL
MARGIN = (A4[0] - WIDTH) / 2
INK, QUIET, RULE, ACCENT, PALE, CAUTION, PALE_CAUTION = map(
    HexColor, ("#1f2329", "#5d6673", "#d9dde3", "#c4530a", "#f5f6f8", "#c99400", "#fdf8e9")
)

# Matplotlib's own fonts: they have Greek letters and subscripts, and match the figures.
REGULAR, BOLD, MONO = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"
for _name in (REGULAR, BOLD, MONO):
    pdfmetrics.registerFont(TTFont(_name, Path(mpl.get_data_path(), "fonts/ttf", f"{_name}.ttf")))

# For Chinese, Japanese and Korean, the fonts that PDF readers supply, and what each covers.
_EAST_ASIAN = {"HeiseiKakuGo-W5": "shift_jis", "STSong-Light": "gbk", "HYGothic-Medium": "euc_kr"}


def style(size: float, font: str = REGULAR, colour: Any = INK, **more: Any) -> ParagraphStyle:
    common = {"fontName": font, "fontSize": size, "textColor": colour, "leading": 1.45 * size}
    return ParagraphStyle("", **common | {"allowWidows": 0, "bulletFontName": REGULAR} | more)


BODY = style(8.8, spaceAfter=6)
SMALL = style(7.6, colour=QUIET, spaceAfter=4)


def paragraph(text: str, look: ParagraphStyle = BODY, lead: str = "", **more: Any) -> Paragraph:
    """`text`, after `lead` in bold. Neither is read as markup."""
    start = f'<font name="{BOLD}" color="{INK.hexval()}">{_markup(lead, BOLD)}</font> '
    return Paragraph((start if lead else "") + _markup(text, look.fontName), look, **more)


def _markup(text: str, font: str) -> str:
    return "".join(
        escape(part) if used == font else f'<font name="{used}">{escape(part)}</font>'
        for used, part in runs(text, font)
    )


def runs(text: str, font: str) -> Iterator[tuple[str, str]]:
    """Stretches of `text`, each with a font that has its letters."""
    for used, letters in groupby(printable(text), lambda letter: _font_for(letter, font)):
        part = "".join(letters)
        yield (used, part) if used else (font, "\ufffd" * len(part))


def text_width(text: str, font: str, size: float) -> float:
    return sum(pdfmetrics.stringWidth(part, used, size) for used, part in runs(text, font))


def write(canvas: Any, x: float, y: float, text: str, font: str, size: float) -> None:
    line = canvas.beginText(x, y)
    for used, part in runs(text, font):
        line.setFont(used, size)
        line.textOut(part)
    canvas.drawText(line)


@cache
def _font_for(letter: str, font: str) -> str | None:
    for name in (font, REGULAR):
        if letter.isspace() or ord(letter) in pdfmetrics.getFont(name).face.charToGlyph:
            return name
    for name, encoding in _EAST_ASIAN.items():
        if letter.encode(encoding, "ignore"):
            pdfmetrics.registerFont(UnicodeCIDFont(name))
            return name
    return None
