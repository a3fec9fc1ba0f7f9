"""The limits, ticks and titles of axes."""

import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from segcore.figures import palette
from segcore.figures.layout import Spec
from segcore.figures.static.text import FONT, INK, PIXEL, colour, tick_labels, title_of, unmarked
from segcore.wording import shortened

TICK_FONT = 0.92 * FONT
# Between ticks, in points.
_USUAL_GAP = {"x": 42, "y": 24}
_LEAST_GAP = {"x": 12, "y": 10}


def set_limits(panels: Mapping[tuple[str, str], Axes], spec_of: Callable[[str], Spec]) -> None:
    """Panels on one Plotly axis, or on axes that match, get the same limits."""
    groups: dict[str, list[Axes]] = defaultdict(list)
    for names, axes in panels.items():
        axes.margins(0.02, 0.05)
        for name in names:
            groups[spec_of(name).get("matches") or name].append(axes)
    for name, members in groups.items():
        spec = spec_of(name)
        found = [getattr(axes, f"get_{name[0]}lim")() for axes in members]
        low, high = np.min(found), np.max(found)
        if spec.get("rangemode") == "tozero":
            low, high = (0 if low > -0.06 * high else low), max(high, 0)
        allowed = spec.get("autorangeoptions", {})
        low, high = allowed.get("minallowed", low), allowed.get("maxallowed", high)
        if "range" in spec:
            low, high = (
                usual if end is None else 10.0**end if spec.get("type") == "log" else end
                for end, usual in zip(spec["range"], (low, high), strict=True)
            )
        for axes in members if low != high else ():
            getattr(axes, f"set_{name[0]}lim")(low, high)


def style_axis(
    axes: Axes,
    name: Literal["x", "y"],
    spec: Spec,
    categories: Mapping[str, int] | None,
    is_labelled: bool,
) -> None:
    """Set the spines, ticks, grid and title of one axis from its Plotly `spec`."""
    axis: Any = getattr(axes, f"{name}axis")
    rule = colour(palette.RULE)
    length = axes.bbox.width if name == "x" else axes.bbox.height
    for side in ("bottom", "top") if name == "x" else ("left", "right"):
        has_line = is_labelled and spec.get("showline", False) and side in ("bottom", "left")
        axes.spines[side].set(visible=has_line, color=rule, linewidth=PIXEL)
    axis.set_minor_locator(NullLocator())
    if not is_labelled:
        axis.set_major_locator(NullLocator())
        return
    low, high = sorted(axis.get_view_interval())
    ticks, labels = _ticks(spec, categories, low, high, length, name)
    size = spec.get("tickfont", {}).get("size", TICK_FONT / PIXEL) * PIXEL
    if categories:
        ticks, labels, angle = _spaced(name, ticks, labels, length, size)
        axis.set_tick_params(labelrotation=angle)
    elif name == "x" and spec.get("type") != "log":
        labels = _apart([tick * length / (high - low) for tick in ticks], labels, size)
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_ticklabels(labels if spec.get("showticklabels", True) else [""] * len(ticks))
    axis.set_tick_params(
        length=2.5 * bool(spec.get("ticks")),
        width=PIXEL,
        pad=2.5,
        color=rule,
        labelsize=size,
        labelcolor=INK,
    )
    if spec.get("showgrid", True):
        axis.grid(color=colour(palette.GRID)[:3], alpha=colour(palette.GRID)[3], linewidth=PIXEL)
        axes.set_axisbelow(True)
    if spec.get("zeroline"):
        draw = axes.axvline if name == "x" else axes.axhline
        draw(0, color=colour(spec.get("zerolinecolor", palette.RULE)), linewidth=PIXEL)
    letters = max(int(length / (0.52 * FONT)), 12)
    title = textwrap.fill(title_of(spec), letters, max_lines=2, placeholder="…")
    axis.set_label_text(title, size=FONT, color=INK)


def _spaced(
    name: str, ticks: list[float], labels: list[str], length: float, size: float
) -> tuple[list[float], list[str], int]:
    """Names are shortened, and then turned upright or thinned if they would still touch."""
    labels = [shortened(label, 18) for label in labels]
    is_crowded = (
        name == "x" and 0.65 * size * max(map(len, labels), default=0) * len(labels) > length
    )
    stride = max(int(np.ceil(len(labels) * size / length)), 1)
    return ticks[::stride], labels[::stride], 90 * is_crowded


def _apart(places: list[float], labels: list[str], size: float) -> list[str]:
    """A label that would touch the one before it is left blank."""
    kept, free = [], -np.inf
    for place, label in zip(places, labels, strict=True):
        reach = 0.32 * size * len(label) + 1
        kept.append(label if place - reach >= free else "")
        free = place + reach if kept[-1] else free
    return kept


def _ticks(
    spec: Spec,
    categories: Mapping[str, int] | None,
    low: float,
    high: float,
    length: float,
    name: str,
) -> tuple[list[float], list[str]]:
    texts, step = spec.get("ticktext"), spec.get("dtick")
    step = step if isinstance(step, int | float) else 0
    count = max(spec.get("nticks") or round(length / _USUAL_GAP[name]), 2)
    if "tickvals" in spec:
        values = spec["tickvals"]
    elif categories:
        values, texts = list(categories.values()), list(categories)
    elif spec.get("type") == "log":
        between = (1, 2, 5) if high < 200 * low else (1,)
        values = LogLocator(subs=between, numticks=12).tick_values(low, high)
    elif length * step >= _LEAST_GAP[name] * (high - low):
        values = np.arange(np.ceil(low / step), high / step + 1) * step
    else:
        is_whole = spec.get("tickformat", "").endswith("d") or step >= 1
        locator = MaxNLocator(count + 1, steps=[1, 2, 5, 10], integer=is_whole)
        values = locator.tick_values(low, high)
    margin = 1e-9 * (high - low)
    kept = [at for at, value in enumerate(values) if low - margin <= value <= high + margin]
    ticks = [float(values[at]) for at in kept]
    if texts is None:
        return ticks, tick_labels(ticks, spec.get("tickformat", ""))
    return ticks, [unmarked(texts[at]) for at in kept]
