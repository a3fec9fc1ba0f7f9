"""Figures of states, dwells and rates."""

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layout import Panel, Picture, Spec, literal, stack, titled
from segcore.figures.series import bars, colour_bar, dots, heat_map, line, middles
from segcore.molecules.dwells import DwellFit
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.relaxation import Relaxation
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.wording import number, with_unit

HEIGHT = 340
SURVIVAL_CAPTION = "A single exponential is a straight line here. Lifetimes are in brackets."
_MOST_CORNERS = 500


def pale_bars(x: Floats, y: Floats | Ints, width: float, name: str, colour: str) -> Spec:
    """Translucent, so that lines show on them."""
    hover = "%{y:,.4~g} at %{x:.4~g}"
    return bars(x, y, name, palette.translucent(colour, 0.6), width=width, hovertemplate=hover)


def level_histogram(result: Kinetics) -> go.Figure:
    """A histogram of all points, and of those assigned to each state."""
    values = np.concatenate([trace.values for trace in result.data])
    states = np.concatenate(result.paths)
    edges = _edges(result, estimates.observed(values), int(np.clip(values.size**0.5, 15, 100)))
    x, counts = middles(edges), np.histogram(values, edges)[0]
    layers = [pale_bars(x, counts, edges[1] - edges[0], "All points", palette.DATA)]
    for state in range(result.states):
        heights = np.histogram(values[states == state], edges)[0]
        heights = np.where(np.convolve(heights, np.ones(3), "same") > 0, heights, np.nan)
        layers.append(line(x, heights, f"State {state + 1}", palette.nth(state)))
    return stack([Panel("Points", layers)], titled(_quantity(result)), height=HEIGHT)


def transition_density(result: Kinetics) -> go.Figure:
    """The transition density plot: the mean level of each dwell against that of the next."""
    levels = result.dwells["level"].to_numpy()
    left = np.flatnonzero(result.dwells["end_seen"].to_numpy())
    edges = _edges(result, levels, int(np.clip(3 * left.size**0.5, 20, 50)), rounded=False)
    counts = np.histogram2d(levels[left + 1], levels[left], [edges, edges])[0]
    x, z = middles(edges), np.where(counts > 0, counts, np.nan)
    scale = [[0, "#a8cdea"], [0.35, palette.CURVE], [1, palette.STEPS]]
    heat = heat_map(x, x, z, "", scale, "%{z} from %{x:.3~g} to %{y:.3~g}", hoverongaps=False)
    heat |= colour_bar("Transitions") | {"zmin": 0}
    panel = Panel(f"{_quantity(result)} after", [heat])
    return stack([panel], titled(f"{_quantity(result)} before"), height=HEIGHT)


def survival_figure(fit: DwellFit, time_unit: str, colour: str = palette.STEPS) -> go.Figure:
    """The Kaplan-Meier survival curve of dwells on a log axis, with the fitted exponentials."""
    kept = np.unique(np.geomspace(1, fit.time.size, _MOST_CORNERS).round().astype(int) - 1)
    lowest = fit.survival[fit.survival > 0].min() / 2
    shown = np.maximum(fit.survival[kept], lowest / 2)
    layers = [line(fit.time[kept], shown, "Dwells", palette.DATA, shape="hv", width=3)]
    for found, name, dash in ((fit.one, "One exponential", "solid"), (fit.two, "Two", "dot")):
        if found is not None:
            time = np.linspace(found.origin, max(fit.time[-1], found.origin), 200)
            lifetimes = " and ".join(number(lifetime) for lifetime in found.lifetimes)
            lifetimes = literal(f"{lifetimes} {time_unit}".strip())
            curve = fit.curve(found, time)
            curve[curve < lowest / 2] = np.nan
            layers.append(line(time, curve, f"{name} ({lifetimes})", colour, dash=dash))
    axis = {"type": "log", "range": [np.log10(lowest), 0.05], "dtick": 1 if lowest < 0.05 else "D2"}
    panel = Panel("Share lasting longer", layers, y_axis=axis | {"tickformat": "~g"})
    return stack([panel], titled(with_unit("Dwell", time_unit)), height=HEIGHT, showlegend=True)


def autocorrelation_figure(result: Kinetics, found: Relaxation) -> go.Figure:
    """The decay of the raw signal's autocorrelation, beside that which the two rates predict."""
    every = slice(None, None, -(-found.lags.size // 300))
    lags, fitted = found.lags[every], found.correlation[0]
    layers = [dots(lags, found.correlation[every], "Data", palette.DATA)]
    for rate, first, name, colour, dash in (
        (found.rate, fitted, "Fitted decay", palette.CURVE, "solid"),
        (result.rates.sum(), found.correlation[0], "Sum of the rates", palette.STEPS, "dot"),
    ):
        decay = first * np.exp(-rate * (lags - lags[0]))
        layers.append(line(lags, decay, f"{name} ({number(rate)})", colour, dash=dash))
    x_axis = titled(with_unit("Lag", result.time_unit))
    return stack([Panel("Autocorrelation", layers)], x_axis, height=HEIGHT)


def kinetics_figures(result: Kinetics) -> dict[str, Picture]:
    caption = "All points, and those that were assigned to each state."
    figures = {"levels": Picture("Level histogram", level_histogram(result), caption)}
    if result.dwells["end_seen"].any():
        figure = transition_density(result)
        caption = "The level after each transition against the level before it."
        figures["transitions"] = Picture("Transition density", figure, caption)
    for state, fit in enumerate(result.dwell_fits):
        if fit.complete:
            figure = survival_figure(fit, result.time_unit, palette.nth(state))
            title = f"Dwells in state {state + 1}"
            figures[f"survival_{state}"] = Picture(title, figure, SURVIVAL_CAPTION)
    if result.relaxation is not None:
        figure = autocorrelation_figure(result, result.relaxation)
        caption = "It needs no steps, and for two states decays at the sum of their rates."
        figures["autocorrelation"] = Picture("Autocorrelation", figure, caption)
    return figures


def _quantity(result: Kinetics) -> str:
    return with_unit(result.data[0].quantity, result.data[0].unit)


def _edges(result: Kinetics, values: Floats, bins: int, rounded: bool = True) -> Floats:
    """Bin edges that span every state, but leave out outliers."""
    low, high = np.quantile(values, [0.002, 0.998])
    low = min(low, (result.levels - 3 * result.noise).min())
    high = max(high, (result.levels + 3 * result.noise).max(), low + 1e-6 * abs(low), low + 1e-300)
    if rounded and high - low > 3 and (values == values.round()).all():
        # Bins that held unequal numbers of whole values would draw a comb.
        width = np.ceil((high - low) / bins)
        return np.arange(np.floor(low) - 0.5, high + width, width)
    return np.linspace(low, high, bins + 1)
