"""Figures of a prior, and of what depends on it."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.fit_line import fit_layers
from segcore.figures.grids import Cell, tiled
from segcore.figures.layers import Layers
from segcore.figures.layout import Panel, Spec, titled
from segcore.figures.series import bars, dots, filled, heat_map, line, middles, uprights
from segcore.figures.thinning import BUDGET, Window, visible
from segcore.figures.trace import PROBABILITY_AXIS, along_trace, signal_panel
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.sensitivity import PriorMap, Robustness
from segcore.sensitivity.prior import Prior
from segcore.wording import number, with_unit

DRAWS = 3


def robustness_figure(result: Robustness, window: Window = None, *, height: int = 420) -> go.Figure:
    """The fit, above the share of plausible priors under which each step survives."""
    fit, steps = result.fit, result.steps
    layers = Layers.of(fit.trace, window)
    drawn: list[Spec] = []
    for holds, name, colour, symbol in (
        (True, "Holds", palette.CURVE, "circle"),
        (False, "Depends on the prior", palette.BEST, "diamond"),
    ):
        chosen = steps[steps["holds"] == holds]
        x = layers.axis.x[chosen["index"].to_numpy(int)]
        shown = visible(x, window)
        shown = slice(shown.start, shown.stop, 1 + (shown.stop - shown.start) // BUDGET)
        x, y = x[shown], chosen["survival"].to_numpy()[shown]
        stems = uprights(x, 0, y, None, colour, 1, hoverinfo="skip", showlegend=False)
        heads = dots(x, y, name, colour, 8 if x.size < 100 else 4, symbol)
        heads["hovertemplate"] = "Found under %{y:.0%} of the priors<extra></extra>"
        drawn += [each | {"legendgroup": name} for each in (stems, heads)]
    top = signal_panel(layers, fit_layers(fit, layers), weight=2.2)
    return along_trace(layers, [top, Panel("Share of priors", drawn, 1, PROBABILITY_AXIS)], height)


def map_figure(grid: PriorMap, now: Mapping[str, float] | None = None) -> go.Figure:
    """Steps and evidence over l₀ and μ₀, by column and row number. `now` holds l0 and mu0."""
    l0s, mu0s = grid.steps.columns.to_numpy(), grid.steps.index.to_numpy()
    behind = (grid.log_evidence - grid.log_evidence.max(axis=None)).to_numpy()
    steps, (x_axis, y_axis) = grid.steps.to_numpy(), map_axes(grid)

    def mark(name: str, l0: float, mu0: float, marker: Spec, corner: float = 0) -> Spec:
        x = np.interp(np.log(l0), np.log(l0s), np.arange(l0s.size), np.nan, np.nan) + corner
        y = np.interp(mu0, mu0s, np.arange(mu0s.size), np.nan, np.nan) + corner
        point = {"type": "scatter", "x": [x], "y": [y], "mode": "markers", "hoverinfo": "skip"}
        return point | {"name": name, "legendgroup": name, "marker": marker, "cliponaxis": False}

    def ring(symbol: str, colour: str, size: int) -> Spec:
        return {"symbol": f"{symbol}-open", "color": colour, "size": size, "line": {"width": 2.5}}

    mean = mu0s[mu0s.size // 2]
    marks = [
        mark("Norm-A", 1, mean, ring("square", palette.SERIES[5], 29)),
        mark("Norm-B", 2.5, mean, ring("square", palette.DONOR, 29)),
    ]
    if now:
        marks.append(mark("In use", now["l0"], now["mu0"], ring("circle", palette.CURVE, 24)))
    if not grid.unfairness:
        star = {"symbol": "star", "color": palette.BEST, "size": 16}
        marks.append(mark("Best evidence", grid.best["l0"], grid.best["mu0"], star, corner=0.32))
    columns, rows = (each.ravel() for each in np.meshgrid(range(l0s.size), range(mu0s.size)))
    cells: list[Cell] = []
    for heading, shown, shade, colour in (
        ("Steps", steps, np.log1p(steps), palette.STEPS),
        ("Log evidence, below the highest", -behind, -np.sqrt(-behind), palette.PROBABILITY),
    ):
        scale = [[0, palette.translucent(colour, 0.04)], [1, palette.translucent(colour, 0.75)]]
        hover = f"{heading}: %{{text}}. Click to use this prior"
        heat = heat_map(np.arange(l0s.size), np.arange(mu0s.size), shade, heading, scale, hover)
        heat |= {"text": [[_brief(value) for value in row] for row in shown], "xgap": 1, "ygap": 1}
        # A heat map's own text would not take the colour of the theme.
        numbers = line(columns, rows, None, colour, mode="text", hoverinfo="skip")
        numbers |= {"text": np.ravel(heat["text"]), "textfont": {"size": 11}, "showlegend": False}
        drawn = [heat, numbers, *(each | {"showlegend": not cells} for each in marks)]
        cells.append(Cell(f"<b>{heading}</b>", drawn, x_axis, y_axis))
    return tiled(cells, 2, height=470, gap=0.03)


def map_axes(grid: PriorMap) -> tuple[Spec, Spec]:
    l0s, mu0s = grid.steps.columns, grid.steps.index
    span = mu0s[-1] - mu0s[0]
    return (
        titled("Prior spread (l₀)") | _labels([number(l0) for l0 in l0s]),
        titled("Prior centre (μ₀)") | _labels([number(mu0, span / 4) for mu0 in mu0s]),
    )


def _labels(texts: list[str]) -> Spec:
    """A bare, fixed axis with a label for each row or column of the map."""
    bare = {"showline": False, "showgrid": False, "ticks": "", "ticklabelstandoff": 4}
    ticks = {"tickvals": list(range(len(texts))), "ticktext": texts}
    return bare | ticks | {"range": [-0.5, len(texts) - 0.5], "fixedrange": True}


def _brief(value: float) -> str:
    return f"{value / 1000:.0f}k" if value >= 9999.5 else f"{abs(value):.0f}"


def prior_curves(prior: Prior) -> dict[str, tuple[Floats, Floats]]:
    """The densities of the "level" and of the "noise" s.d., where the prior has them."""
    values, curves = estimates.observed(prior.fit.trace.values), {}
    if prior.level is not None:
        ends = [*np.quantile(values, [0.005, 0.995]), *prior.level.ppf([0.06, 0.94])]
        margin = (max(ends) - min(ends)) / 20
        x = np.linspace(min(ends) - margin, max(ends) + margin, 400)
        with np.errstate(over="ignore"):  # A constant trace can give a prior with no width.
            curves["level"] = x, np.nan_to_num(prior.level.pdf(x), posinf=0)
    if prior.variance is not None:
        reach = max(np.sqrt(prior.variance.ppf(0.93)), 1.3 * estimates.robust_noise(values))
        x = np.linspace(0, reach, 301)[1:]
        curves["noise"] = x, 2 * x * prior.variance.pdf(x * x)
    return curves


def prior_figure(prior: Prior) -> go.Figure:
    """The prior on levels over the histogram of the data, and that on the noise beside it."""
    trace, curves = prior.fit.trace, prior_curves(prior)
    values = estimates.observed(trace.values)
    heights, edges = _histogram(values)
    data = bars(middles(edges), heights, "Data", palette.DATA, opacity=0.7)
    if prior.states:
        levels = uprights(np.array(prior.states), 0, 1.1 * heights.max(), "Prior", palette.CURVE, 3)
    else:
        levels = _density(*curves["level"])
    y_axis = titled("Density") | {"rangemode": "tozero", "showticklabels": False, "showgrid": False}
    x_axis = titled(with_unit(trace.quantity, trace.unit))
    cells = [Cell("<b>Where it expects the levels</b>", [data, levels], x_axis, y_axis)]
    if "noise" in curves:
        noise, top = np.array([estimates.robust_noise(values)]), 1.1 * curves["noise"][1].max()
        seen = uprights(noise, 0, top, "Noise in the data", palette.DATA, 3)
        drawn = [_density(*curves["noise"]) | {"showlegend": False}, seen]
        x_axis = titled(with_unit("Noise s.d.", trace.unit))
        cells.append(Cell("<b>How much noise it expects</b>", drawn, x_axis, y_axis))
    return tiled(cells, 1, height=440, shared=False, bargap=0.05)


def _histogram(values: Floats) -> tuple[Floats, Floats]:
    low, high = np.quantile(values, [0.005, 0.995])
    bins = int(np.clip(np.sqrt(values.size), 5, 60))
    if high == low:
        low, high = low - (abs(low) or 1) / 100, high + (abs(high) or 1) / 100
    edges = np.linspace(low, high, bins + 1)
    if (values == values.round()).all():  # Each bin must hold as many whole numbers.
        width = max(round((high - low) / bins), 1)
        edges = np.arange(np.floor(low) - 0.5, high + width, width)
    return np.histogram(values, edges)[0] / (values.size * np.diff(edges)), edges


def _density(x: Floats, y: Floats) -> Spec:
    return line(x, y, "Prior", palette.CURVE) | filled(palette.CURVE, 0.15)


def draws_figure(prior: Prior, seed: int = 0) -> go.Figure:
    """The start of the trace, beside traces drawn from the prior, all on one scale."""
    draws = [prior.draw(DRAWS * seed + place) for place in range(DRAWS)]
    layers, trace = Layers.of(draws[0], budget=1000), prior.fit.trace
    x_axis, y_axis = titled("Point"), titled(with_unit(trace.quantity, trace.unit))
    first = int(np.argmax(~np.isnan(trace.values)))
    first = min(first, len(trace) - len(draws[0]))
    own = layers.data(trace.values[first : first + len(draws[0])])
    cells = [Cell("<b>Your trace begins like this</b>", [own], x_axis, y_axis)]
    for draw in draws:
        assert draw.truth is not None
        steps = layers.steps(draw.truth.signal, draw.truth.breaks, "Levels", palette.CURVE)
        drawn = [layers.data(draw.values), steps]
        cells.append(Cell("Drawn from the prior", drawn, x_axis, y_axis))
    return tiled(cells, 2, height=440, showlegend=False)
