"""Counting dyes over many molecules."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from segcore.batch import Failure
from segcore.batch.spreading import spread
from segcore.conversion import Traces, as_dataset
from segcore.errors import InputError
from segcore.molecules.bleaching import Bleaching, checked_brightness, count_with
from segcore.molecules.curation import Curation
from segcore.molecules.edited_counts import edited_counts
from segcore.molecules.staircase.dyes import Known
from segcore.molecules.table_ids import TableId
from segcore.numerics.estimates import GAUSS_QUARTILE
from segcore.progress import Progress
from segcore.trace import Trace
from segcore.wording import amount, counted, with_unit

_FEWEST_TO_POOL, _SURVEYED = 5, 40
"""Molecules. Quartiles of the brightness need the first, and gain little beyond the second."""
_LEAST_LOG_SD = 0.1
"""Added to the spread of the brightness, since a few molecules may agree by chance."""
_AT_ZERO, _ENOUGH_AT_ZERO, _SUBTRACTED_ODDS = 0.2, 0.3, 5.0
"""If this share of a dye is all that is left in that share of the spots, the background was
subtracted, at these odds. Otherwise it was not."""
_LISTED_MOLECULES = 0.01
"""The histogram ends where fewer are expected."""
_INTERVAL = ["95% from", "95% to"]
_RIGAILL = (
    "Rigaill (2015). A pruned dynamic programming algorithm to recover the best segmentations with "
    "1 to Kmax change-points. Journal de la Société Française de Statistique."
)


@dataclass(frozen=True, eq=False, repr=False)
class BleachingCounts:
    """The dyes of many molecules; see `count_fluorophores_many`.

    Attributes
    ----------
    entries : tuple of Bleaching or Failure
        One for each trace, in the order given.
    pooled : bool
        Whether the molecules informed each other of the brightness of one dye.
    given_brightness : float or None
        That of one dye, if it was given.
    references : tuple of str
        The papers that `methods` cites.
    """

    entries: tuple[Bleaching | Failure, ...]
    pooled: bool
    given_brightness: float | None = None
    references = (_RIGAILL,)

    def __repr__(self) -> str:
        return f"<BleachingCounts: {self.summary}>"

    @property
    def molecules(self) -> list[Bleaching]:
        """The entries that were counted."""
        return [entry for entry in self.entries if isinstance(entry, Bleaching)]

    @property
    def failures(self) -> list[Failure]:
        """The entries that could not be counted."""
        return [entry for entry in self.entries if isinstance(entry, Failure)]

    @cached_property
    def histogram(self) -> pd.DataFrame:
        """For each number of dyes: how often it is likeliest, and its summed probability."""
        counts = [molecule.count for molecule in self.molecules]
        # A count by hand is one molecule, and has no probabilities to sum.
        shares = [
            pd.Series({m.count: 1.0}) if m.by_hand else m.count_probability for m in self.molecules
        ]
        expected = np.zeros(max(share.index[-1] for share in shares) + 1)
        for share in shares:
            expected[share.index] += share.to_numpy()
        found = np.bincount(counts, minlength=expected.size)
        last = np.flatnonzero((found > 0) | (expected >= _LISTED_MOLECULES))[-1]
        table = pd.DataFrame({"dyes": range(found.size), "molecules": found, "expected": expected})
        return table[int(found[0] == 0) : last + 1].reset_index(drop=True)

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        if len(self.molecules) == 1:
            return self.molecules[0].summary
        counts = [molecule.count for molecule in self.molecules if molecule.count]
        if not counts:
            return f"No bleaching step in {counted(len(self.molecules), 'trace')}."
        tally = np.bincount(counts)
        modes = np.flatnonzero(tally == tally.max())
        found = f"{counted(len(counts), 'molecule')} with {np.mean(counts):.1f} dyes on average"
        if modes.size > 1:
            return f"{found}, from {min(counts)} to {max(counts)}."
        return f"{found}; the commonest count is {modes[0]} ({tally.max() / len(counts):.0%})."

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the molecules, each with the number of traces that it concerns."""
        lost = [f"{len(self.failures):,} not counted. {each.reason}" for each in self.failures[:1]]
        every = [warning for molecule in self.molecules for warning in molecule.warnings]
        if own := sum(molecule.by_hand for molecule in self.molecules):
            lost.append(f"{counted(own, 'count')} set or corrected by hand, with no probability.")
        if len(self.entries) == 1:
            return tuple(every)
        tally = pd.Series(every, dtype=object).value_counts()
        return (*lost, *(f"{counted(times, 'trace')}: {text}" for text, times in tally.items()))

    @property
    def tables(self) -> dict[TableId, pd.DataFrame]:
        """Headed in words, for people."""
        unit = self.molecules[0].trace.unit
        rows = [
            {
                "Trace": molecule.trace.name,
                "Dyes": molecule.count,
                "Probability": molecule.probability,
                "95% from": molecule.interval[0],
                "95% to": molecule.interval[1],
                with_unit("Brightness", unit): molecule.brightness,
                "Double steps": molecule.double_steps,
                "Blinks": molecule.blinks,
            }
            for molecule in self.molecules
        ]
        table = pd.DataFrame(rows)
        if any(by_hand := [molecule.by_hand for molecule in self.molecules]):
            table["By hand"] = by_hand
            table[_INTERVAL] = table[_INTERVAL].mask(table["By hand"])
        words = {"dyes": "Dyes", "molecules": "Molecules", "expected": "Expected molecules"}
        return {
            TableId.DYE_COUNTS: table,
            TableId.DYE_HISTOGRAM: self.histogram.rename(columns=words),
        }

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        known = " The brightness of one dye had a prior learned from the molecules together."
        known *= self.pooled
        if self.given_brightness:
            given = amount(self.given_brightness, self.molecules[0].trace.unit)
            known = f" The mean brightness of one dye was given as {given}."
        return (
            "Each trace was cut into plateaus by penalised least squares (Rigaill 2015), allowing "
            "for noise that grows with the level. A hidden Markov model gave each plateau a whole "
            "number of dyes, with unequal dyes, simultaneous bleaching and blinking. The "
            "probability of each count sums over all such assignments, and over a steady, an "
            "exponentially fading and a wandering background, with a prior proportional to "
            f"1/count.{known} Counts are not corrected for unlabelled subunits."
        )


def count_fluorophores_many(
    data: Traces,
    *,
    pool: bool = True,
    brightness: float | None = None,
    progress: Progress | None = None,
    curation: Curation | None = None,
) -> BleachingCounts:
    """Count the dyes of every trace, as `count_fluorophores` does for one.

    Parameters
    ----------
    data : Dataset, list of Trace, or array_like
        The rows of a matrix are traces, and the columns of a DataFrame.
    pool : bool
        With 5 traces or more, learn a prior on one dye's brightness from them (empirical Bayes).
    brightness : float, optional
        The mean step of one dye, in the traces' unit. It takes the place of that prior.
    progress : callable, optional
        Called with the number of traces done, and their total.
    curation : Curation, optional
        Which traces to keep, crop and correct by hand. Their bleaching is never cropped.

    Returns
    -------
    BleachingCounts
        A trace that cannot be counted gives a `Failure`, and does not stop the others.

    Raises
    ------
    InputError
        If no trace can be counted, or `brightness` is not above 0.

    Examples
    --------
    >>> import segcore
    >>> spots = [segcore.simulate.bleaching(fluorophores=dyes, seed=1) for dyes in (2, 3)]
    >>> [each.count for each in segcore.count_fluorophores_many(spots).molecules]
    [2, 3]
    """
    data = as_dataset(data)
    curation = (curation or Curation()).settled(data).uncropped
    traces = list(curation.apply(data))
    if not traces:
        raise InputError("There is no trace to count; keep at least one.")
    known = Known(checked_brightness(brightness))
    if pool and len(traces) >= _FEWEST_TO_POOL:
        known = _empirical_prior(traces, known)
    entries: dict[int, Bleaching | Failure] = {}
    for index, found in spread(partial(count_with, known=known), traces):
        name = traces[index].name
        entries[index] = Failure.of(name, found) if isinstance(found, Exception) else found
        if progress:
            progress(len(entries), len(traces))
    counts = BleachingCounts(
        tuple(entries[index] for index in range(len(traces))), bool(known.pooled), known.given
    )
    if not counts.molecules:
        raise InputError(counts.failures[0].reason)
    return replace(counts, entries=edited_counts(counts.entries, data, curation))


def _empirical_prior(traces: list[Trace], known: Known) -> Known:
    """What a first look at some traces says of one dye, and of the background."""
    found = []
    for trace in traces[:: -(-len(traces) // _SURVEYED)]:
        with suppress(InputError):
            found.append(count_with(trace, known))
    found = [molecule for molecule in found if molecule.brightness > 0]
    if len(found) < _FEWEST_TO_POOL:
        return known
    low, middle, high = np.quantile(np.log([m.brightness for m in found]), [0.25, 0.5, 0.75])
    median, sd = float(np.exp(middle)), (high - low) / (2 * GAUSS_QUARTILE)
    # If some spots go dark at 0, those that end higher still hold a dye.
    at_zero = np.mean([abs(molecule.fitted.min()) < _AT_ZERO * median for molecule in found])
    return known._replace(
        pooled=None if known.given else (median, float(np.hypot(sd, _LEAST_LOG_SD))),
        subtracted=_SUBTRACTED_ODDS if at_zero > _ENOUGH_AT_ZERO else 0.0,
    )
