"""Give every column of a table its role: first as told, then by name, then by its values."""

import re

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io import vocabulary
from segcore.io.guess import fret, patterns
from segcore.io.guess.axis import find_time
from segcore.io.guess.genome import find_genome
from segcore.io.guess.stacking import find_ids
from segcore.io.options import NONE, Options, listed
from segcore.io.table import Column, Doubt, Role, Table
from segcore.wording import some

_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?) ?(\D+)")
_MAX_UNCHOSEN = 8
"""Up to so many columns that were not chosen stay with the chosen one, as channels."""


class NoSuchColumnError(InputError):
    """A column that was asked for is not in this table, though it may be in another."""


def assign_roles(table: Table, suffix: str, options: Options) -> None:
    table.columns = [_without_units(column) for column in table.columns]
    for column in table.columns:
        if column.codes is None and not column.sample.size:
            column.role = "unused"
    chosen = _as_told(table, options)
    find_genome(table, suffix, options)
    find_time(table, options)
    find_ids(table, options)
    for column in table.having(None):
        if column.is_text:
            column.role = "unused"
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
        fret.find_unnamed_pairs(table, suffix)
    if not table.having("signal", "donor"):
        raise InputError(_why_no_signal(table))
    if not (table.structured or options.get("interleaved")) and _alternates(table):
        table.notes.append(
            Doubt("Rows alternate between two levels. If colours take turns, set interleaved to 2.")
        )


def chosen_colour(options: Options) -> str | None:
    """ "donor" or "acceptor", if that is the signal asked for in place of FRET efficiency."""
    names = [name.lower() for name in listed(options, "signal")]
    is_colour = names in (["donor"], ["acceptor"]) and options.get("pairing") != "separate"
    return names[0] if is_colour else None


def _without_units(column: Column) -> Column:
    """Cells such as "12.5 pA" as numbers, if all have the same unit."""
    match = _WITH_UNIT.fullmatch(column.first_word) if column.is_text else None
    if not match or not vocabulary.UNIT.fullmatch(match[2]) or column.words is None:
        return column
    digits = pd.Series(column.words, dtype=object).str.removesuffix(match[2]).str.strip()
    values = pd.to_numeric(digits, errors="coerce").to_numpy(float)
    if (np.isnan(values) & (column.words != "")).any():
        return column
    values = np.where(column.words == "", column.values, digits.replace("", "nan").astype(float))
    return Column(column.name, values, match[2], number=column.number)


def _doubt_if_numeric(column: Column, table: Table) -> None:
    if re.fullmatch(r"[-+(<>]?\d[\d.,' ]*[.,]\d+\D{0,8}", column.first_word):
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
        "chromosome": options.get("chromosome_column"),
    }
    for role, name in told.items():
        if name is not None:
            for column in table.having(role):
                column.role = "unused"
        if name not in (None, NONE):
            _find(table, str(name))[0].role = role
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
        column.role = role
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
                f"{fit.label.capitalize()} looks like the true or fitted states of {signal.label}. "
                "To analyse it, choose it as the signal."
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
