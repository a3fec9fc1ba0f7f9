"""Clock times and dates, as time since the first."""

import re
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io.notes import Doubt
from segcore.io.options import Options
from segcore.io.table import Column, Table
from segcore.numerics.arrays import Floats

_CLOCK = r"(?:(\d+):)?(\d+):(\d{2}(?:[.,]\d+)?) ?([ap]m)?"
_DATE = (
    r"\d{4}[-/.]\d{1,2}([-/.]\d{1,2})?|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}"
    r"|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d{1,2},? \d{4}"
)
_IS_CLOCK = re.compile(_CLOCK, re.IGNORECASE)
_IS_DATE = re.compile(rf"({_DATE})(,?[ T]\d{{1,2}}:\d\d.*)?", re.IGNORECASE)
_DAY = 86_400


def holds_stamps(column: Column) -> bool:
    return _matches(column, _IS_CLOCK) or _matches(column, _IS_DATE)


def convert_stamps(table: Table, candidates: list[Column], options: Options) -> Column | None:
    """Turn the first dates, clock times or both among `candidates` into one column of numbers."""
    date = next((column for column in candidates if _matches(column, _IS_DATE)), None)
    clock = next((column for column in candidates if _matches(column, _IS_CLOCK)), None)
    column = clock or date
    if column is None:
        return None
    seconds = np.zeros(column.values.size)
    if date:
        seconds = _date_seconds(date, options.get("date_order"), table.notes)
    if clock and date and not np.nansum(seconds % _DAY):
        seconds = seconds + _clock_seconds(clock, options.get("clock") or "hours-minutes")
    elif clock and not date:
        reading = options.get("clock") or _short_clock(clock, table.notes)
        seconds = _unwrapped(_clock_seconds(clock, reading))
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


def _short_clock(column: Column, notes: list[str]) -> str:
    """Whether "01:30" is minutes and seconds, or hours and minutes."""
    texts = [text for text in column.groups[1] if text.count(":") == 1]
    if column.unit[:1].lower() in ("h", "m"):
        return "hours-minutes" if column.unit[0] in "hH" else "minutes-seconds"
    if any(re.search(r"(?i)[ap]m", text) for text in texts[:20]):
        return "hours-minutes"
    firsts = [text.partition(":")[0] for text in texts]
    if ("23", "00") in pairwise(firsts) or ("23", "0") in pairwise(firsts):
        return "hours-minutes"
    is_stopwatch = any(re.search(r"[.,]", text) for text in texts[:20]) or "59" in firsts
    if len(texts) > len(column.groups[1]) / 2 and not is_stopwatch:
        notes.append(
            Doubt(
                f'Times like "{texts[-1]}" were read as minutes and seconds.',
                f'What time is "{texts[-1]}"?',
                "Minutes and seconds",
                {"Hours and minutes": {"clock": "hours-minutes"}},
            )
        )
    return "minutes-seconds"


def _clock_seconds(column: Column, reading: str) -> Floats:
    parts = pd.Series(column.words, dtype=object).str.extract(f"(?i)^{_CLOCK}$")
    hours, minutes, seconds = (
        parts[index].str.replace(",", ".").astype(float).to_numpy() if parts[index].notna().any()
        else np.full(len(parts), np.nan)
        for index in range(3)
    )  # fmt: skip
    _check_parsed(column, seconds)
    if reading == "hours-minutes":
        short = np.isnan(hours)
        hours, minutes, seconds = np.where(
            short, [minutes, seconds, 0 * seconds], [hours, minutes, seconds]
        )
    hours = np.nan_to_num(hours)
    half = parts[3].fillna("").astype(str).str.lower().to_numpy()
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "pm"))
    return 3600 * hours + 60 * minutes + seconds


def _unwrapped(seconds: Floats) -> Floats:
    """A clock starts again after an hour, half a day or a day, and then goes on as before."""
    seen = ~np.isnan(seconds)
    steps = np.diff(seconds[seen], prepend=seconds[seen][:1])
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 1.0
    turns = np.zeros(steps.size)
    for period, most in ((_DAY, _DAY / 4), (_DAY / 2, 10 * usual), (3600, 10 * usual)):
        turns[(steps < -period / 2) & (steps + period >= 0) & (steps + period <= most)] = period
    seconds[seen] += np.cumsum(turns)
    return seconds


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
                    f'Dates like "{example}" were read with the {taken} first.',
                    f'What comes first in "{example}"?',
                    f"The {taken}",
                    {f"The {other} first": {"date_order": f"{other}-first"}},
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
