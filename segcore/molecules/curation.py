"""Which molecules are kept, which part of each, and how their FRET is corrected."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from segcore.batch import Batch
from segcore.errors import InputError
from segcore.molecules import fret
from segcore.molecules.bleach_detection import lit_part
from segcore.molecules.edited_steps import edited_fit
from segcore.molecules.edits import Edits
from segcore.molecules.rules import BLEACHING_STEPS, CRITERIA, parsed
from segcore.numerics.arrays import Bools
from segcore.result import HandEdits, Segmentation
from segcore.trace import Dataset, Trace, cropped
from segcore.wording import counted, listed

_NUMBERS = fret.Corrections._fields
_UNEDITED = Edits()
_MEASURED: WeakKeyDictionary[Trace, dict[str, tuple[object, float]]] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class Curation:
    """Choices made about a data set. They never change it, so each can be taken back.

    Traces are named by their position in the set, from 0. The parameters are also attributes.

    Parameters
    ----------
    dropped : set of int
        The traces to leave out.
    crops : mapping of int to (int, int)
        For a trace, the start and stop (excluded) of the points to keep. It replaces the
        automatic crop.
    crop_bleaching : bool
        Whether FRET traces end where a dye bleaches, and blinks become gaps.
    donor_background, acceptor_background : float
        In the channels' units. They are subtracted first.
    leakage : float
        The share of the donor's signal that shows in the acceptor's channel, from 0 to below 1.
    gamma : float
        The acceptor's brightness relative to the donor's; above 0.
    rules : sequence of str
        What a trace must meet to be kept, such as "points >= 50" or "signal_to_noise > 3". The
        other criteria are total_intensity, mean_fret, correlation (of donor and acceptor) and
        bleaching_steps. A trace in which one cannot be measured fails it.
    exempt : set of int
        The traces to keep whatever the rules say.
    edits : mapping of int to Edits
        Corrections by hand.
    conditions : mapping of int to str
        For a trace, the condition that replaces the one it was read with.

    Raises
    ------
    InputError
        If a number is out of range, a crop is empty, or a rule cannot be read.

    Examples
    --------
    >>> import segcore
    >>> segcore.Curation(dropped=[2, 2], leakage=0.07).dropped
    frozenset({2})
    """

    dropped: frozenset[int] = frozenset()
    crops: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    crop_bleaching: bool = True
    donor_background: float = 0.0
    acceptor_background: float = 0.0
    leakage: float = 0.0
    gamma: float = 1.0
    rules: tuple[str, ...] = ()
    exempt: frozenset[int] = frozenset()
    edits: Mapping[int, Edits] = field(default_factory=dict)
    conditions: Mapping[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        crops = {int(index): (int(a), int(b)) for index, (a, b) in self.crops.items()}
        rules = [self.rules] if isinstance(self.rules, str) else self.rules
        if not all(isinstance(each, Edits) for each in self.edits.values()):
            raise InputError("edits go by trace, such as {0: segcore.Edits(added=[40])}.")
        self.__dict__.update(
            {name: float(getattr(self, name)) for name in _NUMBERS},
            dropped=frozenset(map(int, self.dropped)),
            crops=dict(sorted(crops.items())),
            rules=tuple(dict.fromkeys(str(parsed(str(rule))) for rule in rules)),
            exempt=frozenset(map(int, self.exempt)),
            edits={int(at): self.edits[at] for at in sorted(self.edits) if self.edits[at]},
            conditions=dict(sorted((int(at), str(name)) for at, name in self.conditions.items())),
        )
        for name in _NUMBERS:
            if not math.isfinite(getattr(self, name)):
                raise InputError(f"{name} is {getattr(self, name)}; give a finite number.")
        if not 0 <= self.leakage < 1:
            raise InputError(f"leakage is {self.leakage:g}; give a share from 0 to below 1.")
        if self.gamma <= 0:
            raise InputError(f"gamma is {self.gamma:g}; give a number above 0.")
        for start, stop in crops.values():
            if not 0 <= start < stop:
                raise InputError(f"The crop from {start} to {stop} is empty; let it end later.")

    def __hash__(self) -> int:
        return hash(repr(self.to_json()))

    @property
    def corrections(self) -> fret.Corrections:
        return fret.Corrections(*(getattr(self, name) for name in _NUMBERS))

    def keeping(
        self, indices: Iterable[int], keep: bool = True, data: Dataset | None = None
    ) -> "Curation":
        """A copy in which these traces are kept or dropped. With `data`, despite the rules."""
        chosen = frozenset(indices)
        if not keep:
            return replace(self, dropped=self.dropped | chosen, exempt=self.exempt - chosen)
        failing = {index for index in chosen if data and self.broken_rules(data, index)}
        return replace(self, dropped=self.dropped - chosen, exempt=self.exempt | failing)

    def edits_of(self, index: int) -> Edits:
        return self.edits.get(index, _UNEDITED)

    def editing(self, index: int, edits: Edits) -> "Curation":
        """A copy with these edits in place of the trace's earlier ones."""
        return replace(self, edits={**self.edits, index: edits})

    def cropping(self, index: int, span: tuple[int, int] | None) -> "Curation":
        """A copy with this trace cropped by hand; None goes back to the automatic crop."""
        others = {other: kept for other, kept in self.crops.items() if other != index}
        return replace(self, crops=others if span is None else others | {index: span})

    def kept(self, data: Dataset) -> list[int]:
        """The positions in `data` of the traces that `apply` returns."""
        return [
            index
            for index in range(len(data))
            if index not in self.dropped
            and (index in self.exempt or not self.broken_rules(data, index))
        ]

    def broken_rules(self, data: Dataset, index: int) -> list[str]:
        """The rules that one trace fails."""
        rules = map(parsed, self.rules)
        return [str(r) for r in rules if not r.holds(self.measure(data, index, r.criterion))]

    def measure(self, data: Dataset, index: int, criterion: str) -> float:
        """A criterion of one trace, as it is analysed. NaN where it does not apply."""
        edits, counts_dyes = self.edits_of(index), criterion == BLEACHING_STEPS
        if counts_dyes and edits.dyes is not None:
            return edits.dyes
        choices, known = self.choices_for(index), _MEASURED.setdefault(data[index], {})
        if criterion not in known or known[criterion][0] != choices:
            chosen = self.uncropped if counts_dyes else self
            known[criterion] = (
                choices,
                float(CRITERIA[criterion].measure(chosen.trace(data, index))),
            )
        return known[criterion][1]

    def choices_for(self, index: int) -> tuple[object, ...]:
        """All that `trace` depends on, beside the data."""
        masked = self.edits_of(index).masked
        crop, condition = self.crops.get(index), self.conditions.get(index)
        return crop, self.crop_bleaching, self.corrections, masked, condition

    def settled(self, data: Dataset) -> "Curation":
        """A copy with no rules, which drops the same traces."""
        dropped = frozenset(range(len(data))).difference(self.kept(data))
        return replace(self, dropped=dropped, rules=(), exempt=frozenset())

    @property
    def uncropped(self) -> "Curation":
        """For counting dyes, which needs the bleaching. Settle the rules first."""
        return replace(self, crop_bleaching=False) if self.crop_bleaching else self

    @property
    def unedited(self) -> "Curation":
        """A copy with only the edits that come before a fit: the masks."""
        masks = {index: Edits(masked=edits.masked) for index, edits in self.edits.items()}
        return replace(self, edits=masks)

    def apply(self, data: Dataset) -> Dataset:
        """The kept traces, corrected, cropped and masked.

        Parameters
        ----------
        data : Dataset
            As it was read.

        Returns
        -------
        Dataset
            Untouched traces are the same objects.

        Raises
        ------
        InputError
            If a crop starts beyond the end of its trace.

        Examples
        --------
        >>> import segcore
        >>> data = segcore.read("assets/examples/smfret.csv")
        >>> kept = segcore.Curation(dropped={1}, crops={0: (0, 100)}).apply(data)
        >>> len(data), len(kept), len(kept[0])
        (12, 11, 100)
        """
        return Dataset(
            [self.trace(data, index) for index in self.kept(data)],
            notes=data.notes,
            description=data.description,
            doubts=data.doubts,
            failures=data.failures,
            columns=data.columns,
        )

    def edit(self, batch: Batch, data: Dataset) -> Batch:
        """Add, move and delete steps as `edits` say.

        Parameters
        ----------
        batch : Batch
            The fits of ``apply(data)``.
        data : Dataset
            As it was read.

        Returns
        -------
        Batch
            The levels and dwells beside an edit follow it. The tables of an edited fit gain a
            column "by_hand", and a step that was set by hand has no probability.

        Raises
        ------
        InputError
            If `batch` has not one entry for each kept trace.

        Examples
        --------
        >>> import segcore
        >>> data = segcore.Dataset([segcore.simulate.steps([0, 9], 50, seed=1)])
        >>> curation = segcore.Curation(edits={0: segcore.Edits(added=[20])})
        >>> batch = curation.edit(segcore.segment_many(curation.apply(data)), data)
        >>> batch.steps[["index", "by_hand"]].values.tolist()
        [[20, True], [50, False]]
        """
        kept = self.kept(data)
        if len(kept) != len(batch):
            raise InputError(
                f"There are {counted(len(batch), 'fit')} for {counted(len(kept), 'kept trace')}; "
                "give those of curation.apply(data)."
            )
        entries = [
            self.edit_one(entry, data, index) if isinstance(entry, Segmentation) else entry
            for index, entry in zip(kept, batch, strict=True)
        ]
        return Batch(entries, batch.method, batch.given, batch.pooled)

    def edit_one(self, fit: Segmentation, data: Dataset, index: int) -> Segmentation:
        if not (edits := self.edits_of(index)).steps:
            return fit
        apply = partial(edited_fit, edits=edits, first=self.first_point(data, index))
        return replace(apply(fit), _edits=HandEdits(fit, apply))

    def first_point(self, data: Dataset, index: int) -> int:
        """Where the part that is analysed begins."""
        return self.window(data, index)[0].start

    def trace(self, data: Dataset, index: int) -> Trace:
        """One trace as it is analysed, whether or not it is kept."""
        span, dark = self.window(data, index)
        if (edits := self.edits_of(index)).masked:
            masked = edits.mask(len(data[index]))
            dark = masked if dark is None else dark | masked
        trace = _cut(self.corrections.apply(data[index]), span, dark)
        name = self.conditions.get(index, trace.condition)
        return trace if name == trace.condition else replace(trace, condition=name)

    def window(self, data: Dataset, index: int) -> tuple[slice, Bools | None]:
        """The points of a trace that are used, and which of all its points are blinks."""
        trace = data[index]
        span, dark = slice(0, len(trace)), None
        if self.crop_bleaching and fret.is_fret(trace):
            span, dark = lit_part(trace, self.corrections)
        if index in self.crops:
            start, stop = self.crops[index]
            if start >= len(trace):
                raise InputError(
                    f"{trace.name} has {len(trace)} points, so it cannot be cropped from {start}."
                )
            span = slice(start, min(stop, len(trace)))
        return span, dark

    def describe(self, data: Dataset) -> str:
        """What `apply` does to a data set, in sentences for a methods section.

        Parameters
        ----------
        data : Dataset
            As it was read.

        Returns
        -------
        str
            Empty if nothing is done.

        Examples
        --------
        >>> import segcore
        >>> data = segcore.read("assets/examples/smfret.csv")
        >>> segcore.Curation(dropped={1}, crop_bleaching=False).describe(data)
        'Of 12 traces, 11 were kept.'
        """
        kept = self.kept(data)
        windows = {index: self.window(data, index) for index in kept}
        by_hand = sum(index in self.crops for index in kept)
        bleached = sum(
            index not in self.crops and span.stop - span.start < len(data[index])
            for index, (span, _) in windows.items()
        )
        blinking = sum(dark is not None and dark[span].any() for span, dark in windows.values())
        masked = sum(bool(self.edits_of(index).masked) for index in kept)
        edited = sum(bool(self.edits_of(index).steps) for index in kept)
        corrected = any(fret.is_fret(data[index]) for index in kept) and self.corrections.words
        sentences = [
            self.selection_in_words(data),
            corrected and f"FRET was corrected for {corrected}.",
            bleached and f"{_traces_were(bleached)} cropped automatically where a dye bleached.",
            by_hand and f"{_traces_were(by_hand)} cropped by hand.",
            blinking and f"Blinks were left out as gaps in {blinking:,} of the traces.",
            masked and f"Stretches were masked by hand in {counted(masked, 'trace')}.",
            edited and f"Steps were added, moved or deleted by hand in {counted(edited, 'trace')}.",
        ]
        return " ".join(str(sentence) for sentence in sentences if sentence)

    def selection_in_words(self, data: Dataset) -> str:
        kept, total = set(self.kept(data)), f"Of {counted(len(data), 'trace')}"
        if not self.rules:
            return f"{total}, {_so_many_were(kept)} kept." if len(kept) < len(data) else ""
        passing = {index for index in range(len(data)) if not self.broken_rules(data, index)}
        rules = listed([parsed(rule).words for rule in self.rules])
        text = f"{total}, those with {rules} were selected, which leaves {len(passing):,}"
        exceptions = {"dropped": passing - kept, "kept": kept - passing}
        by_hand = [f"{_so_many_were(which)} {how}" for how, which in exceptions.items() if which]
        if by_hand:
            text += f". By hand, {listed(by_hand)} against the rules, which leaves {len(kept):,}"
        return f"{text} for analysis."

    def to_json(self) -> dict[str, Any]:
        return {
            "dropped": sorted(self.dropped),
            "crops": {str(index): list(span) for index, span in self.crops.items()},
            "crop_bleaching": self.crop_bleaching,
            **{name: getattr(self, name) for name in _NUMBERS},
            "rules": list(self.rules),
            "exempt": sorted(self.exempt),
            "edits": {str(index): edits.to_json() for index, edits in self.edits.items()},
            "conditions": {str(index): name for index, name in self.conditions.items()},
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Curation":
        """The reverse of `to_json`. Missing keys take their defaults; unknown ones are ignored."""
        try:
            known = {key: saved[key] for key in cls.__dataclass_fields__ if key in saved}
            edits = {int(at): Edits.from_json(each) for at, each in known.get("edits", {}).items()}
            known["edits"] = edits
            return cls(**known)
        except InputError:
            raise
        except (AttributeError, OverflowError, TypeError, ValueError):
            raise InputError("The saved choice of molecules is damaged; save it again.") from None


def _so_many_were(traces: set[int]) -> str:
    return f"{len(traces):,} {'was' if len(traces) == 1 else 'were'}"


def _traces_were(count: int) -> str:
    return "One trace was" if count == 1 else f"{count:,} traces were"


def _cut(trace: Trace, span: slice, dark: Bools | None) -> Trace:
    if dark is not None and dark[span].any():
        trace = replace(trace, values=np.where(dark, np.nan, trace.values))
    return trace if span == slice(0, len(trace)) else cropped(trace, span)
