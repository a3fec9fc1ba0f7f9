"""Which molecules are kept, which part of each, and how their FRET is corrected."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from segcore.errors import InputError
from segcore.molecules import fret
from segcore.molecules.bleach_detection import lit_part
from segcore.numerics.arrays import Bools
from segcore.trace import Dataset, Trace, cropped

_NUMBERS = fret.Corrections._fields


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

    Raises
    ------
    InputError
        If a number is out of range, or a crop is empty.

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

    def __post_init__(self) -> None:
        crops = {int(index): (int(a), int(b)) for index, (a, b) in self.crops.items()}
        self.__dict__.update(
            {name: float(getattr(self, name)) for name in _NUMBERS},
            dropped=frozenset(map(int, self.dropped)),
            crops=dict(sorted(crops.items())),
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

    def keeping(self, indices: Iterable[int], keep: bool = True) -> "Curation":
        """A copy in which these traces are kept, or dropped."""
        chosen = frozenset(indices)
        return replace(self, dropped=self.dropped - chosen if keep else self.dropped | chosen)

    def cropping(self, index: int, span: tuple[int, int] | None) -> "Curation":
        """A copy with this trace cropped by hand; None goes back to the automatic crop."""
        others = {other: kept for other, kept in self.crops.items() if other != index}
        return replace(self, crops=others if span is None else others | {index: span})

    def kept(self, data: Dataset) -> list[int]:
        """The positions in `data` of the traces that `apply` returns."""
        return [index for index in range(len(data)) if index not in self.dropped]

    def apply(self, data: Dataset) -> Dataset:
        """The kept traces, corrected and cropped.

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

    def trace(self, data: Dataset, index: int) -> Trace:
        """One trace as it is analysed, whether or not it is kept."""
        span, dark = self.window(data, index)
        return _cut(self.corrections.apply(data[index]), span, dark)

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
        corrected = any(fret.is_fret(data[index]) for index in kept) and self.corrections.words
        sentences = [
            len(kept) < len(data) and f"Of {len(data):,} traces, {len(kept):,} were kept.",
            corrected and f"FRET was corrected for {corrected}.",
            bleached and f"{_traces_were(bleached)} cropped automatically where a dye bleached.",
            by_hand and f"{_traces_were(by_hand)} cropped by hand.",
            blinking and f"Blinks were left out as gaps in {blinking:,} of the traces.",
        ]
        return " ".join(str(sentence) for sentence in sentences if sentence)

    def to_json(self) -> dict[str, Any]:
        return {
            "dropped": sorted(self.dropped),
            "crops": {str(index): list(span) for index, span in self.crops.items()},
            "crop_bleaching": self.crop_bleaching,
            **{name: getattr(self, name) for name in _NUMBERS},
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Curation":
        """The reverse of `to_json`. Missing keys take their defaults; unknown ones are ignored."""
        try:
            return cls(**{key: saved[key] for key in cls.__dataclass_fields__ if key in saved})
        except InputError:
            raise
        except (AttributeError, OverflowError, TypeError, ValueError):
            raise InputError("The saved choice of molecules is damaged; save it again.") from None


def _traces_were(count: int) -> str:
    return "One trace was" if count == 1 else f"{count:,} traces were"


def _cut(trace: Trace, span: slice, dark: Bools | None) -> Trace:
    if dark is not None and dark[span].any():
        trace = replace(trace, values=np.where(dark, np.nan, trace.values))
    return trace if span == slice(0, len(trace)) else cropped(trace, span)
