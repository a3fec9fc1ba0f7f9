"""Greedy search over the modified BIC: add changes, refine them, stop when nothing helps."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from segcore.cohort import scan
from segcore.cohort.criterion import CHANGES, LIKELIHOOD, SHIFTS, Criterion
from segcore.cohort.sums import Sums
from segcore.numerics.arrays import Floats, Ints
from segcore.progress import Progress

Change = TypeVar("Change", bound=Hashable)
Edit = list[tuple[Change, Ints]]
"""Samples that join a change, or leave it if they carry it. Done backwards, it undoes itself."""

LOW_PENALTY = 2.0
"""Ranks windows by what many weak carriers win together, whatever a shift costs at present."""
PATIENCE = 12
"""Candidates in a row that may fail before the rest of their list is given up."""
_UNEXPLAINED = 0.8
"""A candidate with less of its score left has been explained by a change added since the scan."""
_SAME_PENALTY = 0.1
"""A smaller change in the price of a shift is no reason to revisit what was settled."""
MOST_ROUNDS = 40
"""A guard: every round raises the criterion, so the search also ends by itself."""


class Step(NamedTuple):
    move: str
    totals: Floats


class Option(NamedTuple, Generic[Change]):
    value: float
    totals: Floats
    edit: Edit[Change]


class Search(ABC, Generic[Change]):
    def __init__(self, sums: Sums, criterion: Criterion, totals: Floats) -> None:
        self.sums = sums
        self.criterion = criterion
        self.totals = totals
        self.walls = np.flatnonzero(sums.is_wall)
        self.path = [Step("start", totals.copy())]
        self._refused: Option[Change] | None = None
        self._settled: set[Hashable] = set()
        self._settled_penalty = 0.0

    @abstractmethod
    def changes(self) -> list[Change]: ...

    @abstractmethod
    def carriers(self, change: Change) -> Ints: ...

    @abstractmethod
    def apply(self, edit: Edit[Change]) -> None: ...

    @abstractmethod
    def residual(self, row: int) -> Floats:
        """The running sum of what the fit leaves of one sample."""

    @abstractmethod
    def gains(self, start: int, stop: int) -> Floats:
        """The log-likelihood that each sample would win from this interval."""

    @abstractmethod
    def proposals(self, start: int, stop: int, rows: Ints) -> Iterable[Option[Change]]:
        """Ways to add a change near this interval, whose likely carriers are `rows`."""

    @abstractmethod
    def revisit(self, change: Change) -> bool:
        """Move, merge or drop a change, or choose its carriers anew, if that helps."""

    @abstractmethod
    def surroundings(self, change: Change) -> Hashable:
        """While this stays the same, revisiting the change again is pointless."""

    def reassign(self) -> bool:
        """Improve the carriers of all changes at once."""
        return False

    def run(self, progress: Progress) -> None:
        windows = scan.windows(self.walls)
        for _ in range(MOST_ROUNDS):
            self._refused, steps = None, len(self.path)
            for penalty, candidates in self.candidates(*windows):
                self._grow(candidates, penalty)
            if len(self.path) == steps:
                break
            progress(int(self.totals[CHANGES]), None)
            self.refine()
        if self._refused is not None:
            self.path.append(Step("refused", self._refused.totals))

    @property
    def value(self) -> float:
        return float(self.criterion(self.totals[None])[0])

    @property
    def penalty(self) -> float:
        """The log-likelihood that a shift must bring, at a change with the usual carriers."""
        usual = self.totals[SHIFTS] / max(self.totals[CHANGES], 1)
        return float(self.criterion.penalty(self.totals, np.array(usual)))

    def candidates(self, starts: Ints, stops: Ints) -> Iterator[tuple[float, scan.Candidates]]:
        penalties = np.array(
            [max(2 * self.penalty / self.criterion.ends, 2 * LOW_PENALTY), LOW_PENALTY]
        )
        scores = np.zeros((penalties.size, starts.size))
        for row, observed in enumerate(self.sums.observed):
            scan.add_scores(self.residual(row), observed, starts, stops, penalties, scores)
        for penalty, score in zip(penalties, scores, strict=True):
            yield penalty, scan.peaks(starts, stops, score)

    def _grow(self, candidates: scan.Candidates, penalty: float) -> None:
        failures = 0
        for start, stop, score in candidates:
            surplus = scan.surplus(self.gains(start, stop), penalty)
            if surplus.sum() < _UNEXPLAINED * score:
                continue
            added = self.add(self.proposals(start, stop, np.flatnonzero(surplus)))
            failures = 0 if added else failures + 1
            if failures == PATIENCE:
                return

    def add(self, options: Iterable[Option[Change]]) -> bool:
        """Take the best option if it raises the criterion."""
        best = max(options, key=lambda option: option.value, default=None)
        if best is None:
            return False
        if self._beats(best.value, self.value):
            self.apply(best.edit)
            self.path.append(Step("add", self.totals.copy()))
            return True
        is_new = best.totals[CHANGES] > self.totals[CHANGES]
        if is_new and (self._refused is None or best.value > self._refused.value):
            self._refused = best
        return False

    def replace(
        self, edit: Edit[Change], then: Callable[[], Iterable[Option[Change]]] = tuple
    ) -> bool:
        """Make an edit, alone or with the best option after it, if that raises the criterion."""
        value, totals = self.value, self.totals.copy()
        self.apply(edit)
        alone: Option[Change] = Option(self.value, self.totals, [])
        best = max([alone, *then()], key=lambda option: option.value)
        if self._beats(best.value, value):
            self.apply(best.edit)
            return True
        self.undo(edit, totals)
        return False

    def undo(self, edit: Edit[Change], totals: Floats) -> None:
        self.apply(edit[::-1])
        self.totals[:] = totals

    def refine(self) -> None:
        for _ in range(MOST_ROUNDS):
            improved = self.reassign()
            if abs(self.penalty - self._settled_penalty) > _SAME_PENALTY:
                self._settled, self._settled_penalty = set(), self.penalty
            for change in self.changes():
                if not self.carriers(change).size:
                    continue
                surroundings = self.surroundings(change)
                if surroundings not in self._settled and self.revisit(change):
                    improved = True
                else:
                    self._settled.add(surroundings)
            if not improved:
                return
            self.path.append(Step("refine", self.totals.copy()))

    def contribution(self, change: Change) -> float:
        """How far the criterion would fall without this change."""
        value, totals = self.value, self.totals.copy()
        edit = [(change, self.carriers(change))]
        self.apply(edit)
        without = self.value
        self.undo(edit, totals)
        return value - without

    def _beats(self, value: float, other: float) -> bool:
        return value > other + 1e-6 + 1e-13 * self.totals[LIKELIHOOD]
