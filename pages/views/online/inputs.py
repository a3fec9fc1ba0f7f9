"""What the Online page analyses: a simulated array, a mean of replicates, and the model."""

import streamlit as st

import segcore
from pages.state.cache import RESULTS, trace_key
from pages.state.workspace import Workspace
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore import Dataset, Trace
from segcore.io.genomic_export import is_genomic
from segcore.online.methods import STREAM_METHODS
from segcore.replicates import same_points
from segcore.simulate.tiling import PAPER, tiling_array

_TITLES = {"online": "Any trace", "transcripts": "Transcripts"}


def simulator(workspace: Workspace) -> None:
    """The paper's tiling array, which replaces the data of the workspace."""
    with st.expander("Simulate a tiling array"), st.form("tiling", border=False):
        points = st.select_slider(
            "Probes",
            [1000, 2000, 5000, 10_000, 40_000, 100_000],
            40_000,
            format_func="{:,}".format,
            help="More probes bring the learned parameters nearer the truth.",
        )
        lam = st.slider(
            "True share transcribed (λ)", 0.0, 1.0, PAPER["lam"], 0.05, help="Of all segments."
        )
        p0 = st.slider(
            "True share of normal baseline (p₀)",
            0.0,
            1.0,
            PAPER["p0"],
            0.05,
            help="The rest is skew-t. Lower gives more outliers.",
        )
        seed = st.number_input("Seed", 0, 2**32 - 1, 0, help="Another seed gives other data.")
        if st.form_submit_button("Simulate", width="stretch", help="Replaces the loaded data."):
            trace = tiling_array(points=points, lam=lam, p0=p0, seed=seed)
            workspace.load(Dataset([trace]), "Simulated as in Caron, Doucet & Gottardo")


def replicate_picker(workspace: Workspace) -> Trace:
    """The current trace, or its mean with the replicates that the user chooses."""
    data, trace = workspace.data, workspace.trace
    others = [
        index for index, each in enumerate(data) if each is not trace and same_points(trace, each)
    ]
    if not others:
        return trace
    chosen = st.multiselect(
        "Average with replicates",
        others,
        format_func=lambda index: f"{index + 1}. {data[index].name}",
        placeholder="None",
        key=f"replicates/{workspace.revision}",
        persist_state="session",
        help="The mean of repeated measurements is less noisy, so it shows smaller steps.",
    )
    if not chosen:
        return trace
    group = [data[index] for index in sorted([workspace.index, *chosen])]
    return RESULTS.get(("mean", *map(trace_key, group)), lambda: segcore.average(group))


def model_picker(workspace: Workspace) -> str:
    """Positions without chromosomes suggest a tiling array; the user's choice overrules that."""
    trace, kept = workspace.trace, f"online-method/{workspace.loads}"
    usual = "transcripts" if is_genomic(trace) and trace.chromosome is None else "online"
    usual = workspace.method if workspace.method in STREAM_METHODS else usual
    method = mirror(
        st.radio,
        "Model",
        _TITLES,
        horizontal=True,
        key="online-method",
        value=st.session_state.get(kept, usual),
        on_change=lambda new: st.session_state.update({kept: new}),
    )
    st.caption(plain(STREAM_METHODS[method].help))
    return method
