"""Many molecules' traces as one set of training data, and the way back to each trace."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import Any

import numpy as np

from segcore.hmm.background import flattened
from segcore.hmm.parameters import HMMParameters
from segcore.inference.training import TrainingData, training_data
from segcore.methods.cleaning import first_hum
from segcore.molecules.dwells import unbroken
from segcore.molecules.fret import is_fret
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import Trace


@dataclass(frozen=True)
class Pool:
    traces: Sequence[Trace]
    data: TrainingData
    spans: list[slice]
    """For each sequence, the points of its trace that it holds."""
    time_unit: float
    """The usual frame time."""
    stride: int
    removed: Floats
    """What was taken from each point of `data`: hum, and after `flattened` the background."""
    hum: tuple[float, ...]
    """The lines of the first sequence that has any, in cycles per point of its trace."""
    has_moved: bool = False

    def flattened(self, model: HMMParameters) -> tuple["Pool", HMMParameters]:
        """With the model's background taken out of the data, which can then be cut at will."""
        if (background := model.background) is None:
            return self, model
        data, weights = self.data, self.data.weights
        values = data.centre + data.unit * flattened(data, model)
        weights = weights / background.noise.variance if background.noise else weights
        weights = weights * (1 + background.gain.mean) ** 2 if background.gain else weights
        removed = self.removed + (data.values - values) * model.spec.moves
        data = replace(data, values=values, weights=weights)
        pool = replace(self, data=data, removed=removed, has_moved=model.spec.moves)
        still: dict[str, Any] = dict.fromkeys(
            ("drift", "ramp", "wobble", "kicks", "fading", "varying"), False
        )
        return pool, replace(model, background=None, spec=replace(model.spec, **still))

    def baselines(self) -> list[Floats]:
        """For each trace, what to take from its values to have them on a flat background."""
        return [np.nan_to_num(each) for each in self.by_trace(self.removed)]

    def by_trace(self, values: np.ndarray) -> list[Floats]:
        """From one value for each point of `data` to one for each point of each trace."""
        spread = [np.full(len(trace), np.nan) for trace in self.traces]
        for owner, span, kept in zip(
            self.data.owners, self.spans, self.data.sequences(), strict=True
        ):
            nearest = kept.start + (np.arange(span.stop - span.start) + span.step // 2) // span.step
            spread[owner][span.start : span.stop] = values[np.minimum(nearest, kept.stop - 1)]
        return [each + 0 * trace.values for each, trace in zip(spread, self.traces, strict=True)]

    def subset(self, molecules: Ints) -> "Pool":
        """Some of the traces, which `molecules` lists in order, in the same standard units."""
        data, lengths = self.data, np.diff(self.data.edges)
        kept = np.isin(data.owners, molecules)
        points = np.repeat(kept, lengths)
        data = replace(
            data,
            values=data.values[points],
            weights=data.weights[points],
            edges=np.append(0, np.cumsum(lengths[kept])),
            owners=molecules.searchsorted(data.owners[kept]),
            frame_times=data.frame_times[molecules],
        )
        spans = list(compress(self.spans, kept))
        traces = [self.traces[at] for at in molecules]
        return replace(self, traces=traces, data=data, spans=spans, removed=self.removed[points])


def pool_of(traces: Sequence[Trace], stride: int = 1) -> Pool:
    """Every `stride`-th point of each trace. A skipped frame begins a new sequence."""
    parts = [
        (owner, slice(start, stop, stride))
        for owner, trace in enumerate(traces)
        for start, stop in pairwise(unbroken(trace).tolist())
    ]
    weights = [_weights(trace) for trace in traces]
    frame_times = stride * np.array([trace.time_step for trace in traces])
    usual = float(np.median(frame_times))
    recorded = [traces[owner].values[span] for owner, span in parts]
    hums = [first_hum(values) for values in recorded]
    data = replace(
        training_data([values - hum.signal for values, hum in zip(recorded, hums, strict=True)]),
        weights=np.concatenate([weights[owner][span] for owner, span in parts]),
        owners=np.array([owner for owner, _ in parts]),
        # Frame times within 0.1% of each other count as one, and share their transition matrix.
        frame_times=np.exp(np.round(np.log(frame_times / usual), 3)),
    )
    removed = np.concatenate([hum.signal for hum in hums])
    lines = next((tuple(hum.frequencies / stride) for hum in hums if hum.signal.any()), ())
    return Pool(traces, data, [span for _, span in parts], usual, stride, removed, lines)


def _weights(trace: Trace) -> Floats:
    """A FRET value is as precise as its frame is bright, within limits."""
    if is_fret(trace):
        total = np.nan_to_num(trace.channels["donor"] + trace.channels["acceptor"])
        if (usual := np.median(total[~np.isnan(trace.values)])) > 0:
            return np.clip(total / usual, 0.02, 2.0)
    return np.ones(len(trace))
