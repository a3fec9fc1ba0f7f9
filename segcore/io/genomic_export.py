"""Segments of a genomic profile as BED and SEG, each in its own coordinates."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.trace import Trace

Profiles = Sequence[tuple[Trace, pd.DataFrame]]

SEG_HEADER = "ID\tchrom\tloc.start\tloc.end\tnum.mark\tseg.mean\n"


def is_genomic(trace: Trace) -> bool:
    """Whether the trace's points have positions in bases."""
    return trace.time_unit == "bp"


def to_bed(trace: Trace, segments: pd.DataFrame) -> str:
    """BED4: starts count from 0 and the end is excluded.

    `segments` has the columns `start`, `stop` (indices, stop excluded) and `level`. The name is
    its `label` if it has one, and otherwise the level.
    """
    names = segments["label"] if "label" in segments else segments["level"].map(_level)
    return "".join(
        f"{chromosome}\t{first - 1}\t{last}\t{_field(name)}\n"
        for (chromosome, first, last, _), name in zip(_spans(trace, segments), names, strict=True)
    )


def to_seg(profiles: Iterable[tuple[Trace, pd.DataFrame]]) -> str:
    """SEG for one or many (trace, segments): bases count from 1 and the end is included."""
    return SEG_HEADER + "".join(
        f"{_field(trace.name)}\t{chromosome}\t{first}\t{last}\t{probes}\t{_level(level)}\n"
        for trace, segments in profiles
        for (chromosome, first, last, probes), level in zip(
            _spans(trace, segments), segments["level"], strict=True
        )
    )


def to_bed_tracks(profiles: Profiles) -> str:
    """As `to_bed`, with a track line above each profile if there are several."""
    if len(profiles) == 1:
        return to_bed(*profiles[0])
    names = (_field(trace.name).replace('"', "'") for trace, _ in profiles)
    return "".join(
        f'track name="{name}"\n{to_bed(*profile)}'
        for name, profile in zip(names, profiles, strict=True)
    )


WRITERS: dict[str, Callable[[Profiles], str]] = {".bed": to_bed_tracks, ".seg": to_seg}


def _spans(trace: Trace, segments: pd.DataFrame) -> list[tuple[str, int, int, int]]:
    """Chromosome, first and last base from 1, and observed probes of each segment."""
    if not is_genomic(trace):
        raise InputError(
            f"{trace.name} has no genomic positions, which BED and SEG need; save it as CSV."
        )
    ends = trace.time if trace.end is None else trace.end
    spans = []
    for start, stop in zip(segments["start"], segments["stop"], strict=True):
        # A profile along one unnamed sequence lends it its own name.
        chromosome = trace.name if trace.chromosome is None else trace.chromosome[start]
        first = max(1, round(trace.time[start]))
        last = max(first, round(ends[start:stop].max()))
        probes = int(np.count_nonzero(~np.isnan(trace.values[start:stop])))
        spans.append((_field(chromosome).replace(" ", "_"), first, last, probes))
    return spans


def _level(level: float) -> str:
    return "NA" if np.isnan(level) else f"{level:.6g}"


def _field(text: object) -> str:
    """One cell that stays one cell, and stays text when a spreadsheet opens the file."""
    cell = re.sub(r"\s+", " ", str(text)).strip()
    return f"'{cell}" if re.match(r"[=@]|[-+](?![\d.]+(e[-+]?\d+)?$)", cell) else cell
