"""Lines, dots, bars and heat maps as Plotly traces. Further keywords are Plotly's own."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from segcore.figures import palette
from segcore.figures.layout import Spec
from segcore.numerics.arrays import Floats


def line(
    x: ArrayLike,
    y: ArrayLike,
    name: str | None,
    colour: str,
    width: float = 2,
    *,
    dash: str | None = None,
    shape: str | None = None,
    **more: Any,
) -> Spec:
    style = {"color": colour, "width": width, "dash": dash, "shape": shape}
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": style} | more


def dots(
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    colour: Any,
    size: ArrayLike = 5,
    symbol: str = "circle",
    **more: Any,
) -> Spec:
    drawn = {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y}
    return drawn | {"marker": {"color": colour, "size": size, "symbol": symbol}} | more


def bars(x: ArrayLike, y: ArrayLike, name: str | None, colour: Any, **more: Any) -> Spec:
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": colour}} | more


def heat_map(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, name: str, scale: Any, hover: str, **more: Any
) -> Spec:
    """`z` is by row and column, and `scale` pairs of a place from 0 to 1 and its colour."""
    drawn = {"type": "heatmap", "name": name, "x": x, "y": y, "z": z, "colorscale": scale}
    return drawn | {"hovertemplate": f"{hover}<extra></extra>", "showscale": False} | more


def colour_bar(title: str, **more: Any) -> Spec:
    """The keywords that give a heat map its legend."""
    bar = {"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0}
    return {"showscale": True, "colorbar": bar | more}


def error_bars(y: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> Spec:
    """The keywords that give dots an interval."""
    reach = {"array": np.subtract(high, y), "arrayminus": np.subtract(y, low)}
    reach = {name: np.maximum(np.asarray(each, float), 0) for name, each in reach.items()}
    return {"error_y": reach | {"symmetric": False, "color": colour, "width": 0, "thickness": 1.5}}


def uprights(x: Floats, low: float, high: ArrayLike, *style: Any, **more: Any) -> Spec:
    """A vertical line at each x. The rest is as for `line`."""
    ends = np.column_stack(np.broadcast_arrays(x, low, high, np.nan)[1:])
    return line(np.repeat(x, 3), ends.ravel(), *style, **more)


def filled(colour: str, opacity: float, to: str = "tozeroy") -> Spec:
    """The keywords that shade the area under a line, or with "toself" within it."""
    return {"fill": to, "fillcolor": palette.translucent(colour, opacity)}


def middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2
