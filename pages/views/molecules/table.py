"""The table of all molecules, and the order in which they are gone through."""

import pandas as pd
import streamlit as st

from pages.state.batches import cached_batch
from pages.state.cache import fit_key
from pages.state.workspace import Workspace
from pages.widgets.mirror import mirror
from pages.widgets.tables import download
from segcore.molecules.overview import Glance, glance

_COLUMNS = {
    "number": st.column_config.NumberColumn("No.", width=50),
    "trace": st.column_config.TextColumn("Trace"),
    "kept": st.column_config.CheckboxColumn("Kept", width=55),
    "points": st.column_config.NumberColumn("Points", format="%d", width=70),
    "steps": st.column_config.NumberColumn("Steps", format="%d", width=65),
    "any_step_probability": st.column_config.ProgressColumn(
        "Probability of any step", format="percent", min_value=0, max_value=1, step=0.01
    ),
    "signal_to_noise": st.column_config.NumberColumn(
        "Signal to noise", format="%.1f", help="The median step over the noise s.d."
    ),
    "warnings": st.column_config.TextColumn("Warnings", width="medium"),
}
_ORDERS = {
    "As read": None,
    "Clearest first": ("signal_to_noise", False),
    "Noisiest first": ("signal_to_noise", True),
    "Most steps first": ("steps", False),
    "Least likely to step first": ("any_step_probability", True),
    "Shortest first": ("points", True),
    "Warnings first": ("warnings", False),
}


def overview(workspace: Workspace) -> pd.DataFrame:
    """One row for each trace, kept or not."""
    traces = [workspace.curated_trace(index) for index in range(len(workspace.data))]
    method, settings = workspace.method, dict(workspace.settings)
    keys = [fit_key(trace, method, settings) for trace in traces]
    # The session keeps the rows, so that a key press costs no look at a thousand fits.
    rows: dict[object, Glance] = st.session_state.get("glances", {})
    missing = [index for index, key in enumerate(keys) if key not in rows]
    with st.container():
        if missing:
            batch = cached_batch([traces[index] for index in missing], method, settings)
            rows |= {keys[i]: glance(entry) for i, entry in zip(missing, batch, strict=True)}
    st.session_state["glances"] = {key: rows[key] for key in keys}
    table = pd.DataFrame([rows[key] for key in keys])
    table.insert(0, "number", table.index + 1)
    table.insert(1, "trace", [trace.name for trace in traces])
    table.insert(2, "kept", ~table.index.isin(workspace.curation.dropped))
    return table


def chosen_order(workspace: Workspace) -> list[int]:
    """Sorted when the order is chosen, so that cropping a molecule does not move it."""
    kept = f"molecule-order/{workspace.loads}"
    name, order = st.session_state.get(
        kept, (next(iter(_ORDERS)), list(range(len(workspace.data))))
    )
    if len(order) == 1:
        return order
    mirror(
        st.selectbox,
        "Order",
        list(_ORDERS),
        key="molecule-order",
        value=name,
        on_change=lambda new: st.session_state.update({kept: (new, [])}),
        help="In which the keys, the gallery and the table go through the molecules.",
    )
    if not order:
        order = list(range(len(workspace.data)))
        if by := _ORDERS[name]:
            place = "first" if by[1] else "last"
            table = overview(workspace)
            table = table.sort_values(by[0], ascending=by[1], kind="stable", na_position=place)
            order = table.index.tolist()
        st.session_state[kept], workspace.index = (name, order), order[0]
    return order


def molecule_table(workspace: Workspace, order: list[int]) -> None:
    table = overview(workspace).loc[order]
    key = f"molecule-table/{workspace.loads}/{hash(tuple(order))}"

    def selected() -> list[int]:
        return [order[row] for row in st.session_state[key]["selection"]["rows"]]

    def show_latest() -> None:
        cells = st.session_state[key]["selection"]["cells"]
        if rows := [order[row] for row, _ in cells] or selected():
            workspace.index = rows[-1]

    def judge(indices: list[int], keep: bool) -> None:
        workspace.curation = workspace.curation.keeping(indices, keep)

    st.dataframe(
        table,
        column_config=_COLUMNS,
        hide_index=True,
        placeholder="",
        key=key,
        on_select=show_latest,
        selection_mode=["multi-row", "single-cell"],
    )
    rows, everything = selected(), workspace.curation.dropped
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Keep selected", disabled=not rows, on_click=judge, args=(rows, True))
        st.button("Drop selected", disabled=not rows, on_click=judge, args=(rows, False))
        st.button("Keep all", disabled=not everything, on_click=judge, args=(order, True))
        download("Download the table", table.copy, "molecules")
        st.caption("Click a heading to sort, a cell to see that molecule, the margin to select.")
