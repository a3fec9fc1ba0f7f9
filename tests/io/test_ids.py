"""Ids and conditions are text as typed, and a column of them is never a signal."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

POINTS = 40
TIME = np.round(0.1 * np.arange(POINTS), 1)
IDS = [
    ["ctrl", "10", "20", "50"],
    ["10", "20", "ctrl"],
    ["ctrl", "#2", "mut"],
    ["#1", "#2", "#3"],
    ["5", "%6", "//7"],
    ["WT", "None", "ATP"],
    ["NA", "null", "nan", "-", "#N/A"],
    ["1.1", "1.10", "1.2"],
    ["1D1", "1E2", "2E3", "100"],
    ['say "hi"', '5" disk', "a, b"],
    ["Inf", "Total", "Mean"],
]


def stacked(rng, ids, heading="molecule", timed=True):
    columns = {heading: np.repeat(ids, POINTS), "Time (s)": np.tile(TIME, len(ids))}
    table = pd.DataFrame({**columns, "I": rng.normal(900, 30, len(ids) * POINTS).round(2)})
    return table if timed else table.drop(columns="Time (s)")


def saved(table, kind):
    buffer = io.BytesIO()
    if kind == "parquet":
        table.to_parquet(buffer)
    elif kind == "xlsx":
        table.to_excel(buffer, index=False, engine="xlsxwriter")
    else:
        table.to_csv(buffer, index=False, sep="\t" if kind == "tsv" else ",")
    return buffer.getvalue(), f"data.{kind}"


@pytest.mark.parametrize("ids", IDS, ids=str)
def test_ids_are_as_typed(parse, rng, ids):
    for heading, timed, kind in [
        ("molecule", True, "csv"),
        ("molecule", False, "tsv"),
        ("well", True, "xlsx"),
        ("condition", True, "parquet"),
        ("Ansatz", True, "csv"),
    ]:
        table = stacked(rng, ids, heading, timed)
        for rows in (table, table.sort_values("Time (s)", kind="stable") if timed else table):
            data = parse(*saved(rows, kind))
            assert [trace.name for trace in data] == ids, (heading, kind)
            assert_array_equal(np.concatenate([trace.values for trace in data]), table["I"])
            assert not data.doubts


def test_a_leading_zero_tells_ids_apart(parse, rng):
    data = parse(*saved(stacked(rng, ["7", "007", "8"]), "csv"))
    assert [trace.name for trace in data] == ["molecule 7", "molecule 007", "molecule 8"]


def test_ids_in_the_first_row_of_each_block_only(parse, rng):
    table = stacked(rng, ["WT", "None", "2024-01-05"], "sample")
    table.loc[table["Time (s)"] > 0, "sample"] = ""
    assert [trace.name for trace in parse(*saved(table, "csv"))] == ["WT", "None", "2024-01-05"]


@pytest.mark.parametrize("ids", [["2024-01-05", "2024-02-01"], ["1.1", "1.10"]])
def test_dates_and_numbers_under_a_telling_name(parse, rng, ids):
    assert [t.name for t in parse(*saved(stacked(rng, ids, "sample", False), "csv"))] == ids


def test_kinds_of_space_are_one(parse, rng):
    table = stacked(rng, ["wild type", "mutant"])
    table.loc[[0, 5], "molecule"] = ["wild\u00a0type", "wild  type "]
    assert [len(trace) for trace in parse(*saved(table, "csv"))] == [POINTS] * 2
    table.loc[3, "molecule"] = "wild typo"
    assert "wild typo" in parse(*saved(table, "csv")).doubts[0]


@pytest.mark.parametrize(
    "names", [["ctrl", "10", "20"], ["a", "#2", "None"], ["412", "977", "999"]]
)
def test_the_names_of_rows(parse, rng, names):
    values = rng.normal(900, 30, (3, POINTS)).round(2)
    data = parse(pd.DataFrame(values, names).to_csv(header=False))
    assert [trace.name for trace in data] == names
    assert_array_equal([trace.values for trace in data], values)


@pytest.mark.parametrize("names", [["#1", "#2"], ["None", "WT"], ["1.1", "1.10"], ['a "b"', "c"]])
def test_the_names_of_columns(parse, rng, names):
    table = pd.DataFrame(rng.normal(size=(POINTS, 2)), pd.Index(TIME, name="time"), names)
    assert [trace.name for trace in parse(table.to_csv())] == names


@pytest.mark.parametrize("header", [None, "who,when,x,y,z"])
def test_tracks_under_unordered_ids_with_their_own_uneven_times(parse, as_text, rng, header):
    time = np.concatenate([start + rng.uniform(1, 7, 80).cumsum() / 1e3 for start in (20, 50, 90)])
    places = rng.normal(0, 3e-9, (3, 240))
    ids = np.repeat([977, 412, 2204], 80)
    data = parse(as_text(ids, time, *places, separator=",", header=header))
    assert [len(trace) for trace in data] == [80] * 3
    assert_array_equal([data[1].time, data[1].channels["z"]], [time[80:160], places[2, 80:160]])
    along_y = next(doubt for doubt in data.doubts if "track" in doubt).others["Position along y"]
    other = parse(as_text(ids, time, *places, header=header), **along_y)[1]
    assert_array_equal([other.time, other.values], [time[80:160], places[1, 80:160]])


def test_ids_that_could_be_a_signal_are_a_question(parse, as_text, rng):
    text = as_text(np.repeat([412, 977, 530], POINTS), rng.normal(size=3 * POINTS), header="k,y")
    (doubt,) = parse(text).doubts
    (answer,) = doubt.others.values()
    assert [len(trace) for trace in parse(text, **answer)] == [POINTS] * 3


class TestConditions:
    @pytest.mark.parametrize("numbers", [[1, 2, 1, 2], [1, 2, 3, 4]])
    @pytest.mark.parametrize("timed", [True, False])
    @pytest.mark.parametrize(
        ("heading", "cells", "expected"),
        [
            ("Genotype", ["None", "K41A"], ["None", "K41A"]),
            ("ATP concentration (µM)", [0.5, 10], ["0.5 µM", "10.0 µM"]),
            ("condition", ["1 nM", "10 nM"], ["1 nM", "10 nM"]),
        ],
    )
    def test_from_a_column(self, parse, rng, numbers, timed, heading, cells, expected):
        table = stacked(rng, numbers, timed=timed)
        table.insert(0, heading, np.repeat(cells, 2 * POINTS))
        data = parse(*saved(table, "csv"))
        assert [(t.condition, len(t)) for t in data] == [
            (c, POINTS) for c in np.repeat(expected, 2)
        ]

    def test_from_a_column_that_is_named(self, parse, rng):
        table = stacked(rng, [1, 2]).assign(pH=np.repeat([6.5, 7.4], POINTS))
        assert len(parse(*saved(table, "csv"))) == 2
        data = parse(*saved(table, "csv"), condition_column="pH")
        assert [trace.condition for trace in data] == ["6.5", "7.4"]

    def test_not_from_a_signal_or_a_phase(self, parse, as_text, rng):
        values, phases = rng.normal(size=POINTS), np.repeat(["before", "after"], POINTS // 2)
        (trace,) = parse(as_text(TIME, values, phases, header="time,concentration,treatment"))
        assert (trace.condition, trace.values.tolist()) == ("", values.tolist())

    def test_from_a_heading_above_several_traces(self, parse, as_text, rng):
        header = "Time (s),WT,,mutant,\n,a,b,c,d"
        data = parse(as_text(TIME, *rng.normal(size=(4, POINTS)), header=header))
        assert [trace.condition for trace in data] == ["WT", "WT", "mutant", "mutant"]

    def test_from_named_matrices(self, parse, rng):
        for names, expected in [(["wt", "mut"], {"wt", "mut"}), (["mol1", "mol2"], {""})]:
            buffer = io.BytesIO()
            np.savez(buffer, **{name: rng.normal(size=(5, POINTS)) for name in names})
            assert {trace.condition for trace in parse(buffer.getvalue(), "a.npz")} == expected
