import numpy as np
import pytest

from pages.state.workspace import Workspace
from segcore import Dataset, Trace
from segcore.simulate import tiling_array


def test_replicates_are_averaged_and_labelled(headless):
    array = tiling_array(points=400)
    traces = [Trace(array.values + n, array.time, f"*WT*{n}", time_unit="bp") for n in (1, 2)]
    page = headless("online", Workspace(Dataset(traces), "file"))
    assert "segments are transcribed" in page.header[0].value
    page.multiselect[0].select(1).run()
    assert any(r"\*WT\*" in each.value and "mean of 2" in each.value for each in page.caption)


def test_the_simulator_fills_the_workspace(headless):
    page = headless("online")
    next(each for each in page.select_slider if each.label == "Probes").set_value(1000)
    next(each for each in page.button if each.label == "Simulate").click().run()
    assert page.session_state["workspace"].trace.name == "Tiling array"
    assert "transcribed" in page.header[0].value


@pytest.mark.parametrize("values", [[1.0], np.zeros(80)])
def test_awkward_traces_have_a_page(headless, values):
    page = headless("online", Workspace(Dataset([values]), "file"))
    assert page.header[0].value.startswith("No step")


def test_play_pause_and_scrub(new_tab):
    app = new_tab().open("online").choose("Points in view", "200")  # Slow, for a busy computer.
    app.page.get_by_role("button", name="Play").click()
    app.page.get_by_text("Only what was known after").wait_for()
    app.click("Pause")
    arrived = int(app.slider_value("Points arrived"))
    assert f"so far, in {arrived} points" in app.text()
    assert 0 < len(app.layer("Data", "replay")["y"]) <= arrived < 1000
    app.slide("Points arrived", 2)
    assert f"after {arrived + 2} points" in app.text()
    assert "The model fits" in app.click("Model check", role="tab").text()
