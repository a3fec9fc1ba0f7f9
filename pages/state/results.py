"""What is measured over the molecules, and the fit of each molecule that lies behind it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pages.state.batches import cached_batch, progress_bar
from pages.state.cache import RESULTS, fit_key, trace_key
from pages.state.fits import working
from pages.state.jobs import computed
from pages.state.workspace import Workspace
from segcore import (
    Batch,
    BleachingCounts,
    ConditionComparison,
    Curation,
    Failure,
    InputError,
    Kinetics,
    Segmentation,
    Stepping,
    count_fluorophores,
    workload,
)
from segcore.batch import Entry
from segcore.molecules import analyses
from segcore.molecules.analyses import KINDS, POOLED, Analysis, options_of
from segcore.molecules.conditions import parts_of
from segcore.molecules.edited_counts import edited_count
from segcore.molecules.edited_kinetics import positions
from segcore.molecules.idealised import left_out, staircase_fit, states_fit

NOTHING_KEPT = "Every molecule is dropped; keep at least one."
_UNNOTICED_SECONDS = 0.7


def method_fits(workspace: Workspace, indices: Sequence[int]) -> Batch:
    """By the current method, with the edits."""
    traces = [workspace.curated_trace(index) for index in indices]
    batch = cached_batch(traces, workspace.method, dict(workspace.settings))
    entries = (
        workspace.curation.edit_one(entry, workspace.data, index)
        if isinstance(entry, Segmentation)
        else entry
        for index, entry in zip(indices, batch, strict=True)
    )
    return Batch(entries, batch.method, batch.given)


def uses_method(workspace: Workspace, kind: str) -> bool:
    """Not for rates or counts, nor for motors whose steps the model of one size has found."""
    latest = st.session_state.get("pooled")
    if kind != "motor" or latest is None or latest.basis != _basis(workspace, kind):
        return kind not in POOLED
    return not all(part.step_size_interval for part, _ in latest.rows.values())


def current_kind(workspace: Workspace) -> str:
    """One of `KINDS`, or "none" for the steps alone."""
    if workspace.analysis not in (None, "cohort"):
        return str(workspace.analysis)
    return suggested_kind(workspace) or "none"


def suggested_kind(workspace: Workspace) -> str | None:
    return analyses.suggest_for(workspace.data, partial(_unedited_fits, workspace))


def _unedited_fits(workspace: Workspace, indices: Sequence[int]) -> Batch:
    traces = [workspace.curated_trace(index) for index in indices]
    return cached_batch(traces, workspace.method, dict(workspace.settings))


def _options(workspace: Workspace, kind: str) -> dict[str, Any]:
    return options_of(workspace, kind) | {"reference": analyses.comparing(workspace)}


def _method(workspace: Workspace, kind: str) -> str:
    return "" if kind in POOLED else repr((workspace.method, workspace.settings))


def _key(workspace: Workspace, kind: str, curation: Curation) -> Hashable:
    return (
        kind,
        _method(workspace, kind),
        repr(_options(workspace, kind)),
        curation,
        tuple(map(trace_key, workspace.data)),
    )


def _cost(workspace: Workspace, kind: str) -> workload.Cost:
    return workload.of_analysis(kind, map(len, workspace.curated))


def cached_analysis(workspace: Workspace, kind: str) -> Analysis:
    """Of the kept traces, with the edits."""
    if not workspace.kept:
        raise InputError(NOTHING_KEPT)
    data, curation = workspace.data, workspace.curation
    if kind in POOLED:
        return analyses.edited(_pooled(workspace, kind).result, data, curation)
    if not any(edits.steps for edits in curation.edits.values()):
        return _pooled(workspace, kind).result
    fits = method_fits(workspace, workspace.kept)
    key = _key(workspace, kind, curation)
    with st.container(), working(kind, "Pooling molecules"):
        make = partial(analyses.analyse, kind, data, curation, fits, **_options(workspace, kind))
        return computed(key, _cost(workspace, kind), make)


@dataclass(frozen=True, eq=False)
class _Pooled:
    """A fit of many molecules, before any edits of steps."""

    basis: Hashable
    """While this stays, the fit can stand in for a later one."""
    curation: Curation
    result: Any
    rows: dict[int, tuple[Any, int]]
    """For each trace that it holds, the result of its condition and the place in that."""

    def count(self, index: int) -> int:
        """Of one molecule's dyes, or else its steps."""
        result, row = self.rows[index]
        if isinstance(result, BleachingCounts):
            return getattr(result.entries[row], "count", 0)
        if isinstance(result, Stepping):
            return len(result.fits[row].steps)
        path = result.paths[row]
        return int(np.count_nonzero(np.diff(path[path >= 0])))


def _basis(workspace: Workspace, kind: str) -> Hashable:
    chosen, options = workspace.curation, repr(_options(workspace, kind))
    return (
        workspace.loads,
        kind,
        _method(workspace, kind),
        options,
        chosen.corrections,
        chosen.crop_bleaching,
        chosen.rules,
    )


def _before_edits(workspace: Workspace) -> Curation:
    return workspace.curation.settled(workspace.data).unedited


def _pooled(workspace: Workspace, kind: str) -> _Pooled:
    data, curation = workspace.data, _before_edits(workspace)
    fits = () if kind in POOLED else _unedited_fits(workspace, workspace.kept)
    counted = "Models fitted" if kind == "kinetics" else "Fitted"
    with st.container(), working(kind, "Pooling molecules"), progress_bar(counted) as show:
        make = partial(analyses.analyse, kind, data, curation, fits, **_options(workspace, kind))
        result = computed(
            _key(workspace, kind, curation), _cost(workspace, kind), partial(make, progress=show)
        )
    latest = st.session_state.get("pooled")
    if latest is None or latest.result is not result or latest.basis != _basis(workspace, kind):
        rows: dict[int, tuple[Any, int]] = {}
        for part, own in parts_of(result, data, curation):
            held = (
                positions(part, data, own)
                if isinstance(part, Kinetics | Stepping)
                else own.kept(data)
            )
            rows |= {index: (part, row) for row, index in enumerate(held)}
        latest = _Pooled(_basis(workspace, kind), curation, result, rows)
        st.session_state["pooled"] = latest
    return latest


def changed_since_review(workspace: Workspace, kind: str) -> int:
    """How many molecules the latest pooled fit counts otherwise than Review or Gallery did."""
    shown, latest = st.session_state.get("reviewed"), st.session_state.get("pooled")
    if not (shown and latest and shown.basis == latest.basis == _basis(workspace, kind)):
        return 0
    return sum(
        shown.count(index) != latest.count(index)
        for index in shown.rows.keys() & latest.rows.keys()
        if shown.curation.choices_for(index) == latest.curation.choices_for(index)
    )


@dataclass(frozen=True)
class MoleculeFits:
    """The fit of each molecule, kept or not, that the result rests on.

    Pooling can take a minute, which no key press should wait for. So after a drop or a crop the
    last pooled fit stands in, and the page says so. Results says if fitting again changed what was
    shown.
    """

    workspace: Workspace
    kind: str
    pooled: _Pooled | None = None

    @classmethod
    def of(cls, workspace: Workspace, kind: str) -> "MoleculeFits":
        if kind not in KINDS:
            return cls(workspace, kind)
        try:
            fits = cls._with_pooled(workspace, kind)
        except InputError:
            if kind in POOLED:
                raise
            return cls(workspace, kind)  # Motors with no steps yet can be given some by hand.
        st.session_state["reviewed"] = fits.pooled
        return fits

    @classmethod
    def _with_pooled(cls, workspace: Workspace, kind: str) -> "MoleculeFits":
        latest = st.session_state.get("pooled")
        if latest is None or latest.basis != _basis(workspace, kind):
            if not workspace.kept:
                raise InputError(NOTHING_KEPT)
            return cls(workspace, kind, _pooled(workspace, kind))
        is_known = RESULTS.kept(_key(workspace, kind, _before_edits(workspace))) is not None
        if is_known or (workspace.kept and _cost(workspace, kind).seconds < _UNNOTICED_SECONDS):
            latest = _pooled(workspace, kind)
        return cls(workspace, kind, latest)

    @staticmethod
    def forget() -> None:
        st.session_state.pop("pooled", None)

    @property
    def is_behind(self) -> bool:
        return self.pooled is not None and self.pooled.curation != _before_edits(self.workspace)

    @property
    def curation(self) -> Curation:
        """As this kind of analysis takes it."""
        curation = self.workspace.curation
        return curation.uncropped if self.kind == "bleaching" else curation

    def key(self, index: int) -> Hashable:
        """It changes whenever the fit of this molecule does."""
        workspace = self.workspace
        trace, edits = workspace.curated_trace(index), workspace.curation.edits_of(index)
        if self.pooled is None:
            return fit_key(trace, workspace.method, workspace.settings), edits
        return self.pooled, index, trace, edits

    def __call__(self, indices: Sequence[int]) -> list[Entry]:
        if self.pooled is None:
            return list(method_fits(self.workspace, indices))
        with st.container(), working(self.kind, "Reading the molecules"):
            return [self._one(self.pooled, self.curation, index) for index in indices]

    def _one(self, pooled: _Pooled, curation: Curation, index: int) -> Entry:
        workspace, data = self.workspace, self.workspace.data
        is_same = pooled.curation.choices_for(index) == workspace.curation.choices_for(index)
        result, row = pooled.rows.get(index, (pooled.result, None))
        if isinstance(result, ConditionComparison):
            result = result.results.get(workspace.curated_trace(index).condition, result.first)
        edits, first = curation.edits_of(index), curation.first_point(data, index)
        if isinstance(result, BleachingCounts):
            found = result.entries[row] if row is not None and is_same else None
            found = self._alone(curation, index) if found is None else found
            return staircase_fit(edited_count(found, data, curation, index), edits, first)
        if isinstance(result, Stepping):
            if row is None or not is_same:
                return method_fits(workspace, [index])[0]
            return curation.edit_one(result.fits[row], data, index)
        if row is None and is_same and index not in pooled.curation.dropped:
            return left_out(workspace.curated_trace(index))
        return states_fit(result, row, workspace.curated_trace(index), edits, first)

    def _alone(self, curation: Curation, index: int) -> Any:
        trace = curation.trace(self.workspace.data, index)
        options = options_of(self.workspace, self.kind)
        try:
            key = "dyes", trace_key(trace), repr(options)
            return RESULTS.get(key, partial(count_fluorophores, trace, **options))
        except InputError as error:
            return Failure.of(trace.name, error)
