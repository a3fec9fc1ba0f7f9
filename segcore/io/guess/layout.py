"""Whether the traces of a grid are its columns or its rows."""

import re

import numpy as np

from segcore.io import limits, vocabulary
from segcore.io.guess import patterns
from segcore.io.guess.stamps import holds_stamps
from segcore.io.options import Options
from segcore.io.table import Column, Doubt, Grid, Table
from segcore.numerics.arrays import Floats
from segcore.trace import FRAMES
from segcore.wording import some

_POINT_LABEL = re.compile(
    r"(?i)(frame|time|t|f|v|x|var|col)?[ _=.]?(\d+\.?\d*(?:e[-+]?\d+)?) ?(m?s)?"
)
_MAX_LEADING = 40
"""Columns that may describe a row before its values begin."""


def as_table(grid: Grid, options: Options) -> Table:
    lead, times = _leading_columns(grid)
    layout = options.get("layout")
    in_rows = layout == "rows" if layout else _in_rows(grid, lead, times)
    height, width = grid.numbers.shape
    limits.check_traces((height if in_rows else width) // 2)
    columns = _rows(grid, lead, times) if in_rows else [grid.column(i) for i in range(width)]
    return Table(columns, grid.name, grid.frame_time, notes=grid.notes, condition=grid.condition)


def _leading_columns(grid: Grid) -> tuple[int, Column | None]:
    """If rows are traces: how many columns describe them, and the times that head the rest."""
    width = grid.numbers.shape[1]
    labels, matches = grid.labels or [], []
    lead = len(labels)
    for label in reversed(labels):
        if match := _POINT_LABEL.fullmatch(label.replace(",", ".")):
            matches.append(match)
        elif label or matches:
            break
        lead -= 1
    times = np.array([float(match[2]) for match in reversed(matches)])
    if times.size > 2 and (np.diff(times) > 0).all():
        corner = Column.of(labels[0] if lead else "", [])
        unit = matches[0][3] or vocabulary.time_unit(corner.unit)
        unit = unit or (FRAMES if patterns.is_counter(times) else "")
        return lead, Column("the header", times, unit, "time")
    lead = 0
    while lead < min(width - 1, _MAX_LEADING):
        column = grid.column(lead)
        numbered = lead == 0 and column.values.size > 2 and patterns.is_counter(column.values)
        if not (column.is_text or numbered or vocabulary.ID.fullmatch(column.key)):
            break
        lead += 1
    return lead, None


def _in_rows(grid: Grid, lead: int, times: Column | None) -> bool:
    height, width = grid.numbers.shape
    if width - lead < 2 or (height > 1 and width - lead < 5):
        return False
    first = grid.column(0)
    if holds_stamps(first) or (grid.labels and any(grid.labels) and times is None):
        return False
    if not first.is_text and any(map(vocabulary.names_an_axis, (grid.labels or [])[:lead])):
        return False
    if any(vocabulary.CHROMOSOME.fullmatch(grid.column(i).key) for i in range(lead)):
        return False
    if lead == 0 and height > 2 and patterns.is_regular(first.sample):
        return False
    values = grid.numbers[:, lead:]
    top = values[0, :5000]
    if times is not None:
        named = first.is_text or vocabulary.ID.fullmatch(first.key)
        stated = lead > 0 and named and (times.values.size >= 10 or times.values.size > height)
    else:
        stated = height == 1 or patterns.is_even(top[np.isfinite(top)])
    in_rows = bool(stated) or values.shape[1] > height
    if not stated and min(values.shape) >= 8:
        along, across = _disorder(values), _disorder(values.T)
        longer, shorter = (along, across) if in_rows else (across, along)
        if longer > 0.9 and shorter < 0.8:
            in_rows = not in_rows
    close = not stated and max(values.shape) < 5 * min(values.shape)
    if (in_rows and height > 1) or close:
        taken, other = ("row", "columns") if in_rows else ("column", "rows")
        note = f"Each {taken} was read as a trace. If traces are {other}, set layout to {other}."
        grid.notes.append(Doubt(note) if close else note)
    return in_rows


def _disorder(values: Floats) -> float:
    """How much neighbours in a row differ, against distant cells: near 1 unless time runs there."""
    values = values[:200, :2000]
    lag = values.shape[1] // 2
    near, far = np.abs(np.diff(values)), np.abs(values[:, lag:] - values[:, :-lag])
    near, far = near[np.isfinite(near)], far[np.isfinite(far)]
    return float(near.mean() / far.mean()) if near.size and far.any() else 1.0


def _rows(grid: Grid, lead: int, times: Column | None) -> list[Column]:
    leading = [grid.column(index) for index in range(lead)]
    naming = [column for column in leading if column.is_text or vocabulary.ID.fullmatch(column.key)]
    labels = [""] * len(grid.numbers)
    for column in naming[:2]:
        codes, texts = column.groups
        prefix = "" if column.is_text else f"{column.name} "
        labels = [
            f"{label} {prefix}{texts[code]}".strip() if code >= 0 else label
            for label, code in zip(labels, codes, strict=True)
        ]
    if left := [column.label for column in leading if column not in naming[:2]]:
        grid.notes.append(f"Left out: {some(left)}.")
    # A separator at the end of each line makes an empty last column.
    empty_end = grid.numbers.shape[1] > lead + 1 and np.isnan(grid.numbers[:, -1]).all()
    empty_end = empty_end and (grid.codes is None or not grid.codes[:, -1].any())
    span = slice(lead, lead + times.values.size if times else -1 if empty_end else None)
    columns = [grid.row(index, label, span) for index, label in enumerate(labels)]
    return columns if times is None else [*columns, times]
