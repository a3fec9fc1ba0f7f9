"""Which columns are the donor and acceptor of one molecule."""

import re

import numpy as np

from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.notes import Doubt
from segcore.io.table import Column, Table
from segcore.numerics.arrays import Floats

_PAIRINGS = {
    "donor-acceptor": "Donor and acceptor",
    "acceptor-donor": "Acceptor and donor",
    "separate": "Separate traces",
}


def efficiency(donor: Floats, acceptor: Floats) -> Floats:
    """The acceptor's share of the light; NaN where there is none to share."""
    with np.errstate(all="ignore"):
        share = acceptor / (donor + acceptor)
    return np.where(np.isfinite(share), share, np.nan)


def named_colours(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The donors and the acceptors under the donor's excitation."""
    # In "A, B, C, D" the letters only count the columns.
    if any(column.key.rstrip("0123456789 ") in ("b", "c") for column in columns):
        columns = [column for column in columns if len(column.key.rstrip("0123456789 ")) > 1]

    def named(kind: re.Pattern[str]) -> list[Column]:
        found = (column for column in columns if kind.fullmatch(column.key))
        return [c for c in found if not vocabulary.DIRECT_EXCITATION.fullmatch(c.key)]

    donors, acceptors = named(vocabulary.DONOR), named(vocabulary.ACCEPTOR)
    if not donors or not acceptors:
        donors, acceptors = (
            donors or named(vocabulary.DONOR_DYE),
            acceptors or named(vocabulary.ACCEPTOR_DYE),
        )
    # "Acceptor (donor excitation)" names both: the first word says what was measured.
    for column in [column for column in donors if column in acceptors]:
        (donors if column.key.find("acc") < column.key.find("don") else acceptors).remove(column)
    lasers = {_laser(column): column for column in reversed(donors)}
    if len(lasers) > 1 or len(set(map(_laser, acceptors))) > 1:
        laser = _donor_laser(lasers)
        donors = [column for column in donors if _laser(column) == laser]
        acceptors = [column for column in acceptors if _laser(column) == laser] or acceptors[:1]
    return donors, acceptors


def _laser(column: Column) -> float:
    stated = vocabulary.WAVELENGTH.search(column.key)
    return column.excitation or (float(stated[1]) if stated else np.inf)


def _donor_laser(donors: dict[float, Column]) -> float:
    """The shortest wavelength, unless it leaves the donor dark, as one that only activates does."""
    light = {laser: float(np.mean(column.sample)) for laser, column in donors.items()}
    lit = [laser for laser in light if light[laser] >= max(light.values()) / 3]
    return min(lit or light, default=np.inf)


def find_named_pairs(table: Table, sure: bool) -> None:
    columns = table.open_numbers
    donors, acceptors = named_colours(columns)
    if not donors or not acceptors:
        return
    ratios = [
        column
        for column in columns
        if vocabulary.EFFICIENCY.fullmatch(column.key) and column not in donors + acceptors
    ]
    is_certain = bool(vocabulary.DONOR.fullmatch(donors[0].key))
    pair = donors[0].values, acceptors[0].values
    if not is_certain and len(columns) > 2 * len(donors) + len(ratios):
        return
    # Two dyes are as often imaged side by side, with no FRET between them.
    if not (is_certain or ratios or move_oppositely(*patterns.paired(*pair))):
        if not sure:
            finding = f"{donors[0].name} and {acceptors[0].name} were read as separate traces."
            table.notes.append(pairing_question(finding, "separate"))
        return
    # Further colours of one molecule, unless each pair is numbered or named.
    one = len(donors) != len(acceptors) or len(ratios) == 1
    count = 1 if one and min(len(donors), len(acceptors)) <= 2 else min(len(donors), len(acceptors))
    for donor, acceptor in zip(donors[:count], acceptors, strict=False):
        donor.role, acceptor.role = "donor", "acceptor"
    is_letter = len(donors[0].key.rstrip("0123456789 ")) == 1
    if not sure and (is_letter or not is_certain):
        finding = f"{donors[0].name} and {acceptors[0].name} were read as donor and acceptor."
        table.notes.append(pairing_question(finding, "donor-acceptor"))
    if len(ratios) >= count:
        for ratio in ratios[:count]:
            ratio.role = "efficiency"


def find_unnamed_ratio(table: Table) -> None:
    """HaMMy's and ebFRET's exports: donor, acceptor, their efficiency, and then the fit."""
    signals = table.having("signal")
    if any(column.name for column in signals) or not 3 <= len(signals) <= 6:
        return
    if _is_ratio(*signals[:3]) and not (len(signals) == 6 and _is_ratio(*signals[3:])):
        signals[0].role, signals[1].role, signals[2].role = "donor", "acceptor", "efficiency"
        for column in signals[3:]:
            column.role = "channel"


def find_unnamed_pairs(table: Table, suffix: str) -> None:
    """Decide from the values whether neighbouring signals are donor and acceptor."""
    signals = table.having("signal")
    names = [column.name for column in signals]
    if not signals or len(signals) % 2 or names[::2] != names[1::2]:
        return
    pairs = [
        patterns.paired(donor.values, acceptor.values)
        for donor, acceptor in zip(signals[:100:2], signals[1:100:2], strict=True)
    ]
    bright = np.mean([_are_intensities(*pair) for pair in pairs]) > 0.5
    opposed = np.mean([move_oppositely(*pair) for pair in pairs]) >= 0.5
    two_unnamed = len(signals) == 2 and not names[0]
    # Time or an id and two columns in a .dat file is the layout of HaMMy and ebFRET.
    customary = two_unnamed and suffix == ".dat" and bool(table.having("time", "id"))
    if bright and (opposed or customary or _go_dark_together(signals[:100])):
        table.pairing = "donor-acceptor"
    table.pairing_in_doubt = two_unnamed or bool(bright)


def pairing_doubt(table: Table) -> Doubt:
    two = len(table.having("signal")) == 2
    columns = "The two unnamed columns" if two else "Neighbouring columns"
    readings = ["donor and acceptor", "separate traces"]
    taken, other = readings[::-1] if table.pairing == "separate" else readings
    return pairing_question(f"{columns} were read as {taken}, but could be {other}.", table.pairing)


def pairing_question(finding: str, taken: str) -> Doubt:
    others = {words: {"pairing": name} for name, words in _PAIRINGS.items() if name != taken}
    return Doubt(finding, "Are these the two colours of FRET molecules?", _PAIRINGS[taken], others)


def _go_dark_together(signals: list[Column]) -> bool:
    """Whether each pair, and no two pairs, lose most of their light at one moment."""
    if len(signals) < 4 or min(column.sample.size for column in signals) < 30:
        return False
    moments = np.array([patterns.largest_change(column.sample) + 1 for column in signals])
    are_dark = [
        c.sample[at:].mean() < c.sample[:at].mean() / 4
        for c, at in zip(signals, moments, strict=True)
    ]
    together = (np.abs(np.diff(moments)) <= 1) & are_dark[1:]
    return bool(together[::2].mean() > 0.6 and together[1::2].mean() < 0.4)


def _is_ratio(donor: Column, acceptor: Column, ratio: Column) -> bool:
    computed = efficiency(donor.values[:50], acceptor.values[:50])
    expected, found = patterns.paired(computed, ratio.values[:50])
    if found.size < 5:
        return False
    return bool(np.ptp(found) > 0.02 and np.median(np.abs(expected - found)) < 1e-3)


def _are_intensities(donor: Floats, acceptor: Floats) -> bool:
    """Whether the bright points give efficiencies between about 0 and 1."""
    total = donor + acceptor
    if total.size < 2:
        return False
    ordered = np.sort(total)
    # A molecule may be dark for most of the movie.
    bright = total >= max(ordered[total.size // 2], ordered[total.size * 99 // 100] / 2)
    if not bright.any():
        return False
    share = efficiency(donor[bright], acceptor[bright])
    return bool(np.mean((total[bright] > 0) & (share > -0.25) & (share < 1.25)) > 0.8)


def move_oppositely(donor: Floats, acceptor: Floats) -> bool:
    """Whether one falls just when the other rises. Levels alone can be opposed by chance."""
    total = donor + acceptor
    if total.size < 10:
        return False
    lit = total > 0.4 * np.sort(total)[total.size * 9 // 10]
    donor, acceptor = donor[lit], acceptor[lit]
    for lag in (1, 4, 16):
        changes = donor[lag:] - donor[:-lag], acceptor[lag:] - acceptor[:-lag]
        count = changes[0].size / np.sqrt(lag)
        if count >= 9 and patterns.correlation(*changes) < -max(0.2, min(0.8, 4 / np.sqrt(count))):
            return True
    return False
