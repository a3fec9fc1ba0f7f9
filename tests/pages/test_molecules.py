import numpy as np
import pytest

from pages.state.workspace import Workspace
from segcore import (
    Curation,
    Dataset,
    Trace,
    count_fluorophores_many,
    fit_kinetics,
    segment_many,
    simulate,
)
from tests.molecules.made import bleaching_pair, staircase


def pairs(count=3):
    return Workspace(Dataset(map(bleaching_pair, range(count))), "test")


def press(test, label):
    next(button for button in test.button if button.label == label).click().run()


def test_dropping_cropping_and_their_undoing(headless):
    workspace = pairs()
    page = headless("molecules", workspace)
    press(page, "Drop (D)")
    page.slider[0].set_value((1.0, 3.0)).run()
    assert workspace.curation == Curation(dropped={0}, crops={1: (50, 151)})
    assert page.dataframe[0].value["points"].tolist() == [400, 101, 400]
    press(page, "Undo crop")
    press(page, "Keep all")
    assert workspace.curation == Curation()
    press(page, "Undo")
    press(page, "Undo")
    press(page, "Redo")
    assert workspace.curation == Curation(dropped={0})


def test_review_shows_the_fit_behind_the_result_and_only_its_controls(headless):
    workspace = pairs()
    page = headless("molecules", workspace)
    paths = fit_kinetics(workspace.data).paths
    assert page.dataframe[0].value["steps"].tolist() == [
        np.count_nonzero(np.diff(p)) for p in paths
    ]
    assert "Method" not in [box.label for box in page.selectbox]
    page.selectbox(key="analysis").set_value("none").run()
    page.selectbox(key="method").set_value("mbic").run()
    expected = [len(fit.steps) for fit in segment_many(workspace.curated, "mbic")]
    assert page.dataframe[0].value["steps"].tolist() == expected


def test_a_drop_waits_for_no_pooled_fit_and_the_page_says_so(headless, monkeypatch):
    monkeypatch.setattr("pages.state.results._UNNOTICED_SECONDS", 0)
    workspace = Workspace(Dataset(map(bleaching_pair, range(3, 6))), "test")
    page = headless("molecules", workspace)
    before = page.dataframe[0].value["steps"].tolist()
    press(page, "Drop (D)")
    assert page.dataframe[0].value["steps"].tolist() == before
    press(page, "Fit again now")
    assert "Fit again now" not in [button.label for button in page.button]
    assert page.dataframe[0].value["steps"].tolist() == pytest.approx(before, rel=0.15)
    links = page.switch_page("pages/segment.py").run().get("page_link")
    assert any("the 2 kept molecules" in link.proto.label for link in links)


def test_results_says_if_fitting_again_changed_what_was_reviewed(headless, monkeypatch):
    monkeypatch.setattr("pages.state.results._UNNOTICED_SECONDS", 0)
    clear_and_faint = np.random.default_rng(0).normal(0, [[0.1], [1.2]], (2, 200))
    data = Dataset(np.tile(np.repeat([0, 1], 20), 5) + clear_and_faint)
    page = headless("molecules", Workspace(data, "test", analysis="kinetics"))
    assert page.dataframe[0].value["steps"].iloc[1] > 0
    press(page, "Drop (D)")
    press(page, "Get the rates")
    assert any("steps in **1 molecule**" in text.value for text in page.markdown)
    press(page, "Review them again")
    assert page.dataframe[0].value["steps"].iloc[1] == 0


def test_a_count_of_dyes_is_reviewed_as_it_is_reported_and_can_be_overridden(headless):
    workspace = Workspace(Dataset(simulate.bleaching(seed=seed) for seed in (1, 2)), "test")
    page = headless("molecules", workspace)
    counted = [each.count for each in count_fluorophores_many(workspace.data).molecules]
    assert page.dataframe[0].value["dyes"].tolist() == counted
    page.number_input(key=f"dyes/{workspace.revision}").set_value(9).run()
    press(page, "Get the counts")
    table = next(each.value for each in page.dataframe if "Probability" in each.value)
    assert table["Dyes"].tolist() == [9, counted[1]]
    assert table["Probability"].isna().tolist() == table["By hand"].tolist() == [True, False]


def test_other_pages_analyse_the_cropped_trace_and_say_so(headless):
    workspace = pairs(1)
    page = headless("segment", workspace)
    assert "in 400 points" in page.header[0].value
    assert any("Cropped at bleaching" in caption.value for caption in page.caption)
    page.toggle(key="curation/crop_bleaching").set_value(False).run()
    assert "in 600 points" in page.header[0].value


def test_new_data_forget_the_curation():
    workspace = pairs()
    workspace.curation = Curation(dropped={0}, gamma=2)
    assert len(workspace.curated) == 2
    workspace.load(Dataset([simulate.steps()]), "other")
    assert list(workspace.curated) == list(workspace.data)


def test_a_trace_that_fails_is_a_row_with_its_reason(headless):
    data = Dataset([simulate.steps(), Trace([float("nan")] * 9)])
    page = headless("molecules", Workspace(data, "test", analysis="none"))
    page.selectbox(key="molecule-order").set_value("Noisiest first").run()
    assert "missing" in page.dataframe[0].value["warnings"].iloc[0]


@pytest.mark.parametrize(
    ("make", "words"), [(simulate.motor, "velocity"), (simulate.bleaching, "5 dyes")]
)
def test_one_trace_opens_on_the_result_that_suits_it(headless, make, words):
    page = headless("molecules", Workspace(Dataset([make()]), "test"))
    assert words in page.subheader[0].value


def test_a_given_brightness_changes_the_count_and_can_be_cleared(headless):
    workspace = Workspace(Dataset([Trace(50 * staircase([4, 2, 0]))]), "test", analysis="bleaching")
    page = headless("molecules", workspace)
    for brightness, dyes in ((50.0, "4 dyes"), (None, "2 dyes")):
        box = next(box for box in page.number_input if box.label == "Brightness of one dye")
        box.set_value(brightness or 0.0).run()
        assert workspace.brightness == brightness
        assert any(heading.value.startswith(dyes) for heading in page.subheader)
