"""Whether the traces of a grid are its columns or its rows."""

import re
from dataclasses import fields
from typing import Any

import numpy as np

from segcore.io import limits, vocabulary
from segcore.io.guess import patterns
from segcore.io.guess.stamps import holds_stamps
from segcore.io.notes import Doubt, Guess, left_out
from segcore.io.options import Options
from segcore.io.table import Column, Grid, Part, Table
from segcore.numerics.arrays import Floats
from segcore.trace import FRAMES

_POINT_LABEL = re.compile(
    r"(?i)(frame|time|t|f|v|x|var|col)?[ _=.]?(\d+\.?\d*(?:e[-+]?\d+)?) ?(m?s)?"
)
_MAX_LEADING = 40
"""Columns that may describe a row before its values begin."""


def as_table(grid: Grid, options: Options) -> Table:
    lead, times = _leading_columns(grid)
    layout = options.get("layout")
    notes = list(grid.notes)
    in_rows = layout == "rows" if layout else _in_rows(grid, lead, times, notes)
    height, width = grid.numbers.shape
    limits.check_traces((height if in_rows else width) // 2)
    columns = _rows(grid, lead, times, notes) if in_rows else [grid.column(i) for i in range(width)]
    shared: dict[str, Any] = {field.name: getattr(grid, field.name) for field in fields(Part)}
    shared["notes"] = notes
    return Table(columns, grid.name, **shared)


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
        if not (numbered or _names_rows(column) or (lead == 0 and _numbers_rows(grid))):
            break
        lead += 1
    return lead, None


def _names_rows(column: Column) -> bool:
    """One name among numbers makes names of them all, as "ctrl" does of 10 and 20."""
    is_named = vocabulary.ID.fullmatch(column.key) or vocabulary.CONDITION.fullmatch(column.key)
    return bool(column.is_text or is_named or re.match(r"#|[^\W\d]", column.first_word))


def _numbers_rows(grid: Grid) -> bool:
    """Whole numbers in order before rows of fractions are ids, and no first points."""
    first, rest = grid.numbers[:, 0], grid.numbers[:200, 1:6]
    if not 3 <= first.size < grid.numbers.shape[1] or not patterns.is_whole(first):
        return False
    return bool((np.diff(first) > 0).all() and np.mean(rest == np.round(rest)) < 0.5)


def _in_rows(grid: Grid, lead: int, times: Column | None, notes: list[str]) -> bool:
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
        notes.append(
            (Doubt if close else Guess)(
                f"Each {taken} was read as a trace.",
                "Is a trace a row or a column?" if close else "",
                f"Traces in {taken}s",
                {f"Traces in {other}": {"layout": other}},
            )
        )
    return in_rows


def _disorder(values: Floats) -> float:
    """How much neighbours in a row differ, against distant cells: near 1 unless time runs there."""
    values = values[:200, :2000]
    lag = values.shape[1] // 2
    near, far = np.abs(np.diff(values)), np.abs(values[:, lag:] - values[:, :-lag])
    near, far = near[np.isfinite(near)], far[np.isfinite(far)]
    return float(near.mean() / far.mean()) if near.size and far.any() else 1.0


def _rows(grid: Grid, lead: int, times: Column | None, notes: list[str]) -> list[Column]:
    leading = [grid.column(index) for index in range(lead)]
    naming = [column for column in leading if _names_rows(column)]
    if (
        not naming
        and leading
        and _numbers_rows(grid)
        and not patterns.is_counter(leading[0].values)
    ):
        naming = leading[:1]
    labels = [""] * len(grid.numbers)
    for column in naming[:2]:
        codes, texts = column.ids
        prefix = f"{column.name} " if all(map(str.isdigit, texts)) else ""
        labels = [
            f"{label} {prefix}{texts[code]}".strip() if code >= 0 else label
            for label, code in zip(labels, codes, strict=True)
        ]
    left = (column.label for column in leading if column not in naming[:2])
    notes.append(left_out(left, "about the rows, and no points in them"))
    # A separator at the end of each line makes an empty last column.
    empty_end = grid.numbers.shape[1] > lead + 1 and np.isnan(grid.numbers[:, -1]).all()
    empty_end = empty_end and (grid.codes is None or not grid.codes[:, -1].any())
    span = slice(lead, lead + times.values.size if times else -1 if empty_end else None)
    columns = [grid.row(index, label, span) for index, label in enumerate(labels)]
    for heading in [column for column in leading if vocabulary.CONDITION.fullmatch(column.key)][:1]:
        for column, condition in zip(columns, heading.ids[0], strict=True):
            column.condition = heading.ids[1][condition] if condition >= 0 else ""
    return columns if times is None else [*columns, times]
