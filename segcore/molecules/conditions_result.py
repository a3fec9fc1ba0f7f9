"""What `compare_conditions` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from segcore.molecules import conditions_words
from segcore.molecules.conditions_measures import (
    Measures,
    Result,
    measures_of,
    occupancy_intervals,
)
from segcore.molecules.contrasts import contrast
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.stepping import Stepping
from segcore.molecules.table_ids import TableId
from segcore.molecules.titration import MOLAR, Curve, Doses, doses_of, fit_curve, quotient

_ENDS = ["low", "high"]
_WORDS = {"low": "95% from", "high": "95% to", "p_value": "p", "source": None, "target": None}


@dataclass(frozen=True, eq=False, repr=False)
class ConditionComparison:
    """Rates, motor steps or dye counts in several conditions, and how they differ.

    Intervals are at 95%, with the molecule as the unit of replication.

    Attributes
    ----------
    results : dict of str to Kinetics, Stepping or BleachingCounts
        For each condition, the reference first. For kinetics all have the same states.
    ratios : DataFrame
        A row for each quantity and later condition: condition, quantity, ratio (to the first
        condition), low, high, p_value, and log_evidence that they differ (a natural log of odds).
        For rates also source and target, the states counted from 0.
    values : DataFrame
        A row for each quantity and condition: condition, quantity, value, low, high, unit and
        molecules; for rates also source and target.
    occupancy : DataFrame
        condition, state (from 0), occupancy, low, high. Empty but for kinetics.
    constants : DataFrame
        If the conditions are numbers: quantity, shape ("constant", "proportional" or
        "saturating"), constant, value, low, high, unit. A rate in proportion to a concentration,
        whose reverse is constant, gives the constants "k_on", "k_off" and "K_d".

    Examples
    --------
    >>> import segcore
    >>> series = {
    ...     f"{dose} nM": segcore.simulate.markov(rates=(dose / 5, 4), points=9000, seed=dose)
    ...     for dose in (5, 20, 50)
    ... }
    >>> constants = segcore.compare_conditions(series).constants.set_index("constant")
    >>> print(round(constants.loc["K_d", "value"], -1), constants.loc["K_d", "unit"])
    20.0 nM
    """

    results: Mapping[str, Any]
    emptied: tuple[str, ...] = ()
    """The conditions of which no trace was kept."""

    def __repr__(self) -> str:
        return f"<ConditionComparison: {self.summary}>"

    @property
    def conditions(self) -> tuple[str, ...]:
        """Their names, the reference first."""
        return tuple(self.results)

    @property
    def first(self) -> Result:
        return next(iter(self.results.values()))

    @property
    def molecules(self) -> int:
        return sum(each.molecules for each in self._measures.values())

    @cached_property
    def _measures(self) -> dict[str, Measures]:
        return {name: measures_of(result) for name, result in self.results.items()}

    def _rows(self, name: str, columns: Mapping[str, Any]) -> pd.DataFrame:
        moves = self.first.topology.allowed if isinstance(self.first, Kinetics) else ()
        states = dict(zip(("source", "target"), moves, strict=False))
        quantities = self._measures[name].quantities
        return pd.DataFrame({"condition": name, "quantity": quantities, **states, **columns})

    @cached_property
    def ratios(self) -> pd.DataFrame:
        (_, first), *later = self._measures.items()
        parts = []
        for name, measures in later:
            found = contrast(first.estimate, measures.estimate)
            is_known = np.isfinite(first.estimate.variance + measures.estimate.variance)
            if isinstance(self.first, Kinetics):
                found = found._replace(ratio=np.where(is_known, found.ratio, np.nan))
            parts.append(self._rows(name, found._asdict()))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def values(self) -> pd.DataFrame:
        parts = []
        for name, (_, units, estimate, molecules) in self._measures.items():
            result, value = self.results[name], estimate.value
            ends = estimate.intervals()
            if isinstance(result, Kinetics):
                moves = result.topology.allowed
                value, own = (
                    np.where(result.identifiable[moves], value, np.nan),
                    result.rate_intervals[moves],
                )
                ends = np.where([True, False], np.minimum(ends, own), np.maximum(ends, own))
            columns = {"value": value, **dict(zip(_ENDS, ends.T, strict=True))}
            parts.append(self._rows(name, columns | {"unit": units, "molecules": molecules}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def occupancy(self) -> pd.DataFrame:
        rows = [
            (name, state, *found)
            for name, result in self.results.items()
            if isinstance(result, Kinetics)
            for state, found in enumerate(occupancy_intervals(result))
        ]
        return pd.DataFrame(rows, columns=["condition", "state", "occupancy", *_ENDS])

    @cached_property
    def doses(self) -> Doses | None:
        return doses_of(self.conditions)

    @cached_property
    def curves(self) -> dict[str, Curve | None]:
        """By quantity. Only along a concentration, or bare numbers, is any shape expected."""
        if self.doses is None or not ("g/" in (unit := self.doses.unit) or unit in ("", *MOLAR)):
            return {}
        value, variance, scatter, _ = np.stack([m.estimate for m in self._measures.values()], -1)
        quantities = next(iter(self._measures.values())).quantities
        rows = zip(quantities, value, np.maximum(variance, scatter), strict=True)
        return {quantity: fit_curve(self.doses.values, *found) for quantity, *found in rows}

    @cached_property
    def constants(self) -> pd.DataFrame:
        rows: list[tuple[Any, ...]] = []
        dose = self.doses.unit if self.doses else ""
        units = dict(zip(self.values["quantity"], self.values["unit"], strict=True))
        shapes = {quantity: curve.shape for quantity, curve in self.curves.items() if curve}
        is_motor = isinstance(self.first, Stepping)
        for quantity, curve in self.curves.items():
            if curve is None:
                continue
            back, unit = " → ".join(quantity.split(" → ")[::-1]), units[quantity]
            binds = {curve.shape, shapes.get(back)} == {"proportional", "constant"}
            if curve.shape == "constant":
                found = [("k_off" if binds else "mean", curve.scale, unit)]
            elif curve.half is not None:
                found = [("V_max" if is_motor else "limit", curve.scale, unit)]
                found.append(("K_M" if is_motor else "K_half", curve.half, dose))
            else:
                name = "k_on" if isinstance(self.first, Kinetics) else "slope"
                found = [(name, curve.scale, f"per {dose or 'unit'} {unit}")]
                if binds and (reverse := self.curves[back]):
                    found.append(("K_d", quotient(reverse.scale, curve.scale), dose))
            rows += [(quantity, curve.shape, name, *ends, unit) for name, ends, unit in found]
        rows.sort(key=lambda row: row[2] == "K_d")
        return pd.DataFrame(
            rows, columns=["quantity", "shape", "constant", "value", *_ENDS, "unit"]
        )

    @property
    def summary(self) -> str:
        """The finding in a sentence or two."""
        return conditions_words.summary(self)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the comparison, and those of each condition."""
        return tuple(conditions_words.warnings(self))

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return conditions_words.methods(self)

    @property
    def references(self) -> tuple[str, ...]:
        """The works that `methods` cites."""
        return conditions_words.references(self)

    @property
    def tables(self) -> dict[TableId, pd.DataFrame]:
        """Headed in words, for people. Each condition's own follow, with a column that names it."""
        ratios = self.ratios.assign(verdict=conditions_words.verdicts(self.ratios))
        frames = {
            TableId.RATIOS: ratios,
            TableId.CONSTANTS: self.constants,
            TableId.BY_CONDITION: self.values,
            TableId.OCCUPANCIES: self.occupancy.assign(state=self.occupancy["state"] + 1),
        }
        tables = {title: _worded(frame) for title, frame in frames.items() if len(frame)}
        own: dict[TableId, list[pd.DataFrame]] = {}
        for name, result in self.results.items():
            for title, table in result.tables.items():
                own.setdefault(title, []).append(
                    table.assign(Condition=name)[["Condition", *table]]
                )
        for title in (TableId.RATES, TableId.STATE_COUNTS):
            own.pop(title, None)
        if len(own.get(TableId.EVENTS, ())) < len(self.results):
            own.pop(TableId.EVENTS, None)
        return tables | {title: pd.concat(parts, ignore_index=True) for title, parts in own.items()}


def _worded(frame: pd.DataFrame) -> pd.DataFrame:
    words = {name: _WORDS.get(name, name.capitalize().replace("_", " ")) for name in frame}
    return frame[[name for name in frame if words[name]]].rename(columns=words)
