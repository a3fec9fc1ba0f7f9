import io
import re
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

from segcore import Trace
from segcore.figures.trace import trace_figure
from segcore.report.document.cells import printed
from segcore.report.document.content import (
    Code,
    Document,
    Facts,
    Items,
    Picture,
    Section,
    Table,
    Text,
)
from segcore.report.document.html import html_bytes
from segcore.report.document.pdf import pdf_bytes
from segcore.report.document.spreadsheets import separate_files, workbook_bytes

HOSTILE = ["<script>", "=1+1", "{{7*7}}", "<b>&amp;", "<r>x</r>", "σ₀κ₁"]


def document_of(*blocks, text="Title"):
    return Document(text, text, [text, text], {text: text}, [Section(text, blocks)])


@pytest.fixture(scope="module")
def hostile():
    """Users' text in each of the 13 places that can hold it, and in a table's cells."""
    text = " ".join(HOSTILE)
    figure = trace_figure(Trace([1, 2], time_unit=text))
    table = Table("Names", pd.DataFrame({"=name": [*HOSTILE, "分子\x00🧬", "x" * 5000]}))
    blocks = Text(text), Items([text], True), Facts({"a": text}), Code(text, text)
    return document_of(*blocks, Picture("Trace", figure, text), table, text=text)


def test_users_text_stays_text_in_html(hostile):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(html_bytes(hostile).decode())
    assert not {"script", "r"} & {tag for tag, _ in tags}
    assert sum(" ".join(HOSTILE) in text for text in texts) >= 13
    assert set(HOSTILE) <= set(texts)
    links = [
        value for _, each in tags for key, value in each.items() if key.endswith(("href", "src"))
    ]
    assert links and all(link.startswith(("#", "data:")) for link in links)


def test_users_text_stays_text_in_pdf(hostile):
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf_bytes(hostile))).pages)
    for name in HOSTILE:
        assert text.count(name) >= 14, name


def test_users_text_stays_text_in_spreadsheets(hostile):
    cells = openpyxl.load_workbook(io.BytesIO(workbook_bytes(hostile))).active["A"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value.strip() for cell in cells[:7]] == ["=name", *HOSTILE]
    files = dict(separate_files(hostile))
    assert set(files) == {
        "tables/table-1-names.csv",
        "figures/figure-1-trace.svg",
        "figures/figure-1-trace.png",
    }
    assert pd.read_csv(io.BytesIO(files["tables/table-1-names.csv"]))["'=name"][1] == "'=1+1"


def test_a_long_table_repeats_its_headings_on_numbered_pages():
    frame = pd.DataFrame({"Molecule": [f"m{row}x" for row in range(130)], "Size": 1.5})
    content = pdf_bytes(document_of(Table("Sizes", frame, most_rows=130)))
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]
    assert len(pages) > 1
    for number, page in enumerate(pages, start=1):
        assert "Molecule" in page and re.search(rf"Page {number} of\s+{len(pages)}", page)
    assert re.findall(r"m\d+x", "".join(pages)) == frame["Molecule"].tolist()


@pytest.mark.parametrize(
    ("name", "values", "cells"),
    [
        ("size", [-1.23456, 20.5, np.nan], ["−1.2", "20.5", "–"]),
        ("level", [1e6 + 0.1, 1e6 + 0.35], ["1,000,000.1", "1,000,000.3"]),
        ("level", [2.5e-12, 1e-11], ["2.5e−12", "1e−11"]),
        ("time", [1000.0001, 5000.0002], ["1,000.0001", "5,000.0002"]),
        ("time", [0.1 + 0.2, 7.0], ["0.3", "7.0"]),
        ("probability", [0.9999, 0.5, 1e-9], [">99%", "50%", "<1%"]),
    ],
)
def test_columns_keep_the_digits_that_matter(name, values, cells):
    assert [row[0] for row in printed(Table("", pd.DataFrame({name: values}))).rows] == cells
