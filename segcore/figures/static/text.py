"""Plotly's text, numbers and colours in Matplotlib's terms."""

import html
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

PIXEL = 0.58
"""Points for one of Plotly's pixels: a figure 850 pixels wide fills an A4 page's text."""
FONT = 13 * PIXEL
INK = "#30343b"

Colour = tuple[float, float, float, float]

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """`text` without the characters that XML and fonts refuse."""
    return _UNPRINTABLE.sub("\ufffd", str(text))


def unmarked(text: object) -> str:
    """Plotly's HTML as plain text. What `literal` escaped comes back as it was."""
    return printable(html.unescape(re.sub(r"<[^>]*>", "", str(text or ""))))


def title_of(part: dict[str, Any]) -> str:
    return unmarked(part.get("title", {}).get("text"))


def colour(given: Any, opacity: float = 1.0) -> Colour:
    if found := re.fullmatch(r"rgba?\((.*)\)", str(given)):
        red, green, blue, alpha = (*map(float, found[1].split(",")), 1.0)[:4]
        return red / 255, green / 255, blue / 255, alpha * opacity
    red, green, blue, alpha = to_rgba(str(given))
    return red, green, blue, alpha * opacity


def tick_labels(values: Sequence[float], pattern: str = "") -> list[str]:
    """Round numbers with as many digits as tell them apart. `pattern` is Plotly's tickformat."""
    numbers = np.asarray(values, float)
    largest = np.abs(numbers).max(initial=0)
    factor, suffix = 1.0, ""
    if pattern.endswith("%"):
        factor, suffix = 0.01, "%"
    elif 1e6 <= largest < 1e12 and np.ptp(numbers) > largest / 100:
        factor, suffix = (1e9, "G") if largest >= 1e9 else (1e6, "M")
    step = np.abs(np.diff(numbers)).min(initial=largest)
    numbers = np.where(np.abs(numbers) < 1e-9 * step, 0.0, numbers) / factor
    labels = [f"{n:,.12g}{suffix if n or suffix == '%' else ''}" for n in numbers.tolist()]
    return [label.replace("-", "−") for label in labels]
