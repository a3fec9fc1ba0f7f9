"""A Segmentation from steps that are given: by a pooled fit, or by hand."""

import numpy as np
import pandas as pd

from segcore.inference.solution import Levels
from segcore.numerics.arrays import Floats, Ints, read_only
from segcore.result import Segmentation
from segcore.segmenting.plateaus import Plateaus
from segcore.segmenting.tables import segment_table, step_table
from segcore.trace import Trace


def tables_of(
    trace: Trace, edges: Ints, levels: Levels, fitted: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The segments and the steps, with no probabilities. `edges` include those of the pieces."""
    segments, steps = [], []
    for piece in trace.pieces:
        first, last = np.searchsorted(edges, [piece.start, piece.stop])
        own, part = edges[first : last + 1] - piece.start, levels.take(np.arange(first, last))
        time = np.append(trace.time[piece], trace.time[piece][-1] + trace.time_step)
        plateaus = Plateaus(own, time[own], part, fitted[piece], None, 0.0)
        segments.append(segment_table(trace, piece, plateaus))
        steps.append(step_table(trace, piece, plateaus, segments[-1], None))
    return pd.concat(segments, ignore_index=True), pd.concat(steps, ignore_index=True)


def segmentation_of(
    trace: Trace,
    labels: Ints,
    fitted: Floats,
    method: str,
    description: str,
    baseline: Floats | None = None,
) -> Segmentation:
    """A segment for each run of one label. A gap belongs to the segment before it.

    `fitted` gives the levels, and `baseline` is added to them.
    """
    seen = np.flatnonzero(~np.isnan(trace.values))
    changes = seen[1:][np.diff(labels[seen]) != 0]
    edges = np.concatenate([[0], changes, [len(trace)]])
    firsts = np.append(seen[0], changes)
    levels = Levels(fitted[firsts], np.full(firsts.size, np.nan), label=labels[firsts])
    baseline = np.zeros(len(trace)) if baseline is None else baseline
    fitted = read_only(np.repeat(levels.mean, np.diff(edges)) + baseline)
    segments, steps = tables_of(trace, edges, levels, fitted)
    return Segmentation(
        trace=trace,
        method=method,
        breaks=read_only(changes),
        fitted=fitted,
        baseline=baseline,
        break_probability=None,
        curve=None,
        curve_sd=None,
        log_evidence=None,
        count_probability=None,
        segments=segments,
        steps=steps,
        settings={},
        given={},
        warnings=(),
        exact=True,
        description=description,
        details={},
    )
