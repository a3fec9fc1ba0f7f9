"""Figures of many traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from segcore.figures import palette
from segcore.figures.fit_line import fit_layers
from segcore.figures.grids import Cell, tiled
from segcore.figures.layers import Layers
from segcore.figures.layout import Panel, literal, stack, titled
from segcore.figures.series import bars, middles
from segcore.figures.trace_axis import rule
from segcore.numerics.arrays import Bools, Floats
from segcore.result import Segmentation
from segcore.wording import counted, shortened

_COLUMNS = 3
_ROW_HEIGHT = 116
_WHOLE = {"tickformat": ",d"}


def _edges(values: NDArray[Any], bins: int | None) -> Floats:
    """Values on a lattice, such as dwells in frames, get bins of a whole number of frames."""
    low, high = values.min(), values.max()
    bins = bins or int(np.clip(2 * np.sqrt(values.size), 8, 40))
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-6 * (high - low)]
    lattice = gaps.min() if gaps.size and values.dtype.kind == "f" else 1
    width = lattice * max(np.ceil((high - low + lattice) / bins / lattice), 1)
    return low - lattice / 2 + width * np.arange((high - low + lattice / 2) // width + 2)


def histogram_figure(
    values: NDArray[Any], x_title: str, y_title: str, bins: int | None = None
) -> go.Figure:
    edges = _edges(values, bins)
    x_axis = titled(x_title) | ({"tickformat": ",d"} if values.dtype.kind == "i" else {})
    drawn = bars(middles(edges), np.histogram(values, edges)[0], None, palette.CURVE)
    return stack([Panel(y_title, [drawn], y_axis=_WHOLE)], x_axis, height=200, bargap=0.08)


def criterion_histogram(
    values: Floats, passes: Bools, bounds: Sequence[float], title: str, bins: int | None = None
) -> go.Figure:
    """All molecules in grey, behind those that pass, with a line at each limit."""
    known = np.isfinite(values)
    edges = _edges(values[known], bins)
    width = 0.92 * (edges[1] - edges[0])
    layers = [
        bars(middles(edges), np.histogram(values[which], edges)[0], name, colour, width=width)
        for which, name, colour in (
            (known, "All", palette.tint(palette.DATA, 0.6)),
            (known & passes, "Pass", palette.CURVE),
        )
    ]
    shapes = [rule(bound, color=palette.STEPS, width=2) for bound in bounds]
    return stack(
        [Panel("Molecules", layers, y_axis=_WHOLE)],
        titled(title),
        height=190,
        barmode="overlay",
        shapes=shapes,
        showlegend=False,
        margin={"l": 44, "r": 8, "t": 6, "b": 56},
    )


def gallery_figure(fits: Sequence[Segmentation]) -> go.Figure:
    """A small panel for each trace, with its steps."""
    cells = []
    for place, fit in enumerate(fits):
        trace, layers = fit.trace, Layers.of(fit.trace, budget=500)
        data = layers.data(trace.values) | {"marker": {"color": palette.DATA, "size": 2}}
        if trace.chromosome is None:
            data |= {"mode": "lines", "line": {"color": palette.DATA, "width": 0.6}}
        steps = fit_layers(fit, layers, width=1.3)
        small = {"tickfont": {"size": 10}, "nticks": 3}
        x_axis = layers.axis.spec() | small
        if layers.axis.walls.size:
            x_axis |= {"tickvals": [], "ticktext": []}
        if place < len(fits) - _COLUMNS:
            x_axis["title"] = None
        dyes = fit.details.get("dyes")
        found = counted(dyes.count, "dye") if dyes else counted(len(fit.steps), "step")
        found += ", by hand" * bool(fit.hand_edits or (dyes and dyes.by_hand))
        heading = f"{literal(shortened(trace.name, 26))} · {found}"
        cells.append(Cell(heading, [data, *steps], x_axis, small))
    rows = -(-len(cells) // _COLUMNS)
    height = 40 + _ROW_HEIGHT * rows
    figure = tiled(cells, _COLUMNS, height=height, gap=0.055, shared=False, showlegend=False)
    # Each row has an axis of its own, whose labels need room above the next row's heading.
    for axis in figure.select_yaxes():
        axis.domain = axis.domain[0] + 16 / height, axis.domain[1]
    return figure.update_annotations(font_size=11)
