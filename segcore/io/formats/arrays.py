"""Named arrays, as MATLAB, NumPy, HDF5 and JSON files hold them, as tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from segcore.io import limits, vocabulary
from segcore.io.guess.fret import efficiency
from segcore.io.options import Options, listed
from segcore.io.table import Column, Doubt, Grid, Table
from segcore.wording import some

_STEP = re.compile(r"dt|(frame|exposure) ?time|time ?step|sampl(e|ing) ?interval")
_RATE = re.compile(r"fs|fps|(frame|sampl(e|ing)) ?(rate|freq|frequency)( hz)?")
_SHORTEST = 8
"""Beside longer arrays, a shorter one holds settings and not a trace."""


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


def array_tables(tree: Any, options: Options) -> list[Table | Grid]:
    """The traces among nested mappings, lists and arrays."""
    families: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for parent, name, array in _arrays(tree, "", ""):
        families[parent][name] = array
    longest = max(
        (max(a.shape, default=1) for f in families.values() for a in f.values()), default=0
    )
    parts: list[Table | Grid] = []
    left_out: list[str] = []
    step = _frame_time(families.get("", {}))
    for parent, family in families.items():
        wanted = {name.lower() for name in listed(options, "part")}
        arrays = {name: array for name, array in family.items() if array.ndim}
        if asked := {name: array for name, array in arrays.items() if name.lower() in wanted}:
            kept = asked | {n: a for n, a in arrays.items() if vocabulary.names_an_axis(n)}
        else:
            kept = {n: a for n, a in arrays.items() if max(a.shape) >= min(_SHORTEST, longest)}
        found = list(_family_tables(kept, left_out))
        left_out += [name for name in arrays if name not in kept]
        for part in found:
            own = next(iter(asked)) if asked and not part.name else part.name
            part.name = "/".join(filter(None, [parent, own]))
            part.frame_time = _frame_time(family) or step
        parts += found
    if parts and left_out:
        parts[0].notes.append(f"Left out: {some(list(dict.fromkeys(left_out)))}.")
    return parts


def _arrays(node: Any, parent: str, name: str) -> Iterator[tuple[str, str, np.ndarray]]:
    path = "/".join(filter(None, [parent, name]))
    if isinstance(node, Mapping):
        for key, child in node.items():
            yield from _arrays(child, path, str(key))
        return
    if isinstance(node, np.ndarray) and node.dtype.names:
        yield from _arrays({field: node[field] for field in node.dtype.names}, parent, name)
        return
    array = _numeric(node)
    if array is not None:
        if array.size:
            yield parent, name, array.squeeze()
    elif isinstance(node, list) or (isinstance(node, np.ndarray) and node.dtype == object):
        for number, child in enumerate(node if isinstance(node, list) else node.flat, start=1):
            label = f"{name or 'trace'} {number}"
            # Each cell is a trace of its own, even if two happen to be equally long.
            yield from _arrays(child if isinstance(child, Mapping) else {"": child}, parent, label)


def _numeric(node: Any) -> np.ndarray | None:
    if isinstance(node, np.ndarray | np.generic):
        return np.asarray(node) if node.dtype.kind in "biuf" else None
    if node is None or isinstance(node, str | bytes):
        return None
    try:
        return np.array(node, dtype=float)
    except (TypeError, ValueError):
        return None


def _frame_time(family: Mapping[str, np.ndarray]) -> float | None:
    for name, array in family.items():
        if array.ndim == 0 and 0 < array < np.inf:
            if _STEP.fullmatch(vocabulary.plain(name)):
                return float(array)
            if _RATE.fullmatch(vocabulary.plain(name)):
                return 1 / float(array)
    return None


def _family_tables(arrays: dict[str, np.ndarray], left_out: list[str]) -> Iterator[Table | Grid]:
    """Arrays that lie side by side: those of one shape belong together."""
    by_shape: dict[tuple[int, ...], dict[str, np.ndarray]] = defaultdict(dict)
    for name, array in arrays.items():
        by_shape[array.shape][name] = array
    clocks = {
        array.size: Column.of(name, array, role="time")
        for name, array in arrays.items()
        if array.ndim == 1 and vocabulary.names_an_axis(name)
    }
    sides = {side for shape in by_shape if len(shape) > 1 for side in shape}
    for shape, alike in by_shape.items():
        if len(shape) == 1:
            # Beside a matrix, a vector as long as one of its sides describes its rows or columns.
            if shape[0] in sides:
                left_out += [name for name in alike if not vocabulary.names_an_axis(name)]
                continue
            columns = [Column.of(name, array) for name, array in alike.items()]
            yield Table(columns, next(iter(alike)) if len(by_shape) > 1 else "")
        elif len(shape) == 2:
            yield from _matrix_tables(alike, clocks.get(shape[1]) or clocks.get(shape[0]))
        elif len(shape) == 3 and min(shape) <= 4:
            for name, stack in alike.items():
                yield from _stack_tables(name if len(alike) > 1 else "", stack)
        else:
            left_out += list(alike)


def _matrix_tables(matrices: dict[str, np.ndarray], time: Column | None) -> Iterator[Table | Grid]:
    height, width = next(iter(matrices.values())).shape
    in_rows = width == time.values.size if time else width >= height
    rows = {name: matrix if in_rows else matrix.T for name, matrix in matrices.items()}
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
            yield Grid(matrix.astype(float), name)
        else:
            limits.check_traces(len(rows[name]))
            columns = [Column.of("", row) for row in rows[name]]
            yield Table([*columns, Column(time.name, time.values, time.unit, "time")], name)


def _stack_tables(name: str, stack: np.ndarray) -> list[Table]:
    """The shortest side is the colours; of the others, molecules come before frames."""
    colours = 2 - int(np.argmin(stack.shape[::-1]))
    tables = colour_tables(np.moveaxis(stack, colours, 2))
    for table in tables:
        table.name = "/".join(filter(None, [name, table.name]))
    tables[0].notes.append(
        Doubt(
            "The array's first two colours were read as donor and acceptor. If they are not, set "
            "pairing to separate or acceptor-donor."
        )
    )
    return tables
