"""Figures of single molecules, and of what is measured over many."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.conditions import conditions_figures
from segcore.figures.dwells import HEIGHT, survival_figure
from segcore.figures.fit_line import fit_layers
from segcore.figures.hand import shade
from segcore.figures.kinetics import SURVIVAL_CAPTION, kinetics_figures, pale_bars
from segcore.figures.layers import Layers
from segcore.figures.layout import Panel, Picture, Spec, stack, titled
from segcore.figures.series import dots, middles
from segcore.figures.thinning import Window
from segcore.figures.trace import along_trace, baseline_panels, colour_panels, signal_panel
from segcore.molecules import fret
from segcore.molecules.analyses import Analysis
from segcore.molecules.bleaching import Bleaching
from segcore.molecules.conditions_result import ConditionComparison
from segcore.molecules.counting import BleachingCounts
from segcore.molecules.curation import Curation
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.stepping import Stepping
from segcore.result import Segmentation
from segcore.trace import Dataset, Trace
from segcore.wording import with_unit

_FEWEST_VELOCITIES = 5
"""A histogram of fewer runs says no more than their table."""
_FRET_AXIS: Spec = {"range": [-0.25, 1.25], "tickvals": [0, 0.5, 1]}


def molecule_figure(
    data: Dataset,
    index: int,
    curation: Curation,
    fit: Segmentation | None = None,
    window: Window = None,
    *,
    height: int = 420,
) -> go.Figure:
    """The whole trace with what is cropped shaded. Donor and acceptor are drawn above FRET."""
    whole = curation.corrections.apply(data[index])
    used = curation.trace(data, index) if fit is None else fit.trace
    whole = used if len(whole.pieces) > 1 else whole  # A crop shifts the later chromosomes.
    everything, kept = Layers.of(whole, window), Layers.of(used, window)
    steps = [] if fit is None else fit_layers(fit, kept)
    rest = []
    is_alike = whole.quantity == used.quantity and not fret.is_fret(whole)
    if whole is not used and is_alike and whole.chromosome is None:
        rest = [everything.data(whole.values, "Left out") | {"opacity": 0.4}]
    panel = signal_panel(kept, steps, rest, weight=1.6)
    panel = replace(panel, y_axis=_FRET_AXIS) if fret.is_fret(used) else panel
    panels = [*colour_panels(everything, weight=1), panel]
    panels += [] if fit is None else baseline_panels(fit, kept, weight=0.5)
    x, span = everything.axis.x, curation.window(data, index)[0]
    cut = [(x[0], x[span.start]), (x[span.stop - 1], x[-1])] if len(used) < len(whole) else []
    shapes = [shade(low, high) for low, high in cut if low < high]
    axis = everything.axis
    return stack(panels, axis.spec(window), height=height, shapes=axis.rules() + shapes)


def thumbnail(
    trace: Trace, fit: Segmentation | None, window: Window = None, *, faded: bool = False
) -> go.Figure:
    layers = Layers.of(trace, window, budget=600)
    drawn = [layers.data(trace.values) | {"mode": "lines"}]
    drawn += [] if fit is None else fit_layers(fit, layers)
    drawn = [layer | {"opacity": 0.25 if faded else 1} for layer in drawn]
    panel = Panel("", drawn, y_axis=_FRET_AXIS if fret.is_fret(trace) else {})
    margin = {"l": 30, "r": 4, "t": 4, "b": 30}
    x_axis = layers.axis.spec(window) | {"title": None}
    return stack([panel], x_axis, height=130, margin=margin, showlegend=False, font={"size": 11})


def staircase_figure(found: Bleaching, window: Window = None) -> go.Figure:
    layers = Layers.of(found.trace, window)
    breaks = np.flatnonzero(np.diff(found.shining)) + 1
    dyes = layers.steps(found.shining.astype(float), breaks, "Dyes", palette.CURVE)
    whole = {"rangemode": "tozero", "dtick": max(found.count // 3, 1)}
    panels = [
        signal_panel(layers, [layers.steps(found.fitted, breaks, "Staircase")]),
        Panel("Dyes", [dyes], 1, whole),
    ]
    return along_trace(layers, panels, HEIGHT)


def count_probability_figure(found: Bleaching) -> go.Figure:
    chances = found.count_probability.reindex(range(max(found.count - 3, 0), found.count + 4))
    chances = chances.combine_first(found.count_probability[lambda p: p > 0.005]).fillna(0.0)
    drawn = pale_bars(chances.index.to_numpy(), chances.to_numpy(), 0.8, "", palette.PROBABILITY)
    panel = Panel("Probability", [drawn], y_axis={"range": [0, 1.02], "tickformat": ".0%"})
    return stack([panel], titled("Dyes") | _whole_ticks(chances.size), height=HEIGHT)


def count_histogram(counts: BleachingCounts) -> go.Figure:
    dyes, found, expected = counts.histogram.to_numpy().T
    layers = [
        pale_bars(dyes, found, 0.8, "Likeliest count", palette.CURVE),
        dots(dyes, expected, "Summed probability", palette.STEPS, 8),
    ]
    x_axis = titled("Dyes in a molecule") | _whole_ticks(dyes.size)
    return stack([Panel("Molecules", layers)], x_axis, height=HEIGHT)


def step_histogram(result: Stepping, bins: int | None = None) -> go.Figure:
    sizes = result.steps["size"].to_numpy()
    width = result.step_size / float(np.clip(np.sqrt(sizes.size), 5, 16).round())
    # One wild step must not ask for a million bins.
    width = max(width, np.ptp(sizes) / 300)
    width = (np.ptp(sizes) / (bins - 1) if bins else 0) or width
    places, heights = np.unique(np.round(sizes / width), return_counts=True)
    drawn = pale_bars(places * width, heights, width, "Steps", palette.STEPS)
    x_axis = titled(with_unit("Step size", result.data[0].unit)) | {"rangemode": "tozero"}
    return stack([Panel("Steps", [drawn])], x_axis, height=HEIGHT)


def velocity_histogram(result: Stepping, bins: int | None = None) -> go.Figure:
    velocities = result.runs["velocity"].dropna()
    heights, edges = np.histogram(velocities, bins or max(int(velocities.size**0.5), 8))
    drawn = pale_bars(middles(edges), heights, edges[1] - edges[0], "", palette.CURVE)
    x_axis = titled(with_unit("Velocity", result.velocity_unit)) | {"rangemode": "tozero"}
    return stack([Panel("Traces", [drawn])], x_axis, height=HEIGHT)


def figures_of(result: Analysis) -> dict[str, Picture]:
    """Every figure of a result, under a key that does not depend on its wording."""
    if isinstance(result, Kinetics):
        return kinetics_figures({"": result})
    if isinstance(result, ConditionComparison):
        return conditions_figures(result)
    if isinstance(result, Stepping):
        caption = "Forward steps are positive."
        draw = partial(step_histogram, result)
        figures = {"sizes": Picture("Step sizes", draw(), caption, rebinned=draw)}
        if result.dwell_fit.complete:
            dwells = survival_figure(result.dwell_fit, result.data[0].time_unit)
            figures["survival"] = Picture("Dwells between steps", dwells, SURVIVAL_CAPTION)
        if len(result.data) >= _FEWEST_VELOCITIES:
            draw = partial(velocity_histogram, result)
            figures["velocities"] = Picture("Velocities", draw(), rebinned=draw)
        return figures
    if len(result.molecules) > 1:
        caption = "Dots allow for the doubt about each molecule's count."
        return {"counts": Picture("Dyes in each molecule", count_histogram(result), caption)}
    found, caption = result.molecules[0], "The fit, above the number of dyes that shine."
    figures = {"staircase": Picture("Staircase", staircase_figure(found), caption)}
    if not found.by_hand:
        figures["count"] = Picture("Probability of each count", count_probability_figure(found))
    return figures


def figure_numbers(figure: go.Figure) -> pd.DataFrame:
    """What a figure draws: its name, x and y, z for a heat map, and the ends of error bars."""
    if figure.layout.meta:  # A diagram, whose places say nothing.
        return pd.DataFrame(figure.layout.meta["numbers"])
    parts = []
    for layer in figure.data:
        numbers = {"x": layer.x, "y": layer.y}
        if layer.type == "heatmap":
            x, y = np.meshgrid(layer.x, layer.y)
            numbers = {"x": x.ravel(), "y": y.ravel(), "z": np.nan_to_num(layer.z).ravel()}
        elif layer.type == "scatter" and (bars := layer.error_y).array is not None:
            numbers |= {"low": layer.y - bars.arrayminus, "high": layer.y + bars.array}
        parts.append(pd.DataFrame({"plotted": layer.name or "", **numbers}))
    return pd.concat(parts, ignore_index=True)


def _whole_ticks(count: int) -> Spec:
    return {"dtick": 1 if count <= 20 else 5}
