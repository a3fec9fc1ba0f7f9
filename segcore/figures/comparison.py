"""Several fits of one trace, and the criterion that chose the count of a least-squares fit."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from segcore.figures import palette
from segcore.figures.fit_line import legible
from segcore.figures.layers import FEW_STEPS, Layers
from segcore.figures.layout import Panel, Spec, literal, stack, titled
from segcore.figures.series import dots, line, uprights
from segcore.figures.thinning import BUDGET, Window, visible
from segcore.figures.trace import along_trace, signal_panel
from segcore.numerics.arrays import Floats
from segcore.result import Segmentation
from segcore.sensitivity import Comparison
from segcore.wording import counted

PARTS = ("Steps", "Curves", "Probabilities")
_FOOT, _RISE = 0.45, 0.7
"""Of a row of probabilities, in rows."""
_TERMS = (
    ("sizes", "Cost of the step sizes", palette.CURVE),
    ("places", "Cost of the places", palette.PROBABILITY),
    ("sharpness", "Sharpness of the steps", palette.SERIES[5]),
)


def comparison_figure(
    comparison: Comparison,
    window: Window = None,
    *,
    stacked: bool = False,
    parts: Collection[str] = ("Steps", "Probabilities"),
) -> go.Figure:
    """The `parts` of each fit, above a row of its steps. A band marks the steps that all share."""
    fits = comparison.fits
    layers = Layers.of(comparison.trace, window, BUDGET // (2 if stacked else 1))
    drawn = {label: _lines(layers, label, fits[label], parts, n) for n, label in enumerate(fits)}
    signal = signal_panel(layers)
    data, *truth = signal.layers
    behind = [data | {"opacity": 0.75}, *truth]
    panels: list[Panel] = []
    headings = {}
    if stacked:
        for label, lines in drawn.items():
            steps = counted(len(fits[label].steps), "step")
            headings[len(panels)] = f"<b>{literal(label)}</b> · {steps}"
            shared = [
                each | {"showlegend": not panels, "legendgroup": each["name"]} for each in behind
            ]
            own = [each | {"showlegend": False} for each in lines]
            y_axis: Spec = {"nticks": 3} | ({"matches": "y"} if panels else {})
            title = signal.title if len(panels) == len(fits) // 2 else ""
            panels.append(Panel(title, shared + own, max(70, 270 // len(fits)), y_axis))
    else:
        # The busiest fit goes to the back, where it hides no other.
        order = sorted(fits, key=lambda label: -len(fits[label].steps))
        lines = [each for label in order for each in drawn[label]]
        panels.append(Panel(signal.title, behind + lines, 270))
    panels.append(_step_rows(comparison, layers, "Probabilities" in parts))
    figure = along_trace(layers, panels, int(sum(panel.weight + 20 for panel in panels)) + 60)
    for place, text in headings.items():
        corner = {"xref": "paper", "yref": f"y{place + 1 if place else ''} domain", "x": 0, "y": 1}
        figure.add_annotation(corner, text=text, showarrow=False, yanchor="bottom", yshift=-3)
    return figure.update_layout(legend={"x": 1, "xanchor": "right", "y": 1} if stacked else {})


def _lines(
    layers: Layers, label: str, fit: Segmentation, parts: Collection[str], place: int
) -> list[Spec]:
    """What goes over the data."""
    colour, lines, fit = palette.nth(place), [], legible(fit, layers)
    if "Steps" in parts:
        lines.append(layers.steps(fit.fitted, fit.breaks, label, colour))
    if "Curves" in parts and fit.curve is not None:
        curve = layers.curve(fit.curve, label, colour)
        lines.append(curve | {"line": curve["line"] | {"dash": "dash" if lines else "solid"}})
    for number, layer in enumerate(lines):
        layer |= {"legendgroup": label, "showlegend": number == 0, "legendrank": 1001 + place}
        if len(fit.steps) > FEW_STEPS / 2:
            layer["opacity"] = 0.8
    return lines


def _peaks(layers: Layers, label: str, probability: Floats, row: int) -> list[Spec]:
    """A fit's break probability in its own row, from 0 at the foot to 1 under its dots."""
    peaks, foot = layers.probability(probability, label, palette.nth(row)), row + _FOOT
    chance, common = peaks["y"], {"legendgroup": label, "showlegend": False}
    floor = line(layers.axis.x[[0, -1]], [foot, foot], None, palette.GRID, 1, hoverinfo="skip")
    peaks |= {"y": foot - _RISE * chance, "fill": "none", "customdata": chance}
    return [floor | common, peaks | common | {"hovertemplate": "%{customdata:.1%}"}]


def _step_rows(comparison: Comparison, layers: Layers, with_peaks: bool) -> Panel:
    def places(indices: ArrayLike) -> Floats:
        x = layers.axis.x[np.asarray(indices, int)]
        x = x[visible(x, layers.window)]
        return x[:: 1 + x.size // BUDGET]

    count, agreement = len(comparison.fits), comparison.agreement
    shared = places(agreement["index"][agreement["found_by"] == max(count, 2)])
    band = "All agree", "rgba(128,136,148,0.2)", 9 if shared.size < 80 else 3
    rows = [uprights(shared, -0.6, count - 0.4, *band, legendrank=9999, hoverinfo="skip")]
    found = {
        label: (fit.steps["index"], palette.nth(row))
        for row, (label, fit) in enumerate(comparison.fits.items())
    }
    if (true := comparison.true_steps) is not None:
        found["Truth"] = true, palette.TRUTH
    for row, (label, (steps, colour)) in enumerate(found.items()):
        x = places(steps)
        ticks = dots(x, np.full(x.size, row), literal(label), colour, 9, "line-ns")
        ticks["marker"]["line"] = {"color": colour, "width": 2}
        fit = comparison.fits.get(label)
        if with_peaks and fit and fit.break_probability is not None:
            rows += _peaks(layers, label, fit.break_probability, row)
            ticks = dots(x, np.full(x.size, row - _FOOT + 0.08), literal(label), colour, 4)
        ticks |= {"legendgroup": label, "showlegend": False}
        rows.append(ticks | {"hovertemplate": "A step at %{x:,.10~g}"})
    labels = [literal(name if len(name) < 27 else f"{name[:9]}…{name[-16:]}") for name in found]
    y_axis: Spec = {"tickvals": list(range(len(found))), "ticktext": labels}
    y_axis |= {"range": [len(found) - 0.4, -0.6], "fixedrange": True, "tickfont": {"size": 12}}
    title, height = ("Steps and their chance", 34) if with_peaks else ("", 19)
    return Panel(title, rows, height * len(found) + 6, y_axis | {"showgrid": not with_peaks})


def criterion_figure(table: pd.DataFrame, *, height: int = 440) -> go.Figure:
    """A criterion against the number of steps, above its terms, for one unbroken stretch."""
    x, chosen = table["steps"].to_numpy(), table[table["chosen"]]
    hover: Spec = {"hovertemplate": "%{y:,.1f} with %{x:,d} steps"}
    style = hover | {"mode": "lines+markers" if x.size < 80 else "lines", "marker": {"size": 5}}

    def term(column: str, name: str, colour: str) -> Spec:
        return line(x, table[column].to_numpy(), name, colour) | style

    steps, best = chosen["steps"].item(), chosen["criterion"].item()
    peak = dots([steps], [best], f"Chosen: {counted(steps, 'step')}", palette.BEST, 15, "star")
    top = [term("criterion", "Criterion", palette.STEPS), term("fit", "Fit (ℓ)", palette.DATA)]
    costs = [term(*each) for each in _TERMS if each[0] in table]
    panels = [
        Panel("Log Bayes factor", [*top, peak | hover], 1.5),
        Panel("Added to the fit", costs),
    ]
    return stack(panels, titled("Number of steps") | {"tickformat": ",d"}, height=height)
