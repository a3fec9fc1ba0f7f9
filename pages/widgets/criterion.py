"""The criterion by which a least-squares method chose its number of steps."""

import streamlit as st

from pages.widgets.chart import chart
from pages.widgets.tables import download
from segcore import Segmentation
from segcore.figures.comparison import criterion_figure
from segcore.methods.zhang import CRITERION


def has_criterion(fit: Segmentation) -> bool:
    return CRITERION in fit.details


def criterion_view(fit: Segmentation) -> None:
    table = whole = fit.details[CRITERION]
    st.markdown(
        "Each further step improves the fit and has its costs. The criterion is their sum, and its "
        "peak gives the count. It zigzags because a pulse needs two steps."
    )
    if "chromosome" in whole:
        name = st.selectbox("Chromosome", whole["chromosome"].unique(), width=200)
        table = whole[whole["chromosome"] == name]
    label = "The criterion and its terms against the number of steps"
    chart(criterion_figure(table), key="criterion", label=label, revision=str(len(table)))
    download("Download the criterion", lambda: whole, fit.trace.name, "criterion")
