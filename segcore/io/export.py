"""Tables as CSV that a spreadsheet opens safely."""

from typing import Any

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(table: pd.DataFrame) -> str:
    """`table` without its index, with numbers in full and missing values left empty.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(_as_text))
    return safe.to_csv(index=False, lineterminator="\n")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """`csv_text` as a file. Excel needs the byte-order mark to read anything beyond ASCII."""
    text = csv_text(table)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    # The writer does not quote a lone carriage return, which would start a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if cell.lstrip(" ").startswith(FORMULA_STARTS) else text
