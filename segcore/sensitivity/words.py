"""Settings and numbers as they read in a sentence."""

import re
from collections.abc import Sequence
from typing import Any

from segcore.methods.settings import Setting


def symbol(setting: Setting) -> str:
    """Such as "l₀"; the words of a setting that has no symbol."""
    found = re.search(r"\((.{1,3})\)$", setting.label)
    return found[1] if found else setting.label[:1].lower() + setting.label[1:]


def named(setting: Setting) -> str:
    """Such as "l₀" or "the shortest dwell"."""
    return symbol(setting) if len(symbol(setting)) <= 3 else f"the {symbol(setting)}"


def number(value: float, span: float | None = None) -> str:
    """Three digits, or as many as it takes to resolve `span` on a large offset."""
    digits = 3
    while span and abs(value) > span * 10 ** (digits - 2) and digits < 15:
        digits += 1
    return f"{float(f'{value:.{digits}g}') + 0:,.15g}".replace("-", "−")


def stated(setting: Setting, value: Any, span: float | None = None) -> str:
    """Such as "l₀ = 2.5"."""
    if isinstance(value, bool):
        return f"{symbol(setting)} {'on' if value else 'off'}"
    items = value if isinstance(value, tuple) else (value,)
    shown = (item if isinstance(item, str) else number(item, span) for item in items)
    return f"{symbol(setting)} = {', '.join(shown)}"


def odds(power: float) -> str:
    """Ten to this power, which is from 0 up: "3.2", "1,500" or "10⁴⁸"."""
    if power < 6:
        return f"{float(f'{10**power:.2g}'):,g}"
    return "10" + f"{power:.0f}".translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def counted(count: int, noun: str = "step") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
