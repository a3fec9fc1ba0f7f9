"""Which traces belong to which condition, and whether conditions are compared or pooled."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore.molecules.analyses import comparing
from segcore.molecules.conditions import UNNAMED, kept_conditions, labels_of
from segcore.wording import counted, shortened

_MOST_RENAMED = 24


def comparison_choices(workspace: Workspace) -> None:
    """For the sidebar. Nothing, if there is only one condition."""
    if len(names := list(kept_conditions(workspace.data, workspace.curation))) < 2:
        return
    reference = comparing(workspace)
    mirror(
        st.toggle,
        f"Compare the {len(names)} conditions",
        help="Switch it off to pool all molecules into one result.",
        key="compare",
        value=reference is not None,
        on_change=partial(setattr, workspace, "compare"),
    )
    if reference is not None:
        mirror(
            st.selectbox,
            "Compare with",
            names,
            help="Each ratio is another condition over this one.",
            key=f"reference/{hash(tuple(names))}",
            value=reference,
            on_change=partial(setattr, workspace, "reference"),
        )


def condition_editor(workspace: Workspace) -> None:
    if len(workspace.data) < 2:
        return
    labels = labels_of(workspace.data, workspace.curation)
    with st.expander("Set or rename conditions", icon=":material/label:"):
        st.caption(
            "Molecules of one name are one condition. Names such as “10 nM” also give the rates "
            "against the concentration."
        )
        if 1 < len(names := list(dict.fromkeys(labels))) <= _MOST_RENAMED:
            with st.container(horizontal=True):
                for name in names:
                    own = [at for at, label in enumerate(labels) if label == name]
                    first = plain(shortened(workspace.data[own[0]].name, 24))
                    mirror(
                        st.text_input,
                        f"{counted(len(own), 'molecule')} from {first}",
                        width=260,
                        key=f"condition/{workspace.loads}/{own[0]}",
                        value=name,
                        on_change=partial(_assign, workspace, own),
                    )
        _assignment(workspace)


def _assignment(workspace: Workspace) -> None:
    data = workspace.data
    with (
        st.form(f"assign/{workspace.loads}", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        first = st.number_input("From molecule", 1, len(data), 1, width=130)
        last = st.number_input("To molecule", 1, len(data), len(data), width=130)
        part = st.text_input("Only if its name holds", placeholder="any name", width=200)
        name = st.text_input("Condition", placeholder="such as mutant, or 10 nM", width=220)
        is_sent = st.form_submit_button("Set")
    if not is_sent:
        return
    chosen = [at for at in range(first - 1, last) if part.lower() in data[at].name.lower()]
    if not chosen:
        st.warning("No molecule in that range has such a name.")
    elif not name.strip():
        st.warning("Give the condition a name.")
    else:
        _assign(workspace, chosen, name)
        st.rerun()


def _assign(workspace: Workspace, indices: Iterable[int], name: str) -> None:
    curation, name = workspace.curation, " ".join(name.split())
    before = labels_of(workspace.data, curation)
    given = dict.fromkeys(indices, "" if name == UNNAMED else name)
    workspace.curate(replace(curation, conditions={**curation.conditions, **given}))
    after = labels_of(workspace.data, workspace.curation)
    if workspace.reference in set(before) - set(after):
        workspace.reference = after[before.index(workspace.reference)]
