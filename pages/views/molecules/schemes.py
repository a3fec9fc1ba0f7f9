"""Choosing a kinetic scheme, or drawing one, without typing code."""

from dataclasses import replace
from functools import partial
from itertools import combinations

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.chart import chart
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore import ConditionComparison, InputError, Kinetics, Scheme
from segcore.figures.scheme import drawn_scheme
from segcore.hmm.scheme import MOST_SCHEME_STATES, Pair, Topology
from segcore.molecules.analyses import Analysis
from segcore.wording import number

_OWN = -1
_DIRECTIONS = {(True, True): "{a} ⇌ {b}", (True, False): "{a} → {b}", (False, True): "{b} → {a}"}


def scheme_in_use(workspace: Workspace) -> None:
    """For the sidebar, where it stays within reach if the fit fails."""
    assert workspace.scheme is not None
    st.markdown(f"Your scheme: **{workspace.scheme.topology.text}**")
    st.button("Let the data choose again", on_click=_use, args=(workspace, None))


def scheme_editor(workspace: Workspace, result: Analysis) -> None:
    kinetics = result.first if isinstance(result, ConditionComparison) else result
    assert isinstance(kinetics, Kinetics)
    if (hidden := kinetics.hidden) and (found := hidden.scheme):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Fit the scheme with hidden states", on_click=_use, args=(workspace, found))
            st.caption(plain(" ".join([hidden.summary, *hidden.warnings[:2]])), width="stretch")
    # The draft starts anew from each result's own scheme.
    start = kinetics.model.topology if kinetics.model.scheme else kinetics.topology
    start = start if start.moves else Topology.connected((0, 1))
    origin = workspace.loads, start
    if st.session_state.get("scheme-origin") != origin:
        st.session_state["scheme-origin"], st.session_state["scheme-draft"] = origin, start
    with st.expander("Choose or edit a scheme", icon=":material/schema:"):
        controls, picture = st.columns([3, 2])
        draft: Topology = st.session_state["scheme-draft"]
        with controls:
            _tried(kinetics, draft)
            _states(draft)
            _links(draft)
        with picture:
            label = "The scheme that is being edited"
            chart(drawn_scheme(draft), key="scheme-picture", label=label, export=False)
            try:
                scheme = Scheme.of(draft)
            except InputError as error:
                st.warning(plain(error))
            else:
                st.button(
                    "Fit this scheme",
                    type="primary",
                    disabled=scheme == workspace.scheme,
                    on_click=_use,
                    args=(workspace, scheme),
                )


def _use(workspace: Workspace, scheme: Scheme | None) -> None:
    workspace.scheme, workspace.states = scheme, None


def _edit(draft: Topology) -> None:
    st.session_state["scheme-draft"] = draft


def _tried(kinetics: Kinetics, draft: Topology) -> None:
    rows = zip(kinetics.rivals, kinetics.schemes.itertuples(), strict=True)
    names = {
        at: f"{row.scheme}, on levels {row.levels} (log evidence {number(row.log_evidence)})"
        for at, (topology, row) in enumerate(rows)
        if topology.moves and not topology.groups.any()
    }
    mirror(
        st.selectbox,
        "Start from",
        names | {_OWN: "Your own"},
        help="The schemes that were fitted, the best first.",
        key=f"scheme/tried/{hash(kinetics.rivals)}",
        value=next((at for at in names if kinetics.rivals[at] == draft), _OWN),
        on_change=lambda at: _edit(draft if at == _OWN else kinetics.rivals[at]),
    )


def _states(draft: Topology) -> None:
    def resize(count: int) -> None:
        levels = (draft.levels + draft.levels[-1:] * count)[:count]
        chain = Topology.linked(levels, [(at - 1, at) for at in range(draft.states, count)]).moves
        moves = [move for move in draft.moves if max(move) < count]
        _edit(replace(draft, levels=levels, moves=tuple(sorted([*moves, *chain]))))

    def place(state: int, level: int) -> None:
        _edit(replace(draft, levels=(*draft.levels[:state], level, *draft.levels[state + 1 :])))

    with st.container(horizontal=True):
        mirror(
            st.selectbox,
            "States",
            range(2, MOST_SCHEME_STATES + 1),
            help="States that share a level look alike, and differ in how long they last.",
            width=90,
            key="scheme/states",
            value=draft.states,
            on_change=resize,
        )
        for state, level in enumerate(draft.levels):
            mirror(
                st.selectbox,
                f"State {state + 1} is on",
                {at: f"level {at + 1}" for at in range(MOST_SCHEME_STATES)},
                width=110,
                key=f"scheme/level/{state}",
                value=level,
                on_change=partial(place, state),
            )


def _links(draft: Topology) -> None:
    def relink(chosen: list[Pair]) -> None:
        new = Topology.linked(draft.levels, set(chosen) - set(draft.links)).moves
        kept = [move for move in draft.moves if (min(move), max(move)) in chosen]
        _edit(replace(draft, moves=tuple(sorted([*kept, *new]))))

    def direct(link: Pair, ways: tuple[bool, bool]) -> None:
        both = link, link[::-1]
        moves = [move for move in draft.moves if move not in both]
        moves += [move for move, is_on in zip(both, ways, strict=True) if is_on]
        _edit(replace(draft, moves=tuple(sorted(moves))))

    mirror(
        st.pills,
        "Links",
        {(a, b): f"{a + 1}–{b + 1}" for a, b in combinations(range(draft.states), 2)},
        selection_mode="multi",
        help="The pairs of states between which the molecule moves directly.",
        key=f"scheme/links/{draft.states}/{hash(draft.links)}",
        value=list(draft.links),
        on_change=relink,
    )
    with st.container(horizontal=True):
        for a, b in draft.links:
            mirror(
                st.selectbox,
                f"Link {a + 1}–{b + 1}",
                {ways: text.format(a=a + 1, b=b + 1) for ways, text in _DIRECTIONS.items()},
                width=110,
                key=f"scheme/way/{a}/{b}",
                value=((a, b) in draft.moves, (b, a) in draft.moves),
                on_change=partial(direct, (a, b)),
            )
    mirror(
        st.toggle,
        "At equilibrium (detailed balance)",
        help="Nothing flows around a loop, as when no fuel is spent. Each loop has one rate fewer.",
        key="scheme/balance",
        value=draft.balanced,
        on_change=lambda balanced: _edit(replace(draft, balanced=balanced)),
    )
