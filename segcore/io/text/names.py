"""A line above a table, as column names or as units."""

import re
from collections import Counter

from segcore.io import vocabulary
from segcore.io.text.cells import Notation
from segcore.io.text.dialect import split


def as_names(text: str, is_comment: bool, separator: str, width: int) -> list[str] | None:
    """The line as one name for each column, if it can be that."""
    if is_comment:
        if re.match(r"\s*(```|track |browser )", text) or re.search(r"[=:{]", text):
            return None
        is_numbering = re.match(rf"#{re.escape(separator)}\S", text) and separator != " "
        if not is_numbering and not re.match(rf"#\w+{re.escape(separator)} ?#\w", text):
            text = text.lstrip("#%/ ")
        if width == 1 and " " in vocabulary.split_unit(text)[0]:
            return None
    cells = split(text, separator)
    if separator == " ":
        cells = re.findall(r"\S+(?: [(\[][^()\[\]]*[)\]])?", text) if '"' not in text else cells
    # "# exported 3 May 2024" may have a word for each column.
    words = text.split()
    if is_comment and (separator == " " or separator not in text) and len(words) > 1:
        has_number = any(re.fullmatch(r"[\d.,/-]+", word) for word in words)
        if has_number and not any(map(vocabulary.names_an_axis, words)):
            return None
    filled = sum(map(bool, cells))
    if width == 1:
        return [text.strip().strip('"')] if separator == " " else cells
    if separator != " " and len(cells) >= width and (filled > 1 or (width == 2 and not cells[0])):
        return cells
    # Some programs pad the names with spaces, whatever parts the numbers.
    others = [re.split(pattern, text.strip()) for pattern in (r"\t", r"\s{2,}", r"\s*[,;]\s*")]
    if is_comment or re.search(r"\s{2}", text):
        others.append(text.split())
    for names in [cells, *others] if filled > 1 else others:
        if len(names) == width:
            return names
    if filled > 1 and not is_comment and (separator != " " or len(cells) == width - 1):
        return cells
    # A row of units may name only one: "s,,".
    return cells if filled == 1 and vocabulary.UNIT.fullmatch(as_unit(max(cells))) else None


def as_unit(cell: str) -> str:
    return "" if cell in ("-", "1") else cell.strip("()[] ")


def are_units(cells: list[str], above: list[str]) -> bool:
    units = [cell[0] in "([-" or vocabulary.UNIT.fullmatch(cell) for cell in cells if cell]
    headed = [name for name, cell in zip(above, cells, strict=False) if cell]
    if above and sum(map(bool, above)) < sum(map(bool, cells)) - 1:
        return False
    # "Frame, Counts" are names, though both words are units too.
    timed = any(map(vocabulary.names_an_axis, above))
    if above and not timed and any(map(vocabulary.names_an_axis, cells)):
        return False
    if sum(map(bool, units)) > len(units) / 2:
        return True
    # Names that skip a column or repeat are those of groups.
    has_groups = "" in headed or len(set(headed)) < len(headed) or len(above) < len(cells)
    return timed and not has_groups and not any(map(vocabulary.names_an_axis, cells))


def with_groups(labels: list[str], upper: list[str]) -> tuple[list[str], list[str] | None]:
    """The names and their groups, if the row above names groups: "mol 1 donor", "mol 2 donor".

    A group's name stands above its first column, as a merged cell leaves it, or above all.
    """
    upper = upper[: len(labels)] if not any(upper[len(labels) :]) else []
    upper += [""] * (len(labels) - len(upper))
    counts = Counter(labels)
    # A heading that spans both rows stands in the upper one.
    spanning = any(above and not label for above, label in zip(upper, labels, strict=True))
    if len(set(upper) - {""}) < 2 or not (spanning or len(labels) > 2):
        return labels, None
    named, groups, group = [], [], ""
    for label, above in zip(labels, upper, strict=True):
        group = (above or group) if label and not vocabulary.names_an_axis(above) else ""
        is_shared = label and counts[label] > 1 and not vocabulary.names_an_axis(label)
        named.append(f"{group} {label}".strip() if is_shared else label or above)
        groups.append(group)
    return named, groups


def starts_with_row_names(rows: list[list[str]], notation: Notation) -> bool:
    """R writes no name above its row names."""
    firsts = [notation.number(row[0]) for row in rows]
    return firsts == [None] * len(rows) or firsts == list(range(1, len(rows) + 1))
