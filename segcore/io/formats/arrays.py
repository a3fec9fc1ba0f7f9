"""Named arrays, as MATLAB, NumPy, HDF5 and JSON files hold them, as tables."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from segcore.io import limits, vocabulary
from segcore.io.formats.frames import frame_table
from segcore.io.guess.fret import efficiency, pairing_question
from segcore.io.guess.pace import Setting, names_the_pace, stated_clock
from segcore.io.notes import left_out
from segcore.io.options import Options, listed
from segcore.io.table import Column, Grid, Table

_SHORTEST = 8
"""Beside longer arrays, a shorter one holds settings and not a trace."""


class Variable(NamedTuple):
    values: np.ndarray
    unit: str = ""
    settings: Sequence[Setting] = ()

    def column(self, name: str) -> Column:
        return Column.of(name, self.values, self.unit)


Family = dict[str, Variable]
"""Arrays that lie side by side."""


def molecule_tables(
    channels: Mapping[str, np.ndarray], time: Column | None = None, notes: list[str] | None = None
) -> list[Table]:
    """One table a molecule, from a molecules × frames array for each channel."""
    count = len(next(iter(channels.values())))
    limits.check_traces(count)
    tables = []
    for index in range(count):
        columns = [Column.of(name, block[index]) for name, block in channels.items()]
        if time is not None:
            columns.append(Column(time.name, time.values, time.unit, "time"))
        tables.append(
            Table(columns, f"molecule {index + 1}", structured=True, notes=list(notes or ()))
        )
    return tables


def colour_tables(stack: np.ndarray) -> list[Table]:
    """From molecules × frames × colours, of which the first two are donor and acceptor."""
    names = ["donor", "acceptor"] if stack.shape[2] > 1 else ["intensity"]
    names += [f"colour {number + 1}" for number in range(len(names), stack.shape[2])]
    return molecule_tables(dict(zip(names, np.moveaxis(stack, 2, 0), strict=True)))


def array_tables(tree: Any, options: Options, notes: list[str]) -> list[Table | Grid]:
    """The traces among nested mappings, lists, arrays and data frames."""
    families: dict[str, Family] = defaultdict(dict)
    parts: list[Table | Grid] = []
    for parent, name, found in _variables(tree, "", "", notes):
        if isinstance(found, pd.DataFrame):
            parts.append(frame_table(found, _path(parent, name)))
        else:
            families[parent][name] = found
    sizes = [max(v.values.shape, default=1) for f in families.values() for v in f.values()]
    shortest = _SHORTEST if parts else min(_SHORTEST, max(sizes, default=0))
    wanted = {name.lower() for name in listed(options, "part")}
    settings = {parent: _settings(family) for parent, family in families.items()}
    # What one corner of the file says holds for all of it, unless another says otherwise.
    anywhere = {clock: s for s in settings.values() if (clock := stated_clock(s, options, []))}
    general = [
        *settings.get("", ()),
        *(next(iter(anywhere.values())) if len(anywhere) == 1 else ()),
    ]
    for part in parts:
        part.clock = stated_clock(general, options, notes)
    unused: dict[str, list[str]] = defaultdict(list)
    for parent, family in families.items():
        arrays = {name: variable for name, variable in family.items() if variable.values.ndim}
        if asked := {name: each for name, each in arrays.items() if name.lower() in wanted}:
            kept = asked | {n: v for n, v in arrays.items() if vocabulary.names_an_axis(n)}
        else:
            kept = {n: v for n, v in arrays.items() if max(v.values.shape) >= shortest}
        unused["not chosen" if asked else "too short"] += [
            n or parent for n in arrays if n not in kept
        ]
        unused["single numbers"] += [n for n in family if n not in arrays and not names_the_pace(n)]
        clock = stated_clock([*settings[parent], *general], options, notes) if kept else None
        for part in _family_tables(kept, unused, options):
            own = next(iter(asked)) if asked and not part.name else part.name
            part.name, part.clock = _path(parent, own), clock
            parts.append(part)
    notes += [left_out(names, reason) for reason, names in unused.items()]
    _set_conditions(parts)
    return parts


def _path(*names: str) -> str:
    return "/".join(filter(None, names))


def _variables(
    node: Any, parent: str, name: str, notes: list[str]
) -> Iterator[tuple[str, str, Variable | pd.DataFrame]]:
    if isinstance(node, np.ndarray) and node.dtype.names:
        node = {field: node[field] for field in node.dtype.names}
    if isinstance(node, Mapping):
        for key, child in node.items():
            yield from _variables(child, _path(parent, name), str(key), notes)
    elif isinstance(node, pd.DataFrame):
        yield parent, name, node
    elif (variable := _numeric(node)) is not None:
        if variable.values.size:
            yield parent, name, variable._replace(values=variable.values.squeeze())
    elif isinstance(node, list) or (isinstance(node, np.ndarray) and node.dtype == object):
        for number, child in enumerate(node if isinstance(node, list) else node.flat, start=1):
            label = f"{name or 'trace'} {number}"
            # Each cell is a trace of its own, even if two happen to be equally long.
            members = child if isinstance(child, Mapping) else {"": child}
            yield from _variables(members, parent, label, notes)
    elif node is not None and not _is_text(node):
        notes.append(left_out([name or parent], "no array of real numbers"))


def _is_text(node: Any) -> bool:
    return (
        node.dtype.kind in "SUT" if isinstance(node, np.ndarray) else isinstance(node, str | bytes)
    )


def _numeric(node: Any) -> Variable | None:
    if isinstance(node, Variable):
        return node
    if isinstance(node, np.ndarray | np.generic):
        if node.dtype.kind in "mM" and node.size > 1:
            times: Any = node
            since = times - times.flat[0] if times.dtype.kind == "M" else times
            return Variable(since / np.timedelta64(1, "s"), "s")
        return Variable(np.asarray(node)) if node.dtype.kind in "biuf" else None
    if node is None or isinstance(node, str | bytes):
        return None
    try:
        return Variable(np.array(node, dtype=float))
    except (TypeError, ValueError):
        return None


def _settings(family: Family) -> list[Setting]:
    own = [(name, float(v.values), v.unit) for name, v in family.items() if not v.values.ndim]
    return own + [setting for variable in family.values() for setting in variable.settings]


def _set_conditions(parts: list[Table | Grid]) -> None:
    """Named variables or groups that each hold several traces are the file's own conditions."""
    tops = [re.sub(r" \d+$", "", part.name.partition("/")[0]) for part in parts]
    counts = Counter(tops)
    are_sets = all(counts[top] > 1 or _holds_several(p) for top, p in zip(tops, parts, strict=True))
    if are_sets and all(tops) and not vocabulary.are_numbered(tops):
        for part, top in zip(parts, tops, strict=True):
            part.condition = top


def _holds_several(part: Table | Grid) -> bool:
    if isinstance(part, Grid):
        return min(part.numbers.shape) > 2
    names = [column.name for column in part.columns if not vocabulary.names_an_axis(column.name)]
    return len(names) > 1 and (not any(names) or vocabulary.are_numbered(names))


def _family_tables(
    family: Family, unused: dict[str, list[str]], options: Options
) -> Iterator[Table | Grid]:
    """Arrays of one shape belong together."""
    by_shape: dict[tuple[int, ...], Family] = defaultdict(dict)
    for name, variable in family.items():
        by_shape[variable.values.shape][name] = variable
    clocks = {
        variable.values.size: replace(variable.column(name), role="time")
        for name, variable in family.items()
        if variable.values.ndim == 1 and vocabulary.names_an_axis(name)
        if not vocabulary.POSITION.fullmatch(vocabulary.plain(name))
        or (np.diff(variable.values) > 0).all()
    }
    sides = {side for shape in by_shape if len(shape) > 1 for side in shape}
    for shape, alike in by_shape.items():
        if len(shape) == 1:
            # Beside a matrix, a vector as long as one of its sides describes its rows or columns.
            if shape[0] in sides:
                used = clocks[shape[0]].name if shape[0] in clocks else None
                spare = [name for name in alike if vocabulary.split_unit(name)[0] != used]
                unused["as long as a side of a matrix; set part to read them"] += spare
                continue
            columns = [variable.column(name) for name, variable in alike.items()]
            yield Table(columns, next(iter(alike)) if len(by_shape) > 1 else "")
        elif len(shape) == 2:
            yield from _matrix_tables(alike, clocks.get(shape[1]) or clocks.get(shape[0]))
        elif len(shape) == 3 and min(shape) <= 4:
            for name, stack in alike.items():
                time = clocks.get(max(shape))
                yield from _stack_tables(
                    name if len(alike) > 1 else "", stack.values, time, options
                )
        else:
            unused["images, or of more than three dimensions"] += list(alike)


def _matrix_tables(matrices: Family, time: Column | None) -> Iterator[Table | Grid]:
    height, width = next(iter(matrices.values())).values.shape
    in_rows = width == time.values.size if time else width >= height
    rows = {name: each.values if in_rows else each.values.T for name, each in matrices.items()}
    keys = [vocabulary.plain(name) for name in matrices]
    if any(map(vocabulary.DONOR.fullmatch, keys)) and any(map(vocabulary.ACCEPTOR.fullmatch, keys)):
        notes = []
        if {"donc", "accc"} <= rows.keys():  # Deep-LASI's corrected intensities
            rows["FRET"] = efficiency(rows["donc"].astype(float), rows["accc"].astype(float))
            notes.append("FRET efficiency comes from the corrected intensities, donc and accc.")
        yield from molecule_tables(rows, time, notes)
        return
    for name, matrix in matrices.items():
        if time is None:
            units = [matrix.unit] * width if matrix.unit else None
            yield Grid(matrix.values.astype(float), name, units=units)
        else:
            limits.check_traces(len(rows[name]))
            columns = [Column.of("", row, matrix.unit) for row in rows[name]]
            yield Table([*columns, replace(time)], name)


def _stack_tables(
    name: str, stack: np.ndarray, time: Column | None, options: Options
) -> list[Table]:
    """The shortest side is the colours; of the others, molecules come before frames."""
    stack = np.moveaxis(stack, 2 - int(np.argmin(stack.shape[::-1])), 2)
    if time and time.values.size != stack.shape[1]:
        stack = stack.swapaxes(0, 1)
    tables = colour_tables(stack)
    for table in tables:
        table.name = _path(name, table.name)
        if time:
            table.columns.append(replace(time, number=len(table.columns) + 1))
        if not options.get("pairing"):
            finding = "The array's first two colours were read as donor and acceptor."
            table.notes.append(pairing_question(finding, "donor-acceptor"))
    return tables
