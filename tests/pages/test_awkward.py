"""Awkward data on every page. The `headless` fixture fails on any crash that a page shows."""

import numpy as np
import pytest

from pages.state.workspace import Workspace
from pages.widgets.lesson_bar import Desk
from pages.widgets.text import plain
from segcore import Dataset, Trace, simulate
from segcore.methods.registry import METHODS
from segcore.simulate.examples import EXAMPLES

PAGES = ["data", "segment", "priors", "compare", "molecules", "report", "cohort", "online", "guide"]
MARKUP = "<script>**x** [a](b) $c$"


def stepping(**options):
    return Trace(simulate.steps((0, 4, 1), 30).values, **options)


def gappy():
    values = stepping().values.copy()
    values[:4] = values[40:50] = values[-2:] = np.nan
    return Trace(values)


DATA = {
    "one point": lambda: [Trace([1.5])],
    "nothing observed": lambda: [Trace([np.nan] * 9)],
    "constant": lambda: [Trace(np.zeros(30), name=name) for name in "ab"],
    "gaps": lambda: [gappy()],
    "counts": lambda: [Trace(np.random.default_rng(0).poisson(np.repeat([0, 9], 30)))],
    "genomic": lambda: [stepping(time_unit="bp", chromosome=["1"] * 89 + ["X"])],
    "mixed": lambda: [stepping(name=MARKUP), Trace([1.0], name="=1+1"), Trace([np.nan] * 4)],
}


def workspace_of(kind, method="norm-b"):
    return Workspace(Dataset(DATA[kind]()), kind, method=method)


def rerun(test, page, **state):
    for key, value in state.items():
        test.session_state[key] = value
    test.switch_page(f"pages/{page}.py").run()
    assert not test.exception
    assert not [error for error in test.error if "went wrong" in error.value]
    return test


@pytest.mark.parametrize("kind", ["one point", "nothing observed", "constant", "mixed"])
def test_every_page_gives_a_result_or_a_reason(headless, kind):
    test = headless("data", workspace_of(kind))
    for page in PAGES[1:]:
        rerun(test, page)
        assert test.header or test.error, page


@pytest.mark.parametrize("method", METHODS)
def test_every_method_explains_its_model_in_words(headless, method):
    kinds = ["counts"] if method == "pois-p" else ["gaps", "genomic"]
    workspace = workspace_of(kinds[list(METHODS).index(method) % len(kinds)], method)
    test = rerun(headless("segment", workspace), "segment", **{"fit-tab": "Model"})
    assert not test.error and METHODS[method].citation[:2] in test.main.caption[-1].value
    assert not any("_" in table.value.to_string() for table in test.table)


@pytest.mark.parametrize("view", ["evidence", "holds", "prior"])
def test_the_views_of_the_prior_take_a_single_point(headless, view):
    workspace = workspace_of("one point")
    desk = Desk(workspace, opening={"view": view})
    test = rerun(headless("segment", workspace), "priors", desk=desk)
    assert test.header and not test.error


def test_a_name_stays_text(headless):
    test = headless("segment", workspace_of("mixed"))
    assert plain(MARKUP) in test.main.caption[0].value
    assert any(plain(MARKUP) in text.value for text in rerun(test, "molecules").markdown)


@pytest.mark.parametrize("page", ["segment", "priors", "compare", "report", "online"])
def test_no_result_outlives_its_data(headless, page):
    workspace = workspace_of("gaps")
    test = headless(page, workspace)
    before = test.header[0].value
    workspace.load(Dataset([simulate.steps((0, 6, 0, 6, 0), 20)]), "other")
    after = rerun(test, page).header[0].value
    fresh = headless(page, Workspace(workspace.data, "other", method="norm-b"))
    assert before != after == fresh.header[0].value


def test_the_first_rows_are_the_data_as_read(headless):
    workspace = workspace_of("counts")
    workspace.curation = workspace.curation.cropping(0, (20, 40))
    assert headless("data", workspace).dataframe[0].value.iloc[0, 0] == 0


def test_the_pages_lead_from_smfret_traces_to_rates_and_a_report(headless):
    workspace = Workspace(EXAMPLES["smfret"].dataset()[:2], "two", method="norm-b")
    test = headless("segment", workspace)
    assert any("Rates from all 2" in link.proto.label for link in test.get("page_link"))
    rerun(test, "molecules")
    next(button for button in test.button if button.label == "Get the rates").click().run()
    assert "the rates are" in test.subheader[0].value
    assert any("Make a report" in link.proto.label for link in test.get("page_link"))
