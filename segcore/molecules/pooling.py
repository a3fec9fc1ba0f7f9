"""Many molecules' traces as one set of training data, and the way back to each trace."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from segcore.hmm.background import flattened
from segcore.hmm.parameters import HMMParameters
from segcore.inference.training import TrainingData, training_data
from segcore.methods.cleaning import first_hum
from segcore.molecules.dwells import unbroken
from segcore.molecules.fret import is_fret
from segcore.numerics.arrays import Floats
from segcore.trace import Trace


@dataclass(frozen=True)
class Pool:
    traces: Sequence[Trace]
    data: TrainingData
    spans: list[slice]
    """For each sequence, the points of its trace that it holds."""
    time_unit: float
    """The usual frame time."""
    hum: Floats
    """What was taken from each point of `data`."""

    def baselines(self, model: HMMParameters) -> list[Floats]:
        """For each trace, what to take from its values to have them on a flat background."""
        moved = self.data.unit * (self.data.standard - flattened(self.data, model))
        return [np.nan_to_num(each) for each in self.by_trace(self.hum + moved)]

    def by_trace(self, values: np.ndarray) -> list[Floats]:
        """From one value for each point of `data` to one for each point of each trace."""
        spread = [np.full(len(trace), np.nan) for trace in self.traces]
        for owner, span, kept in zip(
            self.data.owners, self.spans, self.data.sequences(), strict=True
        ):
            nearest = kept.start + (np.arange(span.stop - span.start) + span.step // 2) // span.step
            spread[owner][span.start : span.stop] = values[np.minimum(nearest, kept.stop - 1)]
        return [each + 0 * trace.values for each, trace in zip(spread, self.traces, strict=True)]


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
    hums = [first_hum(values).signal for values in recorded]
    data = replace(
        training_data([values - hum for values, hum in zip(recorded, hums, strict=True)]),
        weights=np.concatenate([weights[owner][span] for owner, span in parts]),
        owners=np.array([owner for owner, _ in parts]),
        # Frame times within 0.1% of each other count as one, and share their transition matrix.
        frame_times=np.exp(np.round(np.log(frame_times / usual), 3)),
    )
    return Pool(traces, data, [span for _, span in parts], usual, np.concatenate(hums))


def _weights(trace: Trace) -> Floats:
    """A FRET value is as precise as its frame is bright, within limits."""
    if is_fret(trace):
        total = np.nan_to_num(trace.channels["donor"] + trace.channels["acceptor"])
        if (usual := np.median(total[~np.isnan(trace.values)])) > 0:
            return np.clip(total / usual, 0.02, 2.0)
    return np.ones(len(trace))
