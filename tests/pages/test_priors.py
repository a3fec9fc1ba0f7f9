import io
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from pages.state.workspace import Workspace
from pages.views.priors.state import TABS
from segcore import Dataset, Trace, simulate
from segcore.simulate import experiments
from tests.pages.conftest import ROOT
from tests.pages.driver import PATIENCE_MS


def address_has(tab, text):
    """Waits until the page has put this into its link, which is the last thing that it does."""
    tab.page.wait_for_function(
        "(text) => decodeURIComponent(location.search).includes(text)", arg=text
    )
    return tab.settle()


def test_a_lesson_a_shared_link_and_a_comparison(new_tab):
    teacher = new_tab(width=1280, height=720).open("priors?sim=hutter&method=norm-b")
    address_has(teacher.choose("Lessons", "a strong prior overfits"), "lesson=overfit")
    assert len(teacher.layer("Data", "one")["y"]) == 500
    address_has(teacher.click("Sweep", "tab"), "view=fits")
    assert "As l₀ goes from 0.2 to 27" in teacher.text() and "spikes" not in teacher.text()
    teacher.page.get_by_text("What to notice").click()
    teacher.page.get_by_text("cut into spikes").wait_for()

    box = teacher.settle().chart("sweep-fits").bounding_box()
    assert box["height"] > 350 and box["y"] + box["height"] <= 720
    teacher.chart("sweep-fits").locator(".nsewdrag[data-subplot=x7y7]").hover(force=True)
    teacher.page.get_by_text("Click to use l₀ = 3").wait_for()
    teacher.page.mouse.down()
    teacher.page.mouse.up()
    assert address_has(teacher, "l0=3").slider_value("Prior spread") == "3"
    address_has(teacher.click("Break probability", "tab"), "view=probability")

    pupil = new_tab(dark=True).open(f"priors?{urlsplit(teacher.page.url).query}")
    pupil.chart("sweep-probability").locator(".hm").wait_for()
    assert "ten true steps" in pupil.text() and pupil.slider_value("Prior spread") == "3"
    for layer in ("Data", "Truth", "Steps, as now set"):
        assert pupil.layer(layer, "sweep-probability") == teacher.layer(layer, "sweep-probability")

    # The lesson has left the teacher's own trace and method alone.
    address_has(teacher.click("Leave"), "sim=hutter").go_to("Compare")
    teacher.page.get_by_text("All 5 fits agree").wait_for(timeout=PATIENCE_MS)
    assert teacher.settle().layer("Truth", "comparison")["x"] == [25, 50]
    assert teacher.slider_value("Prior spread") == "2.5"
    address_has(teacher.slide("Prior spread", 1).click("Pin Norm-B"), "norm-b:l0:3")
    address_has(teacher.click("Norm-C"), "norm-b;bpcr-gauss").zoom(0.2, 0.6, "comparison")
    zoom = teacher.x_range("comparison")
    address_has(teacher.click("Stacked", "radio"), "layout=stacked")
    assert teacher.x_range("comparison") == zoom and zoom[0] > 10
    table = pd.read_csv(io.BytesIO(teacher.download("This table")[1]), index_col="choice")
    assert "Norm-C" not in table.index and table["f1"]["Norm-B (l₀ = 3)"] == 1


def opened(page, workspace=None, **link):
    test = AppTest.from_file(str(ROOT / "app.py"), default_timeout=180)
    test.session_state["plotly-ready"] = True
    if workspace is not None:
        test.session_state["workspace"] = workspace
    test.switch_page(f"pages/{page}.py")
    test.query_params.update(link)
    test.run()
    assert not test.exception and not [e for e in test.error if "went wrong" in e.value]
    return test


@pytest.mark.parametrize("view", list(TABS)[1:])
def test_every_view_takes_awkward_traces(view):
    gaps = experiments.array_cgh().values[::8].copy()
    gaps[[0, 7, 8]] = np.nan
    for trace in (Trace([2.0]), Trace(gaps, chromosome=np.repeat(["1", "X"], 60))):
        test = opened("priors", Workspace(Dataset([trace]), "file"), view=view, method="norm-b")
        assert test.header and not test.error


def test_a_link_carries_a_simulation_and_pins():
    link = {"sim": "markov", "sim.levels": "1,5", "sim.points": "120", "seed": "9"}
    link |= {"method": "bic1", "sigma": "0.1", "pins": "pois-p;norm-a:l0:2", "layout": "stacked"}
    test = opened("compare", **link)
    made = simulate.markov([1, 5], points=120, seed=9)
    assert test.session_state["workspace"].trace.digest == made.digest
    assert test.dataframe[0].value["choice"].tolist() == [
        "Norm-A (l₀ = 2)",
        "Zhang & Siegmund, BIC1 (σ = 0.1)",
    ]
    assert "Pois" in test.warning[0].value and "criterion" in test.subheader[0].value


@pytest.mark.parametrize(
    "link",
    [{"sim": "motor", "sim.points": "1e15"}, {"method": "norm-a", "l0": "-1"}, {"from": "x"}],
)
def test_a_bad_link_is_explained_and_the_page_goes_on(link):
    test = opened("priors", Workspace(Dataset([simulate.hutter()]), "", method="norm-a"), **link)
    assert len(test.error) == 1 and "goes from" in test.header[0].value


def test_the_form_replaces_a_file_only_on_a_click_and_then_follows_the_seed(headless):
    workspace = Workspace(Dataset([[1.0, 2.0, 3.0]]), "file", method="norm-b")
    test = headless("data", workspace)
    test.selectbox("simulation/name").select("scenario-2").run()
    assert workspace.source == "file"
    next(button for button in test.button if button.label == "Simulate").click().run()
    workspace.settings["mean_length"] = 20.0
    test.number_input("simulation/seed").set_value(7).run()
    assert workspace.trace.digest == simulate.du(2, seed=7).digest
    assert workspace.settings == {"mean_length": 20.0}


def drawn(test):
    """The JSON of the page's charts."""
    return " ".join(each.proto.json for each in test.get("bidi_component"))


def press(test, label):
    return next(button for button in test.button if button.label.startswith(label)).click().run()


@pytest.mark.parametrize("view", ["fits", "probability", "evidence", "average", "map"])
def test_only_the_switch_lets_the_evidence_name_a_winner(view):
    test = opened("priors", sim="hutter", method="norm-a", view=view)
    assert "best evidence" not in (drawn(test) + str([b.label for b in test.button])).lower()
    press(test, "Learn how often")
    assert "best evidence" in (drawn(test) + str([b.label for b in test.button])).lower()
    assert test.query_params["mean_length"] in ("learn", ["learn"])


def test_the_average_over_the_map_waits_for_the_switch():
    test = opened("priors", sim="hutter", method="norm-a", view="map", average="yes")
    assert "cannot weigh" in test.header[0].value and "Averaged" not in drawn(test)
    assert "of the weight" in press(test, "Learn how often").header[0].value
    assert "Averaged curve" in drawn(test) and "average" in test.query_params


def test_the_switch_acts_on_every_pin_and_outlasts_new_data():
    test = opened("compare", sim="hutter", method="mbic", pins="norm-a;norm-b;mbic")
    assert "factor" not in test.dataframe[0].value
    table = press(test, "Learn how often").dataframe[0].value
    assert table["choice"][1] == "Norm-B (learned length)" and "best" in table["factor"].tolist()
    link = {name: np.ravel(value)[0] for name, value in test.query_params.items()}
    assert opened("compare", **link).dataframe[0].value["choice"].equals(table["choice"])
    workspace = test.session_state["workspace"]
    workspace.load_example("enzyme")
    assert workspace.given["norm-c"] == {"mean_length": "learn"}


def test_a_lesson_follows_to_compare_with_what_was_typed():
    test = opened("priors", lesson="outliers")
    next(box for box in test.number_input if "Noise" in box.label).set_value(0.37).run()
    table = test.switch_page("pages/compare.py").run().dataframe[0].value
    assert table["choice"].tolist()[1:] == ["Hutter, Cauchy", "Hutter, Cauchy (σ = 0.37)"]
    assert table["steps"][1] == 2 and test.session_state["workspace"].method == "auto"


def test_the_two_lessons_on_the_referee_show_what_they_say():
    assert "goes from 47 steps to 10" in opened("priors", lesson="how-often").header[
        0
    ].value.replace("\\", "")
    table = opened("priors", lesson="drift").dataframe[0].value
    assert table["steps"].tolist() == [10, 2, 2] and table["factor"][1:].tolist() == ["best", ""]
