"""The views of the Priors page that need no sweep."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.state.cache import frozen
from pages.views.priors.average import refuse_average, show_average
from pages.views.priors.state import PriorsState
from pages.widgets.chart import chart
from pages.widgets.length_switch import learn_button
from pages.widgets.mirror import field_of, mirror
from pages.widgets.stretch import Examined
from pages.widgets.tables import download, show_table
from pages.widgets.text import plain
from segcore import Segmentation
from segcore.figures import priors as prior_figures
from segcore.figures.averages import map_average_figure
from segcore.figures.trace import fit_figure
from segcore.report.columns import heading
from segcore.sensitivity import prior_map, robustness
from segcore.sensitivity.prior import prior_of
from segcore.workload import ROBUSTNESS_FITS

_MAPPED = ("norm-a", "norm-b")


def fit_view(examined: Examined, fit: Segmentation) -> None:
    """Large, for a class to watch while a slider moves."""
    st.header(plain(fit.summary), anchor=False)
    label = "The trace, its steps and their probabilities"
    chart(partial(fit_figure, fit), key="one", label=label, revision=examined.revision, fill=True)
    download("Download every point", lambda: fit.points, fit.trace.name, "points")


def robustness_view(examined: Examined, fit: Segmentation) -> None:
    key = "robustness", frozen(fit.given)
    make = partial(robustness, fit)
    result = examined.cached(key, fit.method, "Trying other priors", make, ROBUSTNESS_FITS)
    st.header(plain(result.summary), anchor=False)
    draw = partial(prior_figures.robustness_figure, result)
    label = "The steps, and the share of priors under which each survives"
    chart(draw, key="robustness", label=label, revision=examined.revision, fill=True)
    st.markdown(plain(result.verdict))
    st.caption(
        f"{len(result.priors)} priors were tried, each with one setting moved. A step survives if "
        "the other fit steps the same way, as near as the noise allows."
    )
    with st.container(horizontal=True):
        download("The steps", lambda: result.steps, fit.trace.name, "robustness")
        download("The priors tried", lambda: result.priors, fit.trace.name, "priors")
    fragile = result.steps[~result.steps["holds"]].sort_values("survival", kind="stable")
    if not fragile.empty:
        st.subheader("The steps that depend on the prior", anchor=False)
        shown = fragile.filter(["chromosome", "time", "size", "survival", "lost_when"])
        share = st.column_config.ProgressColumn(heading("survival", fit.trace), format="percent")
        show_table(shown.round({"survival": 2}), fit.trace, survival=share)


def map_view(examined: Examined, fit: Segmentation | None, state: PriorsState) -> None:
    workspace = examined.workspace
    method = workspace.method if workspace.method in _MAPPED else _MAPPED[0]
    given = workspace.given.get(method, {})
    others = {name: value for name, value in given.items() if name not in ("l0", "mu0")}
    make = partial(prior_map, examined.trace, **others)
    key = "map", frozen(others)
    grid = examined.cached(key, method, "Fitting 132 priors", make, 132)
    with st.container(horizontal=True, vertical_alignment="center"):
        headline = st.container()
        mirror(st.toggle, "Their average", **field_of(state, "is_map_averaged", "priors"))
        if grid.unfairness:
            learn_button(workspace, grid.unfairness)
    if state.is_map_averaged and grid.unfairness:
        refuse_average(headline, grid.unfairness)
        return
    if state.is_map_averaged:
        average = examined.cached((key, "average"), method, "Averaging", lambda: grid.average, 132)
        headline.header(plain(average.summary), anchor=False)
        show_average(average, partial(map_average_figure, grid), examined.revision, "map")
        if grid.caution:
            st.info(plain(grid.caution), icon=":material/balance:")
        return
    headline.header(plain(grid.summary), anchor=False)
    now = fit.settings if fit and workspace.method == method else None
    figure, label = prior_figures.map_figure(grid, now), "Steps and evidence over l₀ and μ₀"
    click = chart(
        figure, key="prior-map", label=label, revision=examined.revision, clicks=True, fill=True
    )
    if click:
        l0, mu0 = grid.steps.columns[round(click.x)], grid.steps.index[round(click.y)]
        workspace.method = method
        workspace.settings.update(l0=float(l0), mu0=float(mu0))
        st.rerun()
    st.caption(
        "Each cell is a fit of Du, Kao & Kou's normal model; click one to use its prior. A wide "
        "patch of equal counts is an answer that does not hang on the prior. "
        + (grid.caution or "")
    )
    download("Download the map", lambda: grid.table, examined.trace.name, "map")


def prior_view(examined: Examined, fit: Segmentation) -> None:
    prior = prior_of(fit)
    st.header(plain(prior.summary), anchor=False)
    revision = f"{examined.revision}/{fit.method}/{frozen(fit.given)}"
    draws = st.session_state.setdefault("prior-draws", 0)
    left, right = st.columns([2, 3])
    with left:
        figure, label = prior_figures.prior_figure(prior), "The prior over the data's histogram"
        chart(figure, key="prior", label=label, revision=revision, fill=True)
    with right:
        figure, label = prior_figures.draws_figure(prior, draws), "Traces drawn from the prior"
        chart(figure, key="prior-traces", label=label, revision=f"{revision}/{draws}", fill=True)
    st.caption(
        "A prior suits your trace if its draws could pass for it. The range in the heading holds "
        "80% of the levels. Limits on the length of segments, and a baseline, are not drawn."
    )

    def densities() -> pd.DataFrame:
        curves = prior_figures.prior_curves(prior).items()
        parts = [pd.DataFrame({"of": of, "value": x, "density": y}) for of, (x, y) in curves]
        levels = {"of": "Level", "value": prior.states, "density": None}
        return pd.concat(parts or [pd.DataFrame(levels)])

    with st.container(horizontal=True):
        again = partial(st.session_state.update, {"prior-draws": draws + 1})
        st.button("Draw again", icon=":material/casino:", on_click=again)
        download("Download the prior", densities, fit.trace.name, "prior")
