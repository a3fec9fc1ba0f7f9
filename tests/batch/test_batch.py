import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import segcore
from segcore import InputError, Trace
from segcore.batch import Failure, spreading


def staircases(count, points=80):
    random = np.random.default_rng(0)
    levels = np.repeat([0.0, 5.0, 0.0, 5.0], points // 4)
    return [Trace(levels + random.normal(size=points), name=f"m{n}") for n in range(count)]


def assert_identical(batch, expected):
    assert batch.failures == expected.failures
    pd.testing.assert_frame_equal(batch.steps, expected.steps, check_exact=True)
    pd.testing.assert_frame_equal(batch.points, expected.points, check_exact=True)
    for fit, other in zip(batch.fits, expected.fits, strict=True):
        assert fit.trace is other.trace and fit.log_evidence == other.log_evidence
        assert not fit.fitted.flags.writeable
    np.testing.assert_equal(batch.fits[-1].sample(3), expected.fits[-1].sample(3))


def test_each_entry_is_what_segment_gives():
    data, seen = staircases(3), []
    batch = segcore.segment_many(data, "norm-b", l0=2, progress=lambda *count: seen.append(count))
    for trace, fit in zip(data, batch, strict=True):
        pd.testing.assert_frame_equal(fit.steps, segcore.segment(trace, "norm-b", l0=2).steps)
    assert seen == [(1, 3), (2, 3), (3, 3)]
    assert batch.summary == "9 steps in 3 traces."
    assert batch.steps["trace"].tolist() == ["m0"] * 3 + ["m1"] * 3 + ["m2"] * 3


def test_bad_traces_are_named_and_keep_their_place():
    counts = [3, 4, 2, 30, 28, 33]
    batch = segcore.segment_many([[np.nan], counts, ["a"], [-1.5, 2], counts], "pois-p")
    assert [bool(entry) for entry in batch] == [False, True, False, False, True]
    assert [failure.name for failure in batch.failures] == ["trace 1", "trace 3", "trace 4"]
    assert "missing" in batch[0].reason and "'a'" in batch[2].reason
    assert batch.summary.endswith("3 could not be analysed.")


def test_an_unforeseen_error_stops_only_its_own_item():
    results = dict(spreading.spread(lambda number: 1 / number, [1, 0, 2]))
    assert (results[0], results[2]) == (1, 0.5)
    assert "ZeroDivisionError" in Failure.of("x", results[1]).reason


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"method": "magic"}, "no method"),
        ({"l0": 1}, "no setting l0"),
        ({"pool": True}, "states"),
        ({"jobs": 0}, "jobs"),
        ({"executor": 4}, "executor"),
        ({"data": "traces.csv"}, "segcore.read"),
        ({"data": [1.0, 2.0]}, "single trace"),
    ],
)
def test_a_mistake_that_concerns_all_traces_is_raised(arguments, named):
    with pytest.raises(InputError, match=named):
        segcore.segment_many(**{"data": staircases(1)} | arguments)


def test_pooled_traces_share_their_states():
    flat = Trace(5 + np.random.default_rng(1).normal(size=60))
    batch = segcore.segment_many([*staircases(3), flat, [np.nan]], "states", pool=True)
    assert len({fit.settings["state_levels"] for fit in batch.fits}) == 1
    assert batch[3].segments["label"].tolist() == [2]
    assert len(batch.failures) == 1


def test_threads_give_identical_results():
    data = staircases(20)
    with ThreadPoolExecutor(2) as threads:
        batch = segcore.segment_many(data, "norm-a", threads)
    assert_identical(batch, segcore.segment_many(data, "norm-a", jobs=1))


def test_processes_give_identical_results(monkeypatch):
    data = staircases(6)
    monkeypatch.setattr(spreading, "WORTH_PROCESSES_SECONDS", 0)
    assert_identical(segcore.segment_many(data, jobs=2), segcore.segment_many(data, jobs=1))


def test_a_worker_that_dies_loses_only_its_own_item(monkeypatch):
    monkeypatch.setattr(spreading, "WORTH_PROCESSES_SECONDS", 0)
    here = os.getpid()

    def work(number):
        if number == 2 and os.getpid() != here:
            os._exit(1)
        return number

    results = dict(spreading.spread(work, range(8), jobs=2))
    assert isinstance(results.pop(2), Exception)
    assert results == {number: number for number in (0, 1, 3, 4, 5, 6, 7)}


def test_where_no_process_can_start_the_caller_does_everything(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("no semaphores")

    monkeypatch.setattr(spreading, "WORTH_PROCESSES_SECONDS", 0)
    monkeypatch.setattr("loky.get_reusable_executor", refuse)
    assert dict(spreading.spread(abs, range(8), jobs=2)) == dict(enumerate(range(8)))


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os\n"
        "from segcore.batch import spreading\n"
        "spreading.WORTH_PROCESSES_SECONDS = 0\n"
        "results = dict(spreading.spread(lambda _: os.getpid(), range(6), jobs=2))\n"
        "print(len(set(results.values())))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("2\n", "")
