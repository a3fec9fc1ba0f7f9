"""What `segment_cohort` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from segcore.cohort import wording
from segcore.io.genomic_export import to_seg
from segcore.methods.zhang import CITATION
from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.trace import Dataset
from segcore.wording import distinct


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortSegmentation:
    """The change points that a cohort shares, and who carries them; see `segment_cohort`.

    Levels are in each sample's units. Tables of places have a chromosome column where it applies.

    Attributes
    ----------
    data : Dataset
        The samples.
    breaks : ndarray of int
        Index, from 0, of the first probe after each break. A chromosome's start is no break.
    carriers : ndarray of bool, breaks × samples
    shifts : ndarray, breaks × samples
        Level after minus level before; 0 for a sample that is no carrier.
    fitted : ndarray, samples × probes
        The levels; NaN on a chromosome where a sample has no value.
    waves : ndarray, samples × probes
        The smooth waves that were taken out, or zeros. The data scatter around `fitted + waves`.
    contributions : ndarray
        How far the criterion would fall without each break.
    criterion : float
        The modified BIC: about the log odds of this model against no break at all.
    path : DataFrame
        The criterion along the search, term by term. The move "refused" is the best that failed.
    segments : DataFrame
        sample, start, stop (indices, stop excluded), start_time, end_time, points, level, change
        (from the baseline) and call: "gain", "loss", "neutral", or "no data" for an empty
        chromosome, which has 0 points and no level.
    samples : DataFrame
        sample, breaks, baseline, noise_sd, wave_factor (by which correlation widens the noise),
        wave_sd, outliers, missing, gained, lost (shares).
    frequency : DataFrame
        For each probe: index, time, gain and loss (shares of the samples).
    intervals : DataFrame or None
        Baseline model only: start, stop, start_time, end_time, carriers and contribution.
    settings : mapping
        The keywords of `segment_cohort` that were used.
    warnings : tuple of str
    """

    data: Dataset
    breaks: Ints
    carriers: Bools
    shifts: Floats
    fitted: Floats
    waves: Floats
    contributions: Floats
    criterion: float
    path: pd.DataFrame
    segments: pd.DataFrame
    samples: pd.DataFrame
    frequency: pd.DataFrame
    intervals: pd.DataFrame | None
    settings: Mapping[str, Any]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<CohortSegmentation: {self.summary}>"

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        found = wording.summary(self.carriers.sum(axis=1), len(self.data), self.data[0])
        return f"{found}{wording.whole_chromosomes(self.segments, self.data[0])}."

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return wording.methods(
            self.settings, self.data[0], int((self.samples["wave_sd"] > 0).sum())
        )

    @property
    def references(self) -> tuple[str, ...]:
        """The papers that `methods` cites."""
        return (CITATION,)

    @property
    def break_table(self) -> pd.DataFrame:
        """One row for each break: where it is, how many samples go up and down, its support."""
        return self._at(self.breaks).assign(
            carriers=self.carriers.sum(axis=1),
            up=(self.shifts > 0).sum(axis=1),
            down=(self.shifts < 0).sum(axis=1),
            contribution=self.contributions,
        )

    @property
    def carrier_table(self) -> pd.DataFrame:
        """One row for each carrier of each break."""
        number, row = np.nonzero(self.carriers)
        index = self.breaks[number]
        return self._at(index).assign(
            sample=self.samples["sample"].to_numpy()[row],
            level_before=self.fitted[row, index - 1],
            level_after=self.fitted[row, index],
            shift=self.shifts[number, row],
        )

    @property
    def fitted_table(self) -> pd.DataFrame:
        """The fitted matrix, with a row for each probe and a column for each sample."""
        places = self._at(np.arange(self.fitted.shape[1]))
        names = distinct([*places, *self.samples["sample"]])[places.shape[1] :]
        return places.join(pd.DataFrame(self.fitted.T, columns=names))

    def to_seg(self) -> str:
        """All samples' segments in the SEG format, which genome browsers read.

        Returns
        -------
        str

        Raises
        ------
        InputError
            If the samples have no genomic positions.

        Examples
        --------
        >>> import segcore
        >>> cohort = segcore.segment_cohort(segcore.simulate.cohort(8, 400, changes=2))
        >>> cohort.to_seg().splitlines()[0].split()
        ['ID', 'chrom', 'loc.start', 'loc.end', 'num.mark', 'seg.mean']
        """
        rows = dict(iter(self.segments.groupby("sample", sort=False)))
        # A genome browser would merge two samples of one name.
        named = zip(self.data, self.samples["sample"], strict=True)
        return to_seg(
            (replace(each, name=name), rows[name]) for each, name in named if name in rows
        )

    def _at(self, index: Ints) -> pd.DataFrame:
        probes = self.frequency.drop(columns=["gain", "loss"])
        return probes.iloc[index].reset_index(drop=True)
