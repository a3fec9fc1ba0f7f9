"""Numbers, counts and lists as they read in a sentence or a heading."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Self

from segcore.trace import FRAMES, SECONDS

_TIME_STEPS = ("s", "ms", "µs", "ns")
_BRIEF = 0.1


class Notice(str):
    """A warning whose numbers vary from trace to trace, and the kind under which it is counted."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> Self:
        notice = super().__new__(cls, text)
        notice.kind = kind or text
        return notice


def number(value: float, span: float | None = None, *, digits: int = 3) -> str:
    """To `digits` significant digits, or as many as resolve `span` on a large offset."""
    while span and abs(value) > span * 10 ** (digits - 2) and digits < 15:
        digits += 1
    return f"{float(f'{value:.{digits}g}') + 0:,.15g}".replace("-", "−")


def amount(value: float, unit: str) -> str:
    """A number and its unit. A brief time reads "43 µs"."""
    factor, unit = readable_time(value, unit)
    return measurement(number(value * factor), shortened(unit, 20))


def readable_time(usual: float, unit: str) -> tuple[float, str]:
    """The factor and the unit in which such times need no leading zeros. Other units stay."""
    if unit in _TIME_STEPS and 0 < abs(usual) < _BRIEF:
        for smaller in _TIME_STEPS[_TIME_STEPS.index(unit) :]:
            factor = float(round(SECONDS[unit] / SECONDS[smaller]))
            if abs(usual) * factor > 0.9995 or smaller == _TIME_STEPS[-1]:
                return factor, smaller
    return 1.0, unit


def percent(share: float) -> str:
    """A probability in per cent, never rounded to 0 or 100."""
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def odds(power: float) -> str:
    """Odds from their logarithm to base 10, which is 0 or more: "3.2", "1,500" or "10⁴⁸"."""
    if power < 6:
        return f"{float(f'{10**power:.2g}'):,g}"
    return "10" + f"{power:.0f}".translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def measurement(text: str, unit: str) -> str:
    """A written number and its unit: "0.5 s", "3 points", "1 point"."""
    return f"{text} {'point' if (text, unit) == ('1', 'points') else unit}".strip()


def alterations(hidden: int, edits: int) -> str:
    """What to append to a count of steps that was filtered, or corrected by hand."""
    steps = "step is" if hidden == 1 else "steps are"
    text = f" {hidden:,} smaller or briefer {steps} hidden by a filter." if hidden else ""
    return text + (f" With {counted(edits, 'correction')} by hand." if edits else "")


def progress_text(doing: str, done: int, total: int | None) -> str:
    return f"{doing}: {done:,} " + ("so far" if total is None else f"of {total:,}")


def source_of(names: Sequence[str]) -> str:
    """The name of a lone file, or else their count."""
    return as_unicode(names[0]) if len(names) == 1 else counted(len(names), "file")


def is_file_count(source: str) -> bool:
    """Whether `source_of` gave a count and not a name. Saved projects hold only its text."""
    digits = "".join(filter(str.isdecimal, source))[:9]
    return bool(digits) and source == counted(int(digits), "file")


def name_of_data(source: str, names: Sequence[str]) -> str:
    """A file's name without suffixes, since its lone trace may be called just "x" or "Ch0"."""
    stem = re.sub(r"(?<=.)\.[A-Za-z]\w{0,6}(\.gz)?$", "", source)
    return names[0] if len(names) == 1 and stem == source else stem


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some(names: Sequence[str], most: int = 4) -> str:
    """As `listed`, but a long list becomes "a, b, c and 7 more"."""
    more = len(names) - most + 1
    return listed(names if len(names) <= most else [*names[: most - 1], f"{more:,} more"])


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after each repeat."""
    made, taken = [], Counter[str]()
    for name in names:
        unique = name
        while taken[unique]:
            taken[name] += 1
            unique = f"{name} ({taken[name]})"
        taken[unique] += 1
        made.append(unique)
    return made


def shortened(text: str, most: int) -> str:
    """On one line. Both ends stay, since names often differ only in their last letters."""
    text, half = " ".join(text.split()), most // 2
    return text if len(text) <= most else f"{text[: most - half - 1]}…{text[-half:]}"


def as_unicode(text: str) -> str:
    """Python hands over the bytes of a file's name that are not UTF-8 as lone surrogates."""
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"),
        text,
    )


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def per(time_unit: str) -> str:
    return "per " + {FRAMES: "frame", "": "unit of time"}.get(time_unit, time_unit)
