"""Give every column of a table its role: first as told, then by name, then by its values."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io import vocabulary
from segcore.io.guess import fret, outcome, patterns
from segcore.io.guess.axis import find_time
from segcore.io.guess.blocks import interpret_gaps
from segcore.io.guess.genome import find_genome
from segcore.io.guess.layout import as_table
from segcore.io.guess.stacking import find_ids
from segcore.io.guess.tracks import find_track
from segcore.io.notes import Doubt, Guess
from segcore.io.options import NONE, Options, listed
from segcore.io.table import Column, Grid, Role, Table
from segcore.wording import counted, some

_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?) ?(\D+)")
_MOST_SIDE_NOTES = 12
_MAX_UNCHOSEN = 8
"""Up to so many columns that were not chosen stay with the chosen one, as channels."""


class NoSuchColumnError(InputError):
    """A column that was asked for is not in this table, though it may be in another."""


def interpret(part: Table | Grid, suffix: str, options: Options) -> Table:
    """The part as a table in which every column has its role."""

    def read(tried: Options) -> Table:
        if isinstance(part, Grid):
            table = as_table(part, tried)
        else:
            table = part if part.structured else part.copy()
        _assign_roles(table, suffix, tried)
        return table

    table = outcome.most_coherent(read, options)
    interpret_gaps(table, options)
    return table


def _assign_roles(table: Table, suffix: str, options: Options) -> None:
    table.columns = [_without_units(column) for column in table.columns]
    for column in table.columns:
        if column.codes is None and not column.sample.size and not _holds_names(column):
            column.leave_out("empty")
    chosen = _as_told(table, options)
    if not table.structured:
        _find_side_notes(table)
    find_genome(table, suffix, options)
    find_time(table, options)
    find_ids(table, options)
    for column in table.having(None):
        if column.is_text or not column.sample.size:
            column.leave_out("text")
            _doubt_if_numeric(column, table)
    _find_annotations(table)
    pairing = options.get("pairing")
    if pairing != "separate" and not table.having("chromosome"):
        fret.find_named_pairs(table, sure=bool(pairing or chosen))
    _find_signals(table, chosen, pairing)

    if pairing:
        table.pairing = pairing
    elif chosen_colour(options):
        table.pairing = "donor-acceptor"
    elif not (chosen or table.structured or table.having("chromosome", "donor")):
        _find_unnamed_fit(table)
        fret.find_unnamed_ratio(table)
        find_track(table)
        outcome.set_aside_odd_signals(table, options)
        fret.find_unnamed_pairs(table, suffix)
    if not table.having("signal", "donor"):
        raise InputError(_why_no_signal(table))
    if not (table.structured or options.get("interleaved")) and _alternates(table):
        table.notes.append(
            Doubt(
                "Rows alternate between two levels.",
                "Do two colours take turns, row by row?",
                "One trace",
                {"Two colours in turns": {"interleaved": 2}},
            )
        )


def _holds_names(column: Column) -> bool:
    """Ids that are all "None", "NA" and the like do not make an empty column."""
    return column.number <= 12 and len(column.ids[1]) > (
        not vocabulary.CONDITION.fullmatch(column.key)
    )


def _find_side_notes(table: Table) -> None:
    """A mean and an s.d. typed beside a table fill a few cells of a column, and are no trace."""
    columns, height = table.having(None), table.columns[0].values.size
    if len(columns) < 2 or columns[0].was_row or height < _MOST_SIDE_NOTES:
        return
    for before, column in pairwise([table.columns[0], *table.columns]):
        count = column.sample.size
        if column.role or not 0 < count <= min(_MOST_SIDE_NOTES, height // 4):
            continue
        words = 0 if before.codes is None else np.count_nonzero(before.codes)
        is_labelled = before.is_text and words <= 2 * _MOST_SIDE_NOTES and words < height / 2
        if is_labelled or count <= 2 or vocabulary.names_a_summary(column.name):
            column.leave_out("a few numbers beside the table")
            if not is_labelled and not vocabulary.names_a_summary(column.name):
                finding = f"{column.title} holds only {counted(count, 'number')}, and was left out."
                table.notes.append(Doubt(finding))


def chosen_colour(options: Options) -> str | None:
    """ "donor" or "acceptor", if that is the signal asked for in place of FRET efficiency."""
    names = [name.lower() for name in listed(options, "signal")]
    is_colour = names in (["donor"], ["acceptor"]) and options.get("pairing") != "separate"
    return names[0] if is_colour else None


def _without_units(column: Column) -> Column:
    """Cells such as "12.5 pA" as numbers, if all have the same unit."""
    match = _WITH_UNIT.fullmatch(column.first_word) if column.is_text else None
    if match and 8 * len(column.groups[1]) <= column.values.size:
        return column  # "10 nM" over many rows is a name.
    if not match or not vocabulary.UNIT.fullmatch(match[2]) or column.words is None:
        return column
    digits = pd.Series(column.words, dtype=object).str.removesuffix(match[2]).str.strip()
    values = pd.to_numeric(digits, errors="coerce").to_numpy(float)
    if (np.isnan(values) & (column.words != "")).any():
        return column
    values = np.where(column.words == "", column.values, digits.replace("", "nan").astype(float))
    return Column(column.name, values, match[2], number=column.number)


def _doubt_if_numeric(column: Column, table: Table) -> None:
    looks_numeric = re.fullmatch(r"[-+(<>]?\d[\d.,' ]*[.,]\d+\D{0,8}", column.first_word)
    if looks_numeric or np.unique(column.sample).size > _MOST_SIDE_NOTES:
        table.notes.append(
            Doubt(
                f"{column.label} was left out, because {column.flaw}. If it holds numbers, set "
                "decimal or leave only numbers there."
            )
        )


def _as_told(table: Table, options: Options) -> list[Column]:
    told: dict[Role, object] = {
        "time": options.get("time_column"),
        "id": options.get("id_column"),
        "condition": options.get("condition_column"),
        "chromosome": options.get("chromosome_column"),
    }
    for role, name in told.items():
        if name is not None:
            for column in table.having(role):
                column.leave_out("not chosen")
        if name not in (None, NONE):
            column = _find(table, str(name))[0]
            column.is_condition = column.role == "id" and role == "condition"
            column.role = "id" if column.is_condition else role
    if chosen_colour(options):
        return []
    chosen: list[Column] = []
    names = listed(options, "signal")
    for name in names:
        try:
            chosen += _find(table, name)
        except NoSuchColumnError:
            # In a structured file the other names may be those of other tables.
            if not table.structured or (name == names[-1] and not chosen):
                raise
    for column in table.having("signal") if chosen else ():
        column.role = "channel"
    for column in chosen:
        column.role = "signal"
    return chosen


def _find(table: Table, name: str) -> list[Column]:
    """The columns with this name, or else the one with this number."""
    key = vocabulary.plain(vocabulary.split_unit(name)[0])
    found = (
        [column for column in table.columns if column.label == name]
        or [column for column in table.columns if key and vocabulary.plain(column.label) == key]
        or [column for column in table.columns if str(column.number) == name]
    )
    if not found:
        labels = some([column.label for column in table.columns], 10)
        raise NoSuchColumnError(f"it has no column {name!r}; choose from {labels}.")
    return found


def _find_annotations(table: Table) -> None:
    """Fits, true states, errors and the like go with a signal, as long as one is left."""
    columns = table.open_numbers
    extra = {column for column in columns if vocabulary.ANNOTATION.fullmatch(column.key)}
    for main, rest in vocabulary.PREFERENCES:
        if any(main.fullmatch(column.key) for column in columns if column not in extra):
            extra |= {column for column in columns if rest.fullmatch(column.key)}
    if any(column.unit == "bp" for column in table.having("time")):
        extra |= {column for column in columns if vocabulary.END.fullmatch(column.key)}
    if len(extra) < len(columns) or table.having("signal"):
        for column in extra:
            column.role = "channel"


def _find_signals(table: Table, chosen: list[Column], pairing: str | None) -> None:
    rest = table.having(None)
    if chosen:
        colours = table.having("donor", "acceptor")
        if len(colours) == 2:
            for column in colours:
                column.name = str(column.role)
        rest += table.having("donor", "acceptor", "efficiency")
        keep = len(chosen) == 1 and len(rest) <= _MAX_UNCHOSEN
        role: Role = "channel" if keep else "unused"
    else:
        role = "channel" if table.having("donor") else "signal"
    for column in rest:
        column.role, column.reason = role, "not chosen" if chosen else ""
    # A pairing that is asked for means the efficiency of that pairing, not the file's own.
    for column in table.having("efficiency") if pairing else ():
        column.role = "channel"


def _find_unnamed_fit(table: Table) -> None:
    signals = table.having("signal")
    if len(signals) != 2 or any(column.name for column in signals):
        return
    if min(column.sample.size for column in signals) < 10:
        return
    for fit, signal in (signals[::-1], signals):
        # Low photon counts take few values too, but so does the other colour beside them.
        counts = patterns.is_whole(signal.sample) and np.mean(np.diff(fit.sample) == 0) < 0.8
        if not counts and patterns.idealises(fit.values, signal.values):
            fit.role = "channel"
            table.notes.append(
                Guess(
                    f"{fit.title} looks like the true or fitted states of {signal.label}.",
                    others={"Both as traces": {"signal": table.handles(signals)}},
                )
            )
            return


def _alternates(table: Table) -> bool:
    signals = table.having("signal")
    if not signals or signals[0].sample.size < 40 or table.having("id"):
        return False
    steps = np.diff(signals[0].sample)
    return bool(np.mean(steps[1:] * steps[:-1] < 0) > 0.97)


def _why_no_signal(table: Table) -> str:
    worded = [column for column in table.having("unused") if column.is_text and column.flaw]
    worded = [column for column in worded if re.match(r"\W?\d", column.first_word)]
    if worded:
        return (
            f"it has no column of numbers to analyse: in {worded[-1].label}, {worded[-1].flaw}; "
            "leave only numbers there, or set the separator or decimal."
        )
    labels = some(
        [column.label for column in table.columns if column.sample.size or column.is_text]
    )
    found = f", only {labels}" if labels else ""
    return f"it has no values to analyse{found}; add a column of values, or choose the signal."
