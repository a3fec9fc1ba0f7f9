"""A document as one HTML file, with no script and nothing to fetch."""

import base64
import re
from functools import partial
from importlib.resources import files

import jinja2
from markupsafe import Markup

from segcore.figures.static import image_bytes
from segcore.figures.static.text import printable
from segcore.io.export import csv_bytes
from segcore.report.document.cells import printed
from segcore.report.document.content import Document, Picture, Table
from segcore.report.document.spreadsheets import file_name, width_of

MOST_ROWS = 1000
"""A long table scrolls in its own box, so it can show more than the PDF prints."""
MOST_ATTACHED_CELLS = 60_000
"""A larger table would make the file too big to send by e-mail."""


def html_bytes(document: Document, preview: bool = False) -> bytes:
    """A `preview` goes into a frame of the app, and has no links."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    folder = files(__package__)
    page = environment.from_string((folder / "report.html.jinja").read_text("utf-8")).render(
        document=document,
        style=Markup((folder / "report.css").read_text("utf-8")),
        kind=lambda block: type(block).__name__,
        printed=partial(printed, most_rows=MOST_ROWS),
        file_name=partial(file_name, document),
        svg=partial(_svg, document),
        csv_address=(lambda table: None) if preview else _csv_address,
        preview=preview,
    )
    return printable(page).encode()


def _svg(document: Document, picture: Picture) -> Markup:
    """Matplotlib escapes the text. Ids get a prefix, since all figures share one page."""
    text = image_bytes(picture.figure, "svg", width_of(picture)).decode()
    prefix = f"f{document.pictures.index(picture)}-"

    def tidied(tag: re.Match[str]) -> str:
        kept = re.sub(r' xmlns(:xlink)?="[^"]*"', "", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", kept)

    return Markup(re.sub(r"<[^>]*>", tidied, text[text.index("<svg") :]))


def _csv_address(table: Table) -> str | None:
    if table.frame.size > MOST_ATTACHED_CELLS:
        return None
    return "data:text/csv;base64," + base64.b64encode(csv_bytes(table.frame)).decode()
