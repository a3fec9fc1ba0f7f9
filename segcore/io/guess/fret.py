"""Which columns are the donor and acceptor of one molecule."""

import numpy as np

from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.table import Column, Doubt, Table
from segcore.numerics.arrays import Floats


def efficiency(donor: Floats, acceptor: Floats) -> Floats:
    """The acceptor's share of the light; NaN where there is none to share."""
    with np.errstate(all="ignore"):
        share = acceptor / (donor + acceptor)
    return np.where(np.isfinite(share), share, np.nan)


def find_named_pairs(table: Table, sure: bool) -> None:
    columns = table.open_numbers
    # In "A, B, C, D" the letters only count the columns.
    if any(column.key.rstrip("0123456789 ") in ("b", "c") for column in columns):
        columns = [column for column in columns if len(column.key.rstrip("0123456789 ")) > 1]
    donors = [column for column in columns if vocabulary.DONOR.fullmatch(column.key)]
    acceptors = [column for column in columns if vocabulary.ACCEPTOR.fullmatch(column.key)]
    # "Acceptor (donor excitation)" names both: the first word says what was measured.
    for column in [column for column in donors if column in acceptors]:
        (donors if column.key.find("acc") < column.key.find("don") else acceptors).remove(column)
    if not donors or not acceptors:
        return
    ratios = [
        column
        for column in columns
        if vocabulary.EFFICIENCY.fullmatch(column.key) and column not in donors + acceptors
    ]
    # Further colours or excitations of one molecule, unless each pair is numbered or named.
    one = len(donors) != len(acceptors) or len(ratios) == 1 or donors[0].key.startswith("i 1")
    count = 1 if one and min(len(donors), len(acceptors)) <= 2 else min(len(donors), len(acceptors))
    for donor, acceptor in zip(donors[:count], acceptors, strict=False):
        donor.role, acceptor.role = "donor", "acceptor"
    if not sure and len(donors[0].key.rstrip("0123456789 ")) == 1:
        table.notes.append(
            Doubt(
                f"{donors[0].name} and {acceptors[0].name} were read as donor and acceptor. If "
                "they are not, set pairing to separate."
            )
        )
    if len(ratios) >= count:
        for ratio in ratios[:count]:
            ratio.role = "efficiency"


def find_unnamed_pairs(table: Table, suffix: str) -> None:
    """Decide from the values whether neighbouring signals are donor and acceptor."""
    signals = table.having("signal")
    names = [column.name for column in signals]
    if not any(names) and 3 <= len(signals) <= 4 and _is_ratio(*signals[:3]):
        # HaMMy's path file: donor, acceptor, efficiency and the fit.
        signals[0].role, signals[1].role, signals[2].role = "donor", "acceptor", "efficiency"
        for column in signals[3:]:
            column.role = "channel"
        return
    if not signals or len(signals) % 2 or names[::2] != names[1::2]:
        return
    pairs = [
        patterns.paired(donor.values, acceptor.values)
        for donor, acceptor in zip(signals[:100:2], signals[1:100:2], strict=True)
    ]
    bright = np.mean([_are_intensities(*pair) for pair in pairs]) > 0.5
    opposed = np.mean([_move_oppositely(*pair) for pair in pairs]) >= 0.5
    two_unnamed = len(signals) == 2 and not names[0]
    # Time or an id and two columns in a .dat file is the layout of HaMMy and ebFRET.
    customary = two_unnamed and suffix == ".dat" and bool(table.having("time", "id"))
    if bright and (opposed or customary):
        table.pairing = "donor-acceptor"
    like_vbfret = bool(bright) and suffix == ".dat" and not names[0]
    table.pairing_in_doubt = two_unnamed or like_vbfret or table.pairing != "separate"


def pairing_doubt(table: Table) -> Doubt:
    two = len(table.having("signal")) == 2
    columns = "The two unnamed columns" if two else "Neighbouring columns"
    if table.pairing == "separate":
        return Doubt(
            f"{columns} were read as separate traces, but could be donor and acceptor. For FRET, "
            "set pairing to donor-acceptor."
        )
    return Doubt(
        f"{columns} were read as donor and acceptor, but could be separate traces. To see them "
        "apart, set pairing to separate."
    )


def _is_ratio(donor: Column, acceptor: Column, ratio: Column) -> bool:
    computed = efficiency(donor.values[:50], acceptor.values[:50])
    expected, found = patterns.paired(computed, ratio.values[:50])
    if found.size < 5:
        return False
    return bool(np.ptp(found) > 0.02 and np.median(np.abs(expected - found)) < 1e-3)


def _are_intensities(donor: Floats, acceptor: Floats) -> bool:
    """Whether the brighter half of the points give efficiencies between about 0 and 1."""
    total = donor + acceptor
    if total.size < 2 or not np.isfinite(np.median(total)):
        return False
    bright = total >= np.median(total)
    share = efficiency(donor[bright], acceptor[bright])
    return bool(np.mean((total[bright] > 0) & (share > -0.25) & (share < 1.25)) > 0.8)


def _move_oppositely(donor: Floats, acceptor: Floats) -> bool:
    """Whether one falls just when the other rises. Levels alone can be opposed by chance."""
    total = donor + acceptor
    if total.size < 10:
        return False
    lit = total > 0.4 * np.quantile(total, 0.9)
    donor, acceptor = donor[lit], acceptor[lit]
    for lag in (1, 4, 16):
        changes = donor[lag:] - donor[:-lag], acceptor[lag:] - acceptor[:-lag]
        count = changes[0].size / np.sqrt(lag)
        if count >= 9 and patterns.correlation(*changes) < -max(0.2, min(0.8, 4 / np.sqrt(count))):
            return True
    return False
