"""Tables as they are printed: text, with as many digits as each column needs."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from segcore.report.document.content import Table
from segcore.wording import percent, shortened

MISSING = "–"
MOST_COLUMNS = 12
_EXCERPT = 20
_MOST_LETTERS = 200
_SHARE = re.compile(r"probability|share|survival|^gained$|^lost$", re.IGNORECASE)
_PLACE = re.compile(r"^time|_time$|^dwell")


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
    values, name = column.to_numpy(float, na_value=np.nan), str(column.name)
    finite = values[np.isfinite(values)]
    if column.dtype.kind == "f" and _SHARE.search(name) and (np.abs(finite - 0.5) < 0.501).all():
        write = percent if "probability" in name.lower() else "{:.0%}".format
    else:
        write = _pattern(finite, bool(_PLACE.search(name))).format
    texts = (MISSING if math.isnan(value) else write(value) for value in values.tolist())
    return [text.replace("-", "−").replace("inf", "∞") for text in texts]


def _pattern(values: np.ndarray, is_place: bool) -> str:
    """One number of decimals for the column, so that its points line up."""
    sizes = np.abs(values[values != 0])
    if not sizes.size:
        return "{:z.0f}"
    largest, usual = sizes.max(), np.median(sizes)
    if largest >= 1e12 or usual < 1e-5:
        return "{:.6g}" if is_place else "{:.3g}"
    # Times must tell neighbouring points apart, and so must levels on a large offset.
    resolved = min(usual, max(100 * np.ptp(values), usual * 1e-6) if np.ptp(values) else usual)
    decimals = max(2 - math.floor(math.log10(resolved)), 0)
    for exact in range(decimals + 6 if is_place else 1):
        if np.allclose(values.round(exact), values, rtol=1e-12, atol=1e-7 * min(usual, 1)):
            return f"{{:z,.{exact}f}}"
    return f"{{:z,.{decimals + 3 * is_place}f}}"
