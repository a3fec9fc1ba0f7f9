"""A rerun can overtake any message to the browser, so no widget may depend on one."""

import pytest
from streamlit.testing.v1 import AppTest

from pages.state.workspace import Workspace
from segcore import Curation, Dataset
from tests.molecules.made import bleaching_pair

KINDS = ["toggle", "number_input", "slider", "select_slider", "selectbox", "radio", "text_input"]


def counter():
    import streamlit as st

    from pages.widgets.mirror import mirror

    state = st.session_state.setdefault("state", {"count": 3})
    st.button("Add", on_click=lambda: state.update(count=state["count"] + 1))

    mirror(
        st.slider,
        "Count",
        0,
        9,
        key="count",
        value=state["count"],
        on_change=lambda count: state.update(count=count),
    )


def test_a_widget_stays_while_the_user_moves_it_and_is_replaced_when_anything_else_does():
    page = AppTest.from_function(counter, default_timeout=60).run()
    first = page.slider[0].id
    page.slider[0].set_value(7).run()
    assert (page.session_state["state"], page.slider[0].id) == ({"count": 7}, first)
    page.button[0].click().run()
    assert page.slider[0].id != first
    assert list(page.slider[0].proto.default) == [8]


@pytest.mark.parametrize("page", ["molecules", "segment", "report"])
def test_widgets_hold_their_value_as_their_default(headless, page):
    workspace = Workspace(Dataset(map(bleaching_pair, range(2))), "test", method="norm-b")
    workspace.curation = Curation(gamma=1.2)
    test = headless(page, workspace)
    widgets = [widget for kind in KINDS for widget in getattr(test, kind)]
    assert widgets and not [widget.label for widget in widgets if widget.proto.set_value]
    if page == "molecules":
        assert test.number_input(key="curation/gamma").proto.default == 1.2
        assert test.toggle(key="curation/crop_bleaching").proto.default
