"""The three things that can be measured over molecules, and which suits a data set."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from segcore.errors import InputError
from segcore.molecules import conditions, fret
from segcore.molecules.conditions_result import ConditionComparison
from segcore.molecules.counting import BleachingCounts, count_fluorophores_many
from segcore.molecules.curation import Curation
from segcore.molecules.edited_counts import edited_counts
from segcore.molecules.edited_kinetics import edited_kinetics
from segcore.molecules.kinetics import fit_kinetics
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.motors import measure_steps
from segcore.molecules.stepping import Stepping
from segcore.progress import Progress
from segcore.result import Segmentation
from segcore.trace import Dataset

Analysis = Kinetics | Stepping | BleachingCounts | ConditionComparison
KINDS = {"kinetics": "States and rates", "motor": "Motor steps", "bleaching": "Bleaching counts"}
POOLED = ("kinetics", "bleaching")
"""The kinds that fit the traces themselves, and use no method of `segment`."""
_OPTIONS = {"kinetics": ["states", "scheme"], "bleaching": ["brightness"]}
_SAMPLED = 12
"""The most traces fitted to suggest an analysis: enough for a vote, and quick."""
_LENGTHS = ("nm", "µm", "μm", "um", "pm", "Å", "bp", "nt", "deg", "°")
_NET_SHARE, _NET_STEPS = 0.3, 1.5
"""A walk nets this share of its travel and so many steps; a switch ends within one step."""
_WALKING_LENGTHS, _WALKING_OTHERS = 0.4, 0.6
"""The share of traces that must walk. Many motors stall, so fewer do where the unit is a length."""
_NEAR_BOTTOM, _NET_FALL, _BLEACHING = 0.1, 0.2, 0.7
"""A trace bleaches if it ends within this share of its range from the bottom, and blinks leave
this share of its travel as a net fall. So many must; the rest may outlast the recording."""
_FEWEST_SWITCHES = 6
"""Steps in all traces. Fewer than three each way give no rate."""


def suggest(data: Dataset, fits: Iterable[object]) -> str | None:
    """The kind that suits these traces and their segmentations, if any does."""
    found = [fit for fit in fits if isinstance(fit, Segmentation)]
    if not len(data) or any(t.chromosome is not None or t.time_unit == "bp" for t in data):
        return None
    if fret.is_fret(data[0]) or data[0].quantity == fret.FRET_EFFICIENCY:
        return "kinetics"
    levels = [fit.segments["level"].dropna().to_numpy() for fit in found if fit.breaks.size]
    moves = [np.diff(level) for level in levels]
    if not moves:
        return None
    net, travel = np.array([(move.sum(), np.abs(move).sum()) for move in moves]).T
    sizes = np.array([np.abs(move).max() for move in moves])
    directed = (np.abs(net) > _NET_SHARE * travel) & (np.abs(net) > _NET_STEPS * sizes)
    if data[0].unit in _LENGTHS:
        return "motor" if directed.mean() >= _WALKING_LENGTHS else "kinetics"
    ends_dark = np.array([each[-1] - each.min() < _NEAR_BOTTOM * np.ptp(each) for each in levels])
    if np.mean(ends_dark & (net < -_NET_FALL * travel)) >= _BLEACHING:
        return "bleaching"
    if directed.mean() >= _WALKING_OTHERS:
        return "motor"
    return "kinetics" if sum(move.size for move in moves) >= _FEWEST_SWITCHES else None


def suggest_for(data: Dataset, fit: Callable[[Sequence[int]], Iterable[object]]) -> str | None:
    """`fit` segments the traces at some positions. Dropped ones vote too, so no drop changes it."""
    sample = () if fret.is_fret(data[0]) else range(0, len(data), -(-len(data) // _SAMPLED))
    return suggest(data, fit(sample))


def options_of(choices: object, kind: str) -> dict[str, Any]:
    """The keywords of `analyse` that act on this kind, from a project or a workspace."""
    return {name: getattr(choices, name) for name in _OPTIONS.get(kind, ())}


def comparing(choices: Any) -> str | None:
    """The condition to compare the others to, from a project or a workspace; None to pool them."""
    data, curation = choices.data, choices.curation
    names = list(conditions.kept_conditions(data, curation))
    is_wanted = choices.compare
    is_wanted = conditions.invites_comparing(data, curation) if is_wanted is None else is_wanted
    if len(names) < 2 or not is_wanted:
        return None
    return choices.reference if choices.reference in names else names[0]


def edited(result: Any, data: Dataset, curation: Curation) -> Analysis:
    """What `analyse` gives under `curation`, from what it gave under `curation.unedited`."""
    if isinstance(result, ConditionComparison):
        if not curation.edits:
            return result
        parts = [
            edited(each, data, own) for each, own in conditions.parts_of(result, data, curation)
        ]
        return replace(result, results=dict(zip(result.results, parts, strict=True)))
    if isinstance(result, Kinetics):
        return edited_kinetics(result, data, curation)
    return replace(result, entries=edited_counts(result.entries, data, curation))


def analyse(
    kind: str,
    data: Dataset,
    curation: Curation,
    fits: Iterable[object] = (),
    reference: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Analysis:
    """`data` is as it was read. Only motors need `fits`, the segmentations of the kept traces.

    With a `reference`, the conditions are compared to that one.
    """
    if kind not in KINDS:
        raise InputError(f"There is no analysis {kind!r}; choose one of {', '.join(KINDS)}.")
    if reference is not None:
        return conditions.compared(kind, data, curation, fits, reference, progress, **options)
    if kind == "kinetics":
        return fit_kinetics(data, curation=curation, progress=progress, **options)
    if kind == "motor":
        return measure_steps(fits)
    return count_fluorophores_many(data, progress=progress, curation=curation, **options)
