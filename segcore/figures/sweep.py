"""Figures of a sweep."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.grids import Cell, tiled
from segcore.figures.layers import Layers
from segcore.figures.layout import Panel, Spec, literal, stack, titled
from segcore.figures.series import colour_bar, dots, heat_map, line
from segcore.figures.thinning import Window, visible
from segcore.figures.trace import along_trace, signal_panel
from segcore.numerics.arrays import Floats
from segcore.sensitivity import Sweep
from segcore.sensitivity.trials import Trial
from segcore.wording import counted, number, with_unit

_COLUMNS = 360
"""Of the probability map: few enough that a peak of one point is a few pixels wide."""


class _Mark(NamedTuple):
    name: str
    brief: str
    colour: str
    marker: Spec


_CURRENT = _Mark(
    "in use", "●", palette.CURVE, {"symbol": "circle-open", "size": 20, "line": {"width": 2}}
)
_BEST = _Mark("best evidence", "★", palette.BEST, {"symbol": "star", "size": 14})


def _marks(sweep: Sweep) -> list[tuple[_Mark, float]]:
    marks = (_CURRENT, sweep.current), (_BEST, sweep.winner)
    return [(mark, value) for mark, value in marks if value is not None]


def _marks_at(sweep: Sweep, swept: float) -> list[tuple[_Mark, bool]]:
    """The marks that lie nearest to this swept value, and whether each is exactly on it."""
    return [
        (mark, value == swept)
        for mark, value in _marks(sweep)
        if min(sweep.trials) <= value <= max(sweep.trials)
        and min(sweep.trials, key=lambda other: abs(other - value)) == swept
    ]


def _bold(text: str, colour: str) -> str:
    return f'<span style="color:{colour}"><b>{text}</b></span>'


def layers_in_cell(sweep: Sweep) -> int:
    """How many layers each panel of `grid_figure` has, to tell which panel was clicked."""
    return 2 if sweep.trace.truth is None else 3


def grid_figure(sweep: Sweep, window: Window = None, columns: int = 3) -> go.Figure:
    """A small fit for each value, as in Figures 2 and 3 of Du, Kao & Kou (2016)."""
    trace = sweep.trace
    layers = Layers.of(trace, window, budget=600)
    data, *truth = signal_panel(layers).layers
    data["opacity"], data["marker"]["size"] = 0.7, 2 if trace.chromosome is None else 3
    truth = [each | {"line": each["line"] | {"width": 1.2}} for each in truth]
    y_axis = titled(with_unit(trace.quantity, trace.unit)) | {"nticks": 4, "fixedrange": True}
    cells: list[Cell] = []
    for value, trial in sweep.trials.items():
        steps = layers.steps(trial.fitted, trial.steps)
        steps["line"]["width"] = 1.6 if trial.steps.size < 60 else 0.9
        stated, marks = literal(sweep.stated(value)), _marks_at(sweep, value)
        common = {"showlegend": not cells, "hovertemplate": f"Click to use {stated}<extra></extra>"}
        drawn = [each | common | {"legendgroup": each["name"]} for each in (data, *truth, steps)]
        heading = f"<b>{stated}</b> · {counted(trial.steps.size, 'step')}"
        for mark, is_exact in marks:
            heading += " " + _bold(mark.brief if is_exact else f"≈{mark.brief}", mark.colour)
        outline = marks[0][0].colour if marks else None
        cells.append(Cell(heading, drawn, layers.axis.spec(window), y_axis, outline))
    rows = -(-len(cells) // columns)
    height = 80 + max(100 * rows, min(130 * rows, 400))
    figure = tiled(cells, columns, height=height, gap=0.024, hoverdistance=-1)
    key = "   ".join(_bold(f"{mark.brief} {mark.name}", mark.colour) for mark, _ in _marks(sweep))
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1.01, "yanchor": "bottom"}
    figure.update_annotations(font_size=12)
    return figure.add_annotation(corner, text=key, xanchor="right", showarrow=False)


def probability_map(sweep: Sweep, window: Window = None) -> go.Figure:
    """The break probability over position and setting, under the data. Row i is value i."""
    layers = Layers.of(sweep.trace, window)
    shown = visible(layers.axis.x, window)
    x = layers.axis.x[shown]
    starts = np.arange(0, x.size, -(-x.size // _COLUMNS))
    edges = np.append(x[starts], x[-1] + sweep.trace.time_step) - sweep.trace.time_step / 2
    rows = [np.maximum.reduceat(_chance(trial)[shown], starts) for trial in sweep.trials.values()]
    has_posterior, y = sweep.baseline.break_probability is not None, np.arange(len(rows))
    scale = [[0, palette.translucent(palette.PROBABILITY, 0.04)], [1, palette.PROBABILITY]]
    hover = "%{z:.0%} here. " * has_posterior + "Click to use this row's value"
    name = "Break probability"
    heat = heat_map(edges, y, np.round(rows, 3), name, scale, hover, zmin=0, zmax=1, ygap=1)
    if has_posterior:
        heat |= colour_bar(name, tickformat=".0%", len=0.7, y=0, yanchor="bottom")
    labels = []
    for value in sweep.trials:
        text, marks = number(value, sweep.span), _marks_at(sweep, value)
        labels.append(_bold(f"{text} ▸", marks[0][0].colour) if marks else text)
    y_axis = {"tickvals": y, "ticktext": labels, "showgrid": False, "fixedrange": True}
    y_axis["range"] = [len(rows) - 0.5, -0.5]
    now = layers.steps(sweep.baseline.fitted, sweep.baseline.steps, "Steps, as now set")
    panels = signal_panel(layers, [now], weight=1), Panel(sweep.setting.label, [heat], 2.4, y_axis)
    return along_trace(layers, panels, 480)


def _chance(trial: Trial) -> Floats:
    if trial.break_probability is not None:
        return trial.break_probability
    return np.bincount(trial.steps, minlength=trial.fitted.size).astype(float)


def evidence_figure(sweep: Sweep) -> go.Figure:
    """Evidence and step count against the setting, as in Figures 13 and 14 of Hutter (2007)."""
    table = sweep.table.set_index("value")
    values = table.index.to_numpy(float)

    def curve(column: str, name: str, colour: str, digits: str) -> list[Spec]:
        hover = f"%{{y:{digits}}} at %{{x:.6~g}}. Click to use it<extra></extra>"
        common: Spec = {"hovertemplate": hover, "cliponaxis": False}
        path = line(values, table[column].to_numpy(), name, colour, mode="lines+markers")
        drawn = [path | common | {"showlegend": False}]
        for mark, value in _marks(sweep):
            label = f"{mark.name.capitalize()}: {literal(sweep.stated(value))}"
            point = dots([value], [table[column][value]], label, mark.colour, **common)
            point["marker"] |= mark.marker
            drawn.append(point | {"legendgroup": mark.name, "showlegend": column == "steps"})
        return drawn

    counts = curve("steps", "Steps", palette.STEPS, ",d")
    if (truth := sweep.trace.truth) is not None:
        true = truth.breaks.size - len(sweep.trace.pieces) + 1
        level = values[[0, -1]], [true, true], f"Truth: {counted(true, 'step')}"
        counts.append(line(*level, palette.TRUTH, 1.5, dash="dot", hoverinfo="skip"))
    whole = {"rangemode": "tozero"} | ({"dtick": 1} if table["steps"].max() < 6 else {})
    panels = [Panel("Steps", counts, y_axis=whole)]
    if table["log_evidence"].notna().any():
        evidence = curve("log_evidence", "Log evidence", palette.PROBABILITY, ",.1f")
        panels.insert(0, Panel("Log evidence", evidence))
    x_axis = titled(sweep.setting.label)
    if values[0] > 0 and values[-1] > 8 * values[0] and sweep.span is None:
        ticks = list(sweep.trials)[::2]
        x_axis |= {"type": "log", "tickvals": ticks, "ticktext": [number(tick) for tick in ticks]}
    return stack(panels, x_axis, height=440)
