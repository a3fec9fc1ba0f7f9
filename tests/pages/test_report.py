import numpy as np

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
