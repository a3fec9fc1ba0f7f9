"""The way from files to a `Dataset`: unpack, decode, guess, build, name."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Unpack

import numpy as np

from segcore.errors import InputError
from segcore.io import formats, limits
from segcore.io.build import build_traces
from segcore.io.describe import column_note, describe
from segcore.io.failures import explained_failures
from segcore.io.guess.fret import pairing_doubt
from segcore.io.guess.roles import NoSuchColumnError, interpret
from segcore.io.notes import Doubt, Guess, left_out
from segcore.io.options import Options, checked, listed
from segcore.io.sources import File, OwnOutputError, PathLike, Source, from_paths, unpack
from segcore.io.table import Grid, Table
from segcore.trace import Dataset, Trace
from segcore.wording import counted, distinct, some


def read(source: PathLike | Iterable[PathLike], **options: Unpack[Options]) -> Dataset:
    """Read the traces in a file, an archive, a folder, or a list of these.

    Formats are recognised by their content. What was guessed is said in the result's `notes`,
    and each guess has a keyword that corrects it.

    Parameters
    ----------
    source : path or list of paths
        Folders are read with their subfolders. If there are several, each trace's folder becomes
        its `condition`. No function of the package will write over a file that was read.
    **options
        Corrections; docs/formats.md lists them all. A column is a name, or a number from 1.

        layout : {"columns", "rows", "stacked"}
            What a trace is.
        signal : column or list of columns
            What to analyse; for FRET molecules also "donor" or "acceptor".
        pairing : {"separate", "donor-acceptor", "acceptor-donor"}
            What neighbouring columns are.
        time_column, id_column, condition_column : column or "none"
            Which column holds the times, and which say what trace and condition a row is of.
        frame_time : float
            Time from one point to the next, in seconds or in `time_unit`.
        time_unit : str
            The unit of the file's times, such as "ms".
        part : str or list of str
            Only these sheets, variables, sweeps or channels.

    Returns
    -------
    Dataset
        The traces, in the file's own units. Check its `doubts`, and its `failures`, which name
        the files that could not be read while others could.

    Raises
    ------
    InputError
        If no file can be read, or an option is unknown or does not fit the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> import segcore
    >>> _ = Path("bead.csv").write_text("Time (s),Force (pN)\\n0,5.1\\n0.5,4.9\\n1,8.2\\n")
    >>> data = segcore.read("bead.csv")
    >>> data.description
    '1 trace of 3 points, 0.5 s a frame'
    >>> data[0].name, data[0].unit
    ('Force', 'pN')
    """
    return _read(from_paths(source), checked(options))


def read_bytes(files: Iterable[tuple[str, bytes]], **options: Unpack[Options]) -> Dataset:
    """As `read`, for uploads and pasted text given as (name, content)."""
    return _read(((name, partial(bytes, content)) for name, content in files), checked(options))


@dataclass
class _Reading:
    """One file on its way."""

    name: str
    tables: list[Table] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)
    problems: list[tuple[str, InputError]] = field(default_factory=list)
    """What went wrong, each with the name of the part, if the file has several."""
    notes: list[str] = field(default_factory=list)
    """On the file as a whole."""
    has_conditions: bool = False
    archive: str = ""


def _read(sources: Iterable[Source], options: Options) -> Dataset:
    readings = []
    points = 0
    # Guesses do sums on whatever a file holds, and an overflow there only fails that guess.
    with np.errstate(all="ignore"):
        for name, file in unpack(sources):
            reading = _Reading(name)
            readings.append(reading)
            if isinstance(file, InputError):
                reading.problems.append(("", file))
            else:
                _decode(file, reading, options)
            points += sum(len(t.columns) * t.columns[0].values.size for t in reading.tables)
            _check_total(points, 0)
        tables = [table for reading in readings for table in reading.tables]
        _agree_on_pairing(tables)
        # A unit that is given for the files that lack one must not relabel those that have one.
        fills_gaps = not options.get("frame_time") and any(each.lacks_time_unit for each in tables)
        for reading in readings:
            has_unit = fills_gaps and not any(each.lacks_time_unit for each in reading.tables)
            _build(reading, {**options, "time_unit": None} if has_unit else options)
        _check_total(points, sum(len(reading.traces) for reading in readings))
        return _dataset(readings)


def _check_total(points: int, traces: int) -> None:
    try:
        limits.check_points(points)
        limits.check_traces(traces)
    except InputError as error:
        raise InputError(f"Together, {error}") from None


def _decode(file: File, reading: _Reading, options: Options) -> None:
    reading.notes, reading.archive = file.notes, file.archive
    try:
        offered = formats.decode(file, options)
        parts = _chosen_parts(offered, options)
    except InputError as error:
        reading.problems.append(("", error))
        return
    if len(parts) < len(offered):
        chosen = set(parts)
        reading.notes.append(left_out((p.name for p in offered if p not in chosen), "not chosen"))
    reading.has_conditions = len({part.condition for part in offered}) > 1
    for part in parts:
        try:
            with explained_failures():
                reading.tables.append(interpret(part, file.suffix, options))
        except InputError as error:
            reading.problems.append((part.name if len(parts) > 1 else "", error))
    lacking = [problem for problem in reading.problems if isinstance(problem[1], NoSuchColumnError)]
    if reading.tables and lacking:
        reading.problems = [problem for problem in reading.problems if problem not in lacking]
        reading.notes.append(left_out((name for name, _ in lacking), "without the chosen column"))


def _chosen_parts(parts: list[Table | Grid], options: Options) -> list[Table | Grid]:
    wanted = [name.lower() for name in listed(options, "part")]
    if not wanted or not any(part.name for part in parts):
        return parts
    chosen = [
        part
        for part in parts
        if any(re.search(rf"(^|/){re.escape(name)}($|[/ ])", part.name.lower()) for name in wanted)
    ] or [part for number, part in enumerate(parts, start=1) if str(number) in wanted]
    if not chosen:
        names = some([part.name for part in parts], 10)
        raise InputError(f"it has no part {listed(options, 'part')[0]!r}; choose from {names}.")
    return chosen


def _agree_on_pairing(tables: list[Table]) -> None:
    """Files of one experiment are alike: a molecule that never switches is still a molecule."""
    doubtful = [table for table in tables if table.pairing_in_doubt]
    alike = defaultdict(list)
    for table in doubtful:
        alike[tuple(column.role for column in table.columns)].append(table)
    for group in alike.values():
        paired = sum(table.pairing != "separate" for table in group)
        for table in group:
            table.pairing = "donor-acceptor" if paired >= len(group) / 3 else "separate"
            table.notes.append(pairing_doubt(table))


def _build(reading: _Reading, options: Options) -> None:
    several = len(reading.tables) > 1
    for table in list(reading.tables):
        try:
            with explained_failures():
                traces = build_traces(table, options)
        except InputError as error:
            reading.problems.append((table.name if several else "", error))
            reading.tables.remove(table)
            continue
        table.notes.insert(0, column_note(table))
        for trace in traces:
            if several and table.name:
                trace = _named(
                    trace, table.name if len(traces) == 1 else f"{table.name}: {trace.name}"
                )
            if reading.has_conditions:
                _within(trace, table.condition)
            reading.traces.append(trace)


def _dataset(readings: list[_Reading]) -> Dataset:
    own = [r.name for r in readings if any(isinstance(e, OwnOutputError) for _, e in r.problems)]
    if len(own) < len(readings):
        readings = [reading for reading in readings if reading.name not in own]
    failures = {
        f"{reading.name} ({part})" if part else reading.name: str(error)
        for reading in readings
        for part, error in reading.problems
    }
    read = [reading for reading in readings if reading.traces]
    if not read:
        if not failures:
            raise InputError("No file was given; name at least one.")
        name, reason = next(iter(failures.items()))
        others = f" Nor can the {counted(len(failures) - 1, 'other')}." if len(failures) > 1 else ""
        raise InputError(f"Cannot read {name}: {reason}{others}")

    traces, names = [], []
    for reading, folder in zip(read, _folders(read), strict=True):
        stem = re.sub(r"\.[A-Za-z]\w{0,8}$", "", reading.name) or reading.name
        for trace in reading.traces:
            name = trace.name or stem
            if len(readings) > 1:
                name = stem if len(reading.traces) == 1 else f"{stem}: {name}"
            _within(trace, folder)
            traces.append(trace)
            names.append(name)
    traces = [_named(*each) for each in zip(traces, distinct(names), strict=True)]
    notes = _notes(read)
    if own:
        notes.append(f"Left out, as results of segcore: {some(own)}.")
    return Dataset(
        traces,
        description=describe(traces),
        notes=[
            *notes,
            *(f"Could not read {name}: {why}" for name, why in failures.items()),
        ],
        doubts=[note for note in notes if isinstance(note, Doubt)],
        failures=failures,
        columns=dict.fromkeys(column.label for column in read[0].tables[0].columns),
    )


def _folders(readings: list[_Reading]) -> list[str]:
    """The folder of each file, without what all of them share."""
    folders = [posixpath.dirname(reading.name).strip("/") for reading in readings]
    if len(set(folders)) == 1:
        folders = [posixpath.splitext(reading.archive)[0].strip("/") for reading in readings]
    shared = posixpath.commonpath(folders)
    return [folder.removeprefix(shared).strip("/") for folder in folders]


def _notes(readings: list[_Reading]) -> list[str]:
    """Each note once, with the files that it is about unless it is about all."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for reading in readings:
        for note in filter(None, chain(*(table.notes for table in reading.tables), reading.notes)):
            files[note][reading.name] = None

    def placed(note: str, names: str) -> str:
        return note.about(names) if isinstance(note, Guess) else f"{names}: {note}"

    return [
        note if len(names) == len(readings) else placed(note, some(list(names), 3))
        for note, names in files.items()
    ]


def _within(trace: Trace, group: str) -> None:
    """Groups nest, as in "day 1/mutant", so that none are pooled unasked."""
    trace.__dict__["condition"] = "/".join(filter(None, [group, trace.condition]))


def _named(trace: Trace, name: str) -> Trace:
    """Rename a trace that nobody else has seen yet, without copying its arrays."""
    trace.__dict__["name"] = name
    return trace
