"""Warnings: as many as fit on the first page, and all of them after the results."""

from collections.abc import Sequence

from segcore.report.document.content import Items, Section
from segcore.wording import counted, shortened

_MOST, _LONGEST = 5, 420


def cautions(warnings: Sequence[str]) -> list[str]:
    texts = [shortened(warning, _LONGEST) for warning in warnings]
    if len(texts) > _MOST:
        texts[_MOST - 1 :] = [
            f"See {counted(len(texts) - _MOST + 1, 'more warning')} under Warnings."
        ]
    return texts


def warning_sections(warnings: list[str]) -> list[Section]:
    """None if the first page says it all."""
    if cautions(warnings) == warnings:
        return []
    return [Section("Warnings", [Items(warnings, warns=True)])]
