"""Several fits of one trace, and the criterion that chose the count of a least-squares fit."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from segcore.figures import palette
from segcore.figures.layers import FEW_STEPS, Layers
from segcore.figures.layout import Panel, Spec, literal, stack, titled
from segcore.figures.thinning import BUDGET, Window, visible
from segcore.figures.trace import PROBABILITY_AXIS, along_trace, signal_panel
from segcore.figures.trace_axis import TraceAxis
from segcore.numerics.arrays import Floats
from segcore.result import Segmentation
from segcore.sensitivity import Comparison
from segcore.wording import counted

PARTS = ("Steps", "Curves", "Probabilities")
_TERMS = {
    "sizes": "Cost of the step sizes",
    "places": "Cost of the places",
    "sharpness": "Sharpness of the steps",
}


def colour_of(place: int) -> str:
    return palette.SERIES[place % len(palette.SERIES)]


def comparison_figure(
    comparison: Comparison,
    window: Window = None,
    *,
    stacked: bool = False,
    parts: Collection[str] = ("Steps", "Probabilities"),
) -> go.Figure:
    """The `parts` of each fit, above a row of its steps. A band marks the steps that all share."""
    fits = comparison.fits
    layers = Layers(TraceAxis.of(comparison.trace), window, BUDGET // (2 if stacked else 1))
    drawn = {label: _layers(layers, label, fits[label], parts, n) for n, label in enumerate(fits)}
    signal = signal_panel(layers)
    data, *truth = signal.layers
    behind = [data | {"opacity": 0.75}, *truth]
    panels: list[Panel] = []
    headings = {}
    if stacked:
        for label, (lines, peaks) in drawn.items():
            headings[len(panels)] = (
                f"<b>{literal(label)}</b> · {counted(len(fits[label].steps), 'step')}"
            )
            shared = [
                each | {"showlegend": not panels, "legendgroup": each["name"]} for each in behind
            ]
            own = [each | {"showlegend": False} for each in lines]
            y_axis: Spec = {"matches": "y"} if panels else {}
            panels.append(
                Panel(
                    "" if panels else signal.title, shared + own, max(100, 300 // len(fits)), y_axis
                )
            )
            if peaks:
                y_axis = PROBABILITY_AXIS | {"tickvals": [0, 1]}
                panels.append(Panel("Break", [peaks[0] | {"showlegend": False}], 36, y_axis))
    else:
        # The busiest fit goes to the back, where it hides no other.
        order = sorted(fits, key=lambda label: -len(fits[label].steps))
        lines = [line for label in order for line in drawn[label][0]]
        panels.append(Panel(signal.title, behind + lines, 270))
        if peaks := [peak | {"fill": "none"} for label in order for peak in drawn[label][1]]:
            panels.append(Panel("Probability", peaks, 85, PROBABILITY_AXIS))
    panels.append(_step_rows(comparison, layers))
    figure = along_trace(layers, panels, int(sum(panel.weight + 20 for panel in panels)) + 60)
    for place, text in headings.items():
        corner = {"xref": "paper", "yref": f"y{place + 1 if place else ''} domain", "x": 0, "y": 1}
        figure.add_annotation(corner, text=text, showarrow=False, yanchor="bottom", yshift=-3)
    return figure.update_layout(legend={"x": 1, "xanchor": "right", "y": 1} if stacked else {})


def _layers(
    layers: Layers, label: str, fit: Segmentation, parts: Collection[str], place: int
) -> tuple[list[Spec], list[Spec]]:
    """The lines that go over the data, and the probabilities."""
    colour, lines, peaks = colour_of(place), [], []
    if "Steps" in parts:
        steps = layers.steps(fit.fitted, fit.breaks, label, colour)
        lines.append(steps)
    if "Curves" in parts and fit.curve is not None:
        curve = layers.curve(fit.curve, label, colour)
        lines.append(curve | {"line": curve["line"] | {"dash": "dash" if lines else "solid"}})
    if "Probabilities" in parts and fit.break_probability is not None:
        peaks.append(layers.probability(fit.break_probability, label, colour))
    for number, layer in enumerate(lines + peaks):
        layer |= {"legendgroup": label, "showlegend": number == 0, "legendrank": 1001 + place}
        if len(fit.steps) > FEW_STEPS / 2:
            layer["opacity"] = 0.8 if number < len(lines) else 0.45
    return lines, peaks


def _step_rows(comparison: Comparison, layers: Layers) -> Panel:
    def places(indices: ArrayLike) -> Floats:
        x = layers.axis.x[np.asarray(indices, int)]
        x = x[visible(x, layers.window)]
        return x[:: 1 + x.size // BUDGET]

    count, agreement = len(comparison.fits), comparison.agreement
    shared = places(agreement["index"][agreement["found_by"] == max(count, 2)])
    rows: list[Spec] = [
        {
            "type": "scatter",
            "name": "All agree",
            "legendrank": 9999,
            "x": np.repeat(shared, 3),
            "y": np.tile([-0.6, count - 0.4, np.nan], shared.size),
            "mode": "lines",
            "line": {"color": "rgba(128,136,148,0.3)", "width": 9 if shared.size < 80 else 3},
            "hoverinfo": "skip",
        }
    ]
    found = {
        label: (fit.steps["index"], colour_of(row))
        for row, (label, fit) in enumerate(comparison.fits.items())
    }
    if (true := comparison.true_steps) is not None:
        found["Truth"] = true, palette.TRUTH
    for row, (label, (steps, colour)) in enumerate(found.items()):
        x = places(steps)
        marker = {"symbol": "line-ns", "size": 9, "line": {"color": colour, "width": 2}}
        ticks: Spec = {"type": "scatter", "x": x, "y": np.full(x.size, row), "mode": "markers"}
        ticks |= {"name": literal(label), "legendgroup": label, "showlegend": False}
        rows.append(ticks | {"marker": marker, "hovertemplate": "A step at %{x:,.10~g}"})
    labels = [
        literal(label if len(label) < 27 else f"{label[:9]}…{label[-16:]}") for label in found
    ]
    y_axis: Spec = {
        "tickvals": list(range(len(found))),
        "ticktext": labels,
        "tickfont": {"size": 12},
    }
    y_axis |= {"range": [len(found) - 0.4, -0.6], "fixedrange": True}
    return Panel("", rows, 19 * len(found) + 6, y_axis)


def criterion_figure(table: pd.DataFrame, *, height: int = 440) -> go.Figure:
    """A criterion against the number of steps, above its terms, for one unbroken stretch."""
    x, chosen = table["steps"].to_numpy(), table[table["chosen"]]

    def line(column: str, name: str, colour: str) -> Spec:
        style = {"line": {"color": colour}, "marker": {"size": 5}}
        style["mode"] = "lines+markers" if x.size < 80 else "lines"
        hover = {"hovertemplate": "%{y:,.1f} with %{x:,d} steps"}
        return (
            {"type": "scatter", "name": name, "x": x, "y": table[column].to_numpy()} | style | hover
        )

    peak = line("criterion", f"Chosen: {counted(chosen['steps'].item(), 'step')}", palette.BEST) | {
        "x": chosen["steps"].to_numpy(),
        "y": chosen["criterion"].to_numpy(),
        "mode": "markers",
        "marker": {"symbol": "star", "size": 15, "color": palette.BEST},
    }
    top = [
        line("criterion", "Criterion", palette.STEPS),
        line("fit", "Fit (ℓ)", palette.DATA),
        peak,
    ]
    colours = palette.CURVE, palette.PROBABILITY, palette.SERIES[5]
    costs = [
        line(*term, c) for term, c in zip(_TERMS.items(), colours, strict=True) if term[0] in table
    ]
    panels = [Panel("Log Bayes factor", top, 1.5), Panel("Added to the fit", costs)]
    return stack(panels, titled("Number of steps") | {"tickformat": ",d"}, height=height)
