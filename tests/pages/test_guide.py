import pytest

from pages.state.workspace import Workspace
from pages.widgets.routes import ROUTES
from segcore import Dataset, Trace, simulate
from segcore.molecules.experiments import ANALYSIS_OF, analysis_for, experiment_of
from segcore.simulate.examples import EXAMPLES


@pytest.mark.parametrize(
    ("data", "kind", "experiment"),
    [
        (EXAMPLES["smfret"].dataset()[:1], "kinetics", "fret"),
        (EXAMPLES["array-cgh"].dataset(), None, "copy-number"),
        (Dataset([Trace([1.0], unit="pA")]), "bleaching", "channel"),
        (Dataset([Trace([1.0], unit="pN")]), "kinetics", "motor"),
        (Dataset([Trace([1.0])]), "bleaching", "bleaching"),
        (Dataset([Trace([1.0])]), "kinetics", None),
    ],
)
def test_the_data_suggest_only_what_they_show(data, kind, experiment):
    assert experiment_of(data, kind) == experiment


def test_every_experiment_has_a_route_that_ends_in_a_report():
    assert ROUTES.keys() == ANALYSIS_OF.keys() and analysis_for("motor", "kinetics") == "kinetics"
    assert {route.stops_for(1)[-1].page for route in ROUTES.values()} == {"report"}


def test_what_the_user_says_leads_from_the_file_to_its_report(headless):
    traces = [simulate.steps((8, 4, 0), 30, noise=0.2, seed=seed).values for seed in (1, 2)]
    workspace = Workspace(Dataset(traces), "spots", is_own=True, method="norm-b")
    test = headless("guide", workspace)
    assert any("what these data look like" in text.value for text in test.markdown)
    pressed = []
    for page in ("guide", "data", "molecules", "molecules"):
        button = next(b for b in test.button if b.label == "Start" or b.label.startswith("Next:"))
        pressed.append(button.label.removeprefix("Next: "))
        button.click()
        test.switch_page(f"pages/{page}.py").run()
    assert pressed == ["Start", "Review", "Get the counts", "Make the report"]
    assert workspace.analysis == "bleaching" and "commonest count is 2" in test.header[0].value


def test_an_example_lets_the_guide_start(headless):
    test = headless("guide")
    test.session_state["measured"] = "bleaching"
    for is_tried in (False, True):
        buttons = {button.label: button for button in test.run().button}
        assert buttons["Start"].disabled != is_tried
        buttons["Try an example"].click()
