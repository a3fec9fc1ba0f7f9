"""Pinned choices side by side: the chart, the table, and where they agree."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.state.cache import frozen
from pages.state.links import pins_from_text, pins_to_text, whole
from pages.widgets.chart import chart
from pages.widgets.criterion import criterion_view, has_criterion
from pages.widgets.frame import errors_in_words, show_warnings
from pages.widgets.length_switch import is_learning, learn_button
from pages.widgets.lesson_bar import Desk
from pages.widgets.mirror import field_of, mirror
from pages.widgets.stretch import Examined
from pages.widgets.tables import download
from pages.widgets.text import plain
from segcore import InputError
from segcore.figures.comparison import PARTS, comparison_figure
from segcore.methods.labels import with_labels
from segcore.methods.settings import LEARN
from segcore.sensitivity.comparing import USUAL, Attempt, Choice, Comparison, attempt, comparison_of
from segcore.wording import odds

LAYOUTS = ("overlaid", "stacked")
_MOST_MARGIN = 10_000
_COLUMNS = {
    "steps": ("Steps", "%d", None),
    "log_evidence": ("Log evidence", "%.1f", "The log probability of the data. Higher is better."),
    "seconds": ("Time (s)", "%.3f", None),
    "count_error": ("Extra steps", "%+d", "Steps found, less the true number (criterion I)."),
    "segments_found": ("Exact", "percent", "True segments that were found exactly (criterion II)."),
    "true_to_found": ("True to found", "%.1f", "Mean points from a true step to a found one."),
    "found_to_true": ("Found to true", "%.1f", "Mean points from a found step to a true one."),
    "f1": ("Match (F1)", "%.2f", "1 if every true step is found within the margin, and no other."),
}


@dataclass
class ComparisonState:
    pins: list[Choice] = field(default_factory=lambda: [Choice(name) for name in USUAL])
    layout: str = LAYOUTS[0]
    show: list[str] = field(default_factory=lambda: ["Steps", "Probabilities"])
    margin: int = 2
    dropped: Choice | None = None
    """What was last unpinned. It stays out even if the sidebar is set to it."""

    @classmethod
    def from_link(cls, link: Mapping[str, str]) -> "ComparisonState":
        state = cls(margin=min(whole(link, "margin", 2), _MOST_MARGIN))
        if "pins" in link:
            state.pins = pins_from_text(link["pins"])
        state.dropped = next(iter(pins_from_text(link.get("without", ""))), None)
        if "show" in link:
            state.show = [part for part in PARTS if part in link["show"].split(",")]
        state.layout = link["layout"] if link.get("layout") in LAYOUTS else state.layout
        return state

    @property
    def link(self) -> dict[str, str]:
        pins, show = pins_to_text(self.pins) or "none", ",".join(self.show) or "none"
        link = {"pins": pins, "layout": self.layout, "show": show, "margin": str(self.margin)}
        return link | ({"without": pins_to_text([self.dropped])} if self.dropped else {})


def _attempt(examined: Examined, choice: Choice) -> Attempt:
    key, make = ("attempt", frozen(choice.settings)), partial(attempt, examined.trace, choice)
    doing = f"Running {plain(choice.label)}"
    try:
        found = examined.cached(key, choice.method, doing, make, settings=choice.settings)
    except InputError as too_big:
        return Attempt(None, refusal=str(too_big))
    return replace(found, refusal=with_labels(found.refusal, choice.method))


def comparison_state(desk: Desk) -> ComparisonState:
    if "compared" not in desk.views:
        desk.views["compared"] = ComparisonState()
        with errors_in_words():
            desk.views["compared"] = ComparisonState.from_link(desk.opening)
    return desk.views["compared"]


def comparison_view(examined: Examined, state: ComparisonState, chart_first: bool = False) -> None:
    """The pins, and the choice in the sidebar if that is another.

    A pin with no expected length of its own follows the switch.
    """
    workspace = examined.workspace
    length = LEARN if is_learning(workspace) else None
    current = Choice(workspace.method, {k: v for k, v in workspace.settings.items() if v != LEARN})
    shown = [each.with_length(length) for each in (*state.pins, state.dropped) if each]
    is_new = current.with_length(length) not in shown
    choices = [each.with_length(length) for each in state.pins + [current] * is_new]
    with st.container(gap=None):
        attempts = [_attempt(examined, choice) for choice in choices]
    result = comparison_of(examined.trace, zip(choices, attempts, strict=True), state.margin)
    st.header(plain(result.summary), anchor=False)
    picture = st.container() if chart_first else None
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if result.caution:
            st.markdown(
                "The evidence names no winner at a fixed spacing of steps.", width="content"
            )
            if not length:
                learn_button(workspace, result.caution)
        else:
            st.markdown(plain(result.verdict))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        _pins(state, current, is_new or current == state.dropped)
        _controls(state)
    with st.container():
        show_warnings([f"{label}: {reason}" for label, reason in result.refused.items()])
    if not result.fits:
        return
    draw = partial(comparison_figure, result, stacked=state.layout == "stacked", parts=state.show)
    with picture or st.container():
        label = "The fits side by side"
        chart(draw, key="comparison", label=label, revision=examined.revision, fill=True)
    with st.container():
        if result.caution:
            st.info(plain(result.caution), icon=":material/balance:")
    _table(result)
    with st.container(horizontal=True):
        name = examined.trace.name
        download("This table", lambda: result.table, name, "comparison")
        download("Who finds which step", lambda: result.agreement, name, "agreement")
        download("Every point", lambda: result.points, name, "fits")
    if chosen := {label: fit for label, fit in result.fits.items() if has_criterion(fit)}:
        st.subheader("How the criterion chose", anchor=False)
        labels = list(chosen)
        criterion_view(chosen[st.selectbox("Of", labels, width=400) if labels[1:] else labels[0]])


def _pins(state: ComparisonState, current: Choice, can_pin: bool) -> None:
    def unpin(pin: Choice) -> None:
        state.pins = [each for each in state.pins if each != pin]
        state.dropped = pin if pin == current else state.dropped

    for pin in state.pins:
        label, key = plain(pin.label), f"unpin/{pins_to_text([pin])}"
        drop = partial(unpin, pin)
        st.button(label, key, on_click=drop, icon=":material/close:", icon_position="right")
    if can_pin and current not in state.pins:
        keep = partial(state.pins.append, current)
        label = plain(f"Pin {current.label}")
        st.button(label, icon=":material/push_pin:", type="primary", on_click=keep)


def _controls(state: ComparisonState) -> None:
    tied = partial(field_of, state, group="comparison")
    layouts = {layout: layout.capitalize() for layout in LAYOUTS}
    quiet: dict[str, Any] = {"label_visibility": "collapsed"}
    mirror(st.segmented_control, "Layout", layouts, required=True, **tied("layout"), **quiet)
    with st.popover("Show", type="tertiary"):
        mirror(st.pills, "Show", PARTS, selection_mode="multi", **tied("show"), **quiet)
        label = "Steps this many points apart count as the same"
        mirror(st.number_input, label, 0, _MOST_MARGIN, **tied("margin"))


def _table(result: Comparison) -> None:
    table = result.table
    factors = [
        "" if pd.isna(gap) else "best" if gap == 0 else f"1 : {odds(-gap)}"
        for gap in table["log10_bayes_factor"]
    ]
    shown = table.drop(columns="log10_bayes_factor").round({"segments_found": 2})
    if not result.caution:
        shown.insert(4, "factor", factors)
    if len(set(table["evidence_of"]) - {""}) < 2:
        del shown["evidence_of"]
    widest = 24 + 7 * max(map(len, table["choice"]))
    config = {
        name: st.column_config.NumberColumn(label, format=digits, help=help)
        for name, (label, digits, help) in _COLUMNS.items()
    } | {
        "choice": st.column_config.Column("Choice", width=min(widest, 320)),
        "evidence_of": st.column_config.Column("Evidence of"),
        "factor": st.column_config.Column(
            "Bayes factor",
            help="The probability of the data under this choice, to that under the best.",
        ),
    }
    st.dataframe(shown, column_config=config, hide_index=True, placeholder="", height="content")
    if "f1" in table:
        st.caption(
            "The last five columns score each fit against the truth; the first four of them are "
            "Du, Kao & Kou's criteria. “Exact” is the share of true segments found exactly. The "
            "next two are mean distances in points, which grow with missed and with false steps."
        )
