"""What one topic adds to a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from segcore.report.document.content import Section, Table
from segcore.wording import shortened


@dataclass(frozen=True, kw_only=True)
class Part:
    sections: Sequence[Section] = ()
    findings: Sequence[str] = ()
    numbers: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    methods: str = ""
    references: Sequence[str] = ()
    attachments: Sequence[Table] = ()


def brief(name: str) -> str:
    """A trace's name, as it goes into a sentence."""
    return shortened(name, 60)
