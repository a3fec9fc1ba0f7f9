"""The marks of corrections by hand."""

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layers import Layers
from segcore.figures.layout import Spec
from segcore.figures.series import dots
from segcore.figures.trace_axis import TraceAxis, rule
from segcore.molecules.edits import Edits
from segcore.result import Segmentation
from segcore.trace import Trace


def hand_marks(fit: Segmentation, layers: Layers) -> list[Spec]:
    """A diamond halfway up each step that was set by hand."""
    if "by_hand" not in fit.steps or not fit.steps["by_hand"].any():
        return []
    at = fit.steps["index"][fit.steps["by_hand"]].to_numpy(np.int64)
    middle = (fit.fitted[at - 1] + fit.fitted[at]) / 2
    return [dots(layers.axis.x[at], middle, "Set by hand", palette.HAND, 10, "diamond")]


def shade(low: float, high: float, colour: str = palette.GRID) -> Spec:
    """Plotly's shape for a stretch of x, behind all panels."""
    box = {"type": "rect", "yref": "paper", "x0": low, "x1": high, "y0": 0, "y1": 1}
    return box | {"fillcolor": colour, "line": {"width": 0}, "layer": "below"}


def with_edits(figure: go.Figure, trace: Trace, first: int, edits: Edits) -> go.Figure:
    """Shade the masks, and rule a line at each step that was placed. `trace` begins at `first`."""
    if not edits:
        return figure
    x, colour = TraceAxis.of(trace).x, palette.translucent(palette.HAND, 0.15)
    spans = [(max(start - first, 0), min(stop - first, x.size)) for start, stop in edits.masked]
    half = trace.time_step / 2
    shapes = [shade(x[a] - half, x[b - 1] + half, colour) for a, b in spans if a < b]
    places = (at - first for at in (*edits.added, *edits.moved.values()))
    style = {"color": palette.HAND, "width": 1, "dash": "dot"}
    shapes += [rule(x[at], **style) for at in places if 0 <= at < x.size]
    figure.layout.shapes = [*figure.layout.shapes, *shapes]
    return figure
