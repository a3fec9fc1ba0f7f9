"""The Online page: a trace replayed as it would arrive, and what the filter learns from it."""

from dataclasses import replace

import streamlit as st

from pages.state.cache import fit_key
from pages.state.fits import cached_fit, working
from pages.state.jobs import computed
from pages.views.online.inputs import model_picker, replicate_picker, simulator
from pages.views.online.player import player
from pages.views.online.tabs import online_tabs
from pages.widgets.frame import errors_in_words, open_page, show_warnings
from pages.widgets.settings_form import settings_form
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import trace_picker, uploader
from segcore import workload
from segcore.online.replay import replay

workspace = open_page()

with st.sidebar:
    uploader(workspace)
    simulator(workspace)
    with st.container():
        trace_picker(workspace)
        trace = replicate_picker(workspace)
    method = model_picker(workspace)

# This page has its own choice of method, but shares each method's settings with the others.
own = replace(workspace, method=method)
fit = film = None
with errors_in_words(), st.container(horizontal=True, vertical_alignment="center"):
    source_caption(workspace, workspace.source, trace.name)
    with working(method, "Learning"):
        # The replay reads the trace as often again as the fit does.
        cost = workload.of_fits([len(trace)], method, own.settings, times=2)
        workload.check(cost)
        fit = found = cached_fit(trace, method, dict(own.settings))
        key = "replay", fit_key(trace, method, own.settings)
        film = replace(computed(key, cost, lambda: replay(found)), trace=trace)

with st.sidebar:
    settings_form(own, {} if fit is None else fit.settings)

if fit is not None and film is not None:
    revision = f"{workspace.revision}/{trace.digest[:12]}"
    player(fit, film, revision)
    with st.container():
        show_warnings(fit.warnings)
    online_tabs(fit, film, f"{revision}/{method}")
