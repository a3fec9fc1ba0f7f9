"""Every number is used, or else named as left out; and an unlikely outcome is questioned."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from segcore import InputError
from segcore.io import reading

TIME = np.round(0.1 * np.arange(60), 1)
HEADINGS = [
    "a",
    "Force",
    "donor",
    "acceptor",
    "fit",
    "index",
    "id",
    "sample",
    "x",
    "y",
    "dose",
    "E",
]


def used_numbers(data):
    arrays = [array for t in data for array in (t.values, t.time, *t.channels.values())]
    return set(np.concatenate(arrays).tolist())


@settings(max_examples=200)
@given(
    seed=st.integers(0, 10**6),
    headings=st.lists(st.sampled_from(HEADINGS), min_size=1, max_size=5, unique=True),
    kinds=st.lists(st.sampled_from(["noise"] * 3 + ["flat", "ramp", "blocks", "few"]), min_size=5),
    timed=st.booleans(),
    flaw=st.sampled_from(["", "struck", "untimed", "stray", "blank", "total", "above"]),
    separator=st.sampled_from(",;\t"),
)
def test_every_number_is_used_or_named(parse, seed, headings, kinds, timed, flaw, separator):
    """No two columns share a number, so each can be looked for among the traces."""
    rng = np.random.default_rng(seed)
    shapes = {
        "noise": lambda: rng.uniform(0, 99, 60),
        "flat": lambda: np.zeros(60),
        "ramp": lambda: np.arange(60.0),
        "blocks": lambda: np.repeat([5.0, 9, 2], 20),
        "few": lambda: np.append(rng.uniform(0, 99, 2), np.full(58, np.nan)),
    }
    columns = {"time": TIME} if timed else {}
    for number, (name, kind) in enumerate(
        zip([*headings, "signal"], [*kinds[: len(headings)], "noise"], strict=True)
    ):
        columns[name] = 100 * (number + 1) + shapes[kind]()
    table = pd.DataFrame(columns)
    lines = table.to_csv(index=False, sep=separator).splitlines()
    row = int(rng.integers(5, 55))
    extra = separator.join(["", *(f"{7000.5 + i}" for i in range(table.shape[1] - 1))])
    match flaw:
        case "struck":
            lines[row + 1] = "#" + lines[row + 1]
        case "untimed" if timed:
            lines[row + 1] = lines[row + 1][lines[row + 1].index(separator) :]
        case "blank":
            lines.insert(row, "")
        case "stray" | "total" if timed:
            lines.append({"stray": "run 2", "total": "Mean"}[flaw] + extra)
        case "above" if table.shape[1] > 2:
            lines[:0] = ["run 1" + extra, "", "Results"]
    data = parse("\n".join(lines))

    used, notes = used_numbers(data), " ".join(data.notes)
    labels = " ".join(f"{trace.name} {trace.condition}" for trace in data)
    for name, values in table.items():
        lost = set(values.dropna()) - used
        if len(lost) == values.nunique():
            is_label = all(f"{value:g}" in labels for value in lost)
            assert is_label or name in notes.partition("Left out:")[2] or "Id: " + name in notes
        else:
            assert not lost or any("Left out" in doubt for doubt in data.doubts)
    if "7000.5" in "".join(lines) and 7000.5 not in used:
        assert "Mean" in notes if flaw == "total" else any("Skipped" in d for d in data.doubts)
    for doubt in data.doubts:
        for answer in doubt.others.values():
            assert len(parse("\n".join(lines), **answer))


def test_struck_out_rows_can_be_read(parse):
    text = "time,y\n0,4\n#1,5\n% 2,6\n3,2\n4,1\n"
    assert "2 rows" in parse(text).doubts[0]
    assert_array_equal(parse(text, comments="read")[0].values, [4, 5, 6, 2, 1])
    assert not parse(text, comments="skip").doubts


@pytest.mark.parametrize(
    "footer", ["Mean,1202.4\nSD,306.1\nN,60\n", "\nAverage:,1202\nS.E.M.,3\nnr,60\n"]
)
def test_statistics_below_the_table(parse, as_text, rng, footer):
    data = parse(as_text(TIME, rng.normal(size=60), header="Time (s),I") + footer)
    assert (len(data[0]), data.doubts) == (60, ())
    assert "3 lines" in data.notes[-1]


def test_a_small_table_below_the_table(parse, as_text, rng):
    data = parse(as_text(rng.normal(size=60), header="I") + "Mean\n900.1\n")
    assert (len(data[0]), data.doubts) == (60, ())
    data = parse(as_text(TIME, rng.normal(size=60), header="t,I") + "\nstep,size\n1,5.5\n2,6.5\n")
    assert len(data[0]) == 60 and "3 lines" in data.doubts[0]


@pytest.mark.parametrize("between", ["\n", "\n\n", "\n# next\n", "y\n", "y2\n"])
@pytest.mark.parametrize("lengths", [(30, 30, 30), (25, 60, 41)])
def test_blocks_are_traces(parse, as_text, rng, between, lengths):
    blocks = [rng.normal(level, 0.02, size) for level, size in zip((2, 7, 4), lengths, strict=True)]
    text = "y\n" + between.join(map(as_text, blocks))
    assert [trace.values.tolist() for trace in parse(text)] == [list(block) for block in blocks]
    assert len(parse(text, blank_lines="skip")) == 1


def test_a_blank_line_in_one_column_is_a_question(parse, as_text, rng):
    text = as_text([*rng.normal(size=30), "", *rng.normal(size=50)], header="y")
    data = parse(text)
    assert len(data[0]) == 80 and len(data.doubts[0].others) == 2
    assert np.flatnonzero(np.isnan(parse(text, blank_lines="missing")[0].values)).tolist() == [30]
    assert not parse(text.replace("\n", "\n\n").replace("\n\n\n\n", "\n\n")).doubts


def test_blocks_along_one_clock_are_a_question(parse, as_text, rng):
    text = "\n".join(as_text(TIME + 6 * n, rng.normal(9 * n, 1, 60)) for n in range(3))
    (answer,) = parse(text).doubts[0].others.values()
    assert (len(parse(text)), len(parse(text, **answer))) == (1, 3)


def test_a_dated_comment_and_a_normalised_first_row_are_no_names(parse, as_text, rng):
    ratios = np.hstack([np.ones((3, 1)), rng.normal(1, 0.05, (3, 59))])
    data = parse(as_text(TIME, *ratios, header="# exported 3 May 2024"))
    assert_array_equal([trace.values for trace in data], ratios)


def test_doses_as_names(parse, as_text, rng):
    data = parse(as_text(*rng.normal(900, 30, (3, 60)), header="0.5,1.0,2.5"))
    assert [trace.name for trace in data] == ["0.5", "1.0", "2.5"] and data.doubts


def test_joined_tables_bring_their_titles(parse, as_text, rng):
    tables = (f"Bead {n}\n" + as_text(TIME, rng.normal(size=60), header="t,y\ns,nm") for n in "AB")
    assert [len(trace) for trace in parse("\n".join(tables))] == [60, 60]


def test_a_row_of_ids_above_the_columns(parse, as_text, molecule):
    columns = [[f"{id:.7e}", *colour] for id in (1, 2, 3) for colour in molecule()]
    data = parse(as_text(*columns, separator="   "), "unstacked.dat")
    assert [(trace.name, len(trace)) for trace in data] == [(f"molecule {n}", 120) for n in "123"]
    assert data.doubts[0].others == {"Measurements": {"header": "no"}}


@pytest.mark.parametrize("odd", [np.full(60, 37.0), 5 + 2.5 * np.arange(60)])
def test_what_is_constant_or_counts_up_is_no_signal(parse, as_text, rng, odd):
    text = as_text(TIME, rng.normal(size=60), odd, header="time,y,other")
    data = parse(text)
    assert_array_equal(data[0].channels["other"], odd)
    assert (len(data), len(parse(text, **data.doubts[0].others["All columns"]))) == (1, 2)


def test_a_dead_trace_keeps_its_place(parse, as_text, rng):
    data = parse(as_text(rng.normal(size=60), np.zeros(60), header="spot 1,spot 2"))
    assert len(data) == 2 and "spot 2 (constant)" in data.doubts[0]


def test_a_time_that_stands_still_is_none(parse, as_text, rng):
    data = parse(as_text(np.zeros(60), rng.normal(size=60), header="time,y"))
    assert data[0].time_unit == "frames" and "stands still" in data.notes[0]


def test_our_own_failure_says_so_and_spares_the_other_files(monkeypatch):
    def build(table, options, real=reading.build_traces):
        return real(table, options) if len(table.columns) > 1 else [][0]

    monkeypatch.setattr(reading, "build_traces", build)
    data = reading.read_bytes([("a.csv", b"1\n5\n2\n"), ("b.csv", b"t,y\n0,5\n1,2\n")])
    assert "segcore failed" in data.failures["a.csv"] and "damaged" not in data.failures["a.csv"]


class TestSheets:
    @pytest.fixture
    def book(self, rng):
        book = openpyxl.Workbook()
        for row in [("Time (s)", "I"), *zip(TIME, rng.normal(size=60), strict=True)]:
            book.active.append(row)
        return book

    @staticmethod
    def saved(book):
        buffer = io.BytesIO()
        book.save(buffer)
        return buffer.getvalue(), "book.xlsx"

    @pytest.mark.parametrize("top", [1, 2, 30])
    def test_statistics_beside_the_table(self, parse, book, top):
        for row, cells in enumerate([("mean", 1202.4), ("sd", 306.1), ("points", 60)], start=top):
            book.active.cell(row, 4, cells[0]), book.active.cell(row, 5, cells[1])
        data = parse(*self.saved(book))
        assert [(trace.name, len(trace)) for trace in data] == [("I", 60)]
        assert "beside the table" in data.notes[0]

    def test_errors_and_empty_cells_keep_their_places(self, parse, book):
        book.active.delete_cols(1)
        book.active["A2"], book.active["A21"] = "#DIV/0!", "#N/A"
        data = parse(*self.saved(book))
        assert np.flatnonzero(np.isnan(data[0].values)).tolist() == [0, 19] and not data.doubts
        book.active["A40"] = None
        data = parse(*self.saved(book))
        assert np.flatnonzero(np.isnan(data[0].values)).tolist() == [0, 19, 38] and data.doubts

    def test_a_far_cell_counts_only_if_it_is_filled(self, parse, book):
        book.active["XFD900000"].number_format = "0.0"
        assert len(parse(*self.saved(book))[0]) == 60
        book.active["XFD900000"] = 1
        with pytest.raises(InputError, match="above the limit"):
            parse(*self.saved(book))

    def test_a_hidden_sheet_is_named_and_can_be_asked_for(self, parse, book):
        hidden = book.copy_worksheet(book.active)
        hidden.title, hidden.sheet_state = "old", "hidden"
        data = parse(*self.saved(book))
        assert len(data) == 1 and "old (hidden" in data.notes[-1]
        assert len(parse(*self.saved(book), part="old")) == 1

    def test_a_clock_that_passes_midnight(self, parse, book):
        for row, seconds in enumerate(TIME, start=2):
            book.active.cell(row, 1, 1 + (seconds - 3) / 86400).number_format = "hh:mm:ss.0"
        assert_allclose(parse(*self.saved(book))[0].time, TIME, atol=2e-3)
