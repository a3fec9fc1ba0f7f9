"""`OnlineFilter`: change points in a stream, as its points arrive."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints, as_numbers
from segcore.online.check import ModelCheck
from segcore.online.methods import STREAM_METHODS
from segcore.online.models.mixture import labelled
from segcore.online.particle_filter.parameters import paper_terms
from segcore.online.particle_filter.passes import check_model
from segcore.online.particle_filter.recursion import RECORD
from segcore.online.particle_filter.run import BATCH, Run
from segcore.online.path import best_path
from segcore.online.settings import WARM_UP, checked_plan
from segcore.online.warm_up import WarmUp
from segcore.result import Segmentation
from segcore.segmenting import segment
from segcore.trace import Trace

_USUAL_WARM_UP = {"online": 50, "transcripts": 1000}
"""Points. The mixture must have met segments of both kinds."""


@dataclass(frozen=True)
class Break:
    """A change point as it was known when it became sure; see `OnlineFilter.update`.

    Attributes
    ----------
    index : int
        Of the first point of the new segment, from 0.
    detected_at : int
        The index of the point that made it sure.
    probability : float
        That a segment started near `index`: within half the run length then.
    level_before, level_after : float
        In the units of the stream.
    label : {"baseline", "transcribed"} or None
        Of the new segment, for the method `transcripts`.
    label_probability : float or None
    """

    index: int
    detected_at: int
    probability: float
    level_before: float
    level_after: float
    label: str | None = None
    label_probability: float | None = None


class OnlineFilter:
    """Bayesian online change point detection, which learns its parameters as the data arrive.

    A particle filter follows the run length, and recursive maximum likelihood the parameters.

    Parameters
    ----------
    method : {"online", "transcripts"}
        Normal segments, or a tiling array's transcripts on a baseline.
    learn : bool
        If False, the parameters keep their starting values.
    history : bool
        If False, memory stays constant, but `breaks`, `segments`, `break_probability`, `sample`,
        `posterior` and `check` are not available.
    confidence : float
        The probability at which `update` reports a break; above 0.5 and below 1.
    warm_up : int, optional
        How many points the starting values come from: by default 50, or 1,000 for transcripts.
        Until they are in, every answer is provisional.
    start : mapping of str to float, optional
        Starting values for parameters that are learned.
    **settings
        Those of the method, as in `segment`, except `passes`, `min_step` and `min_dwell`. A
        parameter given here is held fixed.

    Raises
    ------
    InputError
        If the method or a setting is unknown or out of range.

    References
    ----------
    Caron, Doucet & Gottardo (2012). On-line changepoint detection and parameter estimation with
    application to genomic data. Statistics and Computing.

    Examples
    --------
    >>> import segcore
    >>> stream = segcore.OnlineFilter()
    >>> found = stream.update(segcore.simulate.steps([0, 5], 80))
    >>> stream.points, stream.breaks.tolist(), round(stream.level)
    (160, [80], 5)
    """

    def __init__(
        self,
        method: str = "online",
        *,
        learn: bool = True,
        history: bool = True,
        confidence: float = 0.99,
        warm_up: int | None = None,
        start: Mapping[str, float] | None = None,
        **settings: Any,
    ) -> None:
        self._method = str(method).lower()
        if self._method not in STREAM_METHODS:
            raise InputError(
                f"{method!r:.40} cannot follow a stream; choose online or transcripts."
            )
        plan = checked_plan(STREAM_METHODS[self._method], confidence, start or {}, settings)
        self._plan = replace(plan, learn=bool(learn))
        self._history = bool(history)
        self._values, self._records = bytearray(), bytearray()
        warm_up = _USUAL_WARM_UP[self._method] if warm_up is None else WARM_UP.checked(warm_up)
        self._warm_up = WarmUp(warm_up)
        self._run = None if self._plan.needs_sample else Run(self._plan, np.empty(0))
        self._posterior: Segmentation | None = None

    def __repr__(self) -> str:
        return f"<OnlineFilter ({self._method}) after {self.points:,} points>"

    def update(self, values: ArrayLike) -> list[Break]:
        """Take in the next points. How the stream is cut into calls changes nothing.

        Parameters
        ----------
        values : float, array_like or Trace
            One point or many, with NaN where one is missing.

        Returns
        -------
        list of Break
            Those that have now become sure.

        Raises
        ------
        InputError
            If a value is infinite or no number. No point of that call is then taken in.

        Examples
        --------
        >>> import segcore
        >>> stream = segcore.OnlineFilter()
        >>> [found.index for found in stream.update(segcore.simulate.steps([0, 5], 80))]
        [80]
        """
        if isinstance(values, Trace):
            values = values.values
        is_one = values is None or isinstance(values, Real) or getattr(values, "ndim", 1) == 0
        numbers = as_numbers([values] if is_one else values, "The stream")
        found = []
        if self._run is None and numbers.size:
            numbers = self._warm_up.take(numbers)
            found = self.flush() if self._warm_up.is_complete else []
        return found + self._feed(numbers[at : at + BATCH] for at in range(0, numbers.size, BATCH))

    def flush(self) -> list[Break]:
        """End the warm-up now, as at the end of a short stream.

        Returns
        -------
        list of Break
            Those within the warm-up; none if it had already ended.

        Examples
        --------
        >>> import segcore
        >>> stream = segcore.OnlineFilter()
        >>> stream.update(segcore.simulate.steps([0, 5], 20))
        []
        >>> [found.index for found in stream.flush()]
        [20]
        """
        if self._run is not None or not self._warm_up.sample.size:
            return []
        self._run = Run(self._plan, self._warm_up.sample)
        return self._feed(self._warm_up.batches())

    @property
    def points(self) -> int:
        """How many points have been taken in, missing ones included."""
        return self._warm_up.points if self._run is None else int(self._run.tally["points"])

    @property
    def log_evidence(self) -> float:
        """log P(the points so far), each forecast with the parameters of its time."""
        return self._now().log_evidence if self._has_data() else 0.0

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters as they stand, by name, followed by the paper's ρ, γ and φ₀."""
        now = (self._run or self._now()).parameters
        return now | paper_terms({**self._plan.settings, **now})

    @property
    def particles(self) -> int:
        """How many starts of the current segment are being followed."""
        return len(self.run_length)

    @property
    def run_length(self) -> pd.Series:
        """P(the current segment has this many points so far)."""
        lengths, weights = self._now().run_lengths() if self._has_data() else ([], np.empty(0))
        return pd.Series(weights, pd.Index(lengths, np.int64, name="points"), name="probability")

    @property
    def level(self) -> float:
        """The posterior mean level of the best path's current segment, in the stream's units."""
        return self._now().last_segment[1]

    @property
    def segments(self) -> pd.DataFrame:
        """The best path so far: start, stop, level; label and label_probability if any."""
        settled = self._settled()
        records = np.frombuffer(bytes(settled._records), RECORD)
        last = settled._now().last_segment
        return best_path(settled._stream(), records, last, self._plan.is_mixture)

    @property
    def breaks(self) -> Ints:
        """Of the best path so far. Unlike those that `update` returned, they can be revised."""
        starts = self.segments["start"] if self._has_data() else [0]
        return np.array(starts, np.int64)[1:]

    @property
    def break_probability(self) -> Floats:
        """[t] is the probability that a segment starts at point t, given all points so far."""
        probability = self.posterior().break_probability
        assert probability is not None
        return probability

    def sample(self, count: int = 100, *, seed: int = 0) -> list[Ints]:
        """Draw segmentations of the points so far from the posterior, by backward sampling.

        Parameters
        ----------
        count : int
            How many.
        seed : int
            The same seed gives the same result.

        Returns
        -------
        list of ndarray of int
            The breaks of each.

        Examples
        --------
        >>> import segcore
        >>> stream = segcore.OnlineFilter()
        >>> found = stream.update(segcore.simulate.steps([0, 5], 80))
        >>> [draw.tolist() for draw in stream.sample(2)]
        [[80], [80]]
        """
        return self.posterior().sample(count, seed=seed)

    def posterior(self) -> Segmentation:
        """Smooth the points so far by forward-backward, under the parameters as they stand.

        Returns
        -------
        Segmentation

        Raises
        ------
        InputError
            If the filter keeps no history, or has seen no number.

        Examples
        --------
        >>> import segcore
        >>> stream = segcore.OnlineFilter()
        >>> found = stream.update(segcore.simulate.steps([0, 5], 80))
        >>> stream.posterior().breaks.tolist()
        [80]
        """
        if self._posterior is None or len(self._posterior.trace) != self.points:
            settled = self._settled()
            settings = {**self._plan.settings, **settled._now().parameters}
            exact = True if settings["epsilon"] == 0 else None
            self._posterior = segment(settled._stream(), self._method, exact, **settings)
        return self._posterior

    def check(self) -> ModelCheck:
        """Check how well the model, with the parameters as they stand, predicts the points so far.

        Returns
        -------
        ModelCheck
            Its `values` are each point's probability integral transform, uniform if the model
            fits. `verdict` says whether it does; `histogram` and `quantiles` are for plots.

        Raises
        ------
        InputError
            If the filter keeps no history, or has seen no number.

        Examples
        --------
        >>> import segcore
        >>> stream = segcore.OnlineFilter()
        >>> found = stream.update(segcore.simulate.steps([0, 5], 80))
        >>> stream.check().verdict
        'The model fits: points fall where it forecasts them, as often as it expects.'
        """
        settled = self._settled()
        return check_model(Trace(settled._stream()), settled._now())

    def _feed(self, batches: Iterable[Floats]) -> list[Break]:
        found = []
        for values in batches:
            assert self._run is not None
            records, alarms = self._run.feed(values)
            if self._history:
                self._values += values.tobytes()
                self._records += records.tobytes()
            found += [self._break(*alarm) for alarm in alarms.tolist()]
        return found

    def _break(self, *alarm: Any) -> Break:
        *facts, transcribed = alarm
        if not self._plan.is_mixture:
            return Break(*facts)
        label, probability = labelled(np.array(transcribed))
        return replace(Break(*facts), label=str(label), label_probability=float(probability))

    def _has_data(self) -> bool:
        return bool(self._warm_up.sample.size if self._run is None else self.points)

    def _settled(self) -> "OnlineFilter":
        """This filter, or during the warm-up a copy that has ended it."""
        if not self._has_data():
            raise InputError("The filter has seen no number yet; call update first.")
        if self._run is not None:
            return self
        settled = copy.copy(self)
        settled._values, settled._records = bytearray(), bytearray()
        settled.flush()
        return settled

    def _now(self) -> Run:
        run = self._settled()._run
        assert run is not None
        return run

    def _stream(self) -> Floats:
        if not self._history:
            raise InputError("This filter keeps no history; make it with history=True.")
        return np.frombuffer(self._values).copy()
