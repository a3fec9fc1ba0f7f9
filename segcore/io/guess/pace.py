"""The time from point to point, where a file states it among its settings."""

import math
import re
from collections.abc import Iterable

from segcore.io import vocabulary
from segcore.io.notes import Doubt
from segcore.io.options import Options
from segcore.io.table import Clock
from segcore.trace import SECONDS

_HERTZ = {"hz": 1.0, "fps": 1.0, "khz": 1e3, "mhz": 1e6}
_UNIT = r"(?: (?:in )?(?P<unit>[km]?hz|fps|[mnuμ]?s|m?secs?|(?:milli|micro)?seconds?|min))?"
# The most telling first: a camera's exposure may be shorter than its frame.
_KINDS = [
    re.compile(rf"(?:.* )?(?P<kind>{names}){_UNIT}")
    for names in (
        r"fs|fps|(?:frame|sampl(?:e|ing)|acquisition|scan) ?(?:rate|freq|frequency)"
        r"|(?:frames|samples) per second",
        r"dt|interval|delta ?t|frame ?(?:time|interval|duration)|(?:kinetic )?cycle ?time"
        r"|time ?(?:step|interval|resolution|per frame)|sampl(?:e|ing) ?(?:interval|period)"
        r"|bin ?(?:time|width)",
        r"exposure(?: ?time)?|integration ?time",
    )
]
_SETTING = re.compile(
    r"(?P<name>[^\W\d][^\d:=,;\t|]*?)[\s\"]*[\s:=,;|][\s\"=:]*"
    r"(?P<value>\d{1,3}(?:,\d{3})+(?![\d,])|\d*[.,]?\d+(?:[eE][-+]?\d+)?)(?![\d:/])"
    r"(?:[\s\",;]*(?P<unit>(?i:[km]?hz|fps|[mnuµμ]?s|m?secs?|(?:milli|micro)?seconds?|min))\b)?"
)
Setting = tuple[str, float, str]
"""Its name, value and unit."""


def settings_in(lines: Iterable[str]) -> list[Setting]:
    """From lines such as "Sample rate: 5 kHz" or "# dt (ms) = 2, gain = 5"."""
    found = []
    for match in (match for line in lines for match in _SETTING.finditer(line[:500])):
        is_grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", match["value"])
        value = float(match["value"].replace(",", "" if is_grouped else "."))
        found.append((match["name"], value, match["unit"] or ""))
    return found


def names_the_pace(name: str) -> bool:
    return any(kind.fullmatch(vocabulary.plain(name)) for kind in _KINDS)


def stated_clock(settings: Iterable[Setting], options: Options, notes: list[str]) -> Clock | None:
    usable = [setting for setting in settings if 0 < setting[1] < math.inf]
    for kind in _KINDS:
        for name, value, unit in usable:
            if not (match := kind.fullmatch(vocabulary.plain(name))):
                continue
            unit = (unit or match["unit"] or "").lower()
            if kind is _KINDS[0] or unit in _HERTZ:
                step = 1 / (value * _HERTZ.get(unit, 1.0))
            else:
                step = float(f"{value * SECONDS.get(vocabulary.time_unit(unit), 1):.12g}")
            if not options.get("frame_time"):
                notes.append(_note(name, value, step, bool(unit) or kind is _KINDS[0]))
            return Clock(step)
    return None


def _note(name: str, value: float, step: float, has_unit: bool) -> str:
    # Nobody records single molecules at one point in a thousand seconds, or states 0.001 ms.
    if has_unit or value < 1:
        return f"The file's {name.strip()} gives {step:.6g} s from point to point."
    return Doubt(
        f"The file gives {name.strip()} as {value:g} with no unit, so seconds were assumed.",
        "How long is one frame?",
        f"{value:g} s",
        {f"{value:g} ms": {"frame_time": value / 1000}},
    )
