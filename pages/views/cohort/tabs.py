"""What lies below the cohort's heat maps."""

from functools import partial

import streamlit as st

from pages.state.cohorts import Picked
from pages.widgets.chart import chart
from pages.widgets.mirror import mirror
from pages.widgets.tables import download, download_file, show_table
from pages.widgets.text import plain
from segcore import CohortSegmentation
from segcore.cohort.wording import WAVES_CAPTION
from segcore.figures.cohort_details import break_labels, carrier_figure, criterion_figure, readable
from segcore.io.genomic_export import is_genomic


def cohort_tabs(fit: CohortSegmentation, choice: Picked, revision: str) -> None:
    names = ["Carriers", "Breaks", "Samples", "Criterion", "Export"]
    carriers, breaks, samples, criterion, export = st.tabs(names)
    with carriers:
        _carriers(fit, choice, revision)
    with breaks:
        st.caption("A break's contribution is the log odds for it, given all the others.")
        show_table(readable(fit.break_table, fit), fit.data[0])
        if fit.intervals is not None:
            show_table(readable(fit.intervals, fit), fit.data[0])
    with samples:
        st.caption(WAVES_CAPTION)
        show_table(readable(fit.samples, fit), fit.data[0])
    with criterion:
        st.caption(
            "The criterion (modified BIC) is the log-likelihood less the penalties. "
            f"The search stopped at {fit.criterion:,.1f}, where no move that it tried raised it."
        )
        label = "The criterion along the search"
        chart(criterion_figure(fit), key="criterion", label=label, revision=str(fit.criterion))
        download("Download", lambda: fit.path, "cohort", "criterion")
    with export:
        _export(fit)


def _carriers(fit: CohortSegmentation, choice: Picked, revision: str) -> None:
    number, key = choice.number(fit), f"cohort/break/{revision}"
    if number is None:
        st.caption("There is no break, so nobody carries one.")
        return
    labels = dict(zip(fit.breaks.tolist(), break_labels(fit), strict=True))
    probe = int(fit.breaks[number])
    help, pick = "Or click its triangle above the heat maps.", partial(setattr, choice, "probe")
    mirror(st.selectbox, "Break", labels, key=key, value=probe, on_change=pick, help=help)
    left, right = st.columns(2)
    with left:
        label = "The shift of each carrier"
        chart(carrier_figure(fit, number), key="carriers", label=label, revision=key + str(probe))
    with right:
        rows = fit.carrier_table.query("index == @probe")
        show_table(rows.loc[:, "sample":].sort_values("shift"), fit.data[0])


def _export(fit: CohortSegmentation) -> None:
    with st.container(horizontal=True):
        download("Breaks", lambda: fit.break_table, "cohort", "breaks")
        download("Carriers", lambda: fit.carrier_table, "cohort", "carriers")
        download("Segments", lambda: fit.segments, "cohort", "segments")
        download("Fitted matrix", lambda: fit.fitted_table, "cohort", "fitted")
        download("Frequencies", lambda: fit.frequency, "cohort", "frequency")
        download("Samples", lambda: fit.samples, "cohort", "samples")
        help = "For genome browsers such as IGV. It needs positions in bases."
        off = not is_genomic(fit.data[0])
        download_file("SEG file", fit.to_seg, "cohort.seg", "text/plain", help=help, disabled=off)
    st.markdown("**For your methods section**")
    for paragraph in (fit.methods, *fit.references):
        st.markdown(plain(paragraph))
