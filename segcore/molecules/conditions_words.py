"""A comparison of conditions in sentences."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from segcore.molecules import kinetics_words
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.titration import MOLAR
from segcore.trace import SECONDS
from segcore.wording import amount, counted, listed, number, some

if TYPE_CHECKING:
    from segcore.molecules.conditions_result import ConditionComparison

_FIELLER = (
    "Fieller (1954). Some problems in interval estimation. Journal of the Royal Statistical "
    "Society B."
)
_GONEN = (
    "Gönen, Johnson, Lu & Westfall (2005). The Bayesian two-sample t test. The American "
    "Statistician."
)
_STRONG = 3.0
"""In log evidence: odds of 20 to 1."""
_FEWEST_MOLECULES = 3
_MOST_NAMED = 3


def verdicts(ratios: pd.DataFrame) -> list[str]:
    """An interval that holds 1 shows no difference, which is not to show that there is none."""
    is_apart = (ratios["low"] > 1) | (ratios["high"] < 1)
    cases = [ratios["p_value"].isna(), ~is_apart, ratios["log_evidence"] < _STRONG]
    return np.select(cases, ["cannot tell", "none shown", "may differ"], "differs").tolist()


def summary(found: "ConditionComparison") -> str:
    first, count = found.first, len(found.conditions)
    lead = f"{count} conditions, {counted(found.molecules, 'molecule')}"
    lead += f", {first.states} states" if isinstance(first, Kinetics) else ""
    constants = found.constants[found.constants["constant"] != "mean"]
    if len(constants) and (count > 2 or "K_d" in set(constants["constant"])):
        return f"{lead}: {some([_constant(row) for row in constants.itertuples()], 5)}."
    ratios = found.ratios[np.isin(verdicts(found.ratios), ["differs", "may differ"])]
    if not len(ratios):
        return f"{lead}: no difference from {found.conditions[0]} is shown."
    strongest = ratios.sort_values("log_evidence", ascending=False, kind="stable")
    named = [_difference(row) for row in strongest[:_MOST_NAMED].sort_index().itertuples()]
    more = [counted(len(ratios) - _MOST_NAMED, "more difference")] * (len(ratios) > _MOST_NAMED)
    return f"{lead}. Against {found.conditions[0]}, {listed(named + more)}."


def _difference(row: Any) -> str:
    what = f"the rate {row.quantity}" if "→" in row.quantity else f"the {row.quantity.lower()}"
    what = "the number of dyes" if row.quantity == "Dyes" else what
    if row.ratio == 0:
        return f"{what} is at most {number(row.high, digits=2)} times as high in {row.condition}"
    if np.isinf(row.high):
        return f"{what} is at least {number(row.low, digits=2)} times as high in {row.condition}"
    ends = f"{number(row.low)} to {number(row.high)}"
    return f"{what} is {number(row.ratio)} times as high in {row.condition} ({ends})"


def _constant(row: Any) -> str:
    name = row.constant if row.constant == "K_d" else f"{row.constant} of {row.quantity}"
    text = f"{name} is {amount(row.value, row.unit)}"
    words = row.unit.split()
    if row.constant == "k_on" and words[1] in MOLAR and words[-1] in SECONDS:
        mantissa, power = f"{row.value / MOLAR[words[1]] / SECONDS[words[-1]]:.1e}".split("e")
        raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        text += f" ({mantissa} × 10{raised} M⁻¹ s⁻¹)"
    return text


def warnings(found: "ConditionComparison") -> Iterator[str]:
    counts = found.values.groupby("condition", sort=False)["molecules"].max()
    if few := [str(name) for name, count in counts.items() if count < _FEWEST_MOLECULES]:
        yield (
            f"With under {_FEWEST_MOLECULES} molecules in {some(few)}, a difference between "
            "conditions cannot be told well from one between molecules. Add molecules."
        )
    if found.emptied:
        yield f"No trace of {some(found.emptied)} was kept, so it is left out."
    if unfitted := [quantity for quantity, curve in found.curves.items() if curve is None]:
        yield (
            f"No constant, line through the origin or saturating curve fits {some(unfitted)}, so "
            "no constants are given there."
        )
    by_text: dict[str, list[str]] = {}
    for name, result in found.results.items():
        for text in result.warnings:
            by_text.setdefault(text, []).append(name)
    for text, names in by_text.items():
        yield f"In {'each condition' if len(names) == len(found.results) else some(names)}: {text}"


def methods(found: "ConditionComparison") -> str:
    first, count = found.first, len(found.conditions)
    own = f"Each of {count} conditions was analysed alone. {first.methods}"
    if isinstance(first, Kinetics):
        traces = sum(len(result.data) for result in found.results.values())
        own = kinetics_words.methods(first, f"{traces:,} traces in {count} conditions")
        own = own.replace("Rates were shared;", "Rates were shared within a condition;")
        own += " Levels and noise were fitted to all conditions together."
        if any(result.hidden for result in found.results.values()):
            own += " Each condition had its own hidden states, and mean rates were compared."
    curves = (
        " Against the concentration, a constant, a line through the origin and a hyperbola were "
        "fitted by weighted least squares to the square roots, and the simplest that fitted kept."
    )
    return (
        f"{own} Ratios are to {found.conditions[0]}. Their 95% intervals are Fieller's (1954) on "
        "the square roots, from the scatter between molecules with Welch's degrees of freedom, and "
        "never narrower than if molecules were alike. The evidence for a difference is a Bayes "
        "factor with a standard normal prior on the log ratio (Gönen et al. 2005); p-values are "
        f"not adjusted for their number.{curves * bool(found.curves)}"
    )


def references(found: "ConditionComparison") -> tuple[str, ...]:
    return (*found.first.references, _FIELLER, _GONEN)
