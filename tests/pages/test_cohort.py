import numpy as np

from pages.state.workspace import Workspace
from segcore import Dataset

PIXEL = """(plot, [x, y, name]) => {
  const across = plot._fullLayout.xaxis, up = plot._fullLayout[name];
  const box = plot.getBoundingClientRect();
  return [box.x + across._offset + across.d2p(x), box.y + up._offset + up.d2p(y)];
}"""


def click_at(app, x, y, axis):
    place = app.chart("cohort").evaluate(PIXEL, [x, y, axis])
    draws = app.chart("cohort").get_attribute("data-draws")
    app.page.mouse.move(*place)
    app.chart("cohort").locator(".hovertext").wait_for()  # Plotly clicks what it hovers over.
    app.page.mouse.click(*place)
    app.chart("cohort").and_(app.page.locator(f":not([data-draws='{draws}'])")).wait_for()
    app.page.mouse.move(0, 0)
    app.settle()


def test_clicks_choose_a_sample_and_a_break_and_the_zoom_stays(new_tab):
    app = new_tab().open("cohort")
    assert "16 breaks in 30 samples" in app.text()
    zoomed = app.zoom(0.02, 0.24, "cohort").x_range("cohort")
    breaks = app.layer("Break (larger with more carriers)", "cohort")
    click_at(app, breaks["x"][1], "sample 7", "yaxis3")
    assert app.layer("sample 7", "cohort")["y"]
    click_at(app, breaks["x"][1], breaks["y"][1], "yaxis")
    assert app.chart("cohort").evaluate("(plot) => plot.layout.shapes.at(-1).x0") == breaks["x"][1]
    assert app.x_range("cohort") == zoomed
    name, content = app.click("Export", "tab").download("SEG file")
    assert name == "cohort.seg" and content.startswith(b"ID\tchrom")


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
