"""A pandas DataFrame, as Parquet and MATLAB's tables give it, as a table."""

import numpy as np
import pandas as pd
import pyarrow as pa

from segcore.io.notes import left_out
from segcore.io.table import Column, Groups, Table
from segcore.io.text.cells import Notation
from segcore.numerics.arrays import Ints


def frame_table(frame: pd.DataFrame, name: str = "") -> Table:
    """An index counts as a column if it has a name or holds times."""
    units = dict(zip(frame.columns, frame.attrs.get("VariableUnits", ()), strict=False))
    if any(frame.index.names) or frame.index.dtype.kind in "mMf":
        frame = frame.reset_index(
            allow_duplicates=True, names=None if any(frame.index.names) else "time"
        )
    columns, nested = [], []
    for label, cells in frame.items():
        if (column := _column(str(label), cells)) is None:
            nested.append(str(label))
        else:
            column.unit = column.unit or str(units.get(label, ""))
            columns.append(column)
    for later in [column for column in columns if column.role == "time"][1:]:
        later.leave_out("another axis")
    notes = [left_out(nested, "not one real number or word in each row")]
    return Table(columns or [Column("", np.empty(0))], name, notes=notes)


def _column(label: str, cells: pd.Series) -> Column | None:
    if cells.dtype.kind in "mM":
        since = cells if cells.dtype.kind == "m" else cells - cells.min()
        return Column.of(label, since.dt.total_seconds(), "s", "time")
    if cells.dtype.kind in "biuf":
        return Column.of(label, cells.to_numpy(float, na_value=np.nan))
    try:
        codes, found = pd.factorize(cells.astype(object).map(_single))
    except TypeError:
        return None
    if cells.dtype.kind == "c":
        return None
    texts = [str(each).strip() for each in found]
    values, places, words = Notation().numbers(pa.array([*texts, ""], pa.string()))
    column = Column.of(label, values[codes])
    if places is not None and (places[codes] >= 0).any():
        column.codes = (places[codes] + 1).astype(np.int32)
        column.lexicon = np.array(["", *words], dtype=object)
        column.flaw = f"row {int((column.codes > 0).argmax()) + 1} holds {column.first_word!r:.40}"

    def typed(rows: Ints) -> Groups:
        return codes[rows], texts

    column.typed = typed
    return column


def _single(cell: object) -> object:
    """MATLAB wraps the text in each cell in an array."""
    return cell.item() if isinstance(cell, np.ndarray) and cell.size == 1 else cell
