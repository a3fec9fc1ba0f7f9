"""A project as a JSON object and one block of numbers. docs/reports.md describes both.

Files of every earlier version must still open: add keys with defaults, and never change the
meaning of one.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from segcore.errors import InputError
from segcore.hmm.scheme import Scheme
from segcore.io.notes import Guess
from segcore.molecules.curation import Curation
from segcore.numerics.arrays import Floats, read_only
from segcore.project.model import Project
from segcore.trace import Dataset, Trace, Truth

Json = dict[str, Any]
Span = list[int]
"""The start and the count of an array among the numbers."""

_NUMBER = np.dtype("<f8")
_LABELS = ("name", "time_unit", "quantity", "unit")
_CHOICES = (
    *("source", "title", "method", "current", "analysis"),
    *("states", "brightness", "compare", "reference"),
)


class Encoder:
    def __init__(self) -> None:
        self.arrays: list[Floats] = []
        self._count = 0
        self._spans: dict[int, tuple[Any, Span]] = {}

    def choices(self, project: Project) -> Json:
        """All but the data. It holds no array."""
        return {
            **{name: getattr(project, name) for name in _CHOICES},
            "settings": project.settings,
            "cohort": self._value(project.cohort),
            "scheme": project.scheme and asdict(project.scheme),
            "curation": project.curation.to_json(),
        }

    def project(self, project: Project) -> Json:
        data = project.data
        return {
            **self.choices(project),
            "description": data.description,
            "notes": data.notes,
            "doubts": data.doubts,
            "guesses": [vars(note) for note in data.notes if isinstance(note, Guess)],
            "failures": data.failures,
            "columns": data.columns,
            "traces": [self._trace(trace) for trace in data],
        }

    def _trace(self, trace: Trace) -> Json:
        saved: Json = {name: getattr(trace, name) for name in _LABELS}
        saved |= {"values": self._array(trace.values), "time": self._array(trace.time)}
        if trace.condition:
            saved["condition"] = trace.condition
        if trace.channels:
            saved["channels"] = {
                str(key): self._array(each) for key, each in trace.channels.items()
            }
        if trace.chromosome is not None:
            saved["chromosomes"] = [
                [str(trace.chromosome[piece.start]), piece.stop - piece.start]
                for piece in trace.pieces
            ]
        if trace.end is not None:
            saved["end"] = self._array(trace.end)
        if trace.truth is not None:
            saved["truth"] = {
                "breaks": self._array(trace.truth.breaks),
                "signal": self._array(trace.truth.signal),
                "parameters": self._value(trace.truth.parameters),
            }
            if trace.truth.transcribed is not None:
                saved["truth"]["transcribed"] = self._array(trace.truth.transcribed)
        return saved

    def _array(self, array: Any) -> Span:
        """An array that traces share, such as their time axis, is stored once."""
        if id(array) not in self._spans:
            self.arrays.append(np.ascontiguousarray(array, _NUMBER).ravel())
            self._spans[id(array)] = array, [self._count, self.arrays[-1].size]
            self._count += self.arrays[-1].size
        return self._spans[id(array)][1]

    def _value(self, value: Any) -> Any:
        """What JSON lacks becomes an object whose one key names the kind."""
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Mapping):
            return {"map": [[self._value(key), self._value(item)] for key, item in value.items()]}
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
            return {"array": [value.dtype.kind, self._value(value.tolist())]}
        if isinstance(value, tuple):
            return {"tuple": [self._value(item) for item in value]}
        if isinstance(value, list):
            return [self._value(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        raise InputError(
            f"A project cannot hold a {type(value).__name__}; use numbers, text or lists of them."
        )


class Decoder:
    """Raises a built-in error, such as KeyError, where something is missing or malformed."""

    def __init__(self, numbers: bytes) -> None:
        self._numbers = np.frombuffer(numbers, _NUMBER)
        self._arrays: dict[tuple[int, int], Floats] = {}

    def project(self, saved: Json) -> Project:
        data = Dataset(
            [self._trace(trace) for trace in saved["traces"]],
            description=str(saved["description"]),
            failures={name: str(reason) for name, reason in saved["failures"].items()},
            notes=_notes(saved, "notes"),
            doubts=_notes(saved, "doubts"),
            columns=map(str, saved["columns"]),
        )
        return with_choices(data, saved)

    def _trace(self, saved: Json) -> Trace:
        values, chromosome, truth = self._array(saved["values"]), None, None
        if "chromosomes" in saved:
            names, counts = zip(*saved["chromosomes"], strict=True)
            if sum(counts) != values.size:
                raise ValueError("The chromosomes do not add up.")
            chromosome = np.repeat(np.array(names, dtype=str), counts)
        if known := saved.get("truth"):
            breaks = read_only(self._array(known["breaks"]).astype(np.int64))
            labels = self._array(known["transcribed"]) != 0 if "transcribed" in known else None
            signal, parameters = self._array(known["signal"]), _value(known["parameters"])
            truth = Truth(breaks, signal, parameters, transcribed=labels)
        return Trace(
            values,
            self._array(saved["time"]),
            channels={key: self._array(span) for key, span in saved.get("channels", {}).items()},
            chromosome=chromosome,
            end=self._array(saved["end"]) if "end" in saved else None,
            truth=truth,
            condition=str(saved.get("condition", "")),
            **{name: str(saved[name]) for name in _LABELS},
        )

    def _array(self, span: Span) -> Floats:
        start, count = span
        if not 0 <= start <= start + count <= self._numbers.size:
            raise ValueError("An array lies outside the numbers.")
        if (start, count) not in self._arrays:
            self._arrays[start, count] = read_only(self._numbers[start:][:count].astype(float))
        return self._arrays[start, count]


def choices_of(project: Project) -> Json:
    return Encoder().choices(project)


def with_choices(data: Dataset, saved: Json) -> Project:
    """A key that an earlier version lacks takes its default."""
    return Project(
        data,
        settings=saved["settings"],
        cohort=_value(saved["cohort"]),
        scheme=Scheme(**saved["scheme"]) if saved.get("scheme") else None,
        curation=Curation.from_json(saved["curation"]),
        **{name: saved[name] for name in _CHOICES if name in saved},
    )


def _notes(saved: Json, key: str) -> list[str]:
    """A note on a guess gets back its question and answers."""
    guesses = {str(guess): guess for guess in (Guess(**each) for each in saved.get("guesses", ()))}
    return [guesses.get(note, note) for note in map(str, saved[key])]


def _value(saved: Any) -> Any:
    if isinstance(saved, list):
        return [_value(item) for item in saved]
    if not isinstance(saved, dict):
        return saved
    ((kind, content),) = saved.items()
    if kind == "array":
        types = {"b": bool, "i": np.int64, "u": np.uint64, "f": float, "U": str}
        return np.array(_value(content[1]), types[content[0]])
    return {"map": dict, "tuple": tuple, "float": float}[kind](_value(content))
