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
from segcore.figures.static.text import INK, PIXEL, Colour, colour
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
    _error_bars(axes, layer, layer.get("marker", {}).get("color", line.get("color", usual)))
    if "markers" in mode:
        dots = _dots(axes, layer, line.get("color", usual))
        key = key if "lines" in mode else dots
    return key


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


def _colours(given: Any, opacity: float) -> list[Colour]:
    return [colour(each, opacity) for each in np.atleast_1d(given)]


def _dots(axes: Axes, layer: Spec, usual: str) -> Artist:
    marker = layer.get("marker", {})
    colours = _colours(marker.get("color", usual), layer.get("opacity", marker.get("opacity", 1)))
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


def _error_bars(axes: Axes, layer: Spec, usual: Any) -> None:
    for name in "xy":
        bars = layer.get(f"error_{name}", {})
        if "array" in bars:
            reach: dict[str, Any] = {
                f"{name}err": np.abs([bars.get("arrayminus", bars["array"]), bars["array"]])
            }
            shade = _colours(bars.get("color", usual), 1)[0]
            axes.errorbar(layer["x"], layer["y"], fmt="none", ecolor=shade, lw=0.8, **reach)


def bar(axes: Axes, layer: Spec, usual: str, gap: float) -> Artist:
    """One collection of rectangles, which draws far faster than as many patches."""
    place, size, floor = layer["x"], layer["y"], np.zeros(layer["x"].size)
    spacing = np.diff(np.unique(place)).min(initial=np.inf)
    half = np.asarray(layer.get("width", (1 if np.isinf(spacing) else spacing) * (1 - gap))) / 2
    across = np.column_stack([place - half, place + half, place + half, place - half])
    along = np.column_stack([floor, floor, size, size])
    marker = layer.get("marker", {})
    colours = _colours(marker.get("color", usual), layer.get("opacity", marker.get("opacity", 1)))
    corners: Any = np.stack([across, along], axis=-1)
    bars = PolyCollection(corners, facecolors=colours, linewidths=0)
    bars.sticky_edges.y.append(0)
    axes.add_collection(bars)
    _error_bars(axes, layer, INK)
    return Patch(facecolor=colours[0] if colours else usual)


def heatmap(axes: Axes, layer: Spec) -> Any:
    z = np.asarray(layer["z"], float)
    low, high = np.nanmin(z, initial=np.inf), np.nanmax(z, initial=-np.inf)
    stops = [(float(at), colour(each)) for at, each in layer.get("colorscale", ())]
    return axes.pcolormesh(
        _edges(layer, "x", z.shape[1]),
        _edges(layer, "y", z.shape[0]),
        np.ma.masked_invalid(z),
        cmap=LinearSegmentedColormap.from_list("scale", stops) if stops else "viridis",
        vmin=layer.get("zmin", low),
        vmax=layer.get("zmax", high),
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
