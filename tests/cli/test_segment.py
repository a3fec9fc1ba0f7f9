import io
import json
from pathlib import Path

import pandas as pd
import pytest

import segcore
from segcore.methods.registry import METHODS

ENZYME = Path(__file__).parents[2] / "assets" / "examples" / "enzyme.csv"


@pytest.mark.parametrize(
    ("method", "breaks"),
    [("norm-a", [53, 54, 81, 85, 89, 96, 123, 133]), ("norm-b", [81, 85, 89, 96, 123, 133])],
)
def test_the_authors_breaks_on_gbm29(cli, real_data, method, breaks):
    path = real_data / "copy_number" / "Lai2005fig4_GBM29.csv"
    (fit,) = json.loads(cli("segment", path, "--method", method, "--json").out)
    assert fit["breaks"] == breaks


def test_flags_give_what_keywords_give(cli):
    fit = segcore.segment(segcore.read(ENZYME)[0], "norm-b", l0=3, mean_length=50)
    command = ("segment", ENZYME, "-m", "norm-b", "--l0", 3, "--mean-length", 50)
    code, out, err = cli(*command)
    assert code == 0 and fit.summary in err
    assert out.splitlines()[0].split() == list(fit.segments.columns)
    assert len(out.splitlines()) == len(fit.segments) + 1
    steps = pd.read_csv(io.StringIO(cli(*command, "--table", "steps", "--csv").out))
    pd.testing.assert_frame_equal(steps.drop(columns="trace"), fit.steps, check_dtype=False)


def test_every_setting_has_a_flag(cli):
    words = cli("segment", "--help").out.split()
    for method in METHODS.values():
        assert all(f"--{s.name.replace('_', '-')}" in words for s in method.settings)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["absent.csv"], "absent.csv"),
        ([ENZYME, "--method", "magic"], "norm-a"),
        ([ENZYME, "--method", "norm-a", "--l0", -1], "l0 must be above 0"),
        ([ENZYME, "--method", "pois-p", "--l0", 1], "no setting --l0"),
        ([ENZYME, "--csv", "--json"], "--csv"),
    ],
)
def test_bad_input_exits_with_one_sentence(cli, arguments, named):
    code, out, err = cli("segment", *arguments)
    assert (code, out) == (2, "")
    assert named in err.splitlines()[-1]


def test_a_bad_trace_does_not_stop_the_rest(cli, tmp_path):
    source, target = tmp_path / "counts.csv", tmp_path / "out.csv"
    source.write_text("bad,=good\n-3,4\n2,7\n5,3\n1,6\n")
    code, out, err = cli("segment", source, "--method", "pois-p", "-o", target)
    assert (code, out) == (2, "")
    assert "bad" in err
    assert set(pd.read_csv(target)["trace"]) == {"'=good"}
