"""Figures of states and rates. Each takes the results of one condition, or overlays several."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import plotly.graph_objects as go
from scipy.ndimage import gaussian_filter

from segcore.figures import palette
from segcore.figures.dwells import HEIGHT, Dwells, dwell_histogram, events_figure, survival_curves
from segcore.figures.layout import Panel, Picture, Spec, literal, stack, titled
from segcore.figures.scheme import MOST_OVERLAID, scheme_figure
from segcore.figures.series import bars, colour_bar, dots, heat_map, line, middles
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.predicted_dwells import predicted_survival
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.student import student_t_logpdf_of_squares
from segcore.wording import per, readable_time, shortened, with_unit

SURVIVAL_CAPTION = "A single exponential is a straight line here. Lifetimes are in brackets."
_MOST_APART = 3
"""Levels whose dwells get figures of their own."""
_DENSITY_CELLS = 72
_NORMAL_DOF = 1e4

Results = Mapping[str, Kinetics]
"""By condition. A lone result has an empty name."""


def pale_bars(x: Floats, y: Floats | Ints, width: float, name: str, colour: str) -> Spec:
    """Translucent, so that lines show on them."""
    hover = "%{y:,.4~g} at %{x:.4~g}"
    return bars(x, y, name, palette.translucent(colour, 0.6), width=width, hovertemplate=hover)


def level_histogram(results: Results, bins: int | None = None) -> go.Figure:
    """All points, with the component that the model fits to each level."""
    first = next(iter(results.values()))
    points = [np.concatenate([trace.values for trace in each.flat]) for each in results.values()]
    usual = int(np.clip(min(map(len, points)) ** 0.5, 15, 100))
    edges = _edges(first, estimates.observed(np.concatenate(points)), bins or usual)
    x, width, layers = np.linspace(edges[0], edges[-1], 300), edges[1] - edges[0], []
    for at, ((name, result), values) in enumerate(zip(results.items(), points, strict=True)):
        counts, components = np.histogram(values, edges)[0], width * _components(result, x)
        if len(results) > 1:
            total, colour = np.count_nonzero(~np.isnan(values)), palette.nth(at)
            pale = palette.translucent(colour, 0.45)
            fitted, model = components.sum(axis=0) / total, literal(f"{name}, model")
            layers.append(line(middles(edges), counts / total, literal(name), pale, shape="hvh"))
            layers.append(line(x, fitted, model, colour, 1.5, showlegend=False))
            continue
        layers.append(pale_bars(middles(edges), counts, width, "All points", palette.DATA))
        for level, heights in enumerate(components):
            shown = np.where(heights > 2e-3 * heights.max(), heights, np.nan)
            layers.append(line(x, shown, _level_name(result, level).title(), palette.nth(level)))
    title = "Points" if len(results) == 1 else "Share of points"
    return stack([Panel(title, layers)], titled(_quantity(first)), height=HEIGHT)


def _components(result: Kinetics, x: Floats) -> Floats:
    """[level, x]: points per unit of signal, summed over the molecules at their own levels."""
    states = np.unique(result.topology.levels, return_index=True)[1]
    density, noise = np.zeros((states.size, x.size)), result.noise[states, None]
    for path, own in zip(result.level_paths, result.trace_levels[:, states, None], strict=True):
        logs = student_t_logpdf_of_squares(((x - own) / noise) ** 2, result.dof or _NORMAL_DOF)
        points = np.bincount(path[path >= 0], minlength=states.size)
        density += points[:, None] * np.exp(logs) / noise
    return density


def transition_density(result: Kinetics, bins: int | None = None) -> go.Figure:
    """The mean level of each dwell against that of the next, smoothed with a normal kernel."""
    levels = result.visits["level"].to_numpy()
    left = np.flatnonzero(result.visits["end_seen"].to_numpy())
    edges = _edges(result, levels, bins or _DENSITY_CELLS, rounded=False)
    counts = np.histogram2d(levels[left + 1], levels[left], [edges, edges])[0]
    # Scott's rule, for spots about half as wide as the noise, but never under a cell.
    width = max(np.median(result.noise) * left.size ** (-1 / 6), (edges[-1] - edges[0]) / 80)
    x, z = middles(edges), gaussian_filter(counts, width / (edges[1] - edges[0]))
    scale = [
        [0, "rgba(168,205,234,0)"],
        [0.06, "#a8cdea"],
        [0.4, palette.CURVE],
        [1, palette.STEPS],
    ]
    heat = heat_map(x, x, z, "", scale, "from %{x:.3~g} to %{y:.3~g}", zsmooth="best")
    heat |= colour_bar("Transitions in a cell") | {"zmin": 0}
    panel = Panel(f"{_quantity(result)} after", [heat])
    return stack([panel], titled(f"{_quantity(result)} before"), height=HEIGHT)


def autocorrelation_figure(results: Results) -> go.Figure:
    """That of the raw signal, beside the curve that the model predicts."""
    found = [(name, each.relaxation) for name, each in results.items()]
    longest = max(decay.lags[-1] for _, decay in found if decay)
    factor, unit = readable_time(longest / 10, next(iter(results.values())).time_unit)
    layers, is_lone = [], len(results) == 1
    for at, (name, decay) in enumerate(found):
        if decay:
            lags, colour = decay.lags * factor, palette.nth(at)
            pale = palette.DATA if is_lone else palette.translucent(colour, 0.5)
            model = "Model" if is_lone else literal(f"{name}, model")
            layers.append(dots(lags, decay.correlation, literal(name or "Data"), pale))
            layers.append(line(lags, decay.predicted, model, colour, showlegend=is_lone))
    return stack([Panel("Autocorrelation", layers)], titled(with_unit("Lag", unit)), height=HEIGHT)


def kinetics_figures(results: Results) -> dict[str, Picture]:
    first, figures = next(iter(results.values())), _scheme_pictures(results)
    caption = "All points, and the components that the model fits."
    rebinned = partial(level_histogram, results)
    figures["levels"] = Picture("Level histogram", rebinned(), caption, rebinned=rebinned)
    densities = {}
    for at, (name, result) in enumerate(results.items()):
        if result.visits["end_seen"].any() and at <= MOST_OVERLAID:
            title = "Transition density" + f": {shortened(name, 30)}" * bool(name)
            caption = "The level after each transition against the level before it."
            rebinned = partial(transition_density, result)
            key = "transitions" + f"_{at}" * bool(name)
            densities[key] = Picture(title, rebinned(), caption, rebinned=rebinned)
    figures |= densities if len(results) == 1 else {}
    figures |= _dwell_pictures(results)
    if all(each.has_baseline and (~each.events["censored"]).any() for each in results.values()):
        figure = events_figure({name: each.events for name, each in results.items()}, first.data[0])
        caption = "Each departure from the baseline: its own mean depth, and how long it lasted."
        figures["events"] = Picture("Events", figure, caption)
    if any(each.relaxation for each in results.values()):
        caption = "It needs no steps, so it checks the model, whose prediction is the line."
        figures["autocorrelation"] = Picture(
            "Autocorrelation", autocorrelation_figure(results), caption
        )
    return figures | densities


def _scheme_pictures(results: Results) -> dict[str, Picture]:
    name, first = next(iter(results.items()))
    if first.states == 1:
        return {}
    caption = f"Rates {per(first.time_unit)}. Beside each state are its level and its occupancy."
    title = "Mean rates" if any(each.hidden for each in results.values()) else "Scheme"
    title += f": {shortened(name, 30)}" * (len(results) > MOST_OVERLAID)
    figures = {"scheme": Picture(title, scheme_figure(results), caption)}
    if first.hidden and len(results) == 1:
        figure = scheme_figure({"": first.hidden})
        figures["hidden"] = Picture("The scheme that fits best", figure, caption)
    return figures


def _dwell_pictures(results: Results) -> dict[str, Picture]:
    first = next(iter(results.values()))

    def dwells(name: str, colour: int, result: Kinetics, level: int) -> list[Dwells]:
        fit, predicted = result.visit_fits[level], partial(predicted_survival, result, level)
        frame = max(result.frame_time, *(trace.time_step for trace in result.data))
        return [Dwells(name, palette.nth(colour), fit, frame, predicted)] * bool(fit.complete)

    groups: dict[str, tuple[str, list[Dwells]]] = {}
    for level in range(len(first.visit_fits)):
        name = _level_name(first, level)
        if len(results) == 1 and len(first.visit_fits) > _MOST_APART:
            series = groups.setdefault("", ("Dwells", []))[1]
            series += dwells(name.title(), level, first, level)
            continue
        series = groups.setdefault(f"_{level}", (f"Dwells in {name}", []))[1]
        for at, (condition, result) in enumerate(results.items()):
            series += dwells(condition or "Dwells", at if condition else level, result, level)
    figures = {}
    for key, (title, series) in groups.items():
        if series:
            caption = "One exponential would be straight. Thin lines are the model's prediction."
            figure = survival_curves(series, first.time_unit)
            figures[f"survival{key}"] = Picture(f"{title}: survival", figure, caption)
            caption = "Each lifetime makes a peak at its own time (Sigworth & Sine 1987)."
            rebinned = partial(dwell_histogram, series, first.time_unit)
            picture = Picture(f"{title}: histogram", rebinned(), caption, rebinned=rebinned)
            figures[f"dwells{key}"] = picture
    return figures


def _level_name(result: Kinetics, level: int) -> str:
    is_state = result.topology.levels == tuple(range(result.states))
    return f"{'state' if is_state else 'level'} {level + 1}"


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
