"""The table of all molecules, and the order in which they are gone through."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.state.results import MoleculeFits
from pages.state.workspace import Workspace
from pages.views.molecules.selection import measured, offered_criteria
from pages.widgets.curation import why_dropped
from pages.widgets.mirror import mirror
from pages.widgets.tables import download
from pages.widgets.text import plain
from segcore.molecules.overview import glance, grouped_warnings
from segcore.molecules.rules import BLEACHING_STEPS, CRITERIA, parsed

_SHORT = {"total_intensity": "Intensity", "correlation": "Correlation"}
_FORMATS = {"signal_to_noise": "%.1f", "mean_fret": "%.2f", "correlation": "%.2f"}


def _chance(label: str) -> Any:
    return st.column_config.ProgressColumn(label, format="percent", min_value=0, max_value=1)


_COLUMNS = {
    "number": st.column_config.NumberColumn("No.", width=50),
    "trace": st.column_config.TextColumn("Trace"),
    "kept": None,
    "status": st.column_config.TextColumn("Kept"),
    "steps": st.column_config.NumberColumn("Steps", format="%d"),
    "any_step_probability": _chance("Probability of any step"),
    "dyes": st.column_config.NumberColumn("Dyes", format="%d"),
    "count_probability": _chance("Probability of the count"),
    "by_hand": st.column_config.TextColumn("By hand"),
    "warnings": None,
    "warning_count": st.column_config.NumberColumn(
        "Warnings", format="%d", help="They stand in full under the chart, and below this table."
    ),
    **{
        name: st.column_config.NumberColumn(
            _SHORT.get(name, each.label),
            format=_FORMATS.get(name, "%d" if each.is_whole else "%.5g"),
            help=each.help,
        )
        for name, each in CRITERIA.items()
    },
}
_ORDERS = {
    "As read": None,
    "Clearest first": ("signal_to_noise", False),
    "Noisiest first": ("signal_to_noise", True),
    "Most steps first": ("steps", False),
    "Least likely to step first": ("any_step_probability", True),
    "Shortest first": ("points", True),
    "Warnings first": ("warning_count", False),
}


def overview(workspace: Workspace, fits: MoleculeFits | None) -> pd.DataFrame:
    """One row for each trace, kept or not. A column with nothing in it is left out."""
    indices, curation = range(len(workspace.data)), workspace.curation
    reasons = [why_dropped(workspace, index) for index in indices]
    table = pd.DataFrame(
        {
            "number": np.arange(len(indices)) + 1,
            "trace": [trace.name for trace in workspace.data],
            "kept": [not reason for reason in reasons],
            "status": [f"✗ {reason.split(':')[0]}" if reason else "✓ Kept" for reason in reasons],
        }
    )
    used = {parsed(rule).criterion for rule in curation.rules}
    with st.container():
        if fits is not None:
            table = table.join(_glances(fits, list(indices)))
        for name in offered_criteria(workspace):
            if name not in table and (name != BLEACHING_STEPS or name in used):
                table[name] = measured(workspace, name)
    table["by_hand"] = [curation.edits_of(index).words or None for index in indices]
    if "warnings" in table:
        warnings = table.pop("warnings")
        table = table.assign(warning_count=warnings.map(len).replace(0, np.nan), warnings=warnings)
    return table.dropna(axis="columns", how="all")


def _glances(fits: MoleculeFits, indices: list[int]) -> pd.DataFrame:
    # The session keeps the rows, so that a key press costs no look at a thousand fits.
    keys, rows = [fits.key(index) for index in indices], st.session_state.get("glances", {})
    if missing := [index for index in indices if keys[index] not in rows]:
        rows |= {keys[i]: glance(entry) for i, entry in zip(missing, fits(missing), strict=True)}
    st.session_state["glances"] = {key: rows[key] for key in keys}
    return pd.DataFrame([rows[key] for key in keys])


def chosen_order(workspace: Workspace, fits: MoleculeFits | None) -> list[int]:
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
        if (by := _ORDERS[name]) and by[0] in (table := overview(workspace, fits)):
            place = "first" if by[1] else "last"
            table = table.sort_values(by[0], ascending=by[1], kind="stable", na_position=place)
            order = table.index.tolist()
        st.session_state[kept], workspace.index = (name, order), order[0]
    return order


def molecule_table(workspace: Workspace, order: list[int], fits: MoleculeFits | None) -> None:
    table = overview(workspace, fits).loc[order]
    warnings = []
    if "warnings" in table:
        warnings = grouped_warnings(zip(table["trace"], table["warnings"], strict=True))
        table["warnings"] = table["warnings"].map(" ".join)
    key = f"molecule-table/{workspace.loads}/{hash(tuple(order))}"

    def selected() -> list[int]:
        return [order[row] for row in st.session_state[key]["selection"]["rows"]]

    def show_latest() -> None:
        cells = st.session_state[key]["selection"]["cells"]
        if rows := [order[row] for row, _ in cells] or selected():
            workspace.index = rows[-1]

    def judge(indices: list[int], keep: bool) -> None:
        workspace.curate(workspace.curation.keeping(indices, keep, workspace.data))

    st.dataframe(
        table,
        column_config=_COLUMNS,
        hide_index=True,
        placeholder="",
        key=key,
        on_select=show_latest,
        selection_mode=["multi-row", "single-cell"],
    )
    rows, dropped = selected(), workspace.curation.dropped
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Keep selected", disabled=not rows, on_click=judge, args=(rows, True))
        st.button("Drop selected", disabled=not rows, on_click=judge, args=(rows, False))
        restored = workspace.curation.keeping(dropped)
        label = "Undo all drops by hand" if workspace.curation.rules else "Keep all"
        st.button(label, disabled=not dropped, on_click=workspace.curate, args=(restored,))
        download("Download the table", lambda: table.drop(columns="status"), "molecules")
        st.caption("Click a heading to sort, a cell to see that molecule, the margin to select.")
    if warnings:
        with st.expander("All warnings in full"):
            st.markdown("\n".join(f"- {plain(text)}" for text in warnings))
