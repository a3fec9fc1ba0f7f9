"""Figures of dwells: survival curves, log-binned histograms, and events by depth and duration."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layout import Panel, Spec, literal, stack, titled
from segcore.figures.series import dots, filled, line
from segcore.molecules.dwells import DwellFit
from segcore.numerics.arrays import Floats
from segcore.trace import SECONDS, Trace
from segcore.wording import amount, listed, readable_time, with_unit

HEIGHT = 340
_MOST_CORNERS, _MOST_EVENTS = 500, 3000


class Dwells(NamedTuple):
    """Those of one level in one condition."""

    name: str
    colour: str
    fit: DwellFit
    frame_time: float
    predicted: Callable[[Floats], Floats] | None = None
    """A model's survival curve."""


def survival_figure(fit: DwellFit, time_unit: str, colour: str = palette.STEPS) -> go.Figure:
    """The Kaplan-Meier survival curve of dwells on a log axis, with the fitted exponentials."""
    layers = [_observed(fit, "Dwells", palette.DATA)]
    two = fit.two if fit.needs_two else None
    for found, name, dash in ((fit.one, "One exponential", "solid"), (two, "Two", "dot")):
        if found is not None:
            time = np.linspace(found.origin, max(fit.time[-1], found.origin), 200)
            lifetimes = literal(listed([amount(each, time_unit) for each in found.lifetimes]))
            name = f"{name} ({lifetimes})"
            layers.append(line(time, fit.curve(found, time), name, colour, dash=dash))
    return _survival(layers, [fit], time_unit)


def survival_curves(series: Sequence[Dwells], time_unit: str) -> go.Figure:
    """Kaplan-Meier curves, each with its model's prediction."""
    layers = []
    for each in series:
        pale = palette.translucent(each.colour, 0.45) if each.predicted else each.colour
        layers.append(_observed(each.fit, each.name, palette.DATA if len(series) == 1 else pale))
        if each.predicted:
            longest = each.fit.time[-1] / each.frame_time
            frames = np.append(np.geomspace(1, longest, 40), np.linspace(0, longest, 60))
            time = np.unique(frames.round()) * each.frame_time
            layers.append(_model(time, each.predicted(time), each, len(series)))
    return _survival(layers, [each.fit for each in series], time_unit)


def dwell_histogram(series: Sequence[Dwells], time_unit: str, bins: int | None = None) -> go.Figure:
    """Bins of equal log width and a square-root ordinate, in which each lifetime is a peak.

    After Sigworth & Sine (1987). Counts come from the survival curve, and so allow for censoring.
    """
    layers, is_lone = [], len(series) == 1
    shortest = min(each.frame_time for each in series)
    longest = max(max(each.fit.time[-1] for each in series), 4 * shortest)
    usual = np.log10(longest / shortest) * np.clip(
        np.mean([s.fit.complete for s in series]) ** 0.3, 4, 8
    )
    ends = np.geomspace(shortest / 2, 1.01 * longest + shortest, (bins or max(int(usual), 4)) + 1)
    for each in series:
        # Dwells are whole frames, so edges lie between them, and heights allow for the width.
        edges = (np.unique(np.floor(ends / each.frame_time)) + 0.5) * each.frame_time
        scale = np.log(ends[1] / ends[0]) / np.diff(np.log(edges))
        scale *= each.fit.complete if is_lone else 1
        survival = each.fit.survival[each.fit.time.searchsorted(edges) - 1]
        heights = np.sqrt(np.maximum(-np.diff(survival), 0) * scale)
        colour = palette.DATA if is_lone else each.colour
        style = filled(colour, 0.45 if is_lone else 0.12) | {"shape": "hv"}
        outline = palette.translucent(colour, 0.6)
        layers.append(line(edges, np.append(heights, 0), literal(each.name), outline, 1, **style))
        if each.predicted and edges.size > 1:
            expected = np.sqrt(np.maximum(-np.diff(each.predicted(edges)), 0) * scale)
            layers.append(_model(np.sqrt(edges[1:] * edges[:-1]), expected, each, len(series)))
    title = "Square root of the " + ("count" if is_lone else "share")
    panel = Panel(title, layers, y_axis={"rangemode": "tozero"})
    x_axis = _log_time_axis("Dwell", ends[0], ends[-1], time_unit)
    return stack([panel], x_axis, height=HEIGHT, showlegend=True)


def events_figure(events: Mapping[str, pd.DataFrame], trace: Trace) -> go.Figure:
    """Each complete event's own depth against its duration."""
    layers = []
    for at, (name, table) in enumerate(events.items()):
        table = table[~table["censored"]]
        table = table[:: max(-(-len(table) * len(events) // _MOST_EVENTS), 1)]
        colour = palette.translucent(palette.nth(at), 0.5)
        x, y = table["duration"].to_numpy(), table["depth"].to_numpy()
        layers.append(dots(x, y, literal(name or "Events"), colour))
    durations = pd.concat(events.values())["duration"]
    x_axis = _log_time_axis(
        "Duration", durations.min() / 1.3, durations.max() * 1.3, trace.time_unit
    )
    panel = Panel(with_unit("Depth", trace.unit), layers, y_axis={"rangemode": "tozero"})
    return stack([panel], x_axis, height=HEIGHT)


def _observed(fit: DwellFit, name: str, colour: str) -> Spec:
    kept = np.unique(np.geomspace(1, fit.time.size, _MOST_CORNERS).round().astype(int) - 1)
    shown = np.maximum(fit.survival[kept], _least(fit) / 4)
    return line(fit.time[kept], shown, literal(name), colour, shape="hv", width=3)


def _least(fit: DwellFit) -> float:
    return fit.survival[fit.survival > 0].min()


def _model(x: Floats, y: Floats, dwells: Dwells, among: int) -> Spec:
    name = "Model" if among == 1 else literal(f"{dwells.name}, model")
    return line(x, y, name, dwells.colour, showlegend=among == 1)


def _survival(layers: list[Spec], fits: list[DwellFit], time_unit: str) -> go.Figure:
    lowest = min(map(_least, fits)) / 2
    factor, unit = readable_time(max(fit.time[-1] for fit in fits) / 3, time_unit)
    layers = [
        layer
        | {"x": layer["x"] * factor, "y": np.where(layer["y"] < lowest / 2, np.nan, layer["y"])}
        for layer in layers
    ]
    axis = {"type": "log", "range": [np.log10(lowest), 0.05], "dtick": 1 if lowest < 0.05 else "D2"}
    panel = Panel("Share lasting longer", layers, y_axis=axis | {"tickformat": "~g"})
    return stack([panel], titled(with_unit("Dwell", unit)), height=HEIGHT, showlegend=True)


def _log_time_axis(title: str, low: float, high: float, time_unit: str) -> Spec:
    """Ticks read "100 µs", "1 ms" and "10 ms"."""
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    ticks = np.outer(decades, [1, 3] if high < 300 * low else [1]).ravel()
    unit = time_unit if time_unit in SECONDS else ""
    return (
        titled(with_unit(title, time_unit))
        | {
            "type": "log",
            "range": np.log10([low, high]).tolist(),
            "tickvals": ticks.tolist(),
            "ticktext": [amount(tick, unit) for tick in ticks],
        }
        | (titled(title) if unit else {})
    )
