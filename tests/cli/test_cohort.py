import io
import json

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def table(tmp_path):
    values = np.random.default_rng(0).normal(size=(200, 4))
    values[120:150, :2] += [6, -6]
    frame = pd.DataFrame(values, columns=["=a", "b", "c", "d"])
    frame.insert(0, "position", np.tile(np.arange(1, 101) * 1000, 2))
    frame.insert(0, "chromosome", np.repeat(["chr1", "chr2"], 100))
    frame.to_csv(tmp_path / "cohort.csv", index=False)
    return tmp_path / "cohort.csv"


def test_json_and_seg(cli, table, tmp_path):
    outcome = cli("cohort", table, "--json", "-o", tmp_path / "out.seg")
    result = json.loads(outcome.out)
    assert outcome.code == 0 and "2 breaks in 4 samples" in outcome.err
    assert result["breaks"] == [120, 150]
    assert result["carriers"] == [[True, True, False, False]] * 2
    seg = pd.read_csv(tmp_path / "out.seg", sep="\t")
    assert seg.iloc[2, :5].tolist() == ["'=a", "chr2", 21_000, 50_000, 30]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("breaks", 2),
        ("carriers", 4),
        ("segments", 12),
        ("samples", 4),
        ("fitted", 200),
        ("intervals", 1),
    ],
)
def test_tables(cli, table, name, rows):
    arguments = ("cohort", table, "--model", "baseline", "--table", name)
    text = cli(*arguments, "--csv").out
    assert len(pd.read_csv(io.StringIO(text))) == rows and '"=a' not in text
    assert len(cli(*arguments).out.splitlines()) == rows + 1


def test_bad_input_exits_with_a_sentence(cli, table, tmp_path):
    short = tmp_path / "short.csv"
    short.write_text("value\n1\n2\n4\n")
    for arguments, words in [
        ((table, short), "not aligned"),
        ((table, "--carrier-prior", "flat"), "per-break"),
        ((table, "--table", "intervals"), "--model baseline"),
    ]:
        outcome = cli("cohort", *arguments)
        assert (outcome.code, outcome.out) == (2, "") and words in outcome.err
