"""No input and no read-only file is written over, and our own results are no traces."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

import segcore
from segcore.figures.molecules import figure_numbers, figures_of
from segcore.io.export import csv_bytes
from segcore.io.own_outputs import is_own_output
from segcore.report.sections import compose
from segcore.report.study import Origin, study_of

QUICK = ("-m", "mbic")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d").mkdir()
    values = np.repeat([2.0, 1.0, 0.0], 30) + np.random.default_rng(0).normal(0, 0.1, (2, 90))
    for name, column in zip("ab", values, strict=True):
        table = pd.DataFrame({"chrom": "chr1", "pos": np.arange(1, 91) * 100, name: column})
        (tmp_path / "d" / f"{name}.csv").write_bytes(csv_bytes(table))
    return tmp_path / "d"


@pytest.mark.parametrize("command", ["segment", "kinetics", "bleach", "cohort", "transcripts"])
@pytest.mark.parametrize("way", ["d/a.csv", "d/../d/a.csv", "soft.csv", "hard.csv", "e/a.csv"])
def test_a_file_in_a_folder_is_safe_under_any_name(cli, folder, command, way):
    before = (folder / "a.csv").read_bytes()
    (folder.parent / "soft.csv").symlink_to(folder / "a.csv")
    (folder.parent / "e").symlink_to(folder)
    os.link(folder / "a.csv", "hard.csv")
    done = cli(command, "d", "-o", way)
    assert done.code == 2 and "holds the data" in done.err
    assert (folder / "a.csv").read_bytes() == before


def test_a_file_that_could_not_be_read_is_safe_too(cli, folder):
    (folder / "notes.csv").write_text("only words")
    assert cli("segment", "d", "-o", "d/notes.csv").code == 2
    assert (folder / "notes.csv").read_text() == "only words"


def test_reports_and_projects_spare_their_data(cli, folder):
    shutil.make_archive("d/more", "zip", "d", "a.csv")
    before = (folder / "more.zip").read_bytes()
    assert "holds the data" in cli("report", "d", "-o", "d/more.zip").err
    data = segcore.read("d")
    with pytest.raises(segcore.InputError, match="holds the data"):
        segcore.write_report(data, "d/more.zip")
    with pytest.raises(segcore.InputError, match="holds the data"):
        segcore.save_project(segcore.Project(data), "d/more.zip")
    assert (folder / "more.zip").read_bytes() == before


def test_only_saving_updates_a_project(cli, folder):
    segcore.save_project(segcore.Project(segcore.read("d")), "work.segcore")
    opened = segcore.open_project("work.segcore")
    segcore.save_project(segcore.Project(opened.data, title="New"), "work.segcore")
    assert "holds the data" in cli("report", "work.segcore", "-o", "work.segcore").err
    assert segcore.open_project("work.segcore").title == "New"


@pytest.mark.parametrize("command", [("segment", "d"), ("report", "d"), ("simulate",)])
def test_a_read_only_file_stays(cli, folder, command):
    kept = folder.parent / ("kept.html" if "report" in command else "kept.csv")
    kept.write_text("kept")
    kept.chmod(0o444)
    done = cli(*command, "-o", kept)
    assert done.code == 2 and "read-only" in done.err and kept.read_text() == "kept"


def test_a_second_run_leaves_out_the_results_of_the_first(cli, folder):
    runs = [("segment", *QUICK, "-o", f"d/out.{end}") for end in ("tsv", "json", "bed", "seg")]
    runs += [("segment", *QUICK, "--table", t, "-o", f"d/{t}.csv") for t in ("steps", "points")]
    runs += [("bleach", "-o", "d/dyes.json"), ("cohort", "-o", "d/cohort.json")]
    reports = ("-o", "d/r.xlsx", "-o", "d/r.segcore")
    runs += [("report", *QUICK, "--no-robustness", "--analysis", "none", *reports), runs[0]]
    for command, *flags in runs:
        assert cli(command, "d", *flags).code == 0
    data = segcore.read("d")
    assert [trace.name for trace in data] == ["a", "b"] and not data.failures
    assert "Left out, as results of segcore" in data.notes[-1]
    assert len(segcore.read("d/points.csv")) == 2


def test_every_table_of_an_analysis_is_recognised():
    simulate = segcore.simulate
    results = [
        segcore.fit_kinetics(simulate.markov(points=300), 2),
        segcore.count_fluorophores_many([simulate.bleaching(fluorophores=2, points=200)]),
        segcore.measure_steps(segcore.segment_many([simulate.motor(points=400)], "mbic")),
    ]
    tables = [table for result in results for table in result.tables.values()]
    cohort = segcore.segment_cohort(simulate.cohort(6, 200, changes=1), model="baseline")
    names = "break_table carrier_table segments samples frequency fitted_table path intervals"
    tables += [getattr(cohort, name) for name in names.split()]
    assert [list(table) for table in tables if not is_own_output("t.csv", csv_bytes(table))] == []


def test_traces_are_not_taken_for_results(cli, folder):
    assert cli("simulate", "-o", "d/made.csv", "--truth", "d/truth.csv").code == 0
    noise = np.random.default_rng(0).normal(size=40)
    table = pd.DataFrame({"index": range(40), "time": np.arange(40) / 10, "value": noise})
    (folder / "r.csv").write_bytes(csv_bytes(table))
    (folder / "p.bed").write_text(
        "".join(f"chr1\t{i}00\t{i + 1}00\t{y:.6g}\n" for i, y in enumerate(noise))
    )
    assert [trace.name for trace in segcore.read("d")] == ["a", "b", "made", "p", "r"]


def test_every_table_of_a_report_and_every_figure_s_numbers_are_recognised():
    traces = [segcore.simulate.motor(points=200, seed=seed) for seed in range(4)]
    curation = segcore.Curation(conditions=dict(enumerate("aabb")))
    data = segcore.Dataset(traces, failures={"notes.txt": "it holds no numbers."})
    project = segcore.Project(data, method="norm-b", analysis="motor", curation=curation)
    study = study_of(project, lambda some: segcore.segment_many(some, "norm-b"))
    document = compose(study, Origin())
    tables = [table.frame for table in document.tables]
    tables += [figure_numbers(each.figure) for each in figures_of(study.analysis).values()]
    assert [list(table) for table in tables if not is_own_output("t.csv", csv_bytes(table))] == []
