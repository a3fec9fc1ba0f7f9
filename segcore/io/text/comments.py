"""Lines that start like a comment, but hold a row: under an id such as "#2", or struck out."""

import re
from collections import Counter

from segcore.io import vocabulary
from segcore.io.notes import Doubt
from segcore.io.options import Options
from segcore.io.text.cells import EITHER, Notation
from segcore.io.text.dialect import COMMENT, glimpse
from segcore.wording import counted

_MARKED = re.compile(rb"(?m)^[ \t]*(?:#+|%+|//)(.*)")
_SHORTEST_TRACE = 3
_WIDE_ROW = 5


def restore_rows(
    text: bytes, sample: list[str], separator: str, options: Options, notes: list[str]
) -> bytes:
    """`text` with such ids in quotes, where they mark no comment. `sample` holds plain rows."""
    # Comments are mostly at the top, and the search for them is slow.
    last = max(text.rfind(b"#"), text.rfind(b"%"), text.rfind(b"//") if b"/" in text else -1)
    end = text.find(b"\n", last) % (len(text) + 1) if last >= 0 else 0
    marked = [
        (match, cells)
        for match in _MARKED.finditer(text, 0, end)
        if _has_numbers(cells := glimpse(match[1].decode(), separator))
        if COMMENT.match(match[0][:80].decode(errors="ignore"))
    ]
    if not marked:
        return text
    plain = [cells for line in sample if _has_numbers(cells := glimpse(line, separator))]
    width = max(map(len, plain), default=0)
    rows = {
        match.start(): (glimpse(match[0].decode(), separator)[0], cells[0])
        for match, cells in marked
        if _is_row(cells, plain, width)
    }
    if not rows:
        return text
    repeats = Counter(first for first, _ in rows.values())
    names = {cells[0] for cells in plain}
    are_named = not any(re.fullmatch(r"[-+\d.,eE]*\d", name) for name in names)

    def is_id(first: str, unmarked: str) -> bool:
        if not first.endswith(unmarked) or not unmarked or width == 1 or unmarked in names:
            return False
        return repeats[first] >= _SHORTEST_TRACE or (are_named and width >= _WIDE_ROW)

    struck_out = {start for start, row in rows.items() if not is_id(*row)}

    def restored(match: re.Match[bytes]) -> bytes:
        if match.start() in struck_out:
            return match[1].lstrip(b" ") if options.get("comments") == "read" else match[0]
        if match.start() not in rows:
            return match[0]
        first = rows[match.start()][0].encode()
        return match[0].lstrip().replace(first, b'"%b"' % first.replace(b'"', b'""'), 1)

    if struck_out and plain and not options.get("comments"):
        notes.append(
            Doubt(
                f"Left out {counted(len(struck_out), 'row')} of numbers marked as a comment.",
                "Do the rows that are marked as comments count?",
                "Without those rows",
                {"Those rows too": {"comments": "read"}},
            )
        )
    return _MARKED.sub(restored, text)


def _is_number(cell: str) -> bool:
    return bool(cell) and Notation(EITHER).number(cell) is not None


def _has_numbers(cells: list[str]) -> bool:
    return any(map(_is_number, cells))


def _is_row(cells: list[str], plain: list[list[str]], width: int) -> bool:
    """Whether it has numbers where the plain rows have them. The first cell may be an id."""
    if not plain:
        return len(cells) > 1 and _has_numbers(cells[1:])
    if not cells or (len(cells) != width and min(len(cells), width) < _WIDE_ROW):
        return False
    if vocabulary.names_an_axis(cells[0]):
        return False
    pairs = list(zip(cells, plain[-1], strict=False))
    pairs = pairs[1:] if len(pairs) > 2 else pairs
    alike = all(_is_number(cell) or not cell for cell, usual in pairs if _is_number(usual))
    return alike and _has_numbers([cell for cell, _ in pairs])
