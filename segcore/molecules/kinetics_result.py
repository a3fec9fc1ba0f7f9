"""What `fit_kinetics` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from segcore.hmm.intervals import Estimate
from segcore.hmm.scheme import Scheme, Topology
from segcore.molecules import kinetics_tables, kinetics_words
from segcore.molecules.dwells import DwellFit, dwell_table, dwells_of, fit_dwells
from segcore.molecules.events import events_of
from segcore.molecules.relaxation import Relaxation
from segcore.molecules.table_ids import TableId
from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.trace import Dataset, Trace


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Kinetics:
    """The states that molecules share, and the rates between them.

    Arrays count states from 0, in order of level or as the scheme does; tables and sentences count
    them from 1. Levels are in the traces' units, and rates are per `time_unit`.

    Attributes
    ----------
    data : Dataset
        The traces as they were analysed: kept, corrected and cropped.
    levels, level_sd : ndarray
        Each state's level, and its standard error.
    level_spread : ndarray
        The s.d. of each level from molecule to molecule.
    noise : ndarray
        The s.d. of the noise in each state.
    occupancy : ndarray
        The share of the observed time spent in each state.
    rates : ndarray
        ``rates[i, j]`` is the rate from state i to state j. The diagonal is 0. Where a level
        holds several hidden states, it is their mean rate.
    rate_intervals : ndarray
        ``[i, j]`` is the (low, high) of the 95% confidence interval of ``rates[i, j]``. It is
        (0, inf) for a rate that is not `identifiable`.
    transitions : ndarray
        ``[i, j]`` is the expected number of jumps from i to j, with those too brief to be seen.
    paths : tuple of ndarray
        For each trace, the likeliest state at each point (Viterbi); −1 in a gap.
    trace_levels : ndarray
        ``[trace, state]`` is that molecule's own level.
    baselines : tuple of ndarray
        For each trace, the drift and hum that were taken from each point; 0 where none was found.
    dwells : DataFrame
        trace, state, start, stop (indices), start_time, dwell, level, start_seen, end_seen,
        censored.
    candidates : DataFrame
        states, log_evidence (against the chosen number) and distinct, for each number tried.
    hidden : Kinetics or None
        The model with hidden states, if one fits better than one state a level.
    schemes : DataFrame
        The schemes that were fitted, the best first: scheme (its links, counting from 1), levels,
        states, free_rates, log_evidence (against the chosen one), identifiable and chosen.
    heterogeneity : str
        Why dwells are not single exponentials: "dynamic" if states interconvert, "static" if
        molecules differ for good, "unclear" if both fit, and empty if there are no hidden states.
    blurred : bool
        Whether frames that span a jump show a level in between.
    warnings : tuple of str
        What to know before trusting the rates.

    Examples
    --------
    >>> import segcore
    >>> trace = segcore.simulate.markov(rates=(2, 8), points=3000)
    >>> kinetics = segcore.fit_kinetics(trace, states=2)
    >>> low_to_high, high_to_low = kinetics.rates[0, 1], kinetics.rates[1, 0]
    >>> bool(low_to_high < 3 < high_to_low)
    True
    """

    data: Dataset
    levels: Floats
    level_sd: Floats
    level_spread: Floats
    noise: Floats
    occupancy: Floats
    rates: Floats
    rate_intervals: Floats
    transitions: Floats
    paths: tuple[Ints, ...]
    trace_levels: Floats
    baselines: tuple[Floats, ...]
    hum: tuple[float, ...]
    has_moved: bool
    """What `baselines` hold: lines (in cycles per point), and a background that drifts or fades."""
    dwells: pd.DataFrame
    dwell_fits: tuple[DwellFit, ...]
    relaxation: Relaxation | None
    candidates: pd.DataFrame
    schemes: pd.DataFrame
    rivals: tuple[Topology, ...]
    """For each row of `schemes`."""
    heterogeneity: str
    blurred: bool
    warnings: tuple[str, ...]
    topology: Topology
    estimate: Estimate
    frame_time: float
    """The usual time between the points that were fitted."""
    phi: float
    dof: float
    """The noise's AR(1) coefficient, and its degrees of freedom or 0 if it is normal."""
    hidden: "Kinetics | None" = None
    is_scheme: bool = False
    """Whether the states are a scheme's, rather than one a level."""
    resolved_only: bool = False
    """Whether the rates leave out events between points."""

    def __repr__(self) -> str:
        return f"<Kinetics: {self.summary}>"

    @property
    def states(self) -> int:
        """The number of states."""
        return self.levels.size

    @property
    def time_unit(self) -> str:
        """The unit of the dwells; rates are per this unit."""
        return self.data[0].time_unit

    @property
    def scheme(self) -> Scheme | None:
        """The states and links, to fit again. None for one state, or for separate populations."""
        is_whole = max(self.topology.levels) > 0 and not self.topology.groups.any()
        return Scheme.of(self.topology) if is_whole else None

    @property
    def identifiable(self) -> Bools:
        """``[i, j]`` is False where other values of that rate would fit just as well."""
        return np.isfinite(self.estimate.variance)

    @property
    def model(self) -> "Kinetics":
        """The one whose states are Markov states, and which therefore predicts the data."""
        return self.hidden or self

    @cached_property
    def flat(self) -> list[Trace]:
        """The traces less their baselines."""
        return less(self.data, self.baselines)

    @cached_property
    def level_paths(self) -> list[Ints]:
        return [np.where(path < 0, -1, self.topology.level_of[path]) for path in self.paths]

    @cached_property
    def visits(self) -> pd.DataFrame:
        """As `dwells`, but of the levels, which is what a trace shows."""
        if self.topology.levels == tuple(range(self.states)):
            return self.dwells
        parts = [dwells_of(*pair) for pair in zip(self.flat, self.level_paths, strict=True)]
        levels = [path[part["start"]] for path, part in zip(self.level_paths, parts, strict=True)]
        return dwell_table(parts, list(self.data)).assign(state=np.concatenate(levels) + 1)

    @cached_property
    def visit_fits(self) -> tuple[DwellFit, ...]:
        if self.visits is self.dwells:
            return self.dwell_fits
        frame_time = max(self.frame_time, *(trace.time_step for trace in self.data))
        levels = range(1, max(self.topology.levels) + 2)
        return tuple(fit_dwells(self.visits[self.visits["state"] == k], frame_time) for k in levels)

    @cached_property
    def events(self) -> pd.DataFrame:
        """Each departure from the baseline, which is the commoner of the outermost levels.

        Columns: trace, start, stop (indices), start_time, duration, baseline (beside the event),
        depth (the event's own mean distance from that), censored.
        """
        shares = self.occupancy @ self.topology.membership
        baseline = 0 if shares[0] >= shares[-1] else shares.size - 1
        return events_of(self.flat, self.level_paths, baseline)

    @property
    def has_baseline(self) -> bool:
        """Whether the signal rests on an outermost level, and leaves it for brief events."""
        return kinetics_tables.has_baseline(self)

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        return kinetics_words.summary(self)

    @property
    def cross_check(self) -> str:
        """Whether the model predicts the autocorrelation, in a sentence; empty if none decays."""
        return kinetics_words.cross_check(self)

    @property
    def tables(self) -> dict[TableId, pd.DataFrame]:
        """Headed in words, for people."""
        return kinetics_tables.tables(self)

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return kinetics_words.methods(self)

    @property
    def references(self) -> tuple[str, ...]:
        """The works that `methods` cites."""
        return kinetics_words.references(self)


def less(traces: Sequence[Trace], baselines: Sequence[Floats]) -> list[Trace]:
    return [
        replace(trace, values=trace.values - baseline) if baseline.any() else trace
        for trace, baseline in zip(traces, baselines, strict=True)
    ]
