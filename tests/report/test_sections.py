import io
import pickle
from functools import partial

import numpy as np
import pytest
from pypdf import PdfReader

import segcore
from segcore import Curation, Edits, InputError, Project, Trace, simulate
from segcore.methods.registry import METHODS
from segcore.molecules.overview import grouped_warnings
from segcore.report.document.cells import printed
from segcore.report.document.content import Code, Items, Text
from segcore.report.document.pdf import pdf_bytes
from segcore.report.sections import compose
from segcore.report.study import Origin, study_of
from segcore.simulate.examples import EXAMPLES


def report(data, method="norm-b", given=None, check_priors=False, **choices):
    project = Project(data, method=method, settings={method: given or {}}, **choices)
    find_steps = partial(segcore.segment_many, method=method, jobs=1, **project.given)
    study = study_of(project, find_steps, check_priors)
    return study, compose(study, Origin())


def blocks(document, title, kind):
    (section,) = (section for section in document.sections if section.title == title)
    return [block for block in section.blocks if isinstance(block, kind)]


def steps(count):
    noise = np.random.default_rng(0).normal(size=(count, 60))
    return list(np.repeat([0, 8, 0], 20) + noise)


def test_one_trace_leads_with_its_findings():
    study, document = report(steps(1), given={"l0": 2.25}, check_priors=True)
    fit = study.batch[0]
    assert document.findings[0] == fit.summary
    assert study.robustness[0].summary in document.findings
    titles = ["Steps", "Prior robustness", "Methods", "Repeating the analysis"]
    assert [section.title for section in document.sections] == titles
    assert next(table for table in document.tables if table.title == "Steps").frame is fit.steps
    assert document.numbers["Median dwell"] == "20 frames"
    methods = blocks(document, "Methods", Text)[0].text
    assert "(Du, Kao & Kou, 2016)" in methods and "(l₀) to 2.25" in methods


@pytest.mark.parametrize("method", ["bic1", "bpcr-gauss", "states"])
def test_the_methods_cite_each_reference(method):
    _, document = report(steps(1), method)
    references = blocks(document, "Methods", Items)[0].items
    assert " ".join(references) == METHODS[method].citation
    for reference in references:
        assert reference.split(" (")[0] in blocks(document, "Methods", Text)[0].text


def test_the_methods_cite_the_model_that_auto_chose():
    _, document = report(segcore.Dataset([segcore.simulate.markov()]), "auto")
    methods = blocks(document, "Methods", Text)[0].text
    assert "a hidden Markov model" in methods and "Hutter" not in methods and "Kou" not in methods
    assert blocks(document, "Methods", Items)[0].items[0].startswith("Baum")


@pytest.mark.parametrize(
    ("kind", "title", "data"),
    [
        ("kinetics", "Kinetics", EXAMPLES["enzyme"].make),
        ("motor", "Motor steps", EXAMPLES["motor"].make),
        ("bleaching", "Bleaching", EXAMPLES["bleaching"].make),
        ("cohort", "Cohort", lambda: segcore.simulate.cohort(5, 200, changes=2, chromosomes=2)),
    ],
)
def test_the_data_choose_the_analysis_and_the_script_repeats_it(
    kind, title, data, tmp_path, monkeypatch
):
    study, document = report(data(), "norm-c", {"l0": 3}, curation=Curation(), brightness=50)
    assert kind != "bleaching" or study.analysis.given_brightness == 50
    assert study.kind == kind and study.analysis.summary in document.findings
    assert title in [section.title for section in document.sections]
    monkeypatch.chdir(tmp_path)
    segcore.save_project(study.project, "project.segcore")
    names = {}
    exec(blocks(document, "Repeating the analysis", Code)[0].code, names)
    assert names["result"].summary == study.analysis.summary
    assert names["batch"].steps.equals(study.by_method.steps)


def test_a_motor_s_methods_promise_no_probabilities_that_its_steps_lack():
    study, document = report(EXAMPLES["motor"].make(), "norm-c", analysis="motor", source="a.csv")
    methods = blocks(document, "Methods", Text)[0].text
    assert study.batch.steps["probability"].isna().all() and document.title == "a"
    assert methods.startswith("Preliminary steps") and "probability" not in methods


def test_the_table_of_traces_gives_each_one_s_condition():
    curation = Curation(conditions={0: "wild type", 1: "mutant"})
    _, document = report(steps(2), "bic1", analysis="none", curation=curation)
    table = next(table for table in document.tables if table.title == "Traces")
    assert table.frame["condition"].tolist() == ["wild type", "mutant"]
    assert "condition" in table.headings


def test_a_large_batch_is_sampled_on_paper_and_whole_in_its_tables():
    study, document = report([*steps(110), [np.nan]], "bic1", analysis="none")
    tables = {table.title: table for table in document.tables}
    assert len(tables["Traces"].frame) == 110
    assert "The first 20 of 110 rows" in printed(tables["Traces"]).caption
    assert len(tables["All steps"].frame) == len(study.batch.steps) >= 220
    assert sum("sample of the 110 traces" in picture.title for picture in document.pictures) == 2
    assert "trace 111 could not be analysed" in document.cautions[0]


def test_an_analysis_that_cannot_be_made_is_an_error_only_if_it_was_asked_for():
    genome = [Trace(y[n:], chromosome=["1"] * (60 - n)) for n, y in enumerate(steps(3))]
    _, document = report(genome)
    assert "cohort analysis" in document.cautions[0]
    with pytest.raises(InputError, match="same probes"):
        report(genome, analysis="cohort")


@pytest.mark.parametrize("data", [[[1.0]], [[2.0] * 9] * 5], ids=["one point", "flat"])
def test_data_without_steps_still_get_a_report(data, tmp_path):
    segcore.write_report(data, tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_nothing_to_report_is_said_in_words():
    with pytest.raises(InputError, match="dropped"):
        report(steps(1), curation=Curation(dropped={0}))
    with pytest.raises(InputError, match="No trace could be analysed"):
        report([[np.nan]])


@pytest.mark.parametrize(
    ("kind", "make"),
    [("none", simulate.motor), ("kinetics", simulate.markov), ("bleaching", simulate.bleaching)],
)
def test_edits_and_rules_are_reported_and_repeated(kind, make, tmp_path, monkeypatch):
    data = [make(points=points, seed=1) for points in (400, 400, 60)]
    edits = {0: Edits(added=[200, 204], masked=[(300, 320)]), 1: Edits(dyes=7)}
    curation = Curation(rules=["points >= 100"], edits=edits)
    study, document = report(data, "auto", analysis=kind, curation=curation)
    assert "those with at least 100 points" in blocks(document, "Methods", Text)[0].text
    tables = {table.title: table.frame for table in document.tables}
    assert tables["Traces"]["points"].tolist() == [380, 400]
    assert tables["All steps"].query("by_hand")["index"].tolist() == [200, 204]
    assert len(tables["Idealised traces"]) == 800
    monkeypatch.chdir(tmp_path)
    segcore.save_project(study.project, "project.segcore")
    names = {}
    exec(blocks(document, "Repeating the analysis", Code)[0].code, names)
    if kind == "none":
        assert names["batch"].steps.equals(study.batch.steps)
    else:
        assert "batch" not in names and not study.robustness
        assert all(names["result"].tables[k].equals(t) for k, t in study.analysis.tables.items())


def test_a_filter_is_named_on_the_first_page():
    _, document = report(steps(1), given={"min_step": 20}, check_priors=True)
    assert "2 smaller or briefer steps are hidden" in document.findings[0]
    assert not any("lack of steps" in finding for finding in document.findings)


def test_the_first_page_has_the_warnings_whole():
    values = np.repeat([0, 8], 30) + np.sin(np.arange(60) / 3) + 1e-3 * steps(1)[0]
    study, document = report([values])
    assert list(document.cautions) == list(study.batch.fits[0].warnings) != []
    assert "Warnings" not in [section.title for section in document.sections]
    assert "Before you rely" in PdfReader(io.BytesIO(pdf_bytes(document))).pages[0].extract_text()


def test_warnings_of_one_kind_are_counted_together():
    batch = segcore.segment_many([[1.0], [1.0, 2.0], np.ones(9)], "norm-b")
    fits = pickle.loads(pickle.dumps(batch.fits))
    texts = grouped_warnings((fit.trace.name, fit.warnings) for fit in fits)
    assert len(texts) == 2 and texts[0].startswith("2 traces") and "only 1 point," in texts[0]


def test_no_warning_names_a_keyword(tmp_path):
    np.savetxt(tmp_path / "pair.txt", np.random.default_rng(0).normal(9, 1, (150, 2)))
    data = segcore.read(tmp_path / "pair.txt")
    _, document = report(data, analysis="none")
    full = " ".join(
        page.extract_text() for page in PdfReader(io.BytesIO(pdf_bytes(document))).pages
    )
    assert "set pairing" in data.doubts[0] and data.doubts[0].finding in document.cautions
    assert "pairing" not in full
