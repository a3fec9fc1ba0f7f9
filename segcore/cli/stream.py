"""`segcore stream`."""

import math
import re
import sys
from collections.abc import Iterator
from dataclasses import asdict
from typing import Annotated, Any

import typer

from segcore.cli.method_flags import takes_settings
from segcore.cli.output import json_text, note
from segcore.errors import InputError
from segcore.online.filter import Break, OnlineFilter
from segcore.online.methods import TRANSCRIPTS
from segcore.online.settings import CONFIDENCE, WARM_UP, stream_settings
from segcore.wording import counted

_MISSING = {"", "na", "n/a", "nan", "null"}
_LONGEST_LINE = 2**16


@takes_settings((CONFIDENCE, WARM_UP, *stream_settings(TRANSCRIPTS)))
def run(
    method: Annotated[
        str, typer.Option("--method", "-m", metavar="NAME", help="online or transcripts.")
    ] = "online",
    column: Annotated[
        int | None, typer.Option(min=1, help="Take this column of each line, counting from 1.")
    ] = None,
    *,
    settings: dict[str, Any],
) -> None:
    """Read a value a line from standard input, and print each break as JSON once it is sure."""
    detector = OnlineFilter(method, history=False, **settings)
    if sys.stdin.isatty():
        note("Type or paste one number a line. End with Ctrl-D (on Windows, Ctrl-Z and Enter).")
    number = found = observed = 0
    for lines in _arrivals():
        values = []
        for line in lines:
            number += 1
            if line.strip() and not line.lstrip().startswith("#"):
                try:
                    values.append(_value(line.strip("\r\n"), column))
                    observed += not math.isnan(values[-1])
                except InputError as error:
                    note(f"Skipped line {number}: {error}")
        found += _report(detector.update(values))
    found += _report(detector.flush())
    if not observed:
        raise InputError("Standard input held no number; send one value a line.")
    note(f"{counted(found, 'break')} in {counted(detector.points, 'point')}.")


def _arrivals() -> Iterator[list[str]]:
    """The complete lines that have come in, without waiting for more."""
    read = getattr(getattr(sys.stdin, "buffer", None), "read1", None)
    if read is None:
        yield from ([line] for line in sys.stdin)
        return
    rest, after_return = b"", False
    while chunk := read(_LONGEST_LINE):
        # A Windows line end may arrive in two parts.
        text = rest + (chunk.removeprefix(b"\n") if after_return else chunk)
        after_return = chunk.endswith(b"\r")
        *lines, rest = re.split(rb"\r\n?|\n", text)
        rest = rest[:_LONGEST_LINE]
        yield [line.decode("utf-8-sig", "replace") for line in lines]
    yield [rest.decode("utf-8-sig", "replace")]


def _value(line: str, column: int | None) -> float:
    separator = next((mark for mark in "\t;," if mark in line), None)
    cells = line.split(separator)
    if column is not None and column > len(cells):
        raise InputError(f"{line!r:.40} has no column {column}.")
    cell = (line if column is None else cells[column - 1]).strip().strip('"').replace("−", "-")
    if cell.lower() in _MISSING:
        return math.nan
    try:
        value = float(cell)
    except ValueError:
        is_row = column is None and len(cells) > 1 and cell[-1].isdigit()
        hint = "; for several columns give --column" if is_row else ""
        raise InputError(f"{cell!r:.40} is not a number{hint}.") from None
    if not math.isfinite(value):
        raise InputError(f"{cell!r:.40} is not a finite number.")
    return value


def _report(breaks: list[Break]) -> int:
    for each in breaks:
        known = {name: value for name, value in asdict(each).items() if value is not None}
        print(json_text(known))
    sys.stdout.flush()
    return len(breaks)
