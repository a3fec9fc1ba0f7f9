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
