"""Tables as CSV that a spreadsheet opens safely."""

import io

import pandas as pd

from segcore.wording import as_unicode

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(table: pd.DataFrame, separator: str = ",") -> str:
    """`table` without its index, with numbers in full and missing values left empty.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    # Arrow writes a million rows about ten times faster than pandas does.
    import pyarrow
    import pyarrow.csv

    columns = [pyarrow.array(_safe(column), from_pandas=True) for _, column in table.items()]
    buffer = io.BytesIO()
    options = pyarrow.csv.WriteOptions(delimiter=separator)
    pyarrow.csv.write_csv(pyarrow.table(columns, list(map(_as_text, table))), buffer, options)
    return buffer.getvalue().decode()


def csv_bytes(table: pd.DataFrame, separator: str = ",") -> bytes:
    """`csv_text` as a file. Excel needs the byte-order mark to read anything beyond ASCII."""
    text = csv_text(table, separator)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _safe(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.astype(object).map(_as_text, na_action="ignore").astype("string")


def _as_text(cell: object) -> str:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS)
    text = f"'{cell}" if is_formula else str(cell)
    return text if text.isascii() else as_unicode(text)
