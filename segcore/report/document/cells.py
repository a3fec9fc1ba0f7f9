"""Tables as they are printed: text, with as many digits as each column needs."""

from typing import NamedTuple

import pandas as pd

from segcore.report.columns import is_probability, is_share, number_format
from segcore.report.document.content import Table
from segcore.wording import percent, shortened

MISSING = "–"
MOST_COLUMNS = 12
_EXCERPT = 20
_MOST_LETTERS = 200


class Printed(NamedTuple):
    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    caption: str
    """The table's own, and what was left out."""


def printed(table: Table, most_rows: int | None = None) -> Printed:
    fits = len(table.frame) <= table.most_rows
    frame = table.frame.head(most_rows or (table.most_rows if fits else _EXCERPT))
    headings = table.headings or {name: str(name) for name in frame}
    names = [name for name in headings if name in frame]
    shown, left_out = names[:MOST_COLUMNS], []
    if len(frame) < len(table.frame):
        left_out.append(f"{len(frame):,} of {len(table.frame):,} rows")
    if len(shown) < len(names):
        left_out.append(f"{len(shown)} of {len(names)} columns")
    note = f"The first {' and '.join(left_out)}; its spreadsheet has all." if left_out else ""
    return Printed(
        [shortened(headings[name], 60) for name in shown],
        [frame[name].dtype.kind in "iuf" for name in shown],
        list(zip(*(_column(frame[name]) for name in shown), strict=True)),
        f"{table.caption} {note}".strip(),
    )


def _column(column: pd.Series) -> list[str]:
    if column.dtype.kind == "b":
        return ["yes" if cell else "no" for cell in column]
    if column.dtype.kind not in "iuf":
        return ["" if pd.isna(cell) else shortened(str(cell), _MOST_LETTERS) for cell in column]
    pattern = ".0%" if is_share(column) else "z," + number_format(column, 3, aligned=True)
    write = percent if is_probability(column) else f"{{:{pattern}}}".format
    texts = (MISSING if pd.isna(value) else write(value) for value in column.tolist())
    return [text.replace("-", "−").replace("inf", "∞") for text in texts]
