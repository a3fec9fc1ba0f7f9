"""Downloads end up in folders beside the traces, and must not be read back as traces."""

import streamlit as st
from streamlit.elements.lib.mutable_tab_container import TabContainer

from pages.state.workspace import Workspace
from pages.views.priors.state import TABS
from pages.widgets.lesson_bar import Desk
from segcore import Dataset, simulate
from segcore.io.own_outputs import is_own_output


def test_every_table_that_a_page_offers_is_recognised(headless, monkeypatch):
    offered = {}

    def note(label, content, name, mime, **options):
        if mime == "text/csv":
            offered[name] = content()

    monkeypatch.setattr(TabContainer, "open", property(lambda _: True, lambda *_: None))
    monkeypatch.setattr(st, "download_button", note)
    data = Dataset(simulate.steps((0, 4, 0, 4), 20, seed=seed).values for seed in range(3))
    visits = {
        "norm-a": "segment compare online cohort molecules",
        "mbic": "segment",
        "auto": "segment",
    }
    for method, pages in visits.items():
        for page in pages.split():
            headless(page, Workspace(data, "file", method=method, molecule_view="Results"))
    workspace = Workspace(data, "file", method="norm-a", given={"norm-a": {"mean_length": "learn"}})
    test = headless("priors", workspace)
    for view in TABS:
        test.session_state["desk"] = Desk(workspace, opening={"view": view})
        test.switch_page("pages/priors.py").run()
    assert len(offered) > 30
    assert [name for name, table in offered.items() if not is_own_output(name, table)] == []
