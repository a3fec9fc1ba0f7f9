"""The Compare page: one trace under several methods and priors."""

from contextlib import suppress

import streamlit as st

from pages.state import links
from pages.widgets.comparison import ComparisonState, comparison_view
from pages.widgets.frame import errors_in_words, open_page
from pages.widgets.settings_form import settings_form
from pages.widgets.stretch import choose_in_sidebar
from segcore import InputError

workspace = open_page()
with st.container(), errors_in_words():
    if link := links.arriving_link():
        links.follow(link, workspace)
        st.session_state["compared"] = ComparisonState.from_link(link)

state = st.session_state.setdefault("compared", ComparisonState())
(examined, about), used = choose_in_sidebar(workspace), {}

with about:
    links.publish(links.link_of(workspace) | state.link)

with st.container():
    with suppress(InputError):  # The comparison below gives the reason.
        used = dict(examined.fit().settings)
    examined.say_if_partial()

with st.sidebar:
    settings_form(workspace, used)
    st.caption("Choose another method or prior here, and it joins the comparison.")

comparison_view(examined, state)
