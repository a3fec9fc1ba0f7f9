import numpy as np

from pages.state.workspace import Workspace
from segcore import Dataset


def test_own_data_settings_and_samples_that_are_not_aligned(headless):
    values = np.random.default_rng(0).normal(size=(3, 100))
    page = headless("cohort", Workspace(Dataset(values), "noise"))
    assert page.header[0].value.startswith("No break in 3 samples")
    page.selectbox(key="cohort/model").select("baseline").run()
    assert not page.error and any("baseline model" in text.value for text in page.markdown)

    page = headless("cohort", Workspace(Dataset([values[0], values[1, :50]]), "ragged"))
    assert "not aligned" in page.error[0].value
    page.toggle(key="cohort/example/0").set_value(True).run()
    assert not page.error and page.header[0].value.startswith("16 breaks")
