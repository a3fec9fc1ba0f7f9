"""Warnings for the first page, whose reader cannot act on advice about settings."""

import re
from collections.abc import Sequence

from segcore.wording import counted, shortened

_MOST, _LONGEST = 5, 420
_ADVICE = re.compile(
    r"((if|for|to) [^,]+, )?(allow|check|choose|consider|correct|crop|fit|give|learn|mark|raise|"
    r"read|remove|see|set|switch|try|use) ",
    re.IGNORECASE,
)


def for_a_reader(warning: str) -> str:
    """What was found, without the clauses that tell the analyst what to do about it."""
    first, *rest = re.split(r"(?<=[.;]) ", warning)
    kept = [first, *(clause for clause in rest if not _ADVICE.match(clause))]
    return re.sub(r";(?= [A-Z]|$)", ".", " ".join(kept))


def cautions(warnings: Sequence[str]) -> list[str]:
    texts = [shortened(for_a_reader(warning), _LONGEST) for warning in warnings]
    if len(texts) > _MOST:
        texts[_MOST - 1 :] = [
            f"See {counted(len(texts) - _MOST + 1, 'more warning')} under Warnings."
        ]
    return texts
