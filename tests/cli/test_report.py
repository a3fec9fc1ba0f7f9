import html
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import segcore
from segcore import Curation, Project


@pytest.fixture(autouse=True)
def traces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.repeat([0, 8], 30)[:, None] + np.random.default_rng(0).normal(size=(60, 2))
    pd.DataFrame(values, columns=["<script>", "=1+1"]).to_csv("it's.csv", index=False)


def run_script(page):
    names = {}
    exec(html.unescape(re.search(r"<code>(.*)</code>", page, re.DOTALL)[1]), names)
    return names


def test_one_zip_holds_everything_and_its_script_runs(cli):
    flags = "--frame-time", 0.5, "-m", "norm-a", "--l0", 3, "--title", "Lane 4"
    code, out, _ = cli("report", "it's.csv", *flags, "-o", "all.zip")
    assert code == 0 and out.startswith("2 steps in 2 traces.")
    with zipfile.ZipFile("all.zip") as archive:
        archive.extractall("all")
    suffixes = {".html", ".pdf", ".xlsx", ".csv", ".svg", ".png", ".segcore"}
    assert {path.suffix for path in Path("all").rglob("*.*")} == suffixes
    page = Path("all/report.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and "://" not in page
    printed = PdfReader("all/report.pdf").pages[0].extract_text()
    assert all(text in printed for text in ("Lane 4", "<script>", "=1+1"))
    steps = pd.read_excel("all/tables.xlsx", sheet_name=None, engine="openpyxl").popitem()[1]
    assert set(steps["trace"]) == {"<script>", "=1+1"}
    batch = run_script(page)["batch"]
    assert batch.steps["time"].tolist() == [15, 15] and batch.given == {"l0": 3}


def test_a_project_brings_its_choices_and_flags_change_them(cli):
    choices = {"method": "norm-b", "curation": Curation(dropped={0}, crops={1: (10, 50)})}
    settings = {"norm-b": {"l0": 2}, "auto": {"sigma": 1.5}}
    segcore.save_project(Project(segcore.read("it's.csv"), settings=settings, **choices), "work")
    for flags, method in (((), "norm-b"), (("-m", "auto"), "auto")):
        assert cli("report", "work", "--no-robustness", *flags).code == 0
        (fit,) = run_script(Path("report.html").read_text("utf-8"))["batch"]
        assert (fit.method, fit.given, fit.breaks.tolist()) == (method, settings[method], [20])
    assert (
        cli("report", "work", "-m", "norm-b", "--l0", 4, "--gamma", 2, "-o", "new.segcore").code
        == 0
    )
    saved = segcore.open_project("new.segcore")
    assert (saved.given, saved.curation.gamma, saved.curation.dropped) == ({"l0": 4}, 2, {0})


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["-o", "report.docx"], ".pdf"),
        (["-o", "absent/report.pdf"], "absent"),
        (["work.segcore"], "alone"),
        (["--kinetic-states", 0], "at least 1"),
        (["-j", 0], "jobs"),
    ],
)
def test_bad_input_exits_with_one_sentence(cli, arguments, named):
    code, out, err = cli("report", "it's.csv", *arguments)
    assert (code, out) == (2, "")
    assert named in err.splitlines()[-1]


def test_the_data_are_never_overwritten(cli):
    pd.read_csv("it's.csv").to_excel("data.xlsx", index=False)
    before = Path("data.xlsx").read_bytes()
    assert cli("report", "data.xlsx", "-o", "data.xlsx").code == 2
    assert Path("data.xlsx").read_bytes() == before
