"""The page for newcomers: say what was measured, bring the file, and be led to a report."""

from functools import partial

import streamlit as st

from pages.state.results import suggested_kind
from pages.widgets.chart import chart
from pages.widgets.frame import errors_in_words, open_page
from pages.widgets.guide_strip import start_route
from pages.widgets.mirror import mirror
from pages.widgets.next_pages import onward
from pages.widgets.routes import ROUTES
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import uploader
from pages.widgets.text import plain
from segcore.figures.trace import trace_figure
from segcore.molecules.experiments import analysis_for, experiment_of
from segcore.wording import counted

workspace = open_page()

st.header("What did you measure?", anchor=False)
question = st.container(gap="xsmall")
bring, preview = st.columns([2, 3], gap="large")
with bring:
    st.subheader("Bring your file", anchor=False)
    about = st.container()
    uploader(workspace)

stated = st.session_state.get("measured")
is_ready = workspace.is_own or st.session_state.get("example-tried") == workspace.loads
kind = likely = None
with bring, st.container(), errors_in_words():
    if is_ready:
        kind = suggested_kind(workspace)
        likely = experiment_of(workspace.data, kind)
chosen = stated or likely

with question:
    mirror(
        st.pills,
        "What did you measure?",
        {name: route.title for name, route in ROUTES.items()},
        key="measured-choice",
        value=chosen,
        on_change=lambda name: st.session_state.update(measured=name),
        label_visibility="collapsed",
    )
    if chosen is None:
        unsure = "These data do not say" if is_ready else "Or drop a file, and the data may tell"
        st.markdown(f"Choose one. {unsure}.")
    else:
        said = "" if stated else "That is what these data look like. "
        st.markdown(f"{said}**You will get:** {plain(ROUTES[chosen].gives)}")


def try_example(name: str) -> None:
    workspace.load_example(name)
    st.session_state["example-tried"] = workspace.loads


if chosen:
    route = ROUTES[chosen]
    about.markdown(plain(route.file))
    with bring, st.container(horizontal=True, vertical_alignment="center"):
        st.button("Try an example", on_click=try_example, args=(route.example,))
        onward("manual", "Read about it in the manual", page=route.manual)

with preview:
    if chosen:
        stops = ROUTES[chosen].stops_for(len(workspace.data) if is_ready else 100)
        st.subheader("Then follow the guide", anchor=False)
        st.markdown(" → ".join(stop.title for stop in stops))
        if likely not in (None, chosen) and chosen != "other":
            st.warning(f"These data look more like “{ROUTES[likely].title}”. Is it the right file?")
        if st.button("Start", type="primary", disabled=not is_ready):
            workspace.analysis = analysis_for(chosen, kind)
            start_route(workspace, chosen)
    if is_ready:
        source_caption(workspace, workspace.source, counted(len(workspace.data), "trace"))
        draw = partial(trace_figure, workspace.trace)
        chart(
            draw,
            key="brought",
            label="The trace that was read",
            revision=workspace.revision,
            fill=True,
        )
