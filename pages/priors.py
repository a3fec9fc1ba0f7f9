"""The Priors page: how much of the answer is the prior."""

import streamlit as st

from pages.state import links
from pages.views.priors.state import priors_state
from pages.views.priors.sweep import VIEWS, sweep_view
from pages.views.priors.tabs import fit_view, map_view, prior_view, robustness_view
from pages.widgets.comparison import comparison_view
from pages.widgets.frame import errors_in_words, open_page, show_warnings
from pages.widgets.lesson_bar import current_desk, lesson_card, lesson_picker
from pages.widgets.mirror import mirror
from pages.widgets.settings_form import settings_form
from pages.widgets.stretch import choose_in_sidebar

open_page()
with st.container(key="projected", gap="xsmall"):
    above, below = st.container(gap="xsmall"), st.container()

with above, st.container():
    desk = current_desk()
    state = priors_state(desk)

with st.sidebar:
    lesson_picker(desk)
(examined, about), fit = choose_in_sidebar(desk.workspace), None

with above:
    lesson_card(desk)
    with errors_in_words():
        fit = examined.fit()
    examined.say_if_partial()

with st.sidebar:
    used = {} if fit is None else fit.settings
    settings_form(desk.workspace, used, with_switch=state.view in ("compare", "map"))

views = {title: view for view, title in state.tabs.items()}
with below:
    tabs = mirror(
        st.tabs,
        list(views),
        key="priors-tab",
        value=state.tabs[state.view],
        on_change=lambda title: setattr(state, "view", views[title]),
    )
with tabs[list(state.tabs).index(state.view)], st.container(gap="xsmall"), errors_in_words():
    if state.view == "compare" and state.comparison:
        comparison_view(examined, state.comparison, chart_first=True)
    elif state.view == "map":
        map_view(examined, fit, state)
    elif fit is not None and state.view in VIEWS:
        sweep_view(examined, state.sweep, state.view)
    elif fit is not None:
        {"one": fit_view, "holds": robustness_view, "prior": prior_view}[state.view](examined, fit)
    # No prior mends a wrong model of the noise, so its signs belong beside the verdicts.
    if fit is not None and state.view in ("one", "holds", "map", *VIEWS):
        show_warnings(fit.warnings)

with about:
    links.publish(desk.link | state.link)
