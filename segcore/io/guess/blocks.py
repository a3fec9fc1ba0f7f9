"""What the lines without numbers inside a table mean: a new trace, a missing point, or nothing."""

import numpy as np

from segcore.io.notes import Doubt, Guess
from segcore.io.options import Options
from segcore.io.table import Table
from segcore.numerics.arrays import Ints
from segcore.wording import counted

_SHORTEST_BLOCK = 10
_ANSWERS = {
    "split": ("Separate traces", "the start of a new trace"),
    "missing": ("Missing points", "missing points"),
    "skip": ("One unbroken trace", "nothing"),
}


def interpret_gaps(table: Table, options: Options) -> None:
    if not table.gaps:
        return
    rows, blanks = np.array(list(table.gaps.items())).T
    lengths = np.diff(rows, prepend=0, append=table.columns[0].values.size)
    meaning = options.get("blank_lines")
    # A time or an id already places each row, and a blank after every row is only spacing.
    is_placed = bool(table.having("time", "id", "chromosome")) or table.columns[0].was_row
    if meaning is None and not is_placed and (lengths.max() > 1 or rows.size < 3):
        meaning = _guess(table, rows, lengths, bool(blanks.any()))
    elif meaning is None and _is_torn(table, rows, lengths):
        _ask(table, rows, "skip", ["split"], Doubt)
    elif meaning in (None, "skip") or (meaning == "missing" and is_placed):
        table.notes.append("Lines with no numbers within the table were skipped.")
        return
    if meaning == "split":
        table.blocks = np.repeat(np.arange(lengths.size), lengths)
    elif meaning == "missing":
        places = np.repeat(rows, blanks)
        for column in table.columns:
            column.values, column.typed = np.insert(column.values, places, np.nan), None
            column.codes = None if column.codes is None else np.insert(column.codes, places, 0)
        table.columns = table.copy().columns


def _guess(table: Table, rows: Ints, lengths: Ints, has_blanks: bool) -> str:
    are_equal = np.ptp(lengths) == 0
    if lengths.min() >= _SHORTEST_BLOCK and (are_equal or _levels_jump(table, rows)):
        meaning = "split"
    else:
        meaning = "missing" if table.gaps_are_cells and has_blanks else "skip"
    is_clear = meaning == "split" and are_equal and lengths.size > 2
    offered = [
        other for other in _ANSWERS if other != meaning and (has_blanks or other != "missing")
    ]
    _ask(table, rows, meaning, offered, Guess if is_clear else Doubt)
    return meaning


def _is_torn(table: Table, rows: Ints, lengths: Ints) -> bool:
    """Whether the blocks may be separate traces although one clock runs through them."""
    if table.having("id", "chromosome") or table.columns[0].was_row or not table.having("time"):
        return False
    time = table.having("time")[0].values
    runs_on = (time[rows] > time[rows - 1]).all()
    return bool(runs_on and lengths.min() >= _SHORTEST_BLOCK and _levels_jump(table, rows))


def _ask(table: Table, rows: Ints, meaning: str, offered: list[str], kind: type[Guess]) -> None:
    table.notes.append(
        kind(
            f"Lines with no numbers, at {counted(rows.size, 'place')} in the table, were taken to "
            f"mean {_ANSWERS[meaning][1]}.",
            "What do the lines with no numbers mean?",
            _ANSWERS[meaning][0],
            {_ANSWERS[other][0]: {"blank_lines": other} for other in offered},
        )
    )


def _levels_jump(table: Table, rows: Ints) -> bool:
    """Whether the signal is torn at most of these rows, which chance would not bring about."""
    values = table.having("signal", "donor")[0].values
    steps = np.abs(np.diff(values))
    seen = steps[~np.isnan(steps)]
    return bool(seen.size and np.mean(steps[rows - 1] > 4 * np.median(seen)) > 0.5)
