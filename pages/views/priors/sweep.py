"""A sweep of one setting: its controls, its three charts, and taking over one of its values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pages.state.cache import frozen
from pages.state.workspace import Workspace
from pages.views.priors.average import refuse_average, show_average
from pages.widgets.chart import chart, grid_columns
from pages.widgets.length_switch import learn_button
from pages.widgets.mirror import field_of, mirror
from pages.widgets.stretch import Examined
from pages.widgets.tables import download
from pages.widgets.text import plain
from segcore.figures import sweep as sweep_figures
from segcore.figures.averages import average_figure
from segcore.methods.as_text import from_text, to_text
from segcore.methods.du import L0, MU0, NORM_A
from segcore.methods.labels import with_labels
from segcore.methods.registry import METHODS
from segcore.methods.settings import Setting
from segcore.sensitivity import Sweep, sweep
from segcore.sensitivity.ranges import numeric_settings, spaced
from segcore.workload import SWEEP_FITS

_HINTS = {
    "fits": "Click a panel to use its value. Drag to zoom them all.",
    "probability": "A stripe that runs from top to bottom is a step that no value removes. "
    "Click a row to use its value.",
    "evidence": "The evidence is the probability of the data under a prior; 3 more on its log "
    "scale is 20 times as probable. Click a point to use its value.",
}
VIEWS = (*_HINTS, "average")
_NO_WEIGHTS = (
    "This method has no evidence, or this setting does not change it. Sweep a prior, such as l₀."
)


@dataclass
class SweepState:
    setting: str = ""
    low: float | None = None
    high: float | None = None
    context: Any = None
    """The data and method that the ends were typed for."""

    @classmethod
    def from_link(cls, link: Mapping[str, str]) -> "SweepState":
        ends = {end: link.get(end) for end in ("from", "to")}
        low, high = (text and from_text(Setting(end, "", ""), text) for end, text in ends.items())
        return cls(link.get("sweep", ""), None if low == "" else low, None if high == "" else high)

    @property
    def link(self) -> dict[str, str]:
        parts = {"sweep": self.setting or None, "from": self.low, "to": self.high}
        return {name: to_text(value) for name, value in parts.items() if value is not None}


def sweep_view(examined: Examined, state: SweepState, view: str) -> None:
    workspace = examined.workspace
    settings = numeric_settings(METHODS[workspace.method])
    context = examined.revision, workspace.method
    if state.setting not in settings or state.context not in (None, context):
        state.low = state.high = None
    state.setting = state.setting if state.setting in settings else next(iter(settings))
    state.context = context

    headline = st.container()
    controls = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    with controls:
        _controls(workspace, state, settings)
        result = _sweep(examined, state)

    def adopt(value: float) -> None:
        workspace.settings[state.setting] = result.setting.checked(value)

    with controls:
        _referee(workspace, result, adopt)
    if view != "average":
        headline.header(plain(result.summary), anchor=False)
        if (clicked := _chart(result, view, examined.revision)) not in (None, result.current):
            adopt(clicked)
            st.rerun()
        st.caption(_HINTS[view])
        with st.container(horizontal=True):
            name = examined.trace.name, state.setting
            download("Steps and evidence", lambda: result.table, *name, "sweep")
            download("Every fit", lambda: result.points, *name, "fits")
    elif result.winner is None:
        refuse_average(headline, result.unfairness or _NO_WEIGHTS)
        return
    else:
        headline.header(plain(result.average.summary), anchor=False)
        draw = partial(average_figure, result)
        show_average(result.average, draw, examined.revision, state.setting)
    if result.caution:
        st.info(plain(result.caution), icon=":material/balance:")
    if result.refused:
        value, reason = next(iter(result.refused.items()))
        reason = with_labels(reason, workspace.method)
        st.caption(
            plain(f"{len(result.refused)} left out, such as {result.stated(value)}: {reason}")
        )


def _referee(workspace: Workspace, result: Sweep, adopt: Callable[[float], None]) -> None:
    if result.unfairness:
        learn_button(workspace, result.unfairness)
        st.caption("Until then, the evidence names no winner.", width="content")
    elif result.winner is not None:
        st.button(
            plain(f"Use the best evidence, {result.stated(result.winner)}"),
            icon=":material/warning:" if result.caution else ":material/star:",
            help=result.caution,
            disabled=result.winner == result.current,
            on_click=adopt,
            args=(result.winner,),
        )


def _controls(workspace: Workspace, state: SweepState, settings: Mapping[str, Setting]) -> None:
    def store(name: str, value: Any) -> None:
        setattr(state, name, value)
        if name == "setting":
            state.low = state.high = None
            if state.setting not in settings:
                workspace.method = NORM_A.name

    def tied(name: str) -> dict[str, Any]:
        tie = field_of(state, name, f"sweep/{workspace.method}")
        return tie | {"on_change": partial(store, name), "label_visibility": "collapsed"}

    labels = {name: setting.label for name, setting in settings.items()}
    for setting in (L0, MU0):  # The classic sweeps are on offer whatever the method.
        labels.setdefault(setting.name, f"{setting.label}, with {NORM_A.title}")
    mirror(st.selectbox, "Sweep", labels, width=225, **tied("setting"))
    for name, label in (("low", "From"), ("high", "To")):
        shown: dict[str, Any] = {"format": "%.12g", "placeholder": label.lower(), "width": 70}
        mirror(st.number_input, label, step=1.0, **shown, **tied(name))


def _sweep(examined: Examined, state: SweepState) -> Sweep:
    method, others = examined.workspace.method, dict(examined.workspace.settings)
    # Kept apart from the value in use, so that adopting one repeats no fit.
    current = others.pop(state.setting, None)

    def run(values: tuple[float, ...] | None) -> Sweep:
        key = "sweep", state.setting, values, frozen(others)
        make = partial(sweep, examined.trace, state.setting, values, method, **others)
        swept = examined.cached(key, method, "Sweeping", make, SWEEP_FITS)
        return examined.cached((key, current), method, "Sweeping", partial(swept.at, current))

    low, high = state.low, state.high
    if low is None or high is None:
        usual = run(None)
        if low is None and high is None:
            return usual
        low = min(usual.trials) if low is None else low
        high = max(usual.trials) if high is None else high
    return run(tuple(spaced(numeric_settings(METHODS[method])[state.setting], low, high)))


def _chart(result: Sweep, view: str, revision: str) -> Any:
    """Draws it, and gives the value that was clicked."""
    values = list(result.trials)
    common: dict[str, Any] = {"revision": revision, "fill": True, "clicks": True}
    common["key"] = f"sweep-{view}"
    if view == "fits":
        label = "The fit at each value"
        # Where three panels of the usual width would fit, five narrow ones save two rows.
        columns = {3: 5}.get(room := grid_columns(common["key"]), room)
        draw = partial(sweep_figures.grid_figure, result, columns=columns)
        click = chart(draw, label=label, grid=True, **common)
        return click and values[click.layer // sweep_figures.layers_in_cell(result)]
    if view == "probability":
        label = "Break probability over position and value"
        click = chart(partial(sweep_figures.probability_map, result), label=label, **common)
        is_row = click and click.layer == sweep_figures.layers_in_cell(result)
        return values[round(click.y)] if click and is_row else None
    common["revision"] += f"/{result.setting.name}/{values}"
    label = "Evidence and number of steps against the value"
    click = chart(sweep_figures.evidence_figure(result), label=label, **common)
    return click and min(result.table["value"], key=lambda value: abs(value - click.x))
