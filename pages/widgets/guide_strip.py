"""Above each page of a route: where the user is on it, and the way on."""

from functools import partial

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.routes import ROUTES, Stop
from pages.widgets.text import plain


def start_route(workspace: Workspace, experiment: str) -> None:
    """The guidance lasts while these data do."""
    workspace.route = experiment
    _go(workspace, ROUTES[experiment].stops[0])


def guide_strip(workspace: Workspace, page: str) -> None:
    if (experiment := workspace.route) is None or experiment not in ROUTES:
        return
    stops = ROUTES[experiment].stops_for(len(workspace.data))
    if not (here := [stop for stop in stops if stop.page == page]):
        return
    view = "Results" if st.query_params.get("view") == "results" else workspace.molecule_view
    stop = next((each for each in here if each.view == view), here[-2:][0])
    at = stops.index(stop)
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="guide-strip"
    ):
        where = f"{ROUTES[experiment].title}, {at + 1} of {len(stops)}: {stop.title}."
        st.markdown(f"**{plain(where)}** {plain(stop.advice)}", width="stretch")
        if at and st.button("Back", type="tertiary"):
            _go(workspace, stops[at - 1])
        for following in stops[at + 1 :][:1]:
            if st.button(f"Next: {following.title}", type="primary"):
                _go(workspace, following)
        leave, help = partial(setattr, workspace, "route", None), "Go on without the guide."
        st.button("", type="tertiary", icon=":material/close:", help=help, on_click=leave)


def _go(workspace: Workspace, stop: Stop) -> None:
    workspace.molecule_view = stop.view or workspace.molecule_view
    st.switch_page(f"pages/{stop.page}.py")
