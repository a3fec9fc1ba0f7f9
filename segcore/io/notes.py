"""Notes on a guess: a sentence for scripts, and a question with its answers for the app."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Self

from segcore.wording import lower_first, some

MOST_NAMED = 40
"""So many of the things that were left out are named, and the rest counted."""

Answers = Mapping[str, Mapping[str, Any]]
"""For each other reading, what it is called and the options that give it."""


class Guess(str):
    """What was done, followed by the options that would do otherwise."""

    finding: str
    question: str
    taken: str
    """The answer that stands."""
    others: Answers

    def __new__(
        cls, finding: str, question: str = "", taken: str = "", others: Answers | None = None
    ) -> Self:
        others = others or {}
        advice = "; for ".join(
            f"{_in_a_sentence(answer)}, set {_spelled(options)}"
            for answer, options in others.items()
        )
        note = super().__new__(cls, f"{finding} For {advice}." if advice else finding)
        note.finding, note.question, note.taken, note.others = finding, question, taken, others
        return note

    def about(self, files: str) -> Self:
        return type(self)(f"{files}: {self.finding}", self.question, self.taken, self.others)


class Doubt(Guess):
    """A guess that the file cannot settle."""


def finding_of(note: str) -> str:
    """For a reader who cannot read the file again: without the options that would."""
    return note.finding if isinstance(note, Guess) else note


def left_out(names: Iterable[str], reason: str) -> str:
    """Empty if there is no name."""
    distinct = list(dict.fromkeys(names))
    return f"Left out: {some(distinct, MOST_NAMED)} ({reason})." if distinct else ""


def _in_a_sentence(answer: str) -> str:
    return lower_first(answer) if re.match(r"[A-Z]([a-z]| )", answer) else answer


def _spelled(options: Mapping[str, Any]) -> str:
    return " and ".join(
        f"{name.replace('_', ' ')} to {some(value) if isinstance(value, list) else value}"
        for name, value in options.items()
    )
