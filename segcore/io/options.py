"""The corrections to the reader's guesses. Keywords, flags and the form all follow from these."""

import codecs
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any, Literal, TypedDict, cast, get_type_hints

from segcore.errors import InputError

NONE = "none"
"""Given for a column: the table has no such column."""
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Option:
    """How one keyword of `read` is checked and offered."""

    kind: Literal["choice", "column", "columns", "text", "texts", "number", "count"]
    help: str
    choices: tuple[str, ...] = ()
    expert: bool = False


def _choice(choices: Sequence[str], help: str, *, expert: bool = False) -> Option:
    return Option("choice", help, tuple(choices), expert)


class Options(TypedDict, total=False):
    """What is left out, or None, is guessed. A column is given by name or by number from 1."""

    layout: Annotated[
        str | None,
        _choice(
            ["columns", "rows", "stacked"],
            "Whether a trace is a column, a row, or a block of rows under an id.",
        ),
    ]
    signal: Annotated[
        str | int | Sequence[str | int] | None,
        Option("columns", "The columns to analyse; for FRET molecules also donor or acceptor."),
    ]
    pairing: Annotated[
        str | None,
        _choice(
            ["separate", "donor-acceptor", "acceptor-donor"],
            "Whether neighbouring columns are separate traces or the two colours of a molecule.",
        ),
    ]
    time_column: Annotated[
        str | int | None, Option("column", "The column of times or positions, or none.")
    ]
    frame_time: Annotated[
        float | None,
        Option("number", "Time from one point to the next, in seconds or in the time unit."),
    ]
    time_unit: Annotated[
        str | None, Option("text", "The unit of the file's times or of the frame time, such as ms.")
    ]
    id_column: Annotated[
        str | int | None,
        Option("column", "The column that says which trace a row belongs to, or none."),
    ]
    condition_column: Annotated[
        str | int | None,
        Option("column", "The column that says which condition a trace belongs to, or none."),
    ]
    part: Annotated[
        str | Sequence[str] | None,
        Option("texts", "Read only these sheets, variables, sweeps or channels of a file."),
    ]
    interleaved: Annotated[
        int | None, Option("count", "How many colours take turns, row by row.", expert=True)
    ]
    padding: Annotated[
        str | None,
        _choice(
            ["trim", "keep"], "What to do with zeros and gaps at the end of a trace.", expert=True
        ),
    ]
    crops: Annotated[
        str | None,
        _choice(["apply", "ignore"], "What to do with crops that the file stores.", expert=True),
    ]
    blank_lines: Annotated[
        str | None,
        _choice(
            ["split", "missing", "skip"],
            "Whether a blank line starts a new trace, is a missing point, or means nothing.",
            expert=True,
        ),
    ]
    comments: Annotated[
        str | None,
        _choice(["skip", "read"], "What to do with rows of numbers behind # or %.", expert=True),
    ]
    chromosome_column: Annotated[
        str | int | None, Option("column", "The column of chromosomes, or none.", expert=True)
    ]
    coordinates: Annotated[
        str | None,
        _choice(
            ["0-based", "1-based"],
            "Whether genomic starts count from 0, as in BED, or from 1.",
            expert=True,
        ),
    ]
    header: Annotated[
        str | None,
        _choice(["yes", "no"], "Whether the table starts with column names.", expert=True),
    ]
    skip_rows: Annotated[
        int | None, Option("count", "How many lines to ignore at the top.", expert=True)
    ]
    separator: Annotated[
        str | None, _choice(list(SEPARATORS), "What stands between columns.", expert=True)
    ]
    decimal: Annotated[str | None, _choice(list(DECIMALS), "The decimal mark.", expert=True)]
    missing: Annotated[
        str | float | Sequence[str | float] | None,
        Option("texts", "Further cells that mean a missing value, such as -999.", expert=True),
    ]
    date_order: Annotated[
        str | None,
        _choice(["day-first", "month-first"], "How to read a date like 01/02/2024.", expert=True),
    ]
    clock: Annotated[
        str | None,
        _choice(
            ["minutes-seconds", "hours-minutes"], "How to read a time like 01:30.", expert=True
        ),
    ]
    encoding: Annotated[
        str | None, Option("text", "The text encoding, such as cp1251 or shift-jis.", expert=True)
    ]


OPTIONS: dict[str, Option] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Options, include_extras=True).items()
}
_SPELLINGS: dict[str, Mapping[Any, str]] = {
    "separator": {mark: word for word, mark in SEPARATORS.items()},
    "decimal": {mark: word for word, mark in DECIMALS.items()},
    "header": {True: "yes", False: "no"},
}


def checked(given: Mapping[str, Any]) -> Options:
    """The options that are set, each in one spelling: columns as text, lists as tuples."""
    options = {}
    for name, value in given.items():
        if name not in OPTIONS:
            raise InputError(f"{name} is not a reading option; use one of {', '.join(OPTIONS)}.")
        if value is not None and (value := _checked(name, value)) not in ("", ()):
            options[name] = value
    try:
        codecs.lookup(options.get("encoding", "utf-8"))
    except LookupError:
        raise _error("encoding", "a name such as cp1252", options["encoding"]) from None
    return cast(Options, options)


def listed(options: Options, name: Literal["signal", "part", "missing"]) -> tuple[str, ...]:
    """A checked option that holds a list."""
    return cast(tuple[str, ...], options.get(name, ()))


def _checked(name: str, value: Any) -> Any:
    option = OPTIONS[name]
    if option.kind == "choice":
        word = _SPELLINGS.get(name, {}).get(value, value) if isinstance(value, str | bool) else ""
        if str(word).lower() not in option.choices:
            raise _error(name, f"one of {', '.join(option.choices)}", value)
        return str(word).lower()
    if option.kind == "number":
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not 0 < float(value) < math.inf
        ):
            raise _error(name, "a number above 0", value)
        return float(value)
    if option.kind == "count":
        if not isinstance(value, Integral) or int(value) < 0:
            raise _error(name, "a whole number, 0 or more", value)
        return int(value)
    several = option.kind in ("columns", "texts")
    items = value if several and isinstance(value, list | tuple | range) else [value]
    if not all(isinstance(item, str | Real) and not isinstance(item, bool) for item in items):
        raise _error(name, "a name or a number", value)
    texts = tuple(str(item).strip() for item in items)
    return tuple(filter(None, texts)) if several else texts[0]


def _error(name: str, allowed: str, value: Any) -> InputError:
    return InputError(f"{name} must be {allowed}, but is {value!r:.40}.")
