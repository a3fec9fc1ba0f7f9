"""Settings as they read in a sentence."""

import re
from typing import Any

from segcore.methods.settings import LEARN, Setting
from segcore.wording import lower_first, number


def symbol(setting: Setting) -> str:
    """Such as "l₀"; the words of a setting that has no symbol."""
    found = re.search(r"\((.{1,3})\)$", setting.label)
    return found[1] if found else lower_first(setting.label)


def named(setting: Setting) -> str:
    """Such as "l₀" or "the shortest dwell"."""
    return symbol(setting) if len(symbol(setting)) <= 3 else f"the {symbol(setting)}"


def stated(setting: Setting, value: Any, span: float | None = None) -> str:
    """Such as "l₀ = 2.5"."""
    if value == LEARN:
        return "learned length"
    if isinstance(value, bool):
        return f"{symbol(setting)} {'on' if value else 'off'}"
    items = value if isinstance(value, tuple) else (value,)
    shown = (item if isinstance(item, str) else number(item, span) for item in items)
    return f"{symbol(setting)} = {', '.join(shown)}"
