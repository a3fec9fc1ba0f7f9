import numpy as np
import pandas as pd
import pytest

import segcore
from segcore.conversion import as_dataset

ROWS = np.arange(6.0).reshape(2, 3)


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (ROWS, ["trace 1", "trace 2"]),
        (ROWS[0], ["trace 1"]),
        (pd.Series(ROWS[0]), ["trace 1"]),
        (iter(ROWS.tolist()), ["trace 1", "trace 2"]),
        ({"a": ROWS[0], "b": ROWS[1]}, ["a", "b"]),
        (pd.DataFrame(ROWS.T, columns=["a", "b"]), ["a", "b"]),
        (segcore.Trace(ROWS[0], name="own"), ["own"]),
    ],
)
def test_whatever_holds_traces_becomes_a_dataset(data, names):
    traces = as_dataset(data)
    assert [trace.name for trace in traces] == names
    assert np.array_equal([trace.values for trace in traces], ROWS[: len(names)])


@pytest.mark.parametrize(
    ("data", "words"), [("a.csv", "segcore.read"), (3, "segcore.read"), ({"a": ["x"]}, "In a: ")]
)
def test_anything_else_is_refused(data, words):
    with pytest.raises(segcore.InputError, match=words):
        as_dataset(data)


def test_functions_of_many_traces_take_the_same_table():
    values = np.repeat([200, 100, 0], 60) + np.random.default_rng(0).normal(0, 5, (2, 180))
    table = pd.DataFrame(values.T, columns=["a", "b"])
    assert [each.count for each in segcore.count_fluorophores_many(table).molecules] == [2, 2]
    assert [trace.name for trace in segcore.Project(table).data] == ["a", "b"]
    assert segcore.average(table).values == pytest.approx(values.mean(axis=0))
