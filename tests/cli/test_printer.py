import json
import os
import sys

import numba
import pytest

from segcore import warm_up
from segcore.cli.progress import explain_compiling

VALUES = "a,b\n" + "".join(f"{i // 20 + i % 3 / 9},{i // 20 + i % 4 / 9}\n" for i in range(40))


@pytest.fixture
def file(tmp_path):
    (tmp_path / "data.csv").write_text(VALUES)
    return tmp_path / "data.csv"


@pytest.mark.parametrize("command", ["segment", "kinetics", "bleach", "cohort", "transcripts"])
def test_the_output_never_replaces_the_data(cli, file, command):
    done = cli(command, file, "-o", file.parent / ".." / file.parent.name / file.name)
    assert done.code == 2 and "holds the data" in done.err
    assert file.read_text() == VALUES


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_the_output_may_be_a_pipe(cli, file):
    pipe = file.with_name("pipe")
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        assert cli("segment", file, "-m", "mbic", "-o", pipe).code == 0
        assert reader.read().startswith('"trace","start"')
    assert pipe.is_fifo()


def test_a_cohort_writes_no_csv_under_the_name_of_a_bed_file(cli, file):
    done = cli("cohort", file, "-o", file.with_suffix(".bed"))
    assert done.code == 2 and ".seg" in done.err
    assert not file.with_suffix(".bed").exists()


def test_the_name_of_the_output_chooses_its_format(cli, file):
    for suffix in (".json", ".tsv"):
        assert not cli("segment", file, "-m", "mbic", "-o", file.with_suffix(suffix)).out
    assert [each["name"] for each in json.loads(file.with_suffix(".json").read_text())] == [
        "a",
        "b",
    ]
    assert file.with_suffix(".tsv").read_text().startswith('"trace"\t"start"')
    refused = cli("segment", file, "-o", file.with_suffix(".xlsx"))
    assert refused.code == 2 and "segcore report" in refused.err


def test_a_terminal_is_told_of_a_first_compilation(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with warm_up.when_compiling(explain_compiling):
        for number in (1, 1.5):
            numba.njit(nogil=True)(lambda value: value)(number)
    assert capsys.readouterr().err.count("takes a while") == 1
