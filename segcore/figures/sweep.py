"""Figures of a sweep."""

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.grids import Cell, tiled
from segcore.figures.layers import Layers
from segcore.figures.layout import Panel, Spec, literal, stack, titled
from segcore.figures.thinning import Window, visible
from segcore.figures.trace import along_trace, signal_panel
from segcore.figures.trace_axis import TraceAxis
from segcore.numerics.arrays import Floats
from segcore.sensitivity import Sweep
from segcore.sensitivity.trials import Trial
from segcore.wording import counted, number, with_unit

CURRENT, BEST = palette.CURVE, palette.BEST
_COLUMNS = 360
"""Of the probability map: few enough that a peak of one point is a few pixels wide."""


def _marks(sweep: Sweep) -> dict[str, tuple[float, str]]:
    marks = {"in use": (sweep.current, CURRENT), "best evidence": (sweep.best, BEST)}
    return {name: (value, colour) for name, (value, colour) in marks.items() if value is not None}


def _nearest_marks(sweep: Sweep) -> dict[str, tuple[float, str]]:
    """The marks, each on the nearest value that was swept."""
    marks = {}
    for name, (value, colour) in _marks(sweep).items():
        if colour == BEST and sweep.has_flat_length_prior:
            continue  # It would single out the worst overfit.
        if min(sweep.trials) <= value <= max(sweep.trials):
            nearest = min(sweep.trials, key=lambda swept: abs(swept - value))
            marks[name if nearest == value else f"≈ {name}"] = nearest, colour
    return marks


def layers_in_cell(sweep: Sweep) -> int:
    """Data, steps and perhaps the truth. From this, the layer that was clicked gives its panel."""
    return 2 if sweep.trace.truth is None else 3


def grid_figure(sweep: Sweep, window: Window = None, columns: int = 3) -> go.Figure:
    """A small fit for each value, as in Figures 2 and 3 of Du, Kao & Kou (2016)."""
    trace, marks = sweep.trace, _nearest_marks(sweep)
    layers = Layers(TraceAxis.of(trace), window, budget=600)
    data, *truth = signal_panel(layers).layers
    data |= {
        "opacity": 0.7,
        "marker": {"color": palette.DATA, "size": 2 if trace.chromosome is None else 3},
    }
    y_axis = titled(with_unit(trace.quantity, trace.unit)) | {"nticks": 4, "fixedrange": True}
    cells: list[Cell] = []
    for value, trial in sweep.trials.items():
        steps = layers.steps(trial.fitted, trial.steps)
        steps["line"]["width"] = 1.6 if trial.steps.size < 60 else 0.9
        common = {
            "showlegend": not cells,
            "hovertemplate": f"Click to use {literal(sweep.stated(value))}<extra></extra>",
        }
        drawn = [
            each | common | {"legendgroup": each["name"]}
            for each in (data, *(_thin(line) for line in truth), steps)
        ]
        tags = {name: colour for name, (marked, colour) in marks.items() if marked == value}
        heading = (
            f"<b>{literal(sweep.stated(value))}</b> · {counted(trial.steps.size, 'step')}"
            + "".join(
                f' · <span style="color:{colour}"><b>{name}</b></span>'
                for name, colour in tags.items()
            )
        )
        if len(tags) > 1:
            heading = heading.replace("best evidence", "best")
        outline = next(iter(tags.values()), None)
        cells.append(Cell(heading, drawn, layers.axis.spec(window), y_axis, outline))
    return tiled(cells, columns, height=80 + 100 * -(-len(cells) // columns), hoverdistance=-1)


def _thin(line: Spec) -> Spec:
    return line | {"line": line["line"] | {"width": 1.2}}


def probability_map(sweep: Sweep, window: Window = None) -> go.Figure:
    """The break probability over position and setting, under the data. Row i is value i."""
    layers = Layers(TraceAxis.of(sweep.trace), window)
    shown = visible(layers.axis.x, window)
    x = layers.axis.x[shown]
    starts = np.arange(0, x.size, -(-x.size // _COLUMNS))
    edges = np.append(x[starts], x[-1] + sweep.trace.time_step) - sweep.trace.time_step / 2
    rows = [np.maximum.reduceat(_chance(trial)[shown], starts) for trial in sweep.trials.values()]
    has_posterior = sweep.baseline.break_probability is not None
    heat = {
        "type": "heatmap",
        "name": "Break probability",
        "x": edges,
        "y": np.arange(len(rows)),
        "z": np.round(rows, 3),
        "zmin": 0,
        "zmax": 1,
        "ygap": 1,
        "colorscale": [
            [0, palette.translucent(palette.PROBABILITY, 0.04)],
            [1, palette.PROBABILITY],
        ],
        "showscale": has_posterior,
        "colorbar": {"tickformat": ".0%", "len": 0.7, "y": 0, "yanchor": "bottom", "thickness": 10}
        | {"outlinewidth": 0, "title": {"text": "Break probability", "side": "right"}},
        "hovertemplate": ("%{z:.0%} here. " if has_posterior else "")
        + "Click to use this row's value<extra></extra>",
    }
    colours = dict(reversed(_nearest_marks(sweep).values()))
    labels = [
        f'<span style="color:{colours[value]}"><b>{number(value, sweep.span)} ▸</b></span>'
        if value in colours
        else number(value, sweep.span)
        for value in sweep.trials
    ]
    y_axis = {"tickvals": heat["y"], "ticktext": labels, "showgrid": False, "fixedrange": True}
    y_axis["range"] = [len(rows) - 0.5, -0.5]
    now = layers.steps(sweep.baseline.fitted, sweep.baseline.steps, "Steps, as now set")
    panels = [
        signal_panel(layers, [now], weight=1),
        Panel(sweep.setting.label, [heat], 2.4, y_axis),
    ]
    return along_trace(layers, panels, 500)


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
        common = {"type": "scatter", "hovertemplate": hover, "cliponaxis": False}
        line = {"name": name, "x": values, "y": table[column].to_numpy(), "showlegend": False}
        drawn = [common | line | {"mode": "lines+markers", "line": {"color": colour}}]
        for mark, (value, ring) in _marks(sweep).items():
            shape = {"symbol": "circle-open", "size": 20} if ring == CURRENT else {"symbol": "star"}
            marker = {"color": ring, "size": 14, "line": {"width": 2 * (ring == CURRENT)}} | shape
            point = {"x": [value], "y": [table[column][value]], "mode": "markers", "marker": marker}
            label = {
                "name": f"{mark.capitalize()}: {literal(sweep.stated(value))}",
                "legendgroup": mark,
            }
            drawn.append(common | point | label | {"showlegend": column == "steps"})
        return drawn

    counts = curve("steps", "Steps", palette.STEPS, ",d")
    if (truth := sweep.trace.truth) is not None:
        true = truth.breaks.size - len(sweep.trace.pieces) + 1
        line = {"color": palette.TRUTH, "dash": "dot", "width": 1.5}
        level = {"x": values[[0, -1]], "y": [true, true], "line": line, "hoverinfo": "skip"}
        counts.append(
            level | {"type": "scatter", "mode": "lines", "name": f"Truth: {counted(true, 'step')}"}
        )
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
