import json

import pandas as pd
import pytest

from segcore import simulate
from tests.molecules.made import bleaching_pair, staircase


@pytest.fixture
def pairs(tmp_path):
    for trace in map(bleaching_pair, range(4)):
        table = pd.DataFrame({"time (s)": trace.time, **trace.channels})
        table.to_csv(tmp_path / f"{trace.name}.csv", index=False)
    return tmp_path


def test_kinetics_crops_and_prints_rates(cli, pairs):
    run = cli("kinetics", pairs)
    assert run.code == 0
    assert "Rate (per s)" in run.out
    assert "4 traces were cropped" in run.err
    assert "autocorrelation" in run.err


def test_kinetics_as_json_with_a_correction(cli, pairs):
    record = json.loads(cli("kinetics", pairs, "--json", "--states", "2", "--gamma", "2").out)
    assert record["levels"] == pytest.approx([0.3 / 1.7, 0.7 / 1.3], abs=0.02)
    low, high = record["rate_intervals"][0][1]
    assert low < record["rates"][0][1] < high


@pytest.mark.parametrize("command", ["kinetics", "bleach", "segment"])
def test_rules_select_the_traces(cli, pairs, command):
    short = bleaching_pair(9, lit=30, dark=40)
    table = pd.DataFrame({"time (s)": short.time, **short.channels})
    table.to_csv(pairs / "short.csv", index=False)
    run = cli(command, pairs, "--keep", "points >= 100")
    assert run.code == 0 and "short" not in run.out
    assert "at least 100 points were selected, which leaves 4" in run.err


def test_one_table_as_csv(cli, pairs):
    assert cli("kinetics", pairs, "--table", "dwells", "--csv").out.startswith('"Trace","State"')
    run = cli("kinetics", pairs, "--table", "steps")
    assert run.code == 2
    assert "choose from rates" in run.err


def test_motor(cli, tmp_path):
    pd.DataFrame({"position": simulate.motor().values}).to_csv(tmp_path / "m.csv", index=False)
    record = json.loads(cli("kinetics", tmp_path / "m.csv", "--motor", "--json").out)
    assert record["step_size"] == pytest.approx(8, abs=0.7)


def test_bleach(cli, tmp_path):
    spots = {"one": staircase([1, 0], 120), "three": staircase([3, 2, 1, 0], seed=1)}
    pd.DataFrame(spots).to_csv(tmp_path / "spots.csv", index=False)
    records = json.loads(cli("bleach", tmp_path / "spots.csv", "--json").out)
    assert [(record["name"], record["count"]) for record in records] == [("one", 1), ("three", 3)]
    assert "Expected molecules" in cli("bleach", tmp_path / "spots.csv").out


def test_segment_crops_fret_only_when_asked(cli, tmp_path):
    pair, path = bleaching_pair(), tmp_path / "pair.csv"
    pd.DataFrame({"time (s)": pair.time, **pair.channels}).to_csv(path, index=False)
    whole, cropped = (
        cli("segment", path, "-m", "mbic", "--json", *flag) for flag in ([], ["--crop"])
    )
    ends = [json.loads(run.out)[0]["segments"][-1]["stop"] for run in (whole, cropped)]
    assert ends == [600, 400]
    assert "--crop" in whole.err and "cropped automatically" in cropped.err


def test_folders_are_compared_under_a_scheme_and_the_result_is_no_trace(cli, tmp_path):
    for name, up in (("mutant", 6), ("wild", 2)):
        (tmp_path / name).mkdir()
        for seed in range(up, up + 3):
            trace = simulate.markov(rates=(up, 4), seed=seed)
            table = pd.DataFrame({"time (s)": trace.time, "signal": trace.values})
            table.to_csv(tmp_path / name / f"{seed}.csv", index=False)
    pooled = cli("kinetics", tmp_path, "--states", 2)
    assert "--compare" in pooled.err
    assert cli("kinetics", tmp_path, "--compare", "-o", tmp_path / "ratios.csv").code == 0
    found = json.loads(
        cli("kinetics", tmp_path, "--reference", "wild", "--links", "1-2", "--json").out
    )
    assert found["conditions"] == ["wild", "mutant"]
    assert [row["ratio"] for row in found["ratios"]] == pytest.approx([3, 1], rel=0.3)
    refused = cli("kinetics", tmp_path, "--links", "1-3", "--state-levels", "1,2")
    assert (refused.code, "names state 3" in refused.err) == (2, True)
