"""Many sessions on one server."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.classroom import enrol, faults, lesson
from pages.state import jobs
from pages.state.cache import RESULTS, size_of, trace_key
from pages.state.workspace import Workspace
from segcore import Dataset, Trace, workload
from segcore.trace import Truth
from segcore.workload import Cost


def test_a_small_class_gets_its_own_results(new_tab, server, tmp_path):
    students = enrol(2, 1000, tmp_path)
    tabs = {student: new_tab() for student in students}
    lesson(tabs, server)
    assert [faults(student, tab, students) for student, tab in tabs.items()] == [[]] * 2
    # The first two differ only in their names, and the check must notice that.
    assert "student00: sees student01" in faults(students[0], tabs[students[1]], students)


def test_only_equal_traces_share_a_key():
    low, high, none = np.zeros(3), np.ones(3), np.array([], int)
    changes = [
        {},
        {"name": "other"},
        {"unit": "nm"},
        {"channels": {"donor": low, "acceptor": high}},
        {"channels": {"acceptor": low, "donor": high}},
        {"channels": {"donor": high, "acceptor": high}},
        {"truth": Truth(none, low)},
        {"truth": Truth(none, high)},
        {"truth": Truth(none, high, {"noise": 2})},
    ]
    keys = [trace_key(replace(Trace(low), **change)) for change in changes * 2]
    assert keys[: len(changes)] == keys[len(changes) :]
    assert len(set(keys)) == len(changes)


def test_the_cache_weighs_all_that_a_result_holds_once():
    trace = Trace(np.zeros(100_000))
    assert size_of([Dataset([trace]), Dataset([trace])]) == pytest.approx(1.6e6, rel=0.01)


def test_long_jobs_take_turns_and_short_ones_pass(monkeypatch):
    monkeypatch.setattr(jobs, "_TURNS", threading.Semaphore(1))
    monkeypatch.setattr(jobs, "current_workspace", lambda: None)
    monkeypatch.setattr(jobs.st, "caption", lambda text: waits.set())
    waits, long = threading.Event(), Cost(10, 0)
    with ThreadPoolExecutor(2) as pool:
        with jobs.admitted(long), jobs.admitted(long):
            second = pool.submit(jobs.computed, "long", long, lambda: "done")
            assert pool.submit(jobs.computed, "short", Cost(0.1, 0), lambda: 1).result(60)
            assert waits.wait(60) and not second.done()
        assert second.result(60) == "done"


@pytest.mark.parametrize(
    "page", ["segment", "data", "priors", "compare", "molecules", "report", "cohort", "online"]
)
def test_every_page_refuses_too_big_a_job_before_it_starts(page, headless, monkeypatch):
    monkeypatch.setenv(workload.MINUTES_VARIABLE, "1e-9")
    monkeypatch.setattr(RESULTS, "get", lambda key, make: pytest.fail(f"{key} was started"))
    rows = np.random.default_rng(0).normal(size=(3, 97))
    test = headless(page, Workspace(Dataset(list(rows)), "Too much"))
    assert any("was not started" in each.value for each in [*test.error, *test.warning])
