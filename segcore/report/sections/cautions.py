"""Warnings, in brief for the first page and in full after the results."""

from collections.abc import Sequence

from segcore.report.document.content import Items, Section, Text
from segcore.report.plain_words import for_a_reader
from segcore.wording import counted, shortened

_MOST, _LONGEST = 5, 420


def cautions(warnings: Sequence[str]) -> list[str]:
    texts = [shortened(for_a_reader(warning), _LONGEST) for warning in warnings]
    if len(texts) > _MOST:
        texts[_MOST - 1 :] = [
            f"See {counted(len(texts) - _MOST + 1, 'more warning')} under Warnings."
        ]
    return texts


def warning_sections(warnings: list[str]) -> list[Section]:
    """None if the first page says it all."""
    if cautions(warnings) == warnings:
        return []
    lead = Text("In full, with what the analyst can try.")
    return [Section("Warnings", [lead, Items(warnings, warns=True)])]
