import io

import numpy as np
from pypdf import PdfReader

import segcore
from pages.state.workspace import Workspace
from segcore import Curation, Dataset, Trace, workload


def two_traces(**choices):
    values = np.repeat([0, 8], 30) + np.random.default_rng(0).normal(size=(2, 60))
    data = Dataset([Trace(values[0], name="first"), Trace(values[1], name="second")])
    return Workspace(data, "two traces", method="norm-b", **choices)


def test_the_report_can_be_of_one_trace(headless):
    page = headless("report", two_traces(index=1))
    assert page.header[0].value.startswith("2 steps in 2 traces")
    page.toggle(key="report/one_trace").set_value(True).run()
    assert page.header[0].value.startswith("1 step in 60 points")
    assert "<h1>second</h1>" in page.get("iframe")[0].proto.srcdoc


def test_a_check_of_the_priors_that_is_too_big_is_left_out_with_a_note(headless, monkeypatch):
    monkeypatch.setenv(workload.MINUTES_VARIABLE, "0.001")
    preview = headless("report", two_traces()).get("iframe")[0].proto.srcdoc
    assert "check of the priors was left out" in preview and "Prior robustness" not in preview


def test_the_report_follows_a_visit_to_the_cohort_page(headless):
    page = headless("cohort", two_traces()).switch_page("pages/report.py").run()
    assert page.header[0].value.startswith("1 break in 2 samples")


def test_with_every_trace_dropped_the_project_can_still_be_saved(headless):
    page = headless("report", two_traces(curation=Curation(dropped={0, 1})))
    assert "dropped" in page.error[0].value
    assert [button.label for button in page.get("download_button")] == ["Save the project"]


def test_from_many_files_to_a_report_and_back_from_its_project(new_tab, tmp_path):
    random, files = np.random.default_rng(0), []
    for number in range(8):
        efficiency = 0.25 + 0.5 * (np.cumsum(random.random(300) < 0.03) % 2)
        colours = 1000 * np.column_stack([1 - efficiency, efficiency])
        rows = np.column_stack([np.arange(300) / 10, colours + random.normal(0, 50, (300, 2))])
        files.append(tmp_path / f"molecule_{number}.csv")
        np.savetxt(files[-1], rows, "%.3f", ",", header="time (s),donor,acceptor", comments="")
    (tmp_path / "broken.csv").write_text("no numbers here")

    app = new_tab().open("data").upload(*files, tmp_path / "broken.csv").go_to("Report")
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
    app = new_tab().open("data").upload(tmp_path / "cut.segcore")
    assert "damaged" in app.page.get_by_test_id("stAlert").first.inner_text()
    app.upload(tmp_path / name).go_to("Report")
    assert "2 states in 8 traces" in app.text()
    assert app.page.get_by_role("textbox", name="Title").input_value() == "Hairpin <b>"
