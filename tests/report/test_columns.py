import numpy as np
import pandas as pd
import pytest

from segcore.report.columns import number_format
from segcore.report.document.cells import printed
from segcore.report.document.content import Table
from segcore.wording import amount


@pytest.mark.parametrize(
    ("name", "values", "cells"),
    [
        ("rate", [0.0012345, 250.12, np.nan], ["0.001234", "250.1", "nan"]),
        ("size", [1234567.8, -2.0], ["1234568", "-2"]),
        ("level", [1e6 + 0.1, 1e6 + 0.35], ["1000000.1", "1000000.35"]),
        ("noise", [0.0275556730554, 0.0277017790894], ["0.027556", "0.027702"]),
        ("Time (s)", [0.1 + 0.2, 5000.0002], ["0.3", "5000.0002"]),
    ],
)
def test_pages_and_the_terminal_keep_the_digits_that_matter(name, values, cells):
    pattern = number_format(pd.Series(values, name=name), 4)
    assert [format(value, pattern) for value in values] == cells


def test_a_printed_table_keeps_small_rates_and_reads_brief_times():
    frame = pd.DataFrame({"Rate": [0.031, 2295.4, 4743.6], "Mean dwell (s)": [4.26e-5, 2e-4, 3e-4]})
    found = printed(Table("Rates", frame))
    assert found.headings[1] == "Mean dwell (µs)"
    assert found.rows[0] == ("0.031", "43")
    assert amount(4.26e-5, "s") == "42.6 µs"
