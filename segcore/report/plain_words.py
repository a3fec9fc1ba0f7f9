"""Warnings and notes, for a reader who cannot act on advice about settings."""

import re

from segcore.io.notes import Guess

_ADVICE = re.compile(
    r"((if|for|to) [^,]+, )?(add|allow|check|choose|compare|consider|correct|crop|fit|give|"
    r"learn|look|lower|mark|measure|raise|read|record|remove|see|set|switch|transpose|try|turn|"
    r"use) ",
    re.IGNORECASE,
)


def for_a_reader(warning: str) -> str:
    """What was found, without the clauses that tell the analyst what to do about it."""
    if isinstance(warning, Guess):
        return warning.finding
    first, *rest = re.split(r"(?<=[.;]) ", warning)
    kept = [first, *(clause for clause in rest if not _ADVICE.match(clause))]
    return re.sub(r";(?= [A-Z]|$)", ".", " ".join(kept))
