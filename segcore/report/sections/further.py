"""What follows from the steps: kinetics, motor steps, a count of dyes, or a cohort's breaks."""

from dataclasses import replace
from statistics import multimode

import numpy as np

from segcore.cohort import CohortSegmentation
from segcore.figures.molecules import figures_of
from segcore.molecules.analyses import Analysis
from segcore.molecules.conditions_result import ConditionComparison
from segcore.molecules.counting import BleachingCounts
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.kinetics_words import transition_count
from segcore.molecules.stepping import Stepping
from segcore.molecules.table_ids import TableId
from segcore.report.document.content import Block, Picture, Section, Table
from segcore.report.sections.cohort import cohort_part
from segcore.report.sections.part import Part
from segcore.wording import amount, listed, number, per, percent, some, with_unit

_TITLES = {
    Kinetics: "Kinetics",
    Stepping: "Motor steps",
    BleachingCounts: "Bleaching",
    ConditionComparison: "Conditions compared",
}
_UNPRINTED = (TableId.DWELLS, TableId.EVENTS, TableId.STEP_SIZES, TableId.DYE_HISTOGRAM)
"""Tables that a figure shows better."""
_LEADING = (TableId.RATES, TableId.STEPPING, TableId.RATIOS, TableId.CONSTANTS)
_HEIGHT = 270
TABLE_CAPTIONS = {
    TableId.DYE_COUNTS: "The likeliest number of dyes in each molecule, and how sure it is.",
    TableId.DWELL_FITS: "Lifetimes from the dwells alone, with one exponential and with two. "
    "Events too brief to see join dwells, so these can be somewhat too long.",
    TableId.STATE_COUNTS: "The log evidence of each number tried, against the one that was chosen.",
    TableId.RATES: "States are numbered from the lowest level up, or as the scheme does. "
    "Transitions include those too brief to see, so they can differ from a count of steps.",
    TableId.HIDDEN_RATES: "The rates of the scheme that fits best, in its own numbering.",
    TableId.SCHEMES: "A dash is a reversible link between two states. Schemes within 3 of each "
    "other in log evidence fit alike.",
    TableId.EVENTS: "Each departure from the baseline. Its depth is from the baseline beside it.",
    TableId.RATIOS: "Each against the first condition. A log evidence above 3 is odds of 20 to 1 "
    "that they differ; “none shown” does not show that they are the same.",
    TableId.CONSTANTS: "From the simplest curve that fits each quantity against the concentration.",
    TableId.STEP_SIZES: "Forward steps are positive.",
}


def further_part(result: Analysis | CohortSegmentation | None) -> Part:
    if result is None:
        return Part()
    if isinstance(result, CohortSegmentation):
        return cohort_part(result)
    tables = {
        key: Table(key.value, frame, TABLE_CAPTIONS.get(key, ""))
        for key, frame in result.tables.items()
        if len(frame)
    }
    blocks: list[Block] = [table for key, table in tables.items() if key in _LEADING]
    blocks += _pictures(result)
    blocks += [table for key, table in tables.items() if key not in _LEADING + _UNPRINTED]
    return Part(
        sections=[Section(_TITLES[type(result)], blocks)],
        findings=[result.summary, *_more_findings(result)],
        numbers=_numbers(result),
        warnings=result.warnings,
        methods=result.methods,
        references=result.references,
        attachments=[table for key, table in tables.items() if key in _UNPRINTED],
    )


def _pictures(result: Analysis) -> list[Picture]:
    """In pairs. One that is left over takes the whole width."""
    figures = list(figures_of(result).values())
    is_one_count = isinstance(result, BleachingCounts) and len(result.molecules) == 1
    paired = 0 if is_one_count else len(figures) - len(figures) % 2
    for each in figures:
        if not each.figure.layout.annotations:  # A scheme knows the room that its labels need.
            each.figure.update_layout(height=_HEIGHT)
    return [replace(each, half=place < paired) for place, each in enumerate(figures)]


def _more_findings(result: Analysis) -> list[str]:
    if not isinstance(result, Kinetics) or result.states == 1 or not result.identifiable.all():
        return []
    if result.states > 2 or result.is_scheme:
        shares = listed([f"{share:.0%}" for share in result.occupancy])
        return [f"In their order, the states take {shares} of the time."]
    up, down = (
        " to ".join(map(number, result.rate_intervals[way].tolist())) for way in ((0, 1), (1, 0))
    )
    intervals = f"Their 95% intervals are {up}, and {down}."
    return [f"{intervals} {result.cross_check}".strip()]


def _numbers(result: Analysis) -> dict[str, str]:
    if isinstance(result, ConditionComparison):
        constants = result.constants[result.constants["constant"] != "mean"][-2:]
        return {"Conditions": str(len(result.conditions)), "Molecules": f"{result.molecules:,}"} | {
            with_unit(row.constant, row.unit): number(row.value) for row in constants.itertuples()
        }
    if isinstance(result, BleachingCounts):
        counts = [molecule.count for molecule in result.molecules if molecule.count]
        if len(result.molecules) == 1:
            (found,) = result.molecules
            sureness = "set by hand" if found.by_hand else percent(found.probability)
            return {"Dyes": str(found.count), "Probability": sureness} | (
                {"Brightness of a dye": amount(found.brightness, found.trace.unit)}
                if counts
                else {}
            )
        if not counts:
            return {}
        return {
            "Molecules counted": f"{len(counts):,}",
            "Commonest count": some([str(count) for count in sorted(multimode(counts))], 3),
            "Mean count": f"{np.mean(counts):.1f}",
            "Highest count": str(max(counts)),
        }
    numbers = {"Traces": f"{len(result.data):,}"} if len(result.data) > 1 else {}
    if isinstance(result, Stepping):
        size = "Step size" if result.step_size_interval else "Median forward step"
        return numbers | {
            "Steps": f"{len(result.steps):,}",
            size: amount(result.step_size, result.data[0].unit),
            "Backward steps": f"{result.backward_share:.0%}",
            f"Velocity ({result.velocity_unit})": number(result.velocity),
        }
    numbers["States"] = str(result.states)
    numbers["Transitions, seen or not"] = f"{transition_count(result):,}"
    if result.states == 2 and not result.is_scheme:
        unit = per(result.time_unit)
        numbers[f"Low to high ({unit})"] = number(result.rates[0, 1])
        numbers[f"High to low ({unit})"] = number(result.rates[1, 0])
    return numbers
