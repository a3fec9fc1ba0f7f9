"""What one topic adds to a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from segcore.report.document.content import Section, Table
from segcore.report.static.text import shortened
from segcore.sensitivity.words import number

Item = TypeVar("Item")


@dataclass(frozen=True, kw_only=True)
class Part:
    sections: Sequence[Section] = ()
    findings: Sequence[str] = ()
    numbers: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    methods: str = ""
    references: Sequence[str] = ()
    attachments: Sequence[Table] = ()


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` of `items`, from the first to the last, with no eye to their content."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places.tolist()]


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {shortened(unit, 20)}".strip()


def brief(name: str) -> str:
    """A trace's name, as it goes into a sentence."""
    return shortened(name, 60)
