import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import segcore
from pages.state.workspace import Workspace
from pages.views.segment.background import further_warnings
from segcore.methods.learned import _ambiguity_notice
from segcore.methods.registry import METHODS

ADDRESS = "segment"


def write_trace(path, values):
    time = np.arange(len(values)) / 10
    pd.DataFrame({"Time (s)": time, "Signal": values}).to_csv(path, index=False)
    return path


def staircase(points, seed=0):
    return np.random.default_rng(seed).normal(np.repeat([0, 3, 1, 5], points // 4), 0.7)


def test_from_a_file_to_downloaded_steps(app, tmp_path):
    assert "steps in 1,000 points" in app.text()
    assert "not found" not in app.page.inner_text("body")
    assert app.layer("Truth")["y"]
    box = app.chart().bounding_box()
    assert box["y"] + box["height"] <= app.page.viewport_size["height"]

    path = write_trace(tmp_path / "mine.csv", staircase(200))
    app.upload(path)
    assert "in 200 points" in app.text()
    app.choose("Method", "Norm-A").zoom(0.2, 0.6)
    zoomed = app.x_range()
    assert zoomed == pytest.approx([4, 12], abs=0.3)

    curves = [app.layer("Curve ± 2 s.d.")["y"]]
    for act in (
        lambda: app.slide("l₀", 3),
        lambda: app.slide("μ₀", 8),
        lambda: app.choose("Method", "Norm-B"),
        lambda: app.choose("Method", "Norm-C"),
    ):
        act()
        curves.append(app.layer("Curve ± 2 s.d.")["y"])
        assert curves[-1] != curves[-2]
        assert app.x_range() == zoomed

    app.go_to("Data").go_to("Segment")
    assert app.x_range() == zoomed
    name, content = app.download("Download the steps")
    expected = segcore.segment(segcore.read(path)[0], "norm-c").steps
    assert name.endswith("_steps.csv")
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(content)), expected, check_dtype=False)

    app.choose("Method", "Norm-A")
    assert app.layer("Curve ± 2 s.d.")["y"] == curves[2]
    app.click("Reset all settings")
    assert app.layer("Curve ± 2 s.d.")["y"] == curves[0]


def test_steps_are_corrected_on_the_chart_and_the_edits_outlast_a_reload(app, tmp_path):
    app.upload(write_trace(tmp_path / "mine.csv", staircase(200))).choose("Method", "Norm-B")
    app.click("Add step", "radio").drag(2.5)
    app.click("Move step", "radio").drag(10, 11)
    app.click("Delete step", "radio").drag(15)
    app.click("Mask", "radio").drag(17, 18)
    assert "3 steps in 189 points" in app.text()
    app.page.get_by_test_id("stMain").get_by_role("button", name="Undo", exact=True).click()
    app.settle().open()
    steps = pd.read_csv(io.BytesIO(app.download("Download the steps")[1]))
    assert steps["time"].tolist() == [2.5, 5, 11]
    assert steps["probability"].isna().tolist() == steps["by_hand"].tolist() == [True, False, True]
    assert "in 100 points" in app.drag(1.95, 11.95).click("Crop to the zoom").text()


def test_a_long_trace_is_thinned_until_zoomed_in(app, tmp_path):
    values = staircase(20_000).round(3)
    app.zoom(0.1, 0.3).upload(write_trace(tmp_path / "long.csv", values))
    assert app.x_range() == pytest.approx([0, 2000], abs=20)
    assert len(app.layer("Data")["x"]) < 4100

    low, high = app.zoom(0.2, 0.3).x_range()
    time = np.arange(values.size) / 10
    drawn = app.layer("Data")
    inside = [y for x, y in zip(drawn["x"], drawn["y"], strict=True) if low <= x <= high]
    assert inside == pytest.approx(values[(low <= time) & (time <= high)])
    assert app.unzoom().x_range() == pytest.approx([0, 2000], abs=20)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_shows_all_its_settings(headless, method):
    counts = np.random.default_rng(0).poisson(np.repeat([5, 30], 30))
    page = headless("segment", Workspace(segcore.Dataset([counts]), "counts", method=method))
    page.session_state["more-settings"] = True
    page.run()
    assert not page.error
    assert "in 60 points" in page.header[0].value
    kinds = (page.select_slider, page.selectbox, page.toggle, page.text_input)
    keys = [widget.key for kind in kinds for widget in kind]
    shown = {key.rpartition("/")[2] for key in keys if key.startswith("setting/")}
    assert shown == {setting.name for setting in METHODS[method].settings}


@pytest.mark.parametrize(
    "values", [[1.0], [2.0] * 9, [1, np.nan, 1.1, 5, np.nan, 5.1], 1e9 + staircase(40)]
)
def test_every_tab_copes_with_awkward_traces(headless, values):
    page = headless("segment", Workspace(segcore.Dataset([values]), "awkward"))
    for tab in [tab.label for tab in page.tabs]:
        page.session_state["fit-tab"] = tab
        page.run()
        assert not page.error and not page.exception
        assert page.header


def test_an_untouched_slider_shows_the_estimate_and_can_return_to_it(headless):
    workspace = Workspace(segcore.Dataset([staircase(40)]), "test", method="norm-a")
    page = headless("segment", workspace)
    key = f"setting/{workspace.revision}/norm-a/mu0"
    estimate = page.select_slider(key).value
    assert estimate == pytest.approx(workspace.trace.values.mean())
    page.select_slider(key).set_value(4.0).run()
    assert workspace.settings == {"mu0": 4.0}
    page.button(f"{key}/reset").click().run()
    assert page.select_slider(f"{key}#1").value == estimate
    assert workspace.settings == {}


def test_the_prior_sliders_are_at_most_one_click_away(headless):
    page = headless("segment")
    for button in page.button:
        if button.label == "Set the priors yourself":
            button.click().run()
    assert not page.error
    assert any("l₀" in slider.label for slider in page.select_slider)


def test_a_method_that_refuses_the_trace_leaves_the_controls(headless):
    page = headless("segment", Workspace(segcore.Dataset([[-1.5, 2]]), "test", method="pois-p"))
    assert len(page.error) == 1
    page.selectbox("method").select("norm-a").run()
    assert not page.error


@pytest.mark.parametrize("rival", ["yes", "no"])
def test_a_baseline_in_doubt_is_not_also_a_warning(rival):
    fit = SimpleNamespace(warnings=(*_ambiguity_notice(rival), "Few points."))
    assert further_warnings(fit) == ["Few points."]
