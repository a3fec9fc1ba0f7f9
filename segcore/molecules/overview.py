"""A few numbers by which to judge each segmented molecule."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from segcore.batch import Entry, Failure
from segcore.numerics import estimates
from segcore.wording import Notice, shortened, some


class Glance(NamedTuple):
    """NaN where a number does not apply."""

    points: float = np.nan
    """Those that were observed and used."""
    steps: float = np.nan
    any_step_probability: float = np.nan
    dyes: float = np.nan
    count_probability: float = np.nan
    warnings: tuple[str, ...] = ()


def glance(entry: Entry) -> Glance:
    if isinstance(entry, Failure):
        return Glance(warnings=(entry.reason,))
    dyes = entry.details.get("dyes")
    return Glance(
        estimates.observed(entry.trace.values).size,
        len(entry.steps),
        np.nan if entry.hand_edits or entry.step_probability is None else entry.step_probability,
        dyes.count if dyes else np.nan,
        dyes.probability if dyes else np.nan,
        entry.warnings,
    )


def grouped_warnings(traces: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """From each trace's name and warnings. Those of one kind are given once."""
    alike: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, warnings in traces:
        for warning in warnings:
            kind = warning.kind if isinstance(warning, Notice) else warning
            alike[kind].append((shortened(name, 60), warning))
    texts = []
    for group in sorted(alike.values(), key=len, reverse=True):
        names, words = zip(*group, strict=True)
        who = names[0] if len(names) == 1 else f"{len(names):,} traces ({some(list(names))})"
        example = f". For example, {names[0]}" if len(set(words)) > 1 else ""
        texts.append(f"{who}{example}: {words[0]}")
    return texts
