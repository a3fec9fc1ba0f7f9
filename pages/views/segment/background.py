"""Both readings of a trace that steps and a moving baseline explain about equally well."""

from functools import partial

import streamlit as st

from pages.state.fits import cached_fit, working
from pages.state.workspace import Workspace
from pages.widgets.chart import chart
from pages.widgets.frame import errors_in_words
from pages.widgets.text import plain
from segcore import Segmentation
from segcore.figures.trace import fit_figure


def other_reading(workspace: Workspace, fit: Segmentation) -> None:
    if (rival := fit._background.rival) is None:
        return
    other = "a moving baseline and fewer steps" if rival == "yes" else "a flat one and more steps"
    key = f"both/{workspace.revision}"
    is_open = st.session_state.get(key, False)
    with st.container(border=True), errors_in_words():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**The baseline is in doubt:** {other} fit about as well. "
                "The probabilities allow for both.",
                width="stretch",
            )
            label = "Hide the other" if is_open else "Show both"
            st.button(label, on_click=st.session_state.update, args=({key: not is_open},))
            if is_open:
                use = partial(workspace.settings.update, baseline=rival)
                st.button("Use the other", help="For every trace under this method.", on_click=use)
        if is_open:
            with working(workspace.method):
                settings = workspace.settings | {"baseline": rival}
                found = cached_fit(workspace.trace, workspace.method, settings)
            st.markdown(plain(f"The other reading. {found.summary}"))
            draw, label = partial(fit_figure, found, height=380), "The other reading of the trace"
            chart(draw, key="other", label=label, revision=workspace.revision)


def further_warnings(fit: Segmentation) -> list[str]:
    """All but the one that `other_reading` gives a box of its own."""
    return [text for text in fit.warnings if "explains this trace about as well" not in text]
