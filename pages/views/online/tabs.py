"""Below the replay: the segments, the learning and the model check."""

import pandas as pd
import streamlit as st

from pages.widgets.chart import chart
from pages.widgets.frame import lazy_tabs
from pages.widgets.tables import download, download_file, show_table
from pages.widgets.text import file_stem, plain
from segcore import Segmentation
from segcore.figures.online_learning import check_histogram, check_quantiles, parameter_figure
from segcore.io.genomic_export import is_genomic, to_bed
from segcore.online.methods import PARAMETERS, parameters_in_words
from segcore.online.replay import Replay
from segcore.replicates import on_chromosome


def online_tabs(fit: Segmentation, film: Replay, revision: str) -> None:
    shown = {"Parameters": _parameters, "Model check": _model_check, "Segments": _segments}
    lazy_tabs(shown, "online-tab", fit, film, revision)


def _parameters(fit: Segmentation, film: Replay, revision: str) -> None:
    passes, name = fit.settings["passes"], fit.trace.name
    if film.paths.shape[1] > 1:
        st.markdown(
            f"Each parameter as it was learned, over {passes} pass{'es' * (passes > 1)} of the "
            "trace. A path that has not levelled off needs more passes."
        )
        chart(parameter_figure(film), key="paths", label="Each parameter's path", revision=revision)
    else:
        st.markdown("Nothing was learned: every parameter kept its given or starting value.")
    with st.expander("Starting and final values"):
        show_table(parameters_in_words(fit.details[PARAMETERS]))
    with st.container(horizontal=True):
        download("Download the values", fit.details[PARAMETERS].copy, name, "parameters")
        download("Download the paths", film.paths.copy, name, "parameter paths")


def _model_check(fit: Segmentation, film: Replay, revision: str) -> None:
    check = film.check
    st.markdown(f"**{plain(check.verdict)}**")
    if not check.scores.size:
        return
    left, right = st.columns(2)
    with left:
        chart(check_histogram(check), key="forecasts", label="Histogram", revision=revision)
    with right:
        chart(check_quantiles(check), key="quantiles", label="Q-Q plot", revision=revision)
    size = check.values.size
    which = "Each point" if size == len(fit.trace) else f"Each of the first {size:,} points"
    st.caption(
        f"{which} is compared with the forecast made just before it, under the final parameters. "
        "A U-shaped histogram, or dots that leave the line at the ends, mean that the model is "
        "too sure of itself."
    )
    forecasts = {"time": fit.trace.time[:size], "chance_this_low": check.values}
    download("Download the forecasts", lambda: pd.DataFrame(forecasts), fit.trace.name, "forecasts")


def _segments(fit: Segmentation, film: Replay, revision: str) -> None:
    trace = fit.trace
    show_table(fit.segments, trace)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        download("Segments", fit.segments.copy, trace.name, "segments")
        download("Break probabilities", lambda: fit.points, trace.name, "points")
        download("Particles", film.table, trace.name, "particles")
        download("Run lengths", film.run_lengths.copy, trace.name, "run lengths")
        if is_genomic(trace):
            _bed(fit)


def _bed(fit: Segmentation) -> None:
    trace, name = fit.trace, None
    if trace.chromosome is None:
        help = "The data name none. A genome browser needs it to place the BED file."
        name = st.text_input("Chromosome", "chr1", key="bed-chromosome", help=help, width=130)

    def content() -> str:
        return to_bed(on_chromosome(trace, name), fit.segments)

    download_file("BED", content, f"{file_stem(trace.name)}.bed", "text/plain")
