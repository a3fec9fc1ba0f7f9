"""The mixture model (5.5): at each break some samples shift, each by its own amount."""

from collections.abc import Hashable, Iterator

import numpy as np

from segcore.cohort import scan
from segcore.cohort.criterion import Criterion
from segcore.cohort.ledger import Ledger, around, pair_gains, toggle
from segcore.cohort.search import LOW_PENALTY, Edit, Option, Search
from segcore.cohort.sums import Sums, best_cut, pelt
from segcore.numerics.arrays import Floats, Ints
from segcore.partition.best_path import trace_back

_PEAKS = 200
"""Single breaks offered in one scan lie at least the probes over this apart."""
_SPARE_STAKE = 20.0
"""Log-likelihood, above what a break's place costs among ten million probes."""
_FIRST_SPAN, _GROWTH = 32, 8
"""The search for a neighbouring break widens thus, which changes only its speed."""


class MixtureSearch(Search[int]):
    """A change is a break. An interval with equal ends stands for a single break."""

    def __init__(self, sums: Sums, carrier_prior: str) -> None:
        self.ledger = Ledger.empty(sums)
        samples, places = sums.total.shape
        super().__init__(sums, Criterion(samples, places - 1, carrier_prior), self.ledger.totals)

    def changes(self) -> list[int]:
        return np.flatnonzero(self.ledger.carriers).tolist()

    def carriers(self, change: int) -> Ints:
        return np.flatnonzero(around(self.ledger, change)[1])

    def apply(self, edit: Edit[int]) -> None:
        for cut, rows in edit:
            toggle(self.sums, self.ledger, rows, np.full(rows.size, cut))

    def residual(self, row: int) -> Floats:
        cuts = self.ledger.cuts_of(row)
        total, observed = self.sums.total[row], self.sums.observed[row]
        return total - np.interp(observed, observed[cuts], total[cuts])

    def gains(self, start: int, stop: int) -> Floats:
        return pair_gains(self.sums, self.ledger, start, stop)[0]

    def candidates(self, starts: Ints, stops: Ints) -> Iterator[tuple[float, scan.Candidates]]:
        """Intervals, and then single breaks."""
        yield from super().candidates(starts, stops)
        places = np.arange(self.criterion.probes)
        penalties = (self.penalty, LOW_PENALTY / 2)
        scores = np.zeros((len(penalties), places.size))
        for row, observed in enumerate(self.sums.observed):
            cuts = self.ledger.cuts_of(row)
            before = observed[:-1] - np.repeat(observed[cuts[:-1]], np.diff(cuts)).astype(float)
            after = np.repeat(observed[cuts[1:]], np.diff(cuts)) - observed[:-1]
            gains = (
                self.residual(row)[:-1] ** 2 * (before + after) / np.maximum(2 * before * after, 1)
            )
            scores += [scan.surplus(gains, penalty) for penalty in penalties]
        for penalty, score in zip(penalties, scores, strict=True):
            yield penalty, scan.peaks(places, places, score, reach=max(places.size // _PEAKS, 1))

    def proposals(self, start: int, stop: int, rows: Ints) -> Iterator[Option[int]]:
        if start == stop:
            for cut in sorted({start, self._nearest(start)}):
                yield from self._offer(cut, cut)
            return
        # Each end may move by the window's width. In a second turn it allows for the other's move.
        reach = stop - start + 2
        for _ in range(2):
            start = self._slide(start, rows, reach, before=stop)
            stop = self._slide(stop, rows, reach, after=start)
        pairs = {(start, start), (stop, stop)} | {
            (first, second)
            for first in (start, self._nearest(start, reach))
            for second in (stop, self._nearest(stop, reach))
            if first < second
        }
        for first, second in sorted(pairs):
            yield from self._offer(first, second)

    def revisit(self, change: int) -> bool:
        starts, has, stops = around(self.ledger, change)
        rows = np.flatnonzero(has)
        other = self._nearest(change, itself=False)
        # Generously, what dropping a neighbour as well could save. Bolder moves must lose more.
        stake = _SPARE_STAKE + 2 * self.penalty * rows.size
        size = min(self.ledger.sizes[change], self.ledger.sizes[other])
        # Merging two such steps, at best half way, loses about Δ² × distance / 8.
        is_near = size * abs(other - change) / 8 < stake and not self.sums.is_wall[other]

        def moved() -> Iterator[Option[int]]:
            for cut in sorted({change, other if is_near else change, self._slide(change, rows)}):
                yield from self._offer(cut, cut)

        if self.replace([(change, rows)], moved):
            return True
        if is_near and self._merge(change, other):
            return True
        return self.contribution(change) < stake and any(
            self._revisit_pair(change, rows, ends[rows]) for ends in (starts, stops)
        )

    def _merge(self, cut: int, other: int) -> bool:
        """Two neighbouring breaks may be one, somewhere between them."""
        edit = [(each, self.carriers(each)) for each in (cut, other)]

        def merged() -> Iterator[Option[int]]:
            middle = self._slide(cut, np.union1d(edit[0][1], edit[1][1]), abs(other - cut))
            return self._offer(middle, middle)

        return self.replace(edit, merged)

    def _revisit_pair(self, cut: int, rows: Ints, ends: Ints) -> bool:
        """The two ends of a short change hold each other up, so they must go together."""
        places, counts = np.unique(ends, return_counts=True)
        partner = int(places[counts.argmax()])
        if self.sums.is_wall[partner]:
            return False
        edit = [(cut, rows), (partner, rows[ends == partner])]
        return self.replace(edit, lambda: self._offer(min(cut, partner), max(cut, partner)))

    def surroundings(self, change: int) -> Hashable:
        starts, has, stops = around(self.ledger, change)
        own = (starts[has].tobytes(), has.tobytes(), stops[has].tobytes())
        return change, self._nearest(change, itself=False), own

    def reassign(self) -> bool:
        """Each sample takes the subset of all breaks that suits it best."""
        places = np.flatnonzero(self.sums.is_wall | (self.ledger.carriers > 0))
        penalties = self.criterion.penalty(self.totals, self.ledger.carriers[places].astype(float))
        is_wall, improved = self.sums.is_wall[places], False
        for row, (total, observed) in enumerate(zip(*self.sums[:2], strict=True)):
            previous = pelt(total[places], observed[places].astype(float), is_wall, penalties)
            taken = np.union1d(places[trace_back(previous, places.size - 1)], self.walls)
            differing = np.setxor1d(taken, self.ledger.cuts_of(row))
            if differing.size:
                improved |= self.replace([(cut, np.array([row])) for cut in differing.tolist()])
        return improved

    def _offer(self, first: int, second: int) -> Iterator[Option[int]]:
        """Rank the samples by what they would win, and keep the best number from the top."""
        gains, lacks = pair_gains(self.sums, self.ledger, first, second)
        needed = lacks.sum(axis=1)
        rows = np.flatnonzero((needed > 0) & (gains > needed / 2))  # The least that shifts cost.
        if not rows.size:
            return
        rows = rows[np.argsort(-gains[rows] / needed[rows], kind="stable")]
        rank, end = np.nonzero(lacks[rows])
        edits, totals = (rows[rank], np.where(end, second, first)), self.totals.copy()
        history = toggle(self.sums, self.ledger, *edits)[np.cumsum(needed[rows]) - 1]
        toggle(self.sums, self.ledger, *edits)
        self.totals[:] = totals
        values = self.criterion(history)
        best = int(values.argmax())
        rows = rows[: best + 1]
        edit = [(first, rows[lacks[rows, 0]]), (second, rows[lacks[rows, 1]])]
        yield Option(float(values[best]), history[best].copy(), edit)

    def _slide(
        self, cut: int, rows: Ints, reach: int | None = None, after: int = 0, before: int = 0
    ) -> int:
        """The best place for a new break of these samples, near `cut` and between their others."""
        starts, has, stops = around(self.ledger, cut)
        rows = rows[~has[rows]]
        if not rows.size:
            return cut
        probes = self.criterion.probes
        starts, stops = np.maximum(starts[rows], after), np.minimum(stops[rows], before or probes)
        first = max(int(starts.max()) + 1, cut - (reach or probes))
        last = min(int(stops.min()) - 1, cut + (reach or probes))
        return best_cut(self.sums, rows, starts, stops, first, last) if first < last else cut

    def _nearest(self, cut: int, reach: int | None = None, itself: bool = True) -> int:
        """The nearest break or wall, or `cut` if none is within reach."""
        limit, span = reach or self.criterion.probes, _FIRST_SPAN
        while True:
            span = min(_GROWTH * span, limit)
            near = slice(max(cut - span, 0), cut + span + 1)
            found = np.flatnonzero(self.sums.is_wall[near] | (self.ledger.carriers[near] > 0))
            found = found + near.start
            found = found if itself else found[found != cut]
            if found.size:
                return int(found[np.abs(found - cut).argmin()])
            if span == limit:
                return cut
