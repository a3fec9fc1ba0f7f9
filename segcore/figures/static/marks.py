"""Plotly's lines, dots, bars and heat maps, drawn on Matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from segcore.figures.layout import Spec
from segcore.figures.series import middles
from segcore.figures.static.text import PIXEL, Colour, colour
from segcore.numerics.arrays import Floats

MOST_VECTOR_DOTS = 500
"""More dots than this are drawn as a picture, which keeps files small and quick to open."""

_DASHES = {"solid": "-", "dot": (0, (1, 1.6))}
_STAIRS = {"hv": "steps-post", "hvh": "steps-mid"}
_SYMBOLS = {"square": "s", "diamond": "D", "star": "*", "x": "X", "triangle-down": "v"}
_SYMBOLS["line-ns"] = "|"


def line_style(line: Spec, usual: str, opacity: float = 1.0) -> dict[str, Any]:
    return {
        "color": colour(line.get("color", usual), opacity),
        "linewidth": line.get("width", 2) * PIXEL,
        "linestyle": _DASHES.get(line.get("dash", "solid"), "--"),
    }


def scatter(axes: Axes, layer: Spec, usual: str) -> Artist:
    """Draw a line, its fill and its dots. Returns the handle for a legend, as `bar` does."""
    x, y, opacity = layer["x"], layer["y"], layer.get("opacity", 1.0)
    mode, line = layer.get("mode", "lines"), layer.get("line", {})
    style = line_style(line, usual, opacity)
    stairs = _STAIRS.get(line.get("shape"))
    key: Artist = Line2D([], [], **style)
    if layer.get("fill", "none") != "none":
        shade = colour(layer["fillcolor"])
        _fill(axes, layer, shade, stairs)
        key = key if style["linewidth"] and "lines" in mode else Patch(facecolor=shade)
    if "lines" in mode and style["linewidth"]:
        axes.plot(x, y, drawstyle=stairs or "default", solid_capstyle="butt", **style)
    if "array" in layer.get("error_y", {}):
        _error_bars(axes, layer, usual)
    if mode == "text":
        size = layer["textfont"]["size"] * PIXEL * 0.75  # Matplotlib's letters are wider.
        for place in zip(x, y, layer["text"], strict=True):
            axes.text(*place, ha="center", va="center", fontsize=size)
    if "markers" in mode:
        dots = _dots(axes, layer, line.get("color", usual))
        key = key if "lines" in mode else dots
    return key


def _error_bars(axes: Axes, layer: Spec, usual: str) -> None:
    bars, y = layer["error_y"], layer["y"]
    above, below = (np.asarray(bars.get(key, bars["array"])) for key in ("array", "arrayminus"))
    shade, width = colour(bars.get("color", usual)), bars.get("thickness", 2) * PIXEL
    axes.vlines(layer["x"], y - below, y + above, colors=[shade], linewidth=width)


def _fill(axes: Axes, layer: Spec, shade: Colour, stairs: str | None) -> None:
    x, y = layer["x"], layer["y"]
    if layer["fill"] == "toself":
        points = np.column_stack([x, y])
        parts = np.split(points, np.flatnonzero(np.isnan(x + y)))
        outlines = [part[~np.isnan(part).any(axis=1)] for part in parts]
        axes.add_collection(PolyCollection(outlines, facecolors=[shade], linewidths=0))
    else:
        step: Any = stairs and stairs.removeprefix("steps-")
        axes.fill_between(x, y, step=step, facecolor=shade, linewidth=0)


def _marker_colours(layer: Spec, usual: str) -> list[Colour]:
    marker = layer.get("marker", {})
    opacity = layer.get("opacity", marker.get("opacity", 1))
    return [colour(each, opacity) for each in np.atleast_1d(marker.get("color", usual))]


def _dots(axes: Axes, layer: Spec, usual: str) -> Artist:
    marker, colours = layer.get("marker", {}), _marker_colours(layer, usual)
    name = str(np.ravel(marker.get("symbol", "circle"))[0])
    symbol, sizes = _SYMBOLS.get(name.removesuffix("-open"), "o"), np.ravel(marker.get("size", 6))
    paint: dict[str, Any] = {"facecolors": colours, "linewidths": 0}
    if symbol == "|":
        paint["linewidths"] = 1.5 * PIXEL
    elif name.endswith("-open"):
        paint = {"facecolors": "none", "edgecolors": colours, "linewidths": 1.5 * PIXEL}
    is_dense = layer["x"].size > MOST_VECTOR_DOTS
    return axes.scatter(
        layer["x"], layer["y"], (sizes * PIXEL) ** 2, marker=symbol, rasterized=is_dense, **paint
    )


def bar(axes: Axes, layer: Spec, usual: str, gap: float) -> Artist:
    """One collection of rectangles, which draws far faster than as many patches."""
    place, size, floor = layer["x"], layer["y"], np.zeros(layer["x"].size)
    spacing = np.diff(np.unique(place)).min(initial=np.inf)
    half = np.asarray(layer.get("width", (1 if np.isinf(spacing) else spacing) * (1 - gap))) / 2
    across = np.column_stack([place - half, place + half, place + half, place - half])
    along = np.column_stack([floor, floor, size, size])
    colours = _marker_colours(layer, usual)
    corners: Any = np.stack([across, along], axis=-1)
    bars = PolyCollection(corners, facecolors=colours, linewidths=0)
    bars.sticky_edges.y.append(0)
    axes.add_collection(bars)
    return Patch(facecolor=colours[0] if colours else usual)


def heatmap(axes: Axes, layer: Spec) -> Any:
    z = np.asarray(layer["z"], float)
    stops = [(float(at), colour(each)) for at, each in layer.get("colorscale", ())]
    return axes.pcolormesh(
        _edges(layer, "x", z.shape[1]),
        _edges(layer, "y", z.shape[0]),
        np.ma.masked_invalid(z),
        cmap=LinearSegmentedColormap.from_list("scale", stops) if stops else "viridis",
        vmin=layer.get("zmin"),
        vmax=layer.get("zmax"),
        rasterized=True,
    )


def _edges(layer: Spec, name: str, cells: int) -> Floats:
    """The edges of a heat map's cells, from their edges or their centres."""
    given = layer.get(name, np.arange(cells))
    if given.size > cells:
        return given
    if cells == 1:
        return given[0] + np.array([-0.5, 0.5])
    inner = middles(given)
    return np.concatenate([[2 * given[0] - inner[0]], inner, [2 * given[-1] - inner[-1]]])
