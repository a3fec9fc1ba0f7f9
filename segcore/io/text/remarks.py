"""Rows of a text table that are no data: repeated headings, titles, totals and closing words."""

import re

import numpy as np

from segcore.io import vocabulary
from segcore.io.notes import Doubt
from segcore.io.table import Grid
from segcore.numerics.arrays import Bools
from segcore.wording import counted, shortened, some

_MAX_FOOTER = 12


def drop_remarks(grid: Grid) -> None:
    """Each such row is named in a note, or in a doubt if it holds numbers of unknown meaning."""
    if grid.codes is None or grid.words is None or grid.lines is None:
        return
    keep = ~_headings(grid, grid.codes, grid.words)
    footer = _footer(grid, grid.codes, grid.words)
    footer = _appendix(grid, grid.codes, grid.words, keep) | footer
    keep[list(footer)] = False
    if footer:
        labels = [shortened(word, 30) for _, word in sorted(footer.items()) if word]
        note = f"Skipped {counted(len(footer), 'line')} of totals or remarks below the table"
        has_numbers = not np.isnan(grid.numbers[list(footer)]).all()
        is_clear = not has_numbers or any(map(vocabulary.names_a_summary, footer.values()))
        grid.notes.append((str if is_clear else Doubt)(f"{note}: {some(labels, _MAX_FOOTER)}."))
    if not keep.all():
        grid.numbers, grid.codes = grid.numbers[keep], grid.codes[keep]
        grid.lines = np.asarray(grid.lines)[keep]


def _headings(grid: Grid, codes: np.ndarray, words: np.ndarray) -> Bools:
    """Where tables were joined, each brings its title, names and units."""
    height, width = codes.shape
    found = np.zeros(height, bool)
    numeric = np.flatnonzero(~np.isnan(grid.numbers[:50]).all(axis=0))
    if not numeric.size:
        return found
    rows = np.flatnonzero(codes[:, numeric[0]])
    heads = {"", *(grid.labels or ()), *(grid.units or ())}
    for row in rows[np.isnan(grid.numbers[rows]).all(axis=1)].tolist():
        said = [word for word in words[codes[row]] if word]
        is_title = width > 1 and len(said) == 1 and codes[row, 0] and not _is_mistyped(said[0])
        is_title = is_title or vocabulary.are_numbered([*said, *(grid.labels or ["?"])])
        found[row] = is_title or all(word.strip("[]()") in heads or word in heads for word in said)
    return found


def _footer(grid: Grid, codes: np.ndarray, words: np.ndarray) -> dict[int, str]:
    """The last rows, as long as each has a label that no row of the table has."""
    height, width = codes.shape
    found = {}
    for row in range(height - 1, max(0, height - 1 - _MAX_FOOTER), -1):
        said = [word for word in words[codes[row, :3]] if word]
        above = set(words[codes[max(0, row - 50) : row, :3]].flat)
        new = [word for word in said if word not in above]
        if not new:
            break
        in_numbers = codes[row, 0] and not codes[: min(row, 3), 0].any()
        is_labelled = in_numbers and not _is_mistyped(said[0]) and height > width
        is_labelled = is_labelled and (width > 1 or len(said[0].split()) > 2)
        if not (is_labelled or any(map(vocabulary.names_a_summary, new))):
            break
        found[row] = new[0]
    return found


def _appendix(grid: Grid, codes: np.ndarray, words: np.ndarray, keep: Bools) -> dict[int, str]:
    """A small table of its own at the end, under headings that are statistics or follow a gap."""
    height, lines = len(codes), grid.lines
    assert lines is not None
    first = max(height - 4 * _MAX_FOOTER, height * 3 // 4, 1)
    for row in (first + np.flatnonzero(np.isnan(grid.numbers[first:]).all(axis=1))).tolist():
        said = [word for word in words[codes[row]] if word]
        is_heading = keep[row] and said and (codes[row].astype(bool) > codes[row - 1]).any()
        is_apart = lines[row] > lines[row - 1] + 1 and not any(map(_is_mistyped, said))
        if is_heading and (is_apart or all(map(vocabulary.names_a_summary, said))):
            return {row: said[0], **dict.fromkeys(range(row + 1, height), "")}
    return {}


def _is_mistyped(word: str) -> bool:
    return bool(re.match(r"(about |ca\.? )?\W{0,2}\d", word))
