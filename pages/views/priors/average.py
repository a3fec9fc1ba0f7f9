"""The answer averaged over the priors of a sweep or of the map."""

from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from pages.widgets.chart import chart
from pages.widgets.tables import download
from pages.widgets.text import plain
from segcore.figures.thinning import Window
from segcore.sensitivity.averaging import PriorAverage


def show_average(
    average: PriorAverage, draw: Callable[[Window], go.Figure], revision: str, *name: str
) -> None:
    label = "The curve and break probability, averaged over the priors"
    chart(draw, key="average", label=label, revision=revision, fill=True)
    st.caption(
        "Each prior counts as much as its evidence, so this answer hangs on no one choice. "
        "The band includes their disagreement. It still rests on the method's model of the noise."
    )
    with st.container(horizontal=True):
        download("The average", lambda: average.points, average.trace.name, *name, "average")
        download("The weights", lambda: average.priors, average.trace.name, *name, "weights")


def refuse_average(headline: Any, reason: str) -> None:
    headline.header("The evidence cannot weigh these priors.", anchor=False)
    st.info(plain(reason), icon=":material/balance:")
