"""A cohort's result up close: the carriers of one break, and the criterion along the search."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from segcore.cohort import CohortSegmentation
from segcore.figures import palette
from segcore.figures.cohort_map import is_numbered, row_labels
from segcore.figures.layout import Panel, Spec, stack, titled
from segcore.figures.series import bars, line
from segcore.trace import FRAMES
from segcore.wording import counted, with_unit

PENALTIES = {
    "shift_penalty": "Shifts",
    "position_penalty": "Positions",
    "carrier_penalty": "Carriers",
    "safeguard": "Safeguard",
}


def break_labels(fit: CohortSegmentation) -> list[str]:
    """Such as "Chromosome 4, 176,000 bp: 3 carriers", as plain text."""
    trace, labels = fit.data[0], []
    for index, count in zip(fit.breaks, fit.carriers.sum(axis=1), strict=True):
        place = f"{trace.time[index]:,.12g}"
        place = (
            f"point {place}" if trace.time_unit == FRAMES else f"{place} {trace.time_unit}".strip()
        )
        if trace.chromosome is not None:
            place = f"chromosome {trace.chromosome[index].removeprefix('chr')}, {place}"
        labels.append(f"{place[0].upper()}{place[1:]}: {counted(count, 'carrier')}")
    return labels


def readable(table: pd.DataFrame, fit: CohortSegmentation) -> pd.DataFrame:
    """A table of `fit` for display: shares in per cent, and no times that only count points."""
    if is_numbered(fit.data[0]):
        table = table.drop(columns=["time", "start_time", "end_time"], errors="ignore")
    shares = {name: (100 * table[name]).round(1) for name in ("gained", "lost") if name in table}
    return table.assign(**shares).rename(columns={name: f"{name} (%)" for name in shares})


def carrier_figure(fit: CohortSegmentation, number: int, *, height: int = 300) -> go.Figure:
    """The shift of each carrier of `fit.breaks[number]`."""
    rows = np.flatnonzero(fit.carriers[number])
    rows = rows[np.argsort(fit.shifts[number, rows], kind="stable")]
    shifts, labels = fit.shifts[number, rows], row_labels(fit)
    drawn = bars([labels[row] for row in rows], shifts, None, palette.PROBABILITY)
    drawn["hovertemplate"] = "%{x}: %{y:+.3~g}<extra></extra>"
    panel = Panel(with_unit("Shift", fit.data[0].unit), [drawn])
    # One or two bars would otherwise fill the figure.
    margin = max(6 - rows.size, 0) / 2 + 0.5
    x_axis = {"type": "category", "range": [-margin, rows.size - 1 + margin]}
    return stack([panel], titled("Carrier") | x_axis, height=height)


def criterion_figure(fit: CohortSegmentation, *, height: int = 400) -> go.Figure:
    """The criterion after each move of the search, above the penalties that it contains."""
    path = fit.path
    is_refused = (path["move"] == "refused").to_numpy()

    def term(column: str, name: str, colour: str, shown: np.ndarray = ~is_refused) -> Spec:
        return line(np.flatnonzero(shown), path[column].to_numpy()[shown], name, colour, 1.5) | {
            "customdata": path["changes"].to_numpy()[shown],
            "mode": "lines+markers" if shown.sum() < 60 else "lines",
            "marker": {"color": colour, "size": 5},
            "hovertemplate": "%{y:,.1f} with %{customdata} changes",
        }

    top = [
        term("likelihood", "Log-likelihood", palette.DATA),
        term("criterion", "Criterion", palette.STEPS),
    ]
    if is_refused.any():
        cross = {"mode": "markers", "marker": {"color": palette.STEPS, "size": 9, "symbol": "x"}}
        top.append(term("criterion", "Refused", palette.STEPS, is_refused) | cross)
    colours = zip(PENALTIES.items(), palette.SERIES[1:], strict=False)
    costs = [term(column, name, colour) for (column, name), colour in colours]
    x_axis = titled("Move of the search") | ({"dtick": 1} if len(path) < 15 else {})
    return stack([Panel("Log odds", top, 1.3), Panel("Penalties", costs)], x_axis, height=height)
