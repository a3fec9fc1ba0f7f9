"""What one cell holds: a number, a missing value or a word."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from segcore.numerics.arrays import Floats, Ints

_MISSING = re.compile(
    r"(?i)|[-+]?nan(\(\w*\))?|n\.?[ad]\.?|#?n/a|<na>|null|none|nil|nat|missing|-+|[–—?.]|\\n"
    r"|#(div/0|value|num|ref|name|null|nv|wert|zahl)[!?]?|#n/a n/a|-?1[.,]#(ind|qnan|snan)0*"
)
_PLAIN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"(?i){_PLAIN}|[-+]?inf(inity)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}
GAPS = ["", "NA", "N/A", "n/a", "#N/A", "null", "None"]
# A cheap first sieve: a long cell with a digit and an ordinary letter is a name or a date.
_SURELY_WORD = r"^[A-Za-z_]{2}[\w .-]*\d|\d[:/]\d|^\d+-\d+-\d"

Cells = tuple[Floats, Ints | None, list[str]]
"""Values, each cell's place among the words (or -1), and the words."""

EITHER = "either"
"""As the decimal mark: points and commas both occur, and neither groups thousands."""


@dataclass(frozen=True)
class Notation:
    """How a file writes its numbers."""

    decimal: str = "."
    missing: tuple[str, ...] = ()

    def number(self, cell: str) -> float | None:
        """The cell's value: NaN if it is missing, and None if it is a word."""
        if self.decimal != "," and not self.missing and _NUMBER.fullmatch(cell):
            return float(cell)
        if cell in self.missing or (_MISSING.fullmatch(cell) and cell != "nA"):
            return np.nan
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).strip()
            cell = re.sub("[−–‐]", "-", cell).replace("∞", "inf")
        if self.decimal in _GROUPED and _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^-+\d{self.decimal}]", "", cell)
        if self.decimal != ".":
            cell = cell.replace(",", ".")
        cell = re.sub(r"(?<=\d)[dD](?=[-+]\d+$)", "e", cell)  # Fortran's exponent
        return float(cell) if _NUMBER.fullmatch(cell) else None if cell else np.nan

    def numbers(self, cells: pa.Array) -> Cells:
        """Many cells at once."""
        values = self._all_plain(cells)
        places, words = None, list[str]()
        if values is None:
            encoded = cells.dictionary_encode()
            values, is_word = self._each(encoded.dictionary)
            which = encoded.indices.to_numpy()
            values = values[which]
            if is_word.any():
                places = np.where(is_word, np.cumsum(is_word) - 1, -1)[which]
                words = encoded.dictionary.filter(pa.array(is_word)).to_pylist()
        marks = [
            mark for mark in map(Notation(self.decimal).number, self.missing) if mark is not None
        ]
        return np.where(np.isin(values, marks), np.nan, values) if marks else values, places, words

    def _all_plain(self, cells: pa.Array) -> Floats | None:
        if not len(cells) or self.number(cells[0].as_py()) is None:
            return None
        if self.decimal == "," and pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        if self.decimal != ".":
            cells = pc.replace_substring(cells, ",", ".")
        # A failing cast is slow, so a few cells are tried first.
        if _cast(cells[:256]) is not None and (values := _cast(cells)) is not None:
            return values
        cells = pc.if_else(pc.is_in(cells, pa.array(GAPS)), None, cells)
        return None if _cast(cells[:256]) is None else _cast(cells)

    def _each(self, cells: pa.Array) -> tuple[Floats, np.ndarray]:
        if len(cells) < 64:  # quicker than compiling the patterns below
            found = [self.number(cell) for cell in cells.to_pylist()]
            return np.array(found, dtype=float), np.array([v is None for v in found], dtype=bool)
        pattern = _PLAIN.replace(r"\.", ",") if self.decimal == "," else _PLAIN
        plain = pc.match_substring_regex(cells, f"^{pattern}$")
        digits = pc.replace_substring(pc.if_else(plain, cells, None), ",", ".")
        values = np.array(pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False))
        is_word = np.array(pc.match_substring_regex(cells, _SURELY_WORD))
        if self.missing:
            is_word &= ~np.array(pc.is_in(cells, pa.array(self.missing)))
        rest = np.flatnonzero(np.isnan(values) & ~is_word)
        for index, cell in zip(rest, cells.take(rest).to_pylist(), strict=True):
            value = self.number(cell)
            is_word[index] = value is None
            values[index] = np.nan if value is None else value
        return values, is_word


def _cast(cells: pa.Array) -> Floats | None:
    try:
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
