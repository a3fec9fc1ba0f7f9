"""A figure with the labels, ranges and layers that its author wants."""

import html
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from segcore.errors import InputError
from segcore.figures.layout import literal

Ends = tuple[float | None, float | None]


class Axis(NamedTuple):
    """The axes of a figure that have one title, as the panels of a grid do."""

    names: tuple[str, ...]
    title: str
    is_numeric: bool


def axes_of(figure: go.Figure) -> list[Axis]:
    """Those with a title, x first."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, spec in sorted(figure.layout.to_plotly_json().items()):
        if name[1:5] == "axis" and (title := spec.get("title", {}).get("text")):
            groups.setdefault((name[0], html.unescape(title)), []).append(name)
    return [
        Axis(tuple(names), title, _is_numeric(figure, names[0]))
        for (_, title), names in groups.items()
    ]


def _values(figure: go.Figure, name: str) -> list[np.ndarray]:
    letter, key = name[0], name.replace("axis", "")
    layers = (layer for layer in figure.data if (layer[f"{letter}axis"] or letter) == key)
    return [np.asarray(layer[letter]) for layer in layers if layer[letter] is not None]


def _is_numeric(figure: go.Figure, name: str) -> bool:
    """Names along an axis, or ticks that stand for other numbers, have no range to type."""
    are_numbers = all(values.dtype.kind in "iuf" for values in _values(figure, name))
    return are_numbers and figure.layout[name].ticktext is None


def layer_names(figure: go.Figure) -> list[str]:
    return list(dict.fromkeys(html.unescape(each.name) for each in figure.data if each.name))


def restyled(
    figure: go.Figure,
    titles: Mapping[Axis, str],
    ranges: Mapping[Axis, Ends],
    hidden: Collection[str] = (),
    legend: bool = True,
) -> go.Figure:
    """A copy. An end of a range that is None follows the data."""
    figure = go.Figure(figure)
    figure.data = [each for each in figure.data if html.unescape(each.name or "") not in hidden]
    if not figure.data:
        raise InputError("Every layer is left out; keep at least one.")
    if not legend:
        figure.layout.showlegend = False
    for axis, title in titles.items():
        for name in axis.names:
            figure.layout[name].title.text = literal(title)
    for axis, ends in ranges.items():
        for name in axis.names if ends != (None, None) else ():
            _set_range(figure.layout[name], axis.title, *ends)
    return figure


def _set_range(axis: go.layout.XAxis, title: str, low: float | None, high: float | None) -> None:
    if low is not None and high is not None and low >= high:
        raise InputError(f"The range of {title} is empty; let it end higher than it starts.")
    ends = [low, high]
    if axis.type == "log":
        if any(end is not None and end <= 0 for end in ends):
            raise InputError(f"{title} is on a log scale; give limits above 0.")
        ends = [None if end is None else float(np.log10(end)) for end in ends]
    usual = axis.range or (None, None)
    axis.range = [old if new is None else new for new, old in zip(ends, usual, strict=True)]
    axis.tickvals = axis.dtick = None
