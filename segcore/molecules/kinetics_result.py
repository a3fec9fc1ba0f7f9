"""What `fit_kinetics` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from segcore.methods import du
from segcore.methods.sources import BAUM
from segcore.molecules.dwells import KAPLAN_MEIER, DwellFit, exponential_table, worded_dwells
from segcore.molecules.relaxation import Relaxation
from segcore.molecules.table_ids import TableId
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import SECONDS, Dataset
from segcore.wording import counted, listed, number, per, with_unit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Kinetics:
    """The states that molecules share, and the rates between them.

    Arrays count states from 0, in order of level; tables and sentences count them from 1. Levels
    are in the traces' units, and rates are per `time_unit`.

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
        ``[i, j]`` is the (low, high) of the 95% confidence interval of ``rates[i, j]``.
    transitions : ndarray
        ``[i, j]`` is the expected number of jumps from i to j, with those too brief to be seen.
    paths : tuple of ndarray
        For each trace, the likeliest state at each point (Viterbi); −1 in a gap.
    trace_levels : ndarray
        ``[trace, state]`` is that molecule's own level.
    dwells : DataFrame
        trace, state, start, stop (indices), start_time, dwell, level, start_seen, end_seen,
        censored.
    candidates : DataFrame
        states, log_evidence (against the chosen number) and distinct, for each number tried.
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
    dwells: pd.DataFrame
    dwell_fits: tuple[DwellFit, ...]
    relaxation: Relaxation | None
    """For two states, the sum of both rates from the autocorrelation."""
    candidates: pd.DataFrame
    blurred: bool
    warnings: tuple[str, ...]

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
    def summary(self) -> str:
        """The finding in one sentence."""
        trace, traces = self.data[0], counted(len(self.data), "trace")
        levels = f"{listed(_told_apart(self.levels, self.noise))} {trace.unit}".rstrip()
        if self.states == 1:
            return f"One state in {traces}, at {levels}, and no transitions."
        found = f"{self.states} states in {traces}, at {levels}"
        if self.states > 2:
            return f"{found}, with about {transition_count(self):,} transitions."
        rates = self.rates[[0, 1], [1, 0]]
        up, down = map(number, rates)
        found += f"; the rates are {up} {per(self.time_unit)} from low to high, and {down} back"
        if (seconds := SECONDS.get(self.time_unit, 1)) < 1:
            found += f" ({listed([number(rate / seconds) for rate in rates])} per s)"
        return f"{found}."

    @property
    def cross_check(self) -> str:
        """Du's comparison in a sentence; empty unless there are two states."""
        if self.relaxation is None:
            return ""
        is_close = abs(np.log(self.relaxation.rate / self.rates.sum())) < 0.2
        verdict = "agree" if is_close else "roughly agree"
        verdict = "disagree" if fails_cross_check(self) else verdict
        return (
            f"The two rates add up to {number(self.rates.sum())} {per(self.time_unit)}. The "
            f"autocorrelation, which needs no steps, gives {number(self.relaxation.rate)}: "
            f"they {verdict}."
        )

    @property
    def tables(self) -> dict[TableId, pd.DataFrame]:
        """Headed in words, for people."""
        unit, rate = self.data[0].unit, per(self.time_unit)
        start, end = np.nonzero(~np.eye(self.states, dtype=bool))
        leaving = self.rates.sum(axis=1)
        states = {
            "State": np.arange(self.states) + 1,
            with_unit("Level", unit): self.levels,
            "Level s.d.": self.level_sd,
            "Spread between molecules": self.level_spread,
            "Noise s.d.": self.noise,
            "Occupancy": self.occupancy,
            with_unit("Mean dwell", self.time_unit): 1 / np.where(leaving > 0, leaving, np.nan),
        }
        if self.states == 1:
            return {TableId.STATES: pd.DataFrame(states)}
        rates = {
            "From state": start + 1,
            "To state": end + 1,
            f"Rate ({rate})": self.rates[start, end],
            "95% from": self.rate_intervals[start, end, 0],
            "95% to": self.rate_intervals[start, end, 1],
            "Transitions": self.transitions[start, end].round().astype(int),
        }
        fits = exponential_table(self.dwell_fits, self.time_unit)
        fits.insert(0, "State", states["State"])
        tried = {"states": "States", "log_evidence": "Log evidence", "distinct": "Levels distinct"}
        return {
            TableId.RATES: pd.DataFrame(rates),
            TableId.STATES: pd.DataFrame(states),
            TableId.DWELL_FITS: fits,
            TableId.STATE_COUNTS: self.candidates.rename(columns=tried),
            TableId.DWELLS: worded_dwells(self.dwells, self.data[0]),
        }

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        points = sum(np.count_nonzero(path >= 0) for path in self.paths)
        sentences = [
            f"A continuous-time hidden Markov model with {counted(self.states, 'state')} was "
            f"fitted to {counted(len(self.data), 'trace')} ({points:,} points) by expectation "
            "maximisation (Baum et al. 1970).",
            len(self.data) > 1
            and "Rates were shared; each molecule had its own noise, and its own levels drawn "
            "around shared ones.",
            "Each frame was modelled as the average over its time, so that the rates allow for "
            "frame blur and for events shorter than a frame."
            if self.blurred
            else "Points showed no blur and were modelled as instants; the rates allow for events "
            "between points.",
            "The 95% intervals come from the observed information, widened where molecules "
            "disagreed more than chance allows.",
            "Dwells were read from the likeliest path; those cut by an end of the trace or a gap "
            "were treated as censored (Kaplan & Meier 1958), and those of two frames or more were "
            "fitted with one and two exponentials by maximum likelihood.",
            self.relaxation is not None
            and "The sum of the rates was checked against the autocorrelation (Du et al. 2016).",
        ]
        return " ".join(sentence for sentence in sentences if isinstance(sentence, str))

    @property
    def references(self) -> tuple[str, ...]:
        """The works that `methods` cites."""
        return (BAUM, KAPLAN_MEIER) + (du.CITATION,) * (self.relaxation is not None)


def transition_count(result: Kinetics) -> int:
    """The sum of the rounded numbers that the table of rates shows."""
    return int(result.transitions.round().sum())


def fails_cross_check(result: Kinetics) -> bool:
    if result.relaxation is None:
        return False
    allowed = 0.3 + 3 / np.sqrt(result.transitions.sum())
    return bool(abs(np.log(result.relaxation.rate / result.rates.sum())) > allowed)


def _told_apart(levels: Floats, noise: Floats) -> list[str]:
    """With the decimals that the levels' distance calls for, however large their offset."""
    scale = max(np.diff(levels).min() if levels.size > 1 else 0.0, 4 * noise.min())
    decimals = 1 - int(np.floor(np.log10(max(scale, 1e-6 * np.abs(levels).max(), 1e-300))))
    return [number(round(float(level), max(decimals, 0)), digits=12) for level in levels]
