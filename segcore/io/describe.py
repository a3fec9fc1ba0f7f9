"""What was read and how, in words."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy

import numpy as np
import pandas as pd

from segcore.io.guess.axis import NO_TIME_UNIT
from segcore.io.notes import MOST_NAMED, Guess
from segcore.io.table import Role, Table
from segcore.trace import FRAMES, Dataset, Trace
from segcore.wording import counted, some, with_unit

_ROLES: dict[Role, str] = {
    "id": "Id",
    "condition": "Condition",
    "chromosome": "Chromosome",
    "time": "Time",
    "end": "End",
    "signal": "Signal",
    "donor": "Donor",
    "acceptor": "Acceptor",
    "efficiency": "FRET efficiency",
    "channel": "Kept but not analysed",
    "unused": "Left out",
}
_SET_ASIDE = ("channel", "unused")


def column_note(table: Table) -> str:
    """Each role with its columns: "Time: t. Signal: a and b. Left out: remarks (text)."."""
    parts = []
    for role, title in _ROLES.items():
        columns = [c for c in table.having(role) if c.name or c.is_text or c.sample.size]
        reasons: dict[str, dict[str, None]] = defaultdict(dict)
        for column in columns:
            reasons[column.reason if role in _SET_ASIDE else ""][column.label] = None
        most = MOST_NAMED if role in _SET_ASIDE else 4
        lists = [with_unit(some(list(names), most), reason) for reason, names in reasons.items()]
        if lists:
            title = "Position" if role == "time" and columns[0].unit == "bp" else title
            parts.append(f"{title}: {'; '.join(lists)}.")
    return " ".join(parts) if len(table.columns) > 1 else ""


def describe(traces: Sequence[Trace]) -> str:
    """For example "3 molecules of 500 points, donor and acceptor, 0.1 s a frame"."""
    molecules = sum({"donor", "acceptor"} <= trace.channels.keys() for trace in traces)
    genomic = all(trace.time_unit == "bp" for trace in traces)
    noun = "molecule" if molecules == len(traces) else "profile" if genomic else "trace"
    shortest, longest = min(map(len, traces)), max(map(len, traces))
    lengths = "" if shortest == longest else f"{shortest:,} to "
    parts = [f"{counted(len(traces), noun)} of {lengths}{counted(longest, 'point')}"]
    if molecules:
        parts.append(f"{'' if noun == 'molecule' else f'{molecules:,} with '}donor and acceptor")
    first = traces[0]
    if first.chromosome is not None:
        names = [str(first.chromosome[piece.start]) for piece in first.pieces]
        where = f"chromosome {names[0].removeprefix('chr')}"
        parts.append(f"on {where}" if len(names) == 1 else f"on {len(names)} chromosomes")
    else:
        paces = list(dict.fromkeys(map(_pace, traces[:: max(1, len(traces) // 50)])))
        parts.append(paces[0] if len(paces) == 1 else "with differing time steps")
    if len(conditions := {trace.condition for trace in traces}) > 1:
        parts.append(f"in {len(conditions):,} conditions")
    return ", ".join(parts)


def time_doubts(data: Dataset) -> list[str]:
    """The notes on which every rate, dwell and velocity depends."""
    return [note for note in data.notes if NO_TIME_UNIT in note]


def open_questions(data: Dataset, time_unit_too: bool) -> list[Guess]:
    """The doubts that an option would settle."""
    notes = [*data.doubts, *(time_doubts(data) if time_unit_too else ())]
    return [note for note in notes if isinstance(note, Guess) and note.question and note.others]


def settled(data: Dataset, answered: Guess, before: Dataset) -> Dataset:
    """A doubt that the user has answered, now or before the files were read again, is a note."""
    earlier = (note for note in before.notes if note not in before.doubts)
    questions = {getattr(note, "question", "") for note in (answered, *earlier)} - {""}
    remade = copy(data)
    remade.doubts = tuple(d for d in data.doubts if getattr(d, "question", "") not in questions)
    return remade


def unanalysed(data: Dataset) -> list[str]:
    """The first note on signals that were set aside. Beside FRET, they are only further colours."""
    is_fret = "donor" in data[0].channels
    return [] if is_fret else [note for note in data.notes if _ROLES["channel"] in note][:1]


def overview(traces: Sequence[Trace]) -> pd.DataFrame:
    """One row a trace, to check what was read against the file."""
    has_conditions = any(trace.condition for trace in traces)
    return pd.DataFrame(
        {
            "Trace": trace.name,
            **({"Condition": trace.condition} if has_conditions else {}),
            "Points": len(trace),
            "Missing": int(np.isnan(trace.values).sum()),
            "First value": trace.values[0],
            "Last value": trace.values[-1],
            "Channels": ", ".join(trace.channels),
        }
        for trace in traces
    )


def first_rows(trace: Trace, count: int = 50) -> pd.DataFrame:
    """The start of a trace with its channels, under headings that carry the units."""

    axis = "Position" if trace.time_unit == "bp" else "Time"
    columns = {
        "Chromosome": trace.chromosome,
        with_unit(axis, trace.time_unit): trace.time,
        "End (bp)": trace.end,
        with_unit(trace.quantity, trace.unit): trace.values,
    }
    columns |= {name: values for name, values in trace.channels.items() if name not in columns}
    return pd.DataFrame({name: data[:count] for name, data in columns.items() if data is not None})


def _pace(trace: Trace) -> str:
    if trace.time_unit == FRAMES:
        return "time in frames"
    steps = np.diff(trace.time[:5000])
    steps = steps[steps > 0]
    if not steps.size:
        return "at one time"
    step = np.median(steps)
    about = "about " if np.mean(np.abs(steps - step) > 0.05 * step) > 0.1 else ""
    if not trace.time_unit:
        return f"time in steps of {about}{step:.4g}"
    unit = trace.time_unit
    if unit == "s" and step < 1e-3:
        step, unit = step * 1e6, "µs"
    if unit in ("days", "years") and step == 1:
        unit = unit[:-1]
    return f"{about}{step:.4g} {unit} {'a frame' if unit in ('s', 'ms', 'µs') else 'apart'}"
