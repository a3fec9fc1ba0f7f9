"""What lies under the chart of a fit: its tables, the number of segments, residuals, the model."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.state.cache import RESULTS, fit_key
from pages.views.segment.model import model_view
from pages.widgets.chart import chart
from pages.widgets.criterion import criterion_view, has_criterion
from pages.widgets.frame import lazy_tabs
from pages.widgets.tables import download, download_file, show_table
from pages.widgets.text import file_stem
from segcore import Segmentation
from segcore.figures import spectrum
from segcore.figures import trace as figures
from segcore.io.genomic_export import WRITERS, is_genomic
from segcore.wording import percent

LEADING_COLUMNS = ("chromosome", "time", "probability", "by_hand", "size", "size_sd")
_GENOME_FILES = {
    ".bed": "For genome browsers. Starts count from 0, and the end is excluded.",
    ".seg": "For IGV and GISTIC. Bases count from 1, and the end is included.",
}


def fit_tabs(fit: Segmentation, revision: str) -> None:
    contents: dict[str, Callable[[Segmentation], None]] = {
        "Steps": _steps,
        "Segments": _segments,
        "Every point": _points,
        "How many segments?": _count,
        "Residuals": partial(_residuals, revision=revision),
        "Model": model_view,
    }
    lazy_tabs(contents, "fit-tab", fit)


def _steps(fit: Segmentation) -> None:
    download("Download the steps", lambda: fit.steps, fit.trace.name, "steps")
    if fit.steps.empty:
        st.caption("No step was found with these settings.")
        return
    first = [name for name in LEADING_COLUMNS if name in fit.steps]
    show_table(fit.steps[[*first, *fit.steps.columns.drop([*first, "index"]), "index"]], fit.trace)


def _segments(fit: Segmentation) -> None:
    with st.container(horizontal=True):
        download("Download the segments", lambda: fit.segments, fit.trace.name, "segments")
        for suffix, help in _GENOME_FILES.items() if is_genomic(fit.trace) else ():
            label, name = f"Download {suffix[1:].upper()}", file_stem(fit.trace.name) + suffix
            content = partial(WRITERS[suffix], [(fit.trace, fit.segments)])
            download_file(label, content, name, "text/plain", help=help)
    show_table(fit.segments, fit.trace)


def _points(fit: Segmentation) -> None:
    download("Download every point", lambda: fit.points, fit.trace.name, "points")
    key = "points", fit_key(fit.trace, fit.method, fit.given), fit.breaks.tobytes()
    show_table(RESULTS.get(key, lambda: fit.points), fit.trace)


def _count(fit: Segmentation) -> None:
    chance = fit.count_probability
    if has_criterion(fit):
        criterion_view(fit)
        return
    if chance is None:
        st.caption("This method gives one answer, with no probabilities.")
        return
    st.markdown(
        f"The likeliest number of segments is **{chance.idxmax():,}**, with probability "
        f"{percent(chance.max())}. The chart above draws the likeliest single segmentation"
        f"{', as filtered or corrected by you' * bool(fit.hidden_steps or fit.hand_edits)}, "
        f"which has {len(fit.segments):,}."
    )
    label = "The probability of each number of segments"
    chart(figures.count_figure(fit), key="count", label=label, revision=str(chance.idxmax()))
    table = chance.rename_axis("segments").rename("probability").reset_index
    download("Download the probabilities", table, fit.trace.name, "count")


def _residuals(fit: Segmentation, revision: str) -> None:
    st.markdown("Data minus the fit. A good fit leaves even noise, with no pattern.")
    along, across = st.columns([5, 2])
    with along:
        chart(
            partial(figures.residual_figure, fit),
            key="residuals",
            label="Residuals along the trace",
            revision=revision,
        )
    with across:
        draw, label = partial(figures.residual_histogram, fit), "Histogram of residuals"
        chart(draw(), key="histogram", label=label, revision=revision, rebinned=draw)
    if spectrum.has_spectrum(fit):
        figure, label = spectrum.residual_spectrum(fit), "Spectrum of the residuals"
        chart(figure, key="spectrum", label=label, revision=revision)
        st.caption(spectrum.CAPTION)
    download("Download every point", lambda: fit.points, fit.trace.name, "points")
