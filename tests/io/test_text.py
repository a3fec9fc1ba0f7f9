"""Text tables as people save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from segcore import InputError

TIME = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5]
CURRENT = [1.5, -2.25, 1234.5, 0.5, 3.0, 7.75]
ROWS = [f"{time},{value}" for time, value in zip(TIME, CURRENT, strict=True)]
BODY = "\n".join(ROWS) + "\n"
CLEAN = "Time (s),Current (µA)\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAME_AS_CLEAN = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "windows page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", "   "),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u00a0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "spaces": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", " | "),
    "trailing separators": CLEAN.replace("\n", ", ,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "title": "Run 12, 3 May\n\n" + CLEAN,
    "padded title": "Run 12,\n,\n" + CLEAN,
    "settings": "Frames,6\nGain,2.5\nOperator,AB\n" + CLEAN,
    "many settings": "".join(f"Setting {i},{i}\n" for i in range(80)) + CLEAN,
    "comments": "# rig 2\n# gain, 5\n" + CLEAN.replace("0.3,", "# paused\n0.3,"),
    "commented names": "# " + CLEAN,
    "separator line": "sep=;\n" + EUROPEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "units row": "Time,Current\ns,µA\n" + BODY,
    "bracketed units row": "Time,Current\n[s],[µA]\n" + BODY,
    "units under commented names": "%Time,Current\ns,µA\n" + BODY,
    "origin": "Time,Current\ns,µA\nrig 2,cell 4\n" + BODY,
    "row of no units": CLEAN.replace("A)\n", "A)\n-,-\n"),
    "units in cells": "Time (s),Current\n" + BODY.replace("\n", " µA\n"),
    "wrapped headings": '"Time\n(s)","Current\n(µA)"\n' + BODY,
    "group row": "Rig,Cell 4\n" + CLEAN,
    "empty rows": CLEAN.replace("0.2,", "\n,\n  \n0.2,") + ",\n,\n\n",
    "repeated header": CLEAN.replace("0.3,", "Time (s),Current (µA)\n0.3,"),
    "totals": CLEAN + "Total,1245\n",
    "closing remark": CLEAN + "Exported by the rig\n",
    "clock": "Time,Current (µA)\n" + "".join(f"14:05:0{row}\n" for row in ROWS),
    "date and clock": "Time,Current (µA)\n" + "".join(f"2024-05-03 14:05:0{r}\n" for r in ROWS),
    "row numbers": ",Time (s),Current (µA)\n" + "".join(f"{i},{r}\n" for i, r in enumerate(ROWS)),
    "row names": "Time (s),Current (µA)\n"
    + "".join(f'"{i + 1}",{r}\n' for i, r in enumerate(ROWS)),
    "remarks": CLEAN.replace("\n", ",ok\n").replace("A),ok", "A),Remark"),
}


@pytest.mark.parametrize("variant", SAME_AS_CLEAN)
def test_same_as_the_clean_file(parse, variant):
    (trace,) = parse(SAME_AS_CLEAN[variant])
    assert_array_equal(trace.values, CURRENT)
    assert_allclose(trace.time, TIME, atol=1e-9)
    assert (trace.name, trace.unit, trace.time_unit) == ("Current", "µA", "s")


@pytest.mark.parametrize(
    "gap", ["", "NaN", "nan", "NA", "n/a", "#N/A", "null", "-", "#DIV/0!", "-1.#IND"]
)
@pytest.mark.parametrize("row", [0, 3, 5])
def test_a_missing_value_keeps_its_place(parse, gap, row):
    (trace,) = parse(CLEAN.replace(ROWS[row], f"{TIME[row]},{gap}"))
    assert_array_equal(trace.time, TIME)
    assert np.flatnonzero(np.isnan(trace.values)).tolist() == [row]


@pytest.mark.parametrize("cell", ["about 3", "inf", "3.1.4"])
@pytest.mark.parametrize("row", [0, 3, 5])
def test_a_bad_cell_is_named_with_its_line(parse, cell, row):
    text = CLEAN.replace(ROWS[row], f"{TIME[row]},{cell}")
    with pytest.raises(InputError, match=f"line {row + 2} holds '{cell}' in Current"):
        parse(text)
    assert np.isnan(parse(text, missing=cell)[0].values[row])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("7", [7]),
        ("1 2 3 4", [1, 2, 3, 4]),
        ("1.5, 2.5, 9", [1.5, 2.5, 9]),
        ("1,5;2,5;9", [1.5, 2.5, 9]),
        ("[1.5, 2.5, 9]", [1.5, 2.5, 9]),
        ("1,2,3,", [1, 2, 3]),
        ("1\n2\n3\n4", [1, 2, 3, 4]),
        ("1,05\n2,5\n-0,25", [1.05, 2.5, -0.25]),
        ("Signal\n1,5\n2,5\n1,5", [1.5, 2.5, 1.5]),
        ("Mean intensity\n1\n\n2\n", [1, 2]),
        ('y\n1\n""\n2\n', [1, np.nan, 2]),
        ("NaN\n1\n2\nNaN", [np.nan, 1, 2, np.nan]),
        ("Current\nnA\n1\n2", [1, 2]),
        ("1.0D+01\n2.0D+00", [10, 2]),
    ],
)
def test_one_trace_as_pasted(parse, text, values):
    (trace,) = parse(text, "pasted")
    assert_array_equal(trace.values, values)
    assert trace.time_unit == "frames"


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"time,signal\n", "no rows of numbers"),
        (b"some words\nand more", "no rows of numbers"),
        (b"1\n2\nabc\n4\n", "line 3 holds 'abc'"),
        (b"1\n2\n3\nabc\n", "line 4 holds 'abc'"),
        (b"t,y\n0 s,1 pA\n1 s,2 pA\n2 s,1 pA\n", "no rows of numbers"),
        (b"~0.1,5.5\n0.2,6.5\n0.3,4.5\n0.4,5.5\n", "line 1 holds '~0.1'"),
        (b"time\n0\n1\n2\n3\n", "no values to analyse"),
        (b"time,y\n0,\n1,\n2,\n", "no values to analyse"),
        (b"t,y\n0,1 pA\n1,2 nA\n2,1 pA\n", "line 2 holds '1 pA'"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "neither text nor a known format"),
    ],
)
def test_what_is_no_trace_is_refused(parse, content, reason):
    with pytest.raises(InputError, match=reason):
        parse(content)


def test_names_in_other_scripts(parse):
    text = "Время,Интенсивность флуоресценции\n" + BODY
    assert parse(text.encode("cp1251"))[0].name == "Интенсивность флуоресценции"
    assert parse(text.encode("koi8-r"), encoding="koi8-r")[0].name.startswith("Интенс")


def test_duplicate_names_stay_apart(parse):
    assert [trace.name for trace in parse("a,a,a\n1,5,2\n4,2,7\n")] == ["a", "a (2)", "a (3)"]


def test_an_ambiguous_comma_is_owned_up_to(parse):
    text = "t\ty\n0\t1,234\n1\t2,500\n2\t1,100\n"
    assert "decimal" in parse(text).doubts[0]
    assert_array_equal(parse(text)[0].values, [1.234, 2.5, 1.1])
    assert_array_equal(parse(text, decimal=".")[0].values, [1234, 2500, 1100])


def test_dates(parse):
    text = "Date,y\n01/02/2024,5\n02/02/2024,7\n03/02/2024,6\n"
    data = parse(text)
    assert (data[0].time.tolist(), data[0].time_unit) == ([0, 1, 2], "days")
    assert "date order" in data.doubts[0]
    assert parse(text, date_order="month-first")[0].time.tolist() == [0, 31, 60]


@pytest.mark.parametrize(
    "text",
    [
        "23:59:58,5\n23:59:59,7\n00:00:01,6\n",
        "11:59:58 AM,5\n11:59:59 AM,7\n12:00:01 PM,6\n",
        "Date;Time;y\n31.12.2023;23:59:58;5\n31.12.2023;23:59:59;7\n01.01.2024;00:00:01;6\n",
    ],
)
def test_clocks_run_past_noon_and_midnight(parse, text):
    assert parse(text)[0].time.tolist() == [0, 1, 3]


def test_the_dialect_can_be_stated(parse):
    assert_array_equal(parse("1,5\n2,5\n1,7\n", decimal="comma")[0].values, [1.5, 2.5, 1.7])
    assert len(parse("9,9\n" + CLEAN, skip_rows=1)[0]) == 6
    assert [t.name for t in parse("488,561\n1,5\n3,2\n", header=True)] == ["488", "561"]
    assert_array_equal(parse("y\n-999\n2\n", missing=-999)[0].values, [np.nan, 2])


def test_a_file_of_many_blocks(parse, as_text, rng):
    values = rng.normal(size=120_000)
    text = as_text(range(values.size), values, header="frame,y")
    assert_array_equal(parse(text)[0].values, values)
    with pytest.raises(InputError, match="line 120002 holds 'x'"):
        parse(text + "120000,x\n120001,1\n")


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    shape=st.tuples(st.integers(3, 40), st.integers(1, 5)),
    scale=st.sampled_from([1e-12, 1, 1e9]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    top=st.sampled_from(["", "# made on 3 May\n", "Experiment 7\n\n"]),
    quote=st.sampled_from(["", '"']),
    gap=st.sampled_from(["NaN", "NA", "#N/A"]),
)
def test_any_table_comes_back_exactly(
    parse, seed, shape, scale, marks, line_end, encoding, top, quote, gap
):
    rng = np.random.default_rng(seed)
    values = scale * rng.normal(size=shape)
    values[:-1][rng.random(shape)[:-1] < 0.1] = np.nan
    time = np.cumsum(rng.exponential(size=shape[0]))
    rows = [["time", *(f"é{i}" for i in range(shape[1]))]] + [
        [gap if np.isnan(cell) else str(cell).replace(".", marks[1]) for cell in row]
        for row in np.column_stack([time, values])
    ]
    text = top + "\n".join(marks[0].join(quote + cell + quote for cell in row) for row in rows)
    data = parse(text.replace("\n", line_end).encode(encoding))
    assert [trace.name for trace in data] == rows[0][1:]
    assert_array_equal(np.column_stack([trace.values for trace in data]), values)
    assert_array_equal(data[0].time, time)


CELLS = [
    "1",
    "2",
    "0",
    "-3.5",
    "1e308",
    "1,5",
    "",
    " ",
    "NaN",
    "inf",
    '"',
    "#",
    "time",
    "id",
    "chr1",
]
CELLS += ["chrom", "pos", "donor", "acceptor", "12:30", "1/2/2024", "é", "Total", "frame", "s"]


@settings(max_examples=300)
@given(
    rows=st.lists(st.lists(st.sampled_from(CELLS), max_size=6), max_size=8),
    separator=st.sampled_from(",;\t "),
)
def test_any_text_gives_traces_or_a_reason(parse, rows, separator):
    try:
        data = parse("\n".join(separator.join(row) for row in rows))
    except InputError as error:
        assert error.__cause__ is None and "segcore failed" not in str(error)
        assert "damaged" not in str(error)
    else:
        assert all(len(trace) and not np.isinf(trace.values).any() for trace in data)
