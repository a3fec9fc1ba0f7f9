def test_pasting_an_example_and_a_bad_file(new_tab, tmp_path):
    app = new_tab(dark=True).open("data")
    assert app.chart("preview").evaluate("(plot) => plot.layout.font.color") == "#e4e8ed"
    app.click("Paste", "tab")
    name = "**a** $x$ <b>:smile: ![i](x.png)"
    rows = (f"{10 * (i >= 20) + i * 7 % 11 / 11:.2f}\t{i * 5 % 7}" for i in range(40))
    app.page.get_by_role("textbox").fill("\n".join([f"{name}\tother", *rows]))
    app.click("Use these data")
    assert f"{name}: 1 step in 40 points" in app.text().replace("\u2060", "")

    bad = tmp_path / "empty.csv"
    bad.write_text("no numbers here")
    app.click("Upload", "tab").upload(bad)
    assert "empty.csv" in app.page.get_by_test_id("stAlert").first.inner_text()
    assert "1 step in 40 points" in app.text()

    app.click("Examples", "tab").click("Array CGH").go_to("Segment")
    assert "Chromosome" in app.chart().text_content()
