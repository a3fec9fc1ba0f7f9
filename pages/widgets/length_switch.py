"""The one switch between the published expected segment length and a learned one."""

from numbers import Real

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.mirror import mirror
from segcore.methods.lengths import MEAN_LENGTH
from segcore.methods.registry import LEARN_ON_REQUEST
from segcore.methods.settings import LEARN

LEARN_LABEL = "Learn how often steps come"
_HELP = (
    "The published Norm and Pois priors expect a step at every second point. Learning gives fewer, "
    "surer steps, and makes the evidence a fair referee. It acts on all of those methods."
)


def is_learning(workspace: Workspace) -> bool:
    """By the current method, if it has the choice and no length of the user's; else by any."""
    lengths = {name: _length(workspace, name) for name in LEARN_ON_REQUEST}
    own = lengths.get(workspace.method, 0)
    return LEARN in lengths.values() if isinstance(own, Real) else own == LEARN


def set_learning(workspace: Workspace, is_on: bool) -> None:
    for name in LEARN_ON_REQUEST:
        given = workspace.given.setdefault(name, {})
        given.pop(MEAN_LENGTH.name, None)
        if is_on:
            given[MEAN_LENGTH.name] = LEARN


def length_switch(workspace: Workspace) -> None:
    """Neither side is lit while the user has set a length of their own."""
    is_own = workspace.method in LEARN_ON_REQUEST and isinstance(
        _length(workspace, workspace.method), Real
    )
    mirror(
        st.segmented_control,
        "How often steps come" + " (Norm and Pois)" * (workspace.method not in LEARN_ON_REQUEST),
        {"published": "As published", LEARN: "Learn it"},
        key="length-switch",
        value=None if is_own else LEARN if is_learning(workspace) else "published",
        on_change=lambda side: set_learning(workspace, side == LEARN),
        required=True,
        help=_HELP,
        width="stretch",
    )


def learn_button(workspace: Workspace, help: str | None = None) -> None:
    """Stands where a winner by evidence would be named."""

    def learn() -> None:
        workspace.settings.pop(MEAN_LENGTH.name, None)
        set_learning(workspace, True)

    st.button(LEARN_LABEL, icon=":material/balance:", help=help, on_click=learn)


def _length(workspace: Workspace, method: str) -> float | str | None:
    return workspace.given.get(method, {}).get(MEAN_LENGTH.name)
