"""The tables of a `Kinetics`, headed in words."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from segcore.molecules import fret
from segcore.molecules.dwells import exponential_table, worded_dwells
from segcore.molecules.table_ids import TableId
from segcore.wording import per, with_unit

if TYPE_CHECKING:
    from segcore.molecules.kinetics_result import Kinetics

_BASELINE_SHARE = 0.6
_SCHEME_WORDS = {
    "scheme": "Scheme",
    "levels": "Level of each state",
    "free_rates": "Free rates",
    "log_evidence": "Log evidence",
    "identifiable": "Rates determined",
    "chosen": "Chosen",
}


def tables(result: "Kinetics") -> dict[TableId, pd.DataFrame]:
    if result.states == 1:
        return {TableId.STATES: _states(result)}
    found = {TableId.RATES: _rates(result), TableId.STATES: _states(result)}
    if result.hidden:
        found[TableId.HIDDEN_RATES] = _rates(result.hidden)
        found[TableId.HIDDEN_STATES] = _states(result.hidden)
    if len(result.schemes) > 1:
        found[TableId.SCHEMES] = result.schemes[[*_SCHEME_WORDS]].rename(columns=_SCHEME_WORDS)
    fits = exponential_table(result.visit_fits, result.time_unit)
    fits.insert(0, "Level" if result.is_scheme else "State", np.arange(len(fits)) + 1)
    tried = {"states": "States", "log_evidence": "Log evidence", "distinct": "Levels distinct"}
    found[TableId.DWELL_FITS] = fits
    found[TableId.STATE_COUNTS] = result.candidates.rename(columns=tried)
    found[TableId.DWELLS] = worded_dwells(result.dwells, result.data[0])
    if result.has_baseline:
        found[TableId.EVENTS] = _events(result)
    return found


def has_baseline(result: "Kinetics") -> bool:
    shares, first = result.occupancy @ result.topology.membership, result.data[0]
    is_fret = fret.is_fret(first) or first.quantity == fret.FRET_EFFICIENCY
    return shares.size > 1 and not is_fret and max(shares[0], shares[-1]) > _BASELINE_SHARE


def _rates(result: "Kinetics") -> pd.DataFrame:
    moves = result.topology.allowed
    known = np.where(result.identifiable[moves], 1.0, np.nan)
    transitions = pd.Series(result.transitions[moves].round() * known)
    table = {
        "From state": moves[0] + 1,
        "To state": moves[1] + 1,
        f"Rate ({per(result.time_unit)})": result.rates[moves] * known,
        "95% from": result.rate_intervals[moves][:, 0] * known,
        "95% to": result.rate_intervals[moves][:, 1] * known,
        "Transitions": transitions.astype(int) if result.identifiable.all() else transitions,
    }
    return pd.DataFrame(table)


def determined_states(result: "Kinetics") -> np.ndarray:
    """Whose occupancy and lifetime stay the same among the rates that fit alike."""
    unknown = ~result.identifiable
    is_alone = result.topology.membership.sum(axis=0)[result.topology.level_of] == 1
    return is_alone | ~(unknown.any(axis=0) | unknown.any(axis=1))


def _states(result: "Kinetics") -> pd.DataFrame:
    leaving, known = result.rates.sum(axis=1), np.where(determined_states(result), 1.0, np.nan)
    table = {
        "State": np.arange(result.states) + 1,
        with_unit("Level", result.data[0].unit): result.levels,
        "Level s.d.": result.level_sd,
        "Spread between molecules": result.level_spread,
        "Noise s.d.": result.noise,
        "Occupancy": result.occupancy * known,
        with_unit("Mean dwell", result.time_unit): known / np.where(leaving > 0, leaving, np.nan),
    }
    return pd.DataFrame(table)


def _events(result: "Kinetics") -> pd.DataFrame:
    unit, time_unit = result.data[0].unit, result.time_unit
    words = {
        "trace": "Trace",
        "start_time": with_unit("Start time", time_unit),
        "duration": with_unit("Duration", time_unit),
        "depth": with_unit("Depth", unit),
        "baseline": with_unit("Baseline", unit),
        "censored": "Cut short",
    }
    return result.events[[*words]].rename(columns=words)
