"""Figures whose panels lie side by side as well as above each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from segcore.figures.layout import AXIS, X_AXIS, Panel, Spec, stack


class Cell(NamedTuple):
    heading: str
    """In Plotly's HTML."""
    layers: Sequence[Spec]
    x_axis: Spec
    y_axis: Spec
    outline: str | None = None
    """A colour that singles the cell out."""


def tiled(
    cells: Sequence[Cell],
    columns: int,
    *,
    height: int,
    gap: float = 0.02,
    shared: bool = True,
    **layout: Any,
) -> go.Figure:
    """Cells from left to right, then down. `shared` axes zoom together and are labelled once."""
    rows = -(-len(cells) // columns)
    width, headroom = (1 - gap * (columns - 1)) / columns, 26 / (height - 60)
    layers: list[Spec] = []
    axes: Spec = {}
    notes, shapes = [], []
    for place, cell in enumerate(cells):
        row, column = divmod(place, columns)
        x, y = (f"{name}{place + 1 if place else ''}" for name in "xy")
        left, top = column * (width + gap), 1 - row / rows - headroom
        right, bottom = min(left + width, 1), max(1 - (row + 1) / rows, 0)
        if place + columns < len(cells) and not shared and cell.x_axis.get("title"):
            bottom += 2 * headroom  # Room for its own axis.
        x_axis = X_AXIS | cell.x_axis | {"domain": [left, right], "anchor": y}
        y_axis = AXIS | cell.y_axis | {"domain": [bottom, top], "anchor": x}
        if shared and place:
            x_axis["matches"], y_axis["matches"] = "x", "y"
        if shared and place < len(cells) - columns:
            x_axis |= {"showticklabels": False, "ticks": "", "title": None}
        if shared and (column or row != rows // 2):
            y_axis |= {"title": None, "showticklabels": not column}
        axes |= {x.replace("x", "xaxis"): x_axis, y.replace("y", "yaxis"): y_axis}
        layers += [layer | {"xaxis": x, "yaxis": y} for layer in cell.layers]
        corner = {"xref": "paper", "yref": "paper", "x": left, "y": top}
        anchors = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
        notes.append(corner | anchors | {"text": cell.heading})
        if cell.outline:
            box = {"type": "rect", "x0": left, "x1": right, "y0": bottom, "y1": top}
            line = {"color": cell.outline, "width": 1.5}
            shapes.append(box | {"xref": "paper", "yref": "paper", "line": line})
    common = stack([Panel("", [])], {}, height=height).layout.to_plotly_json()
    return go.Figure(layers, common | axes | {"annotations": notes, "shapes": shapes} | layout)
