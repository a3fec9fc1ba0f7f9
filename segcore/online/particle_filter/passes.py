"""Learning from a whole trace, by passing over it several times (the paper's 3.2)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from segcore.online.check import ModelCheck
from segcore.online.particle_filter.run import BATCH, Plan, Run
from segcore.trace import Trace

_STEPS = 100_000
"""About how many gradient steps the parameters take to settle."""
_MOST_PASSES = 20


def usual_passes(points: int) -> int:
    return min(math.ceil(_STEPS / points), _MOST_PASSES)


def one_pass(
    run: Run, trace: Trace, stride: int = BATCH, *, checking: bool = False
) -> Iterator[tuple[int, Any]]:
    """Feed `stride` points at a time; yield the index reached and their records."""
    for piece in trace.pieces:
        run.rewind()
        for start in range(piece.start, piece.stop, stride):
            stop = min(start + stride, piece.stop)
            yield stop, run.feed(trace.values[start:stop], checking=checking)[0]


def learn(trace: Trace, plan: Plan, passes: int) -> Run:
    """With no pass, the run only takes its starting values from `trace`."""
    run = Run(plan, trace.values, int(np.count_nonzero(~np.isnan(trace.values))))
    for _ in range(passes if plan.learned else 0):
        for _ in one_pass(run, trace):
            pass
    return run


def check_model(trace: Trace, run: Run, most: float = math.inf) -> ModelCheck:
    """Check the parameters that `run` has reached, on about the first `most` points."""
    plan = replace(run.plan, settings={**run.plan.settings, **run.parameters})
    parts = []
    for stop, records in one_pass(Run(plan, trace.values), trace, checking=True):
        parts.append(records["below"])
        if stop >= most:
            break
    return ModelCheck(np.concatenate(parts))
