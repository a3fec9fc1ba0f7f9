"""From FRET molecules to rates, a report and a project."""

import io

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import segcore
from segcore import Curation, fit_kinetics
from tests.molecules.made import bleaching_pair

ADDRESS = "molecules"


def test_from_key_presses_to_rates(app, tmp_path):
    traces = list(map(bleaching_pair, range(5)))
    stacked = [pd.DataFrame({"molecule": t.name, "time (s)": t.time, **t.channels}) for t in traces]
    pd.concat(stacked).to_csv(tmp_path / "pairs.csv", index=False)
    app.upload(tmp_path / "pairs.csv")
    assert app.layer("Donor", "molecule")["x"][-1] > app.layer("Steps", "molecule")["x"][-1]

    app.zoom(0.1, 0.5, "molecule").click("Crop to the zoom")
    assert "Cropped by hand" in app.text()
    for key in ["ArrowRight"] * 4 + ["ArrowLeft"] * 4:
        app.page.keyboard.press(key, delay=120)  # Each rerun overtakes the one before.
    for key in "kdd":
        app.page.keyboard.press(key)
    app.page.get_by_text("5 molecules, 3 kept").wait_for()

    app.settle().click("Gallery", "radio")
    for key in ("ArrowLeft", "k"):
        app.page.keyboard.press(key)
    app.page.get_by_text("5 molecules, 4 kept").wait_for()

    app.settle().click("Select", "radio").page.get_by_label("At least").first.fill("300")
    app.page.keyboard.press("Enter")
    app.page.get_by_text("5 molecules, 3 kept").wait_for()
    assert "4 of 5 pass" in app.settle().text()
    app.click("Undo").click("Results", "radio")
    assert "2 states in 4 traces" in app.text()
    assert "One trace was cropped by hand" in app.expand("How this was computed").text()
    rates = pd.read_csv(io.BytesIO(app.download("Download this table")[1]))
    chosen = Curation(dropped={1}, crops={0: (60, 300)})
    expected = fit_kinetics(traces, curation=chosen).rates
    assert rates["Rate (per s)"].tolist() == pytest.approx(expected[[0, 1], [1, 0]], rel=0.02)
    frames = pd.read_csv(io.BytesIO(app.download("Download the idealised traces")[1]))
    assert frames["trace"].nunique() == 4 and set(frames["state"]) == {1, 2}

    app.page.get_by_role("button", name="Figure").nth(1).click()  # The first has no axes.
    app.settle().page.get_by_label("Label of x").fill("E <FRET>")
    svg = app.download("SVG")[1].decode()  # The click is also what sends the label.
    assert ">E &lt;FRET&gt;</text>" in svg and 'width="240.94' in svg  # 85 mm
    app.settle().click("Close")


def test_from_many_files_to_a_report_and_back_from_its_project(app, tmp_path):
    random, files = np.random.default_rng(0), []
    for number in range(8):
        efficiency = 0.25 + 0.5 * (np.cumsum(random.random(300) < 0.03) % 2)
        colours = 1000 * np.column_stack([1 - efficiency, efficiency])
        rows = np.column_stack([np.arange(300) / 10, colours + random.normal(0, 50, (300, 2))])
        files.append(tmp_path / f"molecule_{number}.csv")
        np.savetxt(files[-1], rows, "%.3f", ",", header="time (s),donor,acceptor", comments="")
    (tmp_path / "broken.csv").write_text("no numbers here")

    app.go_to("Data").upload(*files, tmp_path / "broken.csv").go_to("Report")
    assert "2 states in 8 traces" in app.text()
    app.page.get_by_role("textbox", name="Title").fill("Hairpin <b>")
    name, content = app.download("PDF")  # This click also sends the title.
    app.settle().page.frame_locator("iframe").get_by_role("heading", name="Hairpin <b>").wait_for()
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    assert name.endswith("_report.pdf")
    assert all(words in text for words in ("Hairpin <b>", "Rates", "molecule_7", "broken.csv"))

    (tmp_path / "report.html").write_bytes(app.download("Web page")[1])
    offline = app.context.new_page()
    offline.set_content((tmp_path / "report.html").read_text("utf-8"))
    assert offline.locator("figure svg").count() >= 5
    offline.close()

    name, content = app.download("Save the project")
    (tmp_path / name).write_bytes(content)
    (tmp_path / "cut.segcore").write_bytes(content[:-50])
    assert len(segcore.open_project(tmp_path / name).data) == 8
    app.go_to("Data").upload(files[0]).upload(tmp_path / "cut.segcore")
    assert "damaged" in app.page.get_by_test_id("stAlert").first.inner_text()
    assert "molecule_7" not in app.text()
    app.upload(tmp_path / name).go_to("Report")
    assert "2 states in 8 traces" in app.text()
    assert app.page.get_by_role("textbox", name="Title").input_value() == "Hairpin <b>"
