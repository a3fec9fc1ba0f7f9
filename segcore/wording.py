"""Numbers, counts and lists as they read in a sentence or a heading."""

from collections import Counter
from collections.abc import Iterable, Sequence

from segcore.trace import FRAMES


def number(value: float, span: float | None = None, *, digits: int = 3) -> str:
    """To `digits`, or as many as it takes to resolve `span` on a large offset."""
    while span and abs(value) > span * 10 ** (digits - 2) and digits < 15:
        digits += 1
    return f"{float(f'{value:.{digits}g}') + 0:,.15g}".replace("-", "−")


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {shortened(unit, 20)}".strip()


def percent(share: float) -> str:
    """Never rounded to a certainty."""
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def odds(power: float) -> str:
    """Ten to this power, which is from 0 up: "3.2", "1,500" or "10⁴⁸"."""
    if power < 6:
        return f"{float(f'{10**power:.2g}'):,g}"
    return "10" + f"{power:.0f}".translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def per(time_unit: str) -> str:
    return "per " + {FRAMES: "frame", "": "unit of time"}.get(time_unit, time_unit)
