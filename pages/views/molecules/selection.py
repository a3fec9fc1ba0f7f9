"""Selecting molecules by rule, beside a histogram of each criterion."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from pages.state.batches import progress_bar
from pages.state.jobs import admitted
from pages.state.workspace import Workspace
from pages.widgets.chart import chart
from pages.widgets.editing import undo_buttons
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore import workload
from segcore.figures.batch import criterion_histogram
from segcore.molecules.fret import is_fret
from segcore.molecules.rules import BLEACHING_STEPS, CRITERIA, Rule, parsed
from segcore.numerics.arrays import Floats

_COLUMNS = 3
_SIDES = {">=": "At least", "<=": "At most"}
_STRICT = {">": "Over", "<": "Under"}


def offered_criteria(workspace: Workspace) -> list[str]:
    used = {parsed(rule).criterion for rule in workspace.curation.rules}
    has_fret = any(map(is_fret, workspace.data))
    return [
        name for name, each in CRITERIA.items() if has_fret or not each.needs_fret or name in used
    ]


def measured(workspace: Workspace, name: str) -> Floats:
    data, values = workspace.data, []
    with progress_bar("Measured") as show:
        for index in range(len(data)):
            values.append(workspace.curation.measure(data, index, name))
            show(index + 1, len(data))
    return np.array(values)


def selection(workspace: Workspace) -> None:
    curation = workspace.curation
    with st.container(horizontal=True, vertical_alignment="center"):
        words = curation.selection_in_words(workspace.data) if curation.rules else ""
        words = words or "Type a limit, and the molecules beyond it are dropped."
        st.markdown(plain(words), width="stretch")
        undo_buttons(workspace)
        cleared = replace(curation, rules=(), exempt=frozenset())
        st.button(
            "Clear the rules",
            disabled=not curation.rules,
            on_click=workspace.curate,
            args=(cleared,),
        )
    names = offered_criteria(workspace)
    cells = [cell for _ in range(0, len(names), _COLUMNS) for cell in st.columns(_COLUMNS)]
    for cell, name in zip(cells, names, strict=False):
        with cell, st.container(border=True, gap="xsmall"):
            _card(workspace, name)


def _card(workspace: Workspace, name: str) -> None:
    criterion, heading = CRITERIA[name], st.empty()
    rules = [rule for rule in map(parsed, workspace.curation.rules) if rule.criterion == name]
    heading.markdown(f"**{criterion.label}**", help=criterion.help)
    if name == BLEACHING_STEPS:
        asked = f"count-steps/{workspace.loads}"
        if not (rules or st.session_state.get(asked)):
            st.button("Count them", on_click=st.session_state.update, args=({asked: True},))
            return
        with admitted(workload.of_analysis("bleaching", map(len, workspace.data))):
            values = measured(workspace, name)
    else:
        values = measured(workspace, name)
    passes = np.array([all(rule.holds(value) for rule in rules) for value in values])
    if rules:
        count = f":gray[{passes.sum():,} of {passes.size:,} pass]"
        heading.markdown(f"**{criterion.label}** {count}", help=criterion.help)
    with st.container(horizontal=True, wrap=False):
        for side in _SIDES:
            _limit(workspace, name, side, rules)
    bounds = [rule.bound for rule in rules]
    draw = partial(criterion_histogram, values, passes, bounds, criterion.label)
    if np.isfinite(values).any():
        revision = f"{workspace.loads}/{bounds}"
        chart(
            draw(), key=f"criterion-{name}", label=criterion.label, revision=revision, rebinned=draw
        )


def _limit(workspace: Workspace, name: str, side: str, rules: list[Rule]) -> None:
    """A rule from a script may be strict, or an equality, which limits both sides."""
    own = [rule for rule in rules if rule.relation[0] in (side[0], "=")]
    shown = (max if side == ">=" else min)(own, key=lambda rule: rule.bound, default=None)

    def change(bound: float | None) -> None:
        rest = []
        for rule in map(parsed, workspace.curation.rules):
            if rule.criterion != name or rule.relation[0] not in (side[0], "="):
                rest.append(rule)
            elif rule.relation == "=":
                rest.append(rule._replace(relation=next(each for each in _SIDES if each != side)))
        relation = shown.relation if shown and shown.relation in _STRICT else side
        rest += [] if bound is None else [Rule(name, relation, bound)]
        rest.sort(key=lambda rule: (list(CRITERIA).index(rule.criterion), rule.relation[0] != ">"))
        workspace.curate(replace(workspace.curation, rules=tuple(map(str, rest))))

    mirror(
        st.number_input,
        _STRICT.get(shown.relation if shown else "", _SIDES[side]),
        key=f"rule/{name}/{'least' if side == '>=' else 'most'}",
        value=shown.bound if shown else None,
        on_change=change,
        step=1.0 if CRITERIA[name].is_whole else 0.1,
        format="%g",
        placeholder="Any",
    )
