from pages.state.workspace import Workspace
from segcore import Dataset, Scheme, simulate
from tests.pages.test_molecules import press


def results(headless):
    traces = [simulate.markov(rates=(2 + 6 * (at > 2), 4), seed=at) for at in range(6)]
    workspace = Workspace(Dataset(traces), "test", analysis="kinetics", molecule_view="Results")
    return workspace, headless("molecules", workspace)


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def test_conditions_are_set_compared_and_pooled(headless):
    workspace, page = results(headless)
    labelled(page.number_input, "From molecule").set_value(4)
    labelled(page.text_input, "Condition").set_value("mutant")
    press(page, "Set")
    page.text_input[0].set_value("wild type").run()
    assert "Against wild type" in page.subheader[0].value
    workspace.molecule_view = "Review"
    assert page.run().dataframe[0].value["steps"].min() > 20
    workspace.molecule_view = "Results"
    labelled(page.toggle, "Compare the 2 conditions").set_value(False).run()
    assert "pool 2 conditions" in page.warning[0].value


def test_a_scheme_is_edited_and_fitted(headless):
    workspace, page = results(headless)
    labelled(page.selectbox, "States").set_value(2).run()
    labelled(page.selectbox, "States").set_value(3).run()
    labelled(page.selectbox, "State 1 is on").set_value(4).run()
    assert "skipped" in page.warning[-1].value
    labelled(page.selectbox, "State 1 is on").set_value(0).run()
    press(page, "Fit this scheme")
    assert isinstance(workspace.scheme, Scheme)
    assert "3 states on 2 levels" in page.subheader[0].value
    press(page, "Let the data choose again")
    assert workspace.scheme is None
