"""Learning from a whole trace, by passing over it several times (the paper's 3.2)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from segcore.numerics.arrays import Floats
from segcore.partition.online.run import BATCH, Output, Plan, Run
from segcore.trace import Trace

_STEPS = 100_000
_MOST_PASSES = 20


def usual_passes(points: int) -> int:
    return min(math.ceil(_STEPS / points), _MOST_PASSES)


def run_for(trace: Trace, plan: Plan) -> Run:
    """A run that takes its starting values from all of `trace`."""
    return Run(plan, trace.values, int(np.count_nonzero(~np.isnan(trace.values))))


def one_pass(
    run: Run, trace: Trace, stride: int = BATCH, *, checking: bool = False
) -> Iterator[tuple[int, Output]]:
    """Feed `stride` points at a time; yield the index reached and the output."""
    for piece in trace.pieces:
        run.rewind()
        for start in range(piece.start, piece.stop, stride):
            stop = min(start + stride, piece.stop)
            yield stop, run.feed(trace.values[start:stop], checking=checking)


def learn(trace: Trace, plan: Plan, passes: int) -> Run:
    run = run_for(trace, plan)
    for _ in range(passes if plan.learned else 0):
        for _ in one_pass(run, trace):
            pass
    return run


def predictive_values(trace: Trace, run: Run, most: int | None = None) -> Floats:
    """P(a value this low | the points before), under the parameters that `run` has reached.

    With `most`, a long trace is checked in about that many of its first points.
    """
    fixed = Run(replace(run.plan, fixed=run.parameters), trace.values)
    parts = []
    for stop, output in one_pass(fixed, trace, checking=True):
        parts.append(output.records["below"])
        if most is not None and stop >= most:
            break
    return np.concatenate(parts)
