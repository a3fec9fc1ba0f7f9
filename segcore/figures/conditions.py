"""Figures that compare conditions."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.dwells import HEIGHT, Dwells, survival_curves
from segcore.figures.kinetics import kinetics_figures
from segcore.figures.layout import Panel, Picture, Spec, literal, stack, titled
from segcore.figures.series import dots, error_bars, filled, line, middles
from segcore.molecules.conditions_result import ConditionComparison
from segcore.molecules.counting import BleachingCounts
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.motors import Stepping
from segcore.numerics.arrays import Floats
from segcore.wording import shortened, with_unit

_BARS = "Bars are 95% intervals over the molecules."
_SHAPES = {"constant": "Constant", "proportional": "Through the origin", "saturating": "Saturating"}
_MOST_DOSE_FIGURES = 6
_RATIO_REACH = 1e3
"""An open interval runs off the axis, which ends within this factor of 1."""


def conditions_figures(found: ConditionComparison) -> dict[str, Picture]:
    first = found.first
    own = kinetics_figures(found.results) if isinstance(first, Kinetics) else {}
    figures = {"scheme": own.pop("scheme")} if "scheme" in own else {}
    title = f"Ratio to {shortened(found.conditions[0], 30)}"
    ratios = {"ratios": Picture(title, ratio_figure(found), f"{_BARS} The line is no difference.")}
    if found.doses is None:
        figures |= ratios
    else:
        measured = found.values.groupby("quantity", sort=False)["value"].count()
        for at, quantity in enumerate(measured.index[measured > 0][:_MOST_DOSE_FIGURES]):
            title = f"Rate {quantity}" if isinstance(first, Kinetics) else quantity
            figures[f"dose_{at}"] = Picture(title, dose_figure(found, quantity), _BARS)
    if isinstance(first, Kinetics):
        figures["occupancy"] = Picture("Occupancy", occupancy_figure(found), _BARS)
    elif isinstance(first, Stepping):
        own = _motor_pictures(found.results)
    else:
        own = {"counts": Picture("Dyes in each molecule", _count_figure(found.results))}
    return figures | own


def ratio_figure(found: ConditionComparison) -> go.Figure:
    table = found.ratios.rename(columns={"ratio": "value"})
    ends = table[["value", "low", "high"]].to_numpy()
    ends = np.clip(ends[np.isfinite(ends) & (ends > 0)], 1 / _RATIO_REACH, _RATIO_REACH)
    low, high = ends.min(initial=0.7) / 1.2, ends.max(initial=1.4) * 1.2
    table = table.assign(**table[["value", "low", "high"]].clip(low / 2, 2 * high))
    layers, x_axis = _grouped(found, table, table["quantity"])
    marks = [1, 1.2, 1.5, 2, 3, 5, 6.5, 8] if high < 6 * low else [1, 2, 5]
    ticks = np.outer(10.0 ** np.arange(-3, 4), marks if high < 100 * low else [1]).ravel()
    axis = {"type": "log", "range": np.log10([low, high]).tolist(), "tickvals": ticks.tolist()}
    layers.insert(0, line(x_axis["range"], [1, 1], "", palette.DATA, 1, showlegend=False))
    panel = Panel("Ratio", layers, y_axis=axis | {"tickformat": "~g"})
    return stack([panel], x_axis, height=HEIGHT, showlegend=True)


def occupancy_figure(found: ConditionComparison) -> go.Figure:
    table = found.occupancy.rename(columns={"occupancy": "value"})
    layers, x_axis = _grouped(found, table, "State " + (table["state"] + 1).astype(str))
    panel = Panel("Share of the time", layers, y_axis={"range": [-0.02, 1.02], "tickformat": ".0%"})
    return stack([panel], x_axis, height=HEIGHT)


def dose_figure(found: ConditionComparison, quantity: str) -> go.Figure:
    """One quantity against the conditions' numbers, with the curve that fits."""
    assert found.doses is not None
    (doses, unit), rows = found.doses, found.values[found.values["quantity"] == quantity]
    top = 1.15 * np.nanmax(np.minimum(rows["high"], 2 * np.nanmax(rows["value"])), initial=1e-300)
    bars = error_bars(rows["value"], rows["low"], np.minimum(rows["high"], 2 * top), palette.DATA)
    colours = [palette.nth(at) for at in range(doses.size)]
    layers = [
        dots(doses, rows["value"].to_numpy(), "Measured", colours, 9, showlegend=False, **bars)
    ]
    if curve := found.curves.get(quantity):
        x = np.linspace(0, 1, 200) ** 2 * doses.max()
        layers.insert(0, line(x, curve.at(x), _SHAPES[curve.shape], palette.DATA))
    name = "Rate" if isinstance(found.first, Kinetics) else quantity
    panel = Panel(with_unit(name, rows["unit"].iloc[0]), layers, y_axis={"range": [-top / 40, top]})
    x_title = with_unit("Concentration" if found.curves and unit else "Condition", unit)
    return stack([panel], titled(x_title), height=HEIGHT, showlegend=True)


def _grouped(
    found: ConditionComparison, table: pd.DataFrame, groups: pd.Series
) -> tuple[list[Spec], Spec]:
    """The conditions side by side in each group, and the x axis that names the groups."""
    places, names = pd.factorize(groups)
    layers, shown = [], table["condition"].unique().tolist()
    for at, name in enumerate(shown):
        chosen, colour = table["condition"] == name, palette.nth(found.conditions.index(name))
        rows, x = table[chosen], places[chosen] + 0.6 * ((at + 0.5) / len(shown) - 0.5)
        bars = error_bars(rows["value"], rows["low"], rows["high"], colour)
        hover = {"hovertemplate": "%{y:.3~g}"}
        layers.append(dots(x, rows["value"].to_numpy(), literal(name), colour, 9, **bars, **hover))
    ticks = {"tickvals": list(range(len(names))), "ticktext": list(names)}
    return layers, ticks | {"range": [-0.6, len(names) - 0.4]}


def _motor_pictures(results: Mapping[str, Stepping]) -> dict[str, Picture]:
    trace = next(iter(results.values())).data[0]
    sizes = {name: each.steps["size"].to_numpy() for name, each in results.items()}
    rebinned = partial(_step_figure, sizes, with_unit("Step size", trace.unit))
    caption = "Forward steps are positive."
    figures = {"sizes": Picture("Step sizes", rebinned(), caption, rebinned=rebinned)}
    series = [
        Dwells(name, palette.nth(at), each.dwell_fit, trace.time_step)
        for at, (name, each) in enumerate(results.items())
        if each.dwell_fit.complete
    ]
    if series:
        figure = survival_curves(series, trace.time_unit)
        figures["survival"] = Picture("Dwells between steps", figure)
    return figures


def _step_figure(sizes: Mapping[str, Floats], title: str, bins: int = 50) -> go.Figure:
    low, high = np.quantile(np.concatenate(list(sizes.values())), [0.005, 0.995])
    low, high = min(low, 0), max(high, 0)
    edges = np.linspace(low - (high - low) / 20, high + (high - low) / 20, bins + 1)
    return _overlaid(sizes, edges, "Share of steps", titled(title))


def _count_figure(results: Mapping[str, BleachingCounts]) -> go.Figure:
    counts = {
        name: np.array([molecule.count for molecule in each.molecules], float)
        for name, each in results.items()
    }
    most = max(each.max() for each in counts.values())
    x_axis = titled("Dyes in a molecule") | ({"dtick": 1} if most <= 20 else {})
    return _overlaid(counts, np.arange(-0.5, most + 2), "Share of molecules", x_axis)


def _overlaid(values: Mapping[str, Floats], edges: Floats, title: str, x_axis: Spec) -> go.Figure:
    layers = []
    for at, (name, each) in enumerate(values.items()):
        shares, colour = np.histogram(each, edges)[0] / max(each.size, 1), palette.nth(at)
        style = filled(colour, 0.15) | {"shape": "hvh"}
        layers.append(line(middles(edges), shares, literal(name), colour, 1.5, **style))
    return stack([Panel(title, layers, y_axis={"rangemode": "tozero"})], x_axis, height=HEIGHT)
