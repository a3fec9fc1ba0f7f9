"""From a table whose columns have their roles to traces."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from weakref import WeakValueDictionary

import numpy as np

from segcore.errors import InputError
from segcore.io import limits, vocabulary
from segcore.io.guess.fret import efficiency
from segcore.io.guess.roles import chosen_colour
from segcore.io.guess.stacking import filled_down
from segcore.io.notes import left_out
from segcore.io.options import Options
from segcore.io.padding import true_lengths
from segcore.io.rows import Rows, condition_names, in_order, stacks
from segcore.io.table import Clock, Column, Role, Table
from segcore.numerics.arrays import Floats, read_only
from segcore.trace import FRAMES, SECONDS, Trace

FRET_EFFICIENCY = "FRET efficiency"
_GENOMIC: tuple[Role, ...] = ("chromosome", "end")
_COLOUR_WORD = re.compile(r"(?i)[\W_]*(donor|don|cy3)(?![a-z])[\W_]*")
_AXES: WeakValueDictionary[tuple[Clock, int], Floats] = WeakValueDictionary()
"""Traces on one clock share their times, which would otherwise double a recording's size."""


@dataclass(eq=False)
class _Recipe:
    """The columns of one trace: its signal, or its donor and acceptor."""

    measured: list[Column]
    name: str
    ratio: Column | None = None
    time: Column | None = None
    chromosome: Column | None = None
    end: Column | None = None
    channels: list[Column] = field(default_factory=list)
    condition: str = ""


def build_traces(table: Table, options: Options) -> list[Trace]:
    """The traces, named as within their table; a lone one may have no name."""
    for column in table.having("signal", "donor", "acceptor", "time", "end"):
        _check_cells(column)
    recipes = _recipes(table)
    _share_out(table, recipes)
    _conditions_of_columns(recipes)
    chromosome, end = (next(iter(table.having(role)), None) for role in _GENOMIC)
    for recipe in recipes:
        recipe.chromosome, recipe.end = chromosome, end
    split = options.get("layout") in (None, "stacked")
    parts: list[tuple[str, _Recipe, Rows]] = []
    for stack, rows in stacks(table, options.get("interleaved")):
        times = dict.fromkeys(recipe.time for recipe in recipes)
        runs = {time: list(in_order(table, rows, time, chromosome, split)) for time in times}
        for recipe in recipes:
            own = recipe.name if len(recipes) > 1 or not stack else ""
            several = len(runs[recipe.time]) > 1
            for number, run in enumerate(runs[recipe.time], start=1):
                name = ": ".join(filter(None, [stack, own, f"part {number}" if several else ""]))
                parts.append((name, recipe, run))
        limits.check_traces(len(parts))

    # Profiles stay aligned, and a format that stores each trace's length has no padding.
    aligned = chromosome or any(c.unit == "bp" for c in table.having("time"))
    exact = table.structured and not table.having("donor")
    padding = options.get("padding") or ("keep" if aligned or exact else None)
    measured = [[column.values[rows] for column in recipe.measured] for _, recipe, rows in parts]
    lengths = true_lengths(measured, padding, table.notes)
    empty = (name for (name, _, _), length in zip(parts, lengths, strict=True) if not length)
    table.notes.append(left_out(empty, "no values"))
    condition_of = _conditions_of_rows(table)
    traces = [
        _trace(table, name, recipe, _first(rows, length), len(recipes) == 1, condition_of, options)
        for (name, recipe, rows), length in zip(parts, lengths, strict=True)
        if length
    ]
    if not traces:
        raise InputError("it has no row with both a time and a value; check the time column.")
    return traces


def _check_cells(column: Column) -> None:
    if column.flaw:
        raise InputError(
            f"{column.flaw} in {column.label}, which is not a finite number; correct it, empty "
            "the cell, or list it among the cells that mean a missing value."
        )
    # In text, `flaw` has already told of any infinity.
    if column.codes is not None or (not column.typed and np.isinf(column.values).any()):
        raise InputError(f"{column.label} holds infinity or text; replace that with NaN.")


def _recipes(table: Table) -> list[_Recipe]:
    donors, acceptors = table.having("donor"), table.having("acceptor")
    signals = table.having("signal")
    if not donors and table.pairing != "separate":
        if len(signals) % 2:
            raise InputError(
                f"donor and acceptor need columns in pairs, but it has {len(signals)}; choose "
                "the pairs as the signal, or set pairing to separate."
            )
        donors, acceptors = signals[::2], signals[1::2]
    if not donors:
        several = len(signals) > 1
        # What heads the one column of a profile is the quantity; the file names the sample.
        is_profile = table.having("chromosome") and not several
        if is_profile and vocabulary.GENOMIC_QUANTITY.fullmatch(signals[0].key):
            return [_Recipe(signals, "")]
        return [
            _Recipe([column], column.name or (f"trace {number}" if several else ""))
            for number, column in enumerate(signals, start=1)
        ]
    if table.pairing == "acceptor-donor":
        donors, acceptors = acceptors, donors
    ratios = table.having("efficiency")
    recipes, groups = [], Counter(donor.group for donor in donors)
    for index, (donor, acceptor) in enumerate(zip(donors, acceptors, strict=False)):
        donor.role, acceptor.role = "donor", "acceptor"
        name, found = _COLOUR_WORD.subn(" ", donor.name)
        name = name.strip() if found or donor.name == acceptor.name else ""
        if donor.group and groups[donor.group] == 1:
            name = donor.group
        elif not name or name.isdigit():
            name = f"molecule {name or index + 1}"
        ratio = ratios[index] if index < len(ratios) else None
        recipes.append(_Recipe([donor, acceptor], name if len(donors) > 1 else "", ratio))
    return recipes


def _share_out(table: Table, recipes: list[_Recipe]) -> None:
    """Give each trace the time column before it, and the channels that go with it."""
    starts = {min(recipe.measured, key=lambda c: c.number): recipe for recipe in recipes}
    by_suffix = {_suffix(recipe.measured[0]): recipe for recipe in recipes}
    channels = table.having("channel")
    first, last = min(c.number for c in starts), max(c.number for c in starts)
    interspersed = any(first < column.number < last for column in channels)
    time = next(iter(table.having("time")), None)
    latest, after_time = None, False
    for column in table.columns:
        if column.role == "time":
            time = time if after_time else column
            after_time = True
        elif column in starts:
            latest, after_time = starts[column], False
            latest.time = time
        elif column.role == "channel":
            suffix = _suffix(column)
            owner = by_suffix.get(suffix) if suffix and len(by_suffix) == len(recipes) else None
            owner = owner or (latest if interspersed and not column.reason else None)
            after_time = False
            for recipe in [owner] if owner else recipes:
                recipe.channels.append(column)
    used = {recipe.time for recipe in recipes}
    for column in (column for column in table.having("time") if column not in used):
        column.leave_out("another axis")
    limits.check_points(
        sum(len(recipe.channels) for recipe in recipes) * table.columns[0].values.size
    )


def _conditions_of_columns(recipes: list[_Recipe]) -> None:
    """A heading above several traces is their condition, unless it only counts molecules."""
    groups = [recipe.measured[0].group for recipe in recipes]
    are_conditions = len(set(groups)) < len(groups) and not vocabulary.are_numbered(groups)
    for recipe, group in zip(recipes, groups, strict=True):
        recipe.condition = recipe.measured[0].condition or (group if are_conditions else "")


def _conditions_of_rows(table: Table) -> Callable[[Rows], str]:
    columns = [c for c in table.columns if c.role == "condition" or c.is_condition]
    keys = [(filled_down(column.ids[0]), condition_names(column)) for column in columns]
    return lambda rows: ", ".join(names[codes[rows][0]] for codes, names in keys)


def _suffix(column: Column) -> str:
    """What "Mean3" shares with "Area3", or "Mean(cell)" with "Area(cell)"."""
    match = re.search(r"\(.*\)$|\d+$", column.name)
    return match[0] if match else ""


def _first(rows: Rows, length: int) -> Rows:
    if isinstance(rows, slice):
        return slice(rows.start, (rows.start or 0) + length)
    return rows[:length]


def _trace(
    table: Table,
    name: str,
    recipe: _Recipe,
    rows: Rows,
    alone: bool,
    condition_of: Callable[[Rows], str],
    options: Options,
) -> Trace:
    signal = recipe.measured[0]
    values, unit = signal.values[rows], signal.unit
    channels: dict[str, Floats] = {}
    if len(recipe.measured) == 2:
        channels = {"donor": values, "acceptor": recipe.measured[1].values[rows]}
        if colour := chosen_colour(options):
            values, quantity = channels[colour], f"{colour.capitalize()} intensity"
        else:
            values = _finite(recipe.ratio.values[rows]) if recipe.ratio else efficiency(**channels)
            quantity, unit = FRET_EFFICIENCY, ""
    else:
        quantity = (
            f"Position along {signal.name}" if table.is_track else _quantity(signal.name, alone)
        )
        channels = {signal.label: values} if table.is_track else {}
    for column in filter(None, [recipe.ratio, *recipe.channels]):
        label = column.label if column.label not in channels else f"{column.label} {column.number}"
        channels[label] = _finite(column.values[rows])

    time, time_unit = _time(table, recipe, rows, values.size, options)
    chromosome = end = None
    if recipe.chromosome:
        codes, names = recipe.chromosome.groups
        chromosome = read_only(np.array(names).take(codes[rows]))
        if recipe.end and time is not None:
            end = np.fmax(recipe.end.values[rows], time)
    return Trace(
        values,
        time,
        name,
        channels=channels,
        time_unit=time_unit,
        quantity=quantity,
        unit=unit,
        condition=condition_of(rows) or recipe.condition,
        chromosome=chromosome,
        end=end,
    )


def _finite(values: Floats) -> Floats:
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


@lru_cache(maxsize=8)
def _quantity(name: str, alone: bool) -> str:
    """The column's name, where that says what was measured and not which trace it is."""
    key = vocabulary.plain(name)
    if vocabulary.FRET.fullmatch(key):
        return FRET_EFFICIENCY
    if re.fullmatch(r"log ?2( ?ratio)?", key):
        return "log₂ ratio"
    if alone and len(name) > 1 and not re.search(r"\d", name):
        name = name.replace("_", " ")
        return name.capitalize() if name.islower() else name
    return "Signal"


def _time(
    table: Table, recipe: _Recipe, rows: Rows, size: int, options: Options
) -> tuple[Floats | None, str]:
    column, given = recipe.time, options.get("time_unit") or ""
    unit = vocabulary.time_unit(given) or given
    time = None if column is None else column.values[rows]
    if recipe.chromosome:
        return time, FRAMES if column is None else "bp"
    in_frames = column is None or column.unit == FRAMES
    clock = table.clock if in_frames else None
    if step := options.get("frame_time"):
        clock = Clock(step, unit=unit or "s")
    elif clock and unit in SECONDS and clock.unit in SECONDS:
        scale = SECONDS[unit] / SECONDS[clock.unit]
        clock = Clock(clock.step / scale, clock.start / scale, unit)
    if clock is None:
        return time, unit or (FRAMES if column is None else column.unit)
    if in_frames and time is not None:
        return time * clock.step + clock.start, clock.unit
    if (axis := _AXES.get((clock, size))) is None:
        _AXES[clock, size] = axis = read_only(np.arange(size) * clock.step + clock.start)
    return axis, clock.unit
