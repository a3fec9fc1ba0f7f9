"""Clock times and dates, as time since the first."""

import re
import warnings

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io.table import Column, Doubt, Table
from segcore.numerics.arrays import Floats

_CLOCK = r"(?:(\d+):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?) ?([ap]m)?"
_DATE = (
    r"\d{4}[-/.]\d{1,2}([-/.]\d{1,2})?|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}"
    r"|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d{1,2},? \d{4}"
)
_IS_CLOCK = re.compile(_CLOCK, re.IGNORECASE)
_IS_DATE = re.compile(rf"({_DATE})(,?[ T]\d{{1,2}}:\d\d.*)?", re.IGNORECASE)
_DAY = 86_400


def holds_stamps(column: Column) -> bool:
    return _matches(column, _IS_CLOCK) or _matches(column, _IS_DATE)


def convert_stamps(table: Table, candidates: list[Column], date_order: str | None) -> Column | None:
    """Turn the first dates, clock times or both among `candidates` into one column of numbers."""
    date = next((column for column in candidates if _matches(column, _IS_DATE)), None)
    clock = next((column for column in candidates if _matches(column, _IS_CLOCK)), None)
    column = clock or date
    if column is None:
        return None
    seconds = np.zeros(column.values.size)
    if date:
        seconds = _date_seconds(date, date_order, table.notes)
    if clock and date and not np.nansum(seconds % _DAY):
        seconds = seconds + _clock_seconds(clock)
    elif clock and not date:
        seconds = _past_midnight(_clock_seconds(clock))
    first = seconds[np.isfinite(seconds)][:1].sum()
    # A stopwatch, which starts within the first hour, keeps its own zero.
    if date or first >= 3600:
        seconds = seconds - first
        table.notes.append("Dates and clock times were read as time since the first.")
    in_days = date is not None and not np.nansum(seconds % _DAY)
    values = seconds / _DAY if in_days else np.round(seconds, 9 if abs(first) < 1 else 6)
    converted = Column(
        column.name, values, "days" if in_days else "s", "time", number=column.number
    )
    table.columns = [
        converted if other is column else other
        for other in table.columns
        if other is column or other is not date
    ]
    return converted


def _matches(column: Column, pattern: re.Pattern[str]) -> bool:
    if not column.is_text:
        return False
    words = list(filter(None, map(column.word, range(min(20, column.values.size)))))
    return sum(bool(pattern.fullmatch(word)) for word in words) > len(words) / 2


def _clock_seconds(column: Column) -> Floats:
    parts = pd.Series(column.words, dtype=object).str.extract(f"(?i)^{_CLOCK}$")
    hours, minutes, seconds = (
        parts[index].str.replace(",", ".").astype(float).to_numpy() if parts[index].notna().any()
        else np.full(len(parts), np.nan)
        for index in range(3)
    )  # fmt: skip
    _check_parsed(column, seconds)
    hours = np.nan_to_num(hours)
    half = parts[3].fillna("").astype(str).str.lower().to_numpy()
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "pm"))
    return 3600 * hours + 60 * minutes + seconds


def _past_midnight(seconds: Floats) -> Floats:
    return seconds + _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -0.75 * _DAY)


def _date_seconds(column: Column, order: str | None, notes: list[str]) -> Floats:
    texts = pd.Series(column.words, dtype=object).str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
    example = next(text for text in texts if text)
    if not re.match(r"\d{1,2}[-/.]\d", example):
        seconds = _parse(texts, False, "ISO8601" if re.match(r"\d{4}-", example) else None)
    elif order:
        seconds = _parse(texts, order == "day-first")
    else:
        readings = {"day": _parse(texts, True), "month": _parse(texts, False)}
        taken, other = sorted(readings, key=lambda name: _oddness(readings[name]))
        seconds = readings[taken]
        if _oddness(readings[other])[:2] == (0, 0) and not np.array_equal(seconds, readings[other]):
            notes.append(
                Doubt(
                    f'Dates like "{example}" were read with the {taken} first. If that is wrong, '
                    f"set date order to {other}-first."
                )
            )
    _check_parsed(column, seconds)
    return seconds


def _parse(texts: pd.Series, day_first: bool, form: str | None = None) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns whenever it has to infer the form
        times = pd.to_datetime(texts, errors="coerce", dayfirst=day_first, format=form, utc=True)
    if times.isna().all():
        return np.full(len(texts), np.nan)
    return (times - times.dropna().iloc[0]).dt.total_seconds().to_numpy()


def _oddness(seconds: Floats) -> tuple[int, int, float]:
    steps = np.diff(seconds[np.isfinite(seconds)])
    return int(np.isnan(seconds).sum()), int((steps < 0).sum()), float(np.abs(steps).sum())


def _check_parsed(column: Column, seconds: Floats) -> None:
    assert column.words is not None
    failed = column.words[np.isnan(seconds) & (column.words != "")]
    if failed.size:
        raise InputError(
            f"{failed[0]!r:.40} in {column.label} is not a time like the others; correct it, or "
            "set time column to none."
        )
