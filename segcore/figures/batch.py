"""Figures of many traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from segcore.figures import palette
from segcore.figures.grids import Cell, tiled
from segcore.figures.layers import Layers
from segcore.figures.layout import Panel, literal, stack, titled
from segcore.figures.series import bars
from segcore.result import Segmentation
from segcore.wording import counted, shortened

_COLUMNS = 3
_ROW_HEIGHT = 116


def histogram_figure(values: NDArray[Any], x_title: str, y_title: str) -> go.Figure:
    """Values on a lattice, such as dwells in frames, get bins of a whole number of frames."""
    low, high, bins = values.min(), values.max(), int(np.clip(2 * np.sqrt(values.size), 8, 40))
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-6 * (high - low)]
    lattice = gaps.min() if gaps.size and values.dtype.kind == "f" else 1
    width = lattice * max(np.ceil((high - low) / bins / lattice), 1)
    counts = np.bincount(((values - low + lattice / 2) // width).astype(int))
    middles = low - lattice / 2 + width * (np.arange(counts.size) + 0.5)
    x_axis = titled(x_title) | ({"tickformat": ",d"} if values.dtype.kind == "i" else {})
    panel = Panel(
        y_title, [bars(middles, counts, None, palette.CURVE)], y_axis={"tickformat": ",d"}
    )
    return stack([panel], x_axis, height=200, bargap=0.08)


def gallery_figure(fits: Sequence[Segmentation]) -> go.Figure:
    """A small panel for each trace, with its steps."""
    cells = []
    for place, fit in enumerate(fits):
        trace, layers = fit.trace, Layers.of(fit.trace, budget=500)
        data = layers.data(trace.values) | {"marker": {"color": palette.DATA, "size": 2}}
        if trace.chromosome is None:
            data |= {"mode": "lines", "line": {"color": palette.DATA, "width": 0.6}}
        steps = layers.steps(fit.fitted, fit.breaks, width=1.3)
        small = {"tickfont": {"size": 10}, "nticks": 3}
        x_axis = layers.axis.spec() | small
        if layers.axis.walls.size:
            x_axis |= {"tickvals": [], "ticktext": []}
        if place < len(fits) - _COLUMNS:
            x_axis["title"] = None
        heading = f"{literal(shortened(trace.name, 26))} · {counted(len(fit.steps), 'step')}"
        cells.append(Cell(heading, [data, steps], x_axis, small))
    rows = -(-len(cells) // _COLUMNS)
    height = 40 + _ROW_HEIGHT * rows
    figure = tiled(cells, _COLUMNS, height=height, gap=0.055, shared=False, showlegend=False)
    # Each row has an axis of its own, whose labels need room above the next row's heading.
    for axis in figure.select_yaxes():
        axis.domain = axis.domain[0] + 16 / height, axis.domain[1]
    return figure.update_annotations(font_size=11)
