"""Who carries which break, with the criterion's totals kept up to date at every edit."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.cohort import criterion
from segcore.cohort.sums import Sums, mean_of, split_gain
from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.numerics.compiled import inner, kernel


class Ledger(NamedTuple):
    cuts: NDArray[np.int32]
    """Each row starts with that sample's breaks and the walls, ascending."""
    lengths: Ints
    carriers: Ints
    """[t]: how many samples break there."""
    sizes: Floats
    """[t]: Δ² there."""
    own_priors: Floats
    totals: Floats

    @classmethod
    def empty(cls, sums: Sums) -> "Ledger":
        samples, places = sums.total.shape
        walls = np.flatnonzero(sums.is_wall)
        cuts = np.zeros((samples, places), dtype=np.int32)
        cuts[:, : walls.size] = walls
        return cls(
            cuts,
            np.full(samples, walls.size, dtype=np.int64),
            np.zeros(places, dtype=np.int64),
            np.zeros(places),
            criterion.own_priors(samples),
            np.zeros(criterion.TOTALS),
        )

    def cuts_of(self, row: int) -> Ints:
        return self.cuts[row, : self.lengths[row]].astype(np.int64)


@inner
def _slot(ledger: Ledger, row: int, cut: int) -> int:
    """The first slot of the row that holds `cut` or a later one."""
    return int(np.searchsorted(ledger.cuts[row, : ledger.lengths[row]], cut))


@inner
def _add_to_totals(ledger: Ledger, cut: int, sign: int) -> None:
    """Add a break's share to the totals, or take it out."""
    if ledger.carriers[cut]:
        log_size = math.log(max(ledger.sizes[cut], criterion.SMALLEST_SIZE))
        ledger.totals[criterion.CHANGES] += sign
        ledger.totals[criterion.LOG_LARGE if log_size > 0 else criterion.LOG_SMALL] += (
            sign * log_size
        )
        ledger.totals[criterion.OWN_PRIOR] += sign * ledger.own_priors[ledger.carriers[cut], 0]
        ledger.totals[criterion.CAPPED_PRIOR] += sign * ledger.own_priors[ledger.carriers[cut], 1]


@inner
def _resize(ledger: Ledger, cut: int, carriers: int, size: float) -> None:
    _add_to_totals(ledger, cut, -1)
    ledger.carriers[cut] += carriers
    ledger.sizes[cut] = ledger.sizes[cut] + size if ledger.carriers[cut] else 0.0
    _add_to_totals(ledger, cut, 1)


@kernel
def toggle(sums: Sums, ledger: Ledger, rows: Ints, cuts: Ints) -> Floats:
    """Give each sample its cut, or take it away if it has it. Returns the totals after each."""
    history = np.empty((rows.size, criterion.TOTALS))
    for edit in range(rows.size):
        row, cut = rows[edit], cuts[edit]
        own, slot = ledger.cuts[row], _slot(ledger, row, cut)
        sign = -1 if own[slot] == cut else 1
        following = slot + 1 if sign < 0 else slot
        start, stop = int(own[slot - 1]), int(own[following])
        before, after = mean_of(sums, row, start, cut), mean_of(sums, row, cut, stop)
        joined = mean_of(sums, row, start, stop)
        gain = max(split_gain(sums, row, start, cut, stop), 0.0)
        ledger.totals[criterion.LIKELIHOOD] += sign * gain
        ledger.totals[criterion.SHIFTS] += sign
        _resize(ledger, cut, sign, sign * (after - before) ** 2)
        # The shifts at the sample's neighbouring breaks change too.
        if not sums.is_wall[start]:
            outer = mean_of(sums, row, int(own[slot - 2]), start)
            _resize(ledger, start, 0, sign * ((before - outer) ** 2 - (joined - outer) ** 2))
        if not sums.is_wall[stop]:
            outer = mean_of(sums, row, stop, int(own[following + 1]))
            _resize(ledger, stop, 0, sign * ((after - outer) ** 2 - (joined - outer) ** 2))
        if sign > 0:
            for place in range(ledger.lengths[row], slot, -1):
                own[place] = own[place - 1]
            own[slot] = cut
        else:
            for place in range(slot, ledger.lengths[row] - 1):
                own[place] = own[place + 1]
        ledger.lengths[row] += sign
        for total in range(criterion.TOTALS):
            history[edit, total] = ledger.totals[total]
    return history


@kernel
def around(ledger: Ledger, cut: int) -> tuple[Ints, Bools, Ints]:
    """For each sample: its last cut before `cut`, whether it has this one, and its next."""
    samples = ledger.lengths.size
    starts, stops = np.empty(samples, dtype=np.int64), np.empty(samples, dtype=np.int64)
    has = np.empty(samples, dtype=np.bool_)
    for row in range(samples):
        slot = _slot(ledger, row, cut)
        has[row] = ledger.cuts[row, slot] == cut
        starts[row] = ledger.cuts[row, max(slot - 1, 0)]
        stops[row] = ledger.cuts[row, min(slot + has[row], ledger.lengths[row] - 1)]
    return starts, has, stops


@kernel
def pair_gains(sums: Sums, ledger: Ledger, first: int, second: int) -> tuple[Floats, Bools]:
    """What each sample wins by breaking at both places, and which of the two it still lacks."""
    samples = ledger.lengths.size
    gains, lacks = np.zeros(samples), np.zeros((samples, 2), dtype=np.bool_)
    for row in range(samples):
        for end in range(2 if second > first else 1):
            cut = second if end else first
            slot = _slot(ledger, row, cut)
            stop = int(ledger.cuts[row, slot])
            if stop != cut:
                start = max(int(ledger.cuts[row, slot - 1]), first if end else 0)
                gains[row] += split_gain(sums, row, start, cut, stop)
                lacks[row, end] = True
    return gains, lacks
