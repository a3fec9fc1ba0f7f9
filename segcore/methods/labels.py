"""Messages that name keywords, for those who know the settings only by their labels."""

import re
from collections.abc import Iterable

from segcore.methods.registry import METHODS
from segcore.methods.settings import Setting

_ALSO_WORDS = ("segments", "noise", "states", "levels", "points", "outliers", "baseline", "passes")
_AS_KEYWORD = r"(?:^|(?<=choose )|(?<=unset )|(?<=max_segments or ))"
"""Where a name that is also an ordinary word stands for its setting."""


def with_labels(message: object, settings: str | Iterable[Setting]) -> str:
    """`message`, with each keyword of `settings`, or of the method so named, as its label."""
    if isinstance(settings, str):
        settings = METHODS[settings].settings if settings in METHODS else ()
    labels = {setting.name: f"“{setting.label}”" for setting in settings}
    names = "|".join(_AS_KEYWORD * (name in _ALSO_WORDS) + name for name in labels)
    # What is in quotes is the user's own text.
    pattern = rf"""“.*?”|(?<!\w)'.*?'|".*?"|(?<![\w-])(?:{names})(?![\w-]|\.\w)"""
    return re.sub(pattern, lambda found: labels.get(found[0], found[0]), str(message))
