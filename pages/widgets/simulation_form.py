"""The form that simulates a trace into a workspace."""

import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.controls import setting_control
from pages.widgets.frame import errors_in_words
from pages.widgets.mirror import field_of, mirror
from pages.widgets.tables import download
from pages.widgets.text import plain
from segcore import Dataset, InputError
from segcore.methods.labels import with_labels
from segcore.simulate.catalogue import FLAWS, SIMULATORS
from segcore.simulate.request import MOST_SEED, Simulation
from segcore.simulate.tables import data_table, truth_table


@dataclass
class _Draft:
    name: str = next(iter(SIMULATORS))
    given: dict[str, dict[str, Any]] = field(default_factory=dict)
    seed: int = 0
    loads: int | None = None
    """Of the workspace, when the draft last took over its simulation."""

    @property
    def simulation(self) -> Simulation:
        given = self.given.get(self.name, {})
        defaults = {setting.name: setting.default for setting in Simulation(self.name).settings}
        changed = {name: value for name, value in given.items() if value != defaults[name]}
        return Simulation(self.name, changed, self.seed)


def load_simulation(workspace: Workspace, simulation: Simulation) -> None:
    """Another seed keeps the settings of the methods, since the units stay the same."""
    before, given = Simulation.of(workspace.trace), copy.deepcopy(workspace.given)
    workspace.load(Dataset([simulation.make()]), f"Simulation, seed {simulation.seed}")
    if before and (before.name, before.given) == (simulation.name, simulation.given):
        workspace.given = given


def simulation_form(workspace: Workspace) -> None:
    """Other data are replaced only on a click; a simulation then follows the form at once."""
    draft: _Draft = st.session_state.setdefault("simulation", _Draft())
    shown = Simulation.of(workspace.trace)
    if shown and draft.loads != workspace.loads:
        draft.name, draft.seed, draft.loads = shown.name, shown.seed, workspace.loads
        draft.given[shown.name] = dict(shown.given)

    drafted = partial(field_of, draft, group="simulation")
    titles = {name: simulator.title for name, simulator in SIMULATORS.items()}
    mirror(st.selectbox, "What to simulate", titles, **drafted("name"))
    simulator, given = SIMULATORS[draft.name], draft.given.setdefault(draft.name, {})
    st.caption(plain(simulator.description))

    def controls(settings: Any) -> None:
        for setting in settings:
            if setting.kind == "numbers":  # An empty box would not show the default.
                given.setdefault(setting.name, setting.default)
            key = f"simulation/{draft.name}/{setting.name}"
            setting_control(setting, given, None, workspace.trace, key=key)

    controls(simulator.settings)
    with st.expander("Add outliers, filtered noise or drift"):
        controls(FLAWS)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "The same seed gives the same trace; another gives new noise."
        mirror(st.number_input, "Seed", 0, MOST_SEED, help=help, **drafted("seed"))
        wanted = bool(shown) or st.button("Simulate", type="primary")
    with st.container(), errors_in_words():
        if wanted and draft.simulation != shown:
            try:
                load_simulation(workspace, draft.simulation)
            except InputError as error:
                raise InputError(with_labels(error, draft.simulation.settings)) from None
            draft.loads = workspace.loads
            if not shown:
                st.rerun()  # What is drawn above this form still shows the other data.
    if shown := Simulation.of(workspace.trace):
        traces = [workspace.trace]
        with st.container(horizontal=True):
            download("Data", lambda: data_table(traces), shown.name, str(shown.seed))
            download("Truth", lambda: truth_table(traces), shown.name, str(shown.seed), "truth")
