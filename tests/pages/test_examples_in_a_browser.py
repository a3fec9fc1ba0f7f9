"""What only a browser can show of Cohort, Online and the manual."""

ADDRESS = "cohort"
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


def test_clicks_choose_a_sample_and_a_break_and_the_zoom_stays(app):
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


def test_play_pause_and_scrub(app):
    app.go_to("Online").choose("Points in view", "200")  # Slow, for a busy computer.
    app.page.get_by_role("button", name="Play").click()
    app.page.get_by_text("Only what was known after").wait_for()
    app.click("Pause")
    arrived = int(app.slider_value("Points arrived"))
    assert f"so far, in {arrived} points" in app.text()
    assert 0 < len(app.layer("Data", "replay")["y"]) <= arrived < 1000
    app.slide("Points arrived", 2)
    assert f"after {arrived + 2} points" in app.text()
    assert "The model fits" in app.click("Model check", role="tab").text()


def test_help_opens_the_manual_in_the_same_session(app):
    app.go_to("Segment").choose("Method", "Norm-B").click("Help", "link")
    article = app.page.locator(".st-key-manual article")
    link = article.locator("a[href*='section=']").last
    address = link.get_attribute("href")
    link.click()
    app.page.wait_for_url(lambda url: url.endswith(f"/manual{address}"))
    heading = article.locator(f"[id='{address.rpartition('=')[2]}']")
    heading.wait_for()
    app.settle()
    assert 0 < heading.bounding_box()["y"] < 700
    assert app.go_to("Segment").slider_value("Prior spread") == "2.5"
