import csv
import io

import numpy as np
import pandas as pd
import pytest

from segcore.io.export import csv_bytes, csv_text


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t=1"])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_formulas_stay_text_in_cells_and_headings(text, dtype):
    table = pd.DataFrame({text: pd.Series([text], dtype=dtype), "level": [-1.5]})
    rows = list(csv.reader(io.StringIO(csv_text(table))))
    assert rows == [[f"'{text}", "level"], [f"'{text}", "-1.5"]]
    assert table.iloc[0, 0] == text


def test_a_carriage_return_cannot_start_a_row():
    text = csv_text(pd.DataFrame({"name": ["a\r=1+1"]}))
    assert list(csv.reader(io.StringIO(text, newline=""))) == [["name"], ["a\r=1+1"]]


def test_numbers_and_names_come_back_unchanged():
    table = pd.DataFrame({"µm": [1e9 + 0.001, np.nan, 1 / 3], "name": ["a,b", 'say "x"', "é"]})
    back = pd.read_csv(io.BytesIO(csv_bytes(table)))
    pd.testing.assert_frame_equal(back, table, rtol=1e-15)
