"""Tables as they are printed: text, with as many digits as each column needs."""

from typing import NamedTuple

import pandas as pd

from segcore.report.columns import in_readable_time, is_probability, is_share, number_format
from segcore.report.document.content import Table
from segcore.wording import number, percent, shortened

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
    columns = [in_readable_time(headings[name], frame[name]) for name in shown]
    return Printed(
        [shortened(label, 60) for label, _ in columns],
        [frame[name].dtype.kind in "iuf" for name in shown],
        list(zip(*(_column(column) for _, column in columns), strict=True)),
        f"{table.caption} {note}".strip(),
    )


def _column(column: pd.Series) -> list[str]:
    if column.dtype.kind == "b":
        return ["yes" if cell else "no" for cell in column]
    if column.dtype.kind not in "iuf":
        return ["" if pd.isna(cell) else shortened(str(cell), _MOST_LETTERS) for cell in column]
    pattern = ".0%" if is_share(column) else "z," + number_format(column, 3, aligned=True)
    write = percent if is_probability(column) else f"{{:{pattern}}}".format
    # Among amounts, a small one keeps two digits; among signed values it is as good as 0.
    is_amount = pattern.endswith("f") and not (column < 0).any()
    least = 10.0 ** (1 - int(pattern[3:-1])) if is_amount and column.dtype.kind == "f" else 0.0
    texts = (
        MISSING if pd.isna(v) else number(v, digits=2) if 0 < v < least else write(v)
        for v in column.tolist()
    )
    return [text.replace("-", "−").replace("inf", "∞") for text in texts]
