"""The Compare page: one trace under several methods and priors."""

from contextlib import suppress

import streamlit as st

from pages.state import links
from pages.widgets.comparison import comparison_state, comparison_view
from pages.widgets.frame import open_page
from pages.widgets.lesson_bar import current_desk, lesson_reminder
from pages.widgets.settings_form import settings_form
from pages.widgets.stretch import choose_in_sidebar
from segcore import InputError

open_page()
with st.container(key="projected", gap="xsmall"):
    above, below = st.container(gap="xsmall"), st.container(gap="xsmall")

with above, st.container():
    desk = current_desk()
    state = comparison_state(desk)

(examined, about), used = choose_in_sidebar(desk.workspace), {}

with about:
    links.publish(desk.link | state.link)

with above:
    lesson_reminder(desk)
    with suppress(InputError):  # The comparison below gives the reason.
        used = dict(examined.fit().settings)
    examined.say_if_partial()

with st.sidebar:
    settings_form(desk.workspace, used, with_switch=True)
    st.caption("Choose another method or prior here, and it joins the comparison.")

with below:
    comparison_view(examined, state)
