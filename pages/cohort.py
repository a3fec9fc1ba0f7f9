"""The Cohort page: the breaks that aligned samples share, and who carries them."""

from functools import partial

import streamlit as st

from pages.state.cohorts import cohort_fit, cohort_settings, example, picked
from pages.views.cohort.tabs import cohort_tabs
from pages.widgets.chart import chart
from pages.widgets.controls import setting_control
from pages.widgets.frame import errors_in_words, open_page, show_warnings
from pages.widgets.mirror import field_of, mirror
from pages.widgets.next_pages import onward
from pages.widgets.source_caption import source_caption
from pages.widgets.sources import reading_notes, uploader
from pages.widgets.text import plain
from segcore.cohort import CARRIER_PRIOR, MODEL, ROBUST
from segcore.figures.cohort_map import BREAK_LAYER, break_at, cohort_figure, row_labels
from segcore.molecules.fret import is_fret

workspace = open_page()

with st.sidebar:
    uploader(workspace, "Drop your cohort here")
    sample_box = st.container()
    for setting in (MODEL, CARRIER_PRIOR, ROBUST):
        key = f"cohort/{setting.name}"
        setting_control(setting, cohort_settings(), None, workspace.trace, key=key)
    has_cohort = len(workspace.kept) > 1
    wants_example = has_cohort and st.toggle(
        "Show the simulated cohort instead", key=f"cohort/example/{workspace.loads}"
    )

if is_loaded := has_cohort and not wants_example:
    data, source = workspace.curated, workspace.source
    revision = f"{workspace.loads}/{len(data)}"
else:
    data, revision = example(), "example"
    source = "For your own cohort, drop a table with a column for each sample."

fit = None
with st.container(gap="xxsmall"), errors_in_words():
    with st.container(horizontal=True, vertical_alignment="center"):
        source_caption(workspace if is_loaded else None, source)
        fit = cohort_fit(data)
        if is_loaded and not is_fret(data[0]):
            workspace.saw_cohort = True
            onward("report", "Make a report")
    st.header(plain(fit.summary), anchor=False)

if fit is None:
    st.markdown(
        "This page finds the breaks that samples share, when all were measured at the same places "
        "or times. To see how, switch on **Show the simulated cohort instead**."
    )
    onward("molecules", "Separate molecules belong on the Molecules page")
else:
    choice = picked(fit, revision)
    names = dict(enumerate(fit.samples["sample"]))
    tie = field_of(choice, "sample", f"cohort/{revision}")
    mirror(sample_box.selectbox, "Sample in the lowest panel", names, **tie)
    click = chart(
        partial(cohort_figure, fit, sample=choice.sample, chosen=choice.number(fit)),
        key="cohort",
        label="Gains and losses, heat maps of data and fit, and one sample's profile",
        revision=revision,
        clicks=True,
        fill=True,
    )
    if click and click.layer == BREAK_LAYER:
        choice.probe = int(fit.breaks[break_at(fit, click.x)])
        st.rerun()
    if click and click.y in (labels := row_labels(fit)):
        choice.sample = labels.index(click.y)
        st.rerun()

    with st.container():
        st.caption(
            "Click a row for that sample's profile, or a triangle for that break's carriers. "
            "Drag to zoom; double-click to see it all."
        )
        show_warnings(fit.warnings)
        if is_loaded:
            reading_notes(workspace)
    cohort_tabs(fit, choice, revision)
