"""What a user has corrected by hand in one trace."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from operator import index as whole
from typing import Any

import numpy as np

from segcore.errors import InputError
from segcore.numerics.arrays import Bools, Ints
from segcore.wording import counted

REACH = 2
"""Points. A deleted or moved step is still known if a new fit displaces it this far."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Edits:
    """Corrections by hand to one trace. They apply to whatever is fitted to it.

    A step is named by the first point after it. Points count from 0 in the trace as it was read,
    before any crop. The parameters are also attributes.

    Parameters
    ----------
    added : sequence of int
        Steps that the fit missed.
    deleted : sequence of int
        Steps that are not real. Each removes the fit's nearest step within two points.
    moved : mapping of int to int
        From the fit's place for a step to the right one.
    masked : sequence of (int, int)
        The start and stop (excluded) of stretches to treat as missing.
    dyes : int, optional
        The number of dyes, in place of the one counted.

    Raises
    ------
    InputError
        If a number is negative or not whole, or a stretch is empty.

    Examples
    --------
    >>> import segcore
    >>> segcore.Edits(added=[40], masked=[(5, 9), (8, 12)])
    Edits(added=(40,), masked=((5, 12),))
    """

    added: tuple[int, ...] = ()
    deleted: tuple[int, ...] = ()
    moved: Mapping[int, int] = field(default_factory=dict)
    masked: tuple[tuple[int, int], ...] = ()
    dyes: int | None = None

    def __post_init__(self) -> None:
        try:
            self.__dict__.update(
                added=tuple(sorted({*map(_count, self.added)})),
                deleted=tuple(sorted({*map(_count, self.deleted)})),
                moved=dict(sorted((_count(a), _count(b)) for a, b in self.moved.items())),
                masked=_merged((_count(start), _count(stop)) for start, stop in self.masked),
                dyes=None if self.dyes is None else _count(self.dyes),
            )
        except InputError:
            raise
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                "Edits take whole numbers, such as added=[40], moved={70: 72}, masked=[(5, 9)]."
            ) from None

    def __hash__(self) -> int:
        return hash(repr(self))

    def __bool__(self) -> bool:
        return bool(self.given)

    def __repr__(self) -> str:
        return f"Edits({', '.join(f'{name}={value!r}' for name, value in self.given.items())})"

    @property
    def given(self) -> dict[str, Any]:
        """The keywords that make these edits."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value not in (None, (), {})}

    @property
    def steps(self) -> int:
        """How many steps were added, deleted or moved."""
        return len(self.added) + len(self.deleted) + len(self.moved)

    @property
    def words(self) -> str:
        """Such as "2 steps, 1 mask"."""
        parts = [counted(self.steps, "step")] * bool(self.steps)
        parts += [counted(len(self.masked), "mask")] * bool(self.masked)
        return ", ".join(parts + ["the count"] * (self.dyes is not None))

    def adding(self, point: int) -> "Edits":
        if point in self.deleted:
            return replace(self, deleted=tuple({*self.deleted} - {point}))
        return replace(self, added=(*self.added, point))

    def deleting(self, point: int) -> "Edits":
        if point in self.added:
            return replace(self, added=tuple({*self.added} - {point}))
        origin, others = self._origin(point)
        return replace(self, moved=others, deleted=(*self.deleted, origin))

    def moving(self, point: int, to: int) -> "Edits":
        if point in self.added:
            return self.deleting(point).adding(to)
        origin, others = self._origin(point)
        return replace(self, moved=others if origin == to else others | {origin: to})

    def masking(self, start: int, stop: int) -> "Edits":
        return replace(self, masked=(*self.masked, (start, stop)))

    def unmasking(self, point: int) -> "Edits":
        return replace(self, masked=tuple((a, b) for a, b in self.masked if not a <= point < b))

    def _origin(self, point: int) -> tuple[int, dict[int, int]]:
        """Where the fit had the step that is now at `point`, and the other moves."""
        origin = next((old for old, new in self.moved.items() if new == point), point)
        return origin, {old: new for old, new in self.moved.items() if old != origin}

    def mask(self, size: int) -> Bools:
        hidden = np.zeros(size, bool)
        for start, stop in self.masked:
            hidden[start:stop] = True
        return hidden

    def applied(self, steps: Ints, seen: Bools, first: int) -> dict[int, int | None]:
        """The steps after these edits, in order, each with the one of `steps` that it was.

        `steps` and `seen` (which points have a value) are of a crop that begins at `first`.
        """
        places: dict[int, int | None] = {step: step for step in steps.tolist()}
        observed = np.flatnonzero(seen)

        def take(point: int) -> int | None:
            near = sorted(range(-REACH, REACH + 1), key=abs)
            found = (point - first + by for by in near if point - first + by in places)
            return places.pop(next(found, -1), None)

        for point in self.deleted:
            take(point)
        wanted = [(new, take(old)) for old, new in self.moved.items()]
        for point, origin in [*wanted, *((point, None) for point in self.added)]:
            # As in any fit, a step in a gap lies at the first point seen after it.
            if 0 < (at := int(np.searchsorted(observed, point - first))) < observed.size:
                places.setdefault(int(observed[at]), origin)
        return dict(sorted(places.items()))

    def to_json(self) -> dict[str, Any]:
        return self.given | ({"moved": list(self.moved.items())} if self.moved else {})

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Edits":
        known = {key: saved[key] for key in cls.__dataclass_fields__ if key in saved}
        known["moved"] = dict(known.get("moved", ()))
        return cls(**known)


def _count(value: Any) -> int:
    if (number := whole(value)) < 0:
        raise InputError(f"An edit holds {number}; points and dyes count from 0.")
    return number


def _merged(spans: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(spans):
        if stop <= start:
            raise InputError(f"The mask from {start} to {stop} is empty; let it end later.")
        if merged and start <= merged[-1][1]:
            start, end = merged.pop()
            stop = max(stop, end)
        merged.append((start, stop))
    return tuple(merged)
