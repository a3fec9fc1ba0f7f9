"""A Plotly figure as a Matplotlib one, for the kinds of figure that this package makes."""

from itertools import product
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.transforms import (
    Bbox,
    BboxTransformTo,
    ScaledTranslation,
    Transform,
    TransformedBbox,
    blended_transform_factory,
)

from segcore.figures import palette
from segcore.figures.layout import Spec
from segcore.figures.static import marks, scales
from segcore.figures.static.text import FONT, INK, PIXEL, colour, tick_labels, title_of, unmarked

_UNSUPPORTED = {"barmode", "base", "error_x", "orientation", "visible", "zmid"}
"""Refused, since ignoring them would draw something else than the page shows."""
_EDGE = 2.0
"""Points left free around everything."""


class Drawing:
    """`width` and `height` are in Plotly's pixels; the height is otherwise the figure's own."""

    def __init__(self, source: go.Figure, width: float, height: float | None) -> None:
        self.layout: Spec = source.layout.to_plotly_json()
        self.size = np.array([width, height or self.layout.get("height", 400)]) * PIXEL
        self.figure = Figure(tuple(self.size / 72), dpi=72)
        FigureCanvasAgg(self.figure)
        # Plotly's "paper": the rectangle, in points, that the domains of the axes divide.
        self.paper = Bbox([[38, 26], self.size - [8, 8]])
        self.axes: dict[tuple[str, str], Axes] = {}
        self.domains: list[tuple[Axes, Bbox]] = []
        self.keys: dict[str, Artist] = {}
        self.categories: dict[str, dict[str, int]] = {}
        for number, layer in enumerate(source.data):
            self._layer(layer.to_plotly_json(), number, has_legend=len(source.data) > 1)

    def _axis(self, name: str) -> Spec:
        return self.layout.get(f"{name[0]}axis{name[1:]}", {})

    def _add_axes(self, domain: Bbox) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1), facecolor="none")
        self.domains.append((axes, domain))
        return axes

    def _axes_of(self, x: str, y: str) -> Axes:
        if (x, y) not in self.axes:
            domain = np.transpose([self._axis(name).get("domain", (0, 1)) for name in (x, y)])
            axes = self.axes[x, y] = self._add_axes(Bbox(domain))
            for name, scale in ((x, axes.set_xscale), (y, axes.set_yscale)):
                if self._axis(name).get("type") == "log":
                    scale("log")
        return self.axes[x, y]

    def _layer(self, layer: Spec, number: int, has_legend: bool) -> None:
        # Matplotlib draws bars over each other anyway.
        used = [key for key, value in self.layout.items() if (key, value) != ("barmode", "overlay")]
        if unsupported := _UNSUPPORTED.intersection([*layer, *used]):
            raise ValueError(f"Plotly's {min(unsupported)} cannot be drawn with Matplotlib.")
        names = {name: layer.get(f"{name}axis", name) for name in "xy"}
        axes = self._axes_of(*names.values())
        layer |= {
            key: self._numbers(layer[key], axis) for key, axis in names.items() if key in layer
        }
        usual, before = palette.nth(number), set(axes.get_children())
        key = None
        if layer["type"] == "heatmap":
            mesh = marks.heatmap(axes, layer)
            if layer.get("showscale", True):
                self._colour_bar(mesh, layer.get("colorbar", {}))
        elif layer["type"] == "bar":
            key = marks.bar(axes, layer, usual, self.layout.get("bargap", 0.2))
        elif layer["type"] == "scatter":
            key = marks.scatter(axes, layer, usual)
        else:
            raise ValueError(f"A Plotly {layer['type']} cannot be drawn with Matplotlib.")
        for artist in set(axes.get_children()) - before:
            artist.set_zorder(2 + number / 1000)
        if key is not None and layer.get("name") and layer.get("showlegend", has_legend):
            self.keys.setdefault(unmarked(layer["name"]), key)

    def _numbers(self, values: Any, axis: str) -> Any:
        if not any(isinstance(value, str) for value in values[:1]):
            return np.array(values, float)
        known = self.categories.setdefault(axis, {})
        return np.array([known.setdefault(value, len(known)) for value in values], float)

    def _colour_bar(self, mesh: Any, spec: Spec) -> None:
        length = spec.get("len", 1)
        below = {"bottom": 0, "top": 1}.get(spec.get("yanchor", "middle"), 0.5)
        bottom, thickness = spec.get("y", 0.5) - below * length, 6 / self.paper.width
        axes = self._add_axes(Bbox.from_bounds(1 + thickness, bottom, thickness, length))
        bar = self.figure.colorbar(mesh, cax=axes)
        bar.outline.set_visible(False)
        low, high = axes.get_ylim()
        ticks = [tick for tick in axes.get_yticks() if low <= tick <= high]
        axes.set_yticks(ticks, tick_labels(ticks, spec.get("tickformat", "")))
        axes.tick_params(length=0, labelsize=scales.TICK_FONT, labelcolor=INK)
        axes.set_ylabel(title_of(spec), size=FONT, color=INK)

    def _transform(self, part: Spec) -> Transform:
        """From the coordinates of a shape or note to the canvas."""
        transforms: list[Transform] = []
        for place, name in enumerate("xy"):
            axis, *domain = part.get(f"{name}ref", name).split()
            axes = next((each for key, each in self.axes.items() if key[place] == axis), None)
            on_axes = axes and (axes.transAxes if domain else axes.transData)
            transforms.append(on_axes or self._on_paper)
        return blended_transform_factory(*transforms)

    def _shape(self, shape: Spec) -> None:
        x, y = ([shape[f"{name}0"], shape[f"{name}1"]] for name in "xy")
        style = marks.line_style(shape.get("line", {}), INK, shape.get("opacity", 1))
        style |= {"transform": self._transform(shape)}
        if shape.get("xref") != "paper":  # It may lie beyond the range that was chosen.
            style["clip_box"] = TransformedBbox(Bbox([[0, -1], [1, 2]]), self._on_paper)
        style |= {"zorder": -1 if shape.get("layer") == "below" else 1}
        if shape.get("type") == "line":
            self.figure.add_artist(Line2D(x, y, **style))
            return
        fill = colour(shape.get("fillcolor", "rgba(0,0,0,0)"), shape.get("opacity", 1))
        style |= {"edgecolor": style.pop("color"), "facecolor": fill}
        self.figure.add_artist(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], **style))

    def _note(self, note: Spec) -> None:
        font, shift = note.get("font", {}), [note.get(f"{name}shift", 0) / 72 for name in "xy"]
        moved = ScaledTranslation(shift[0] * PIXEL, shift[1] * PIXEL, self.figure.dpi_scale_trans)
        if note.get("showarrow"):
            self._arrow(note, self._transform(note) + moved)
        self.figure.text(
            note["x"],
            note["y"],
            unmarked(note.get("text")),
            transform=self._transform(note) + moved,
            ha=note["xanchor"] if note.get("xanchor") in ("left", "right") else "center",
            va=note["yanchor"] if note.get("yanchor") in ("top", "bottom") else "center",
            size=font.get("size", 13) * PIXEL,
            color=colour(font.get("color", INK)),
        )

    def _arrow(self, note: Spec, transform: Transform) -> None:
        """Its tail is in the coordinates of its head."""
        arrow = FancyArrowPatch(
            (note["ax"], note["ay"]),
            (note["x"], note["y"]),
            arrowstyle="-|>",
            mutation_scale=12 * PIXEL,
            shrinkA=note.get("startstandoff", 0) * PIXEL,
            shrinkB=note.get("standoff", 0) * PIXEL,
            color=colour(note["arrowcolor"]),
            linewidth=note["arrowwidth"] * PIXEL,
            transform=transform,
        )
        self.figure.add_artist(arrow)

    def finish(self) -> Figure:
        # In shares of the figure, so that it follows a change of resolution.
        self._shares = Bbox(self.paper.get_points() / self.size)
        self._on_paper = BboxTransformTo(self._shares) + self.figure.transFigure
        self._place()
        scales.set_limits(self.axes, self._axis)
        for (x, y), axes in self.axes.items():
            lowest = min(each.get_position().y0 for key, each in self.axes.items() if key[0] == x)
            is_labelled = axes.get_position().y0 == lowest
            scales.style_axis(axes, "x", self._axis(x), self.categories.get(x), is_labelled)
            scales.style_axis(axes, "y", self._axis(y), self.categories.get(y), True)
        for shape in self.layout.get("shapes", ()):
            self._shape(shape)
        for note in self.layout.get("annotations", ()):
            self._note(note)
        self._fit(self._legend())
        return self.figure

    def _place(self) -> None:
        self._shares.set_points(self.paper.get_points() / self.size)
        for axes, domain in self.domains:
            axes.set_position(domain.transformed(BboxTransformTo(self._shares)))

    def _legend(self) -> float:
        """Returns its height."""
        if not self.keys or not self.layout.get("showlegend", True):
            return 0.0
        for columns, left in product(range(min(len(self.keys), 8), 0, -1), (self._shares.x0, 0)):
            legend = self.figure.legend(
                list(self.keys.values()),
                list(self.keys),
                loc="upper left",
                bbox_to_anchor=(left, 1),
                ncols=columns,
                fontsize=FONT,
                labelcolor=INK,
                frameon=False,
                borderaxespad=0,
                columnspacing=1.4,
                handlelength=1.6,
                handletextpad=0.5,
            )
            box = legend.get_window_extent()
            if box.x1 <= self.size[0] or columns == 1:
                break
            legend.remove()
        legend.set_in_layout(False)
        return box.height

    def _fit(self, legend_height: float) -> None:
        """Move the edges of the paper until the labels around it just fit."""
        parts = [axes.get_tightbbox(bbox_extra_artists=[]) for axes, _ in self.domains]
        parts += [text.get_window_extent() for text in self.figure.texts]
        used = Bbox.union([self.paper, *(part for part in parts if part is not None)])
        room = np.array([[_EDGE, _EDGE], self.size - [_EDGE + 2, _EDGE + legend_height]])
        # A label that is longer than the figure must not squeeze the data out.
        moves = np.clip(room - used.get_points(), -0.3 * self.size, 0.3 * self.size)
        self.paper.set_points(self.paper.get_points() + moves)
        self._place()
        self._align_titles()

    def _align_titles(self) -> None:
        """Those of the y axes at the left edge, whose tick labels differ in width."""
        panels = [axes for axes in self.axes.values() if axes.get_ylabel()]
        panels = [axes for axes in panels if axes.get_position().x0 <= self._shares.x0]
        for axes in panels:
            start = _EDGE + axes.yaxis.label.get_window_extent().width
            axes.yaxis.set_label_coords((start - axes.bbox.x0) / axes.bbox.width, 0.5)
