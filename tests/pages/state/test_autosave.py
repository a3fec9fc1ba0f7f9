import os
import sys
import time

import numpy as np
import pytest

from pages.state import storage
from pages.state.autosave import Autosave
from pages.state.workspace import new_workspace
from segcore import Curation, Dataset, Edits, workload

TAB, OTHER_TAB = "a" * 64, "b" * 64


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(storage.FOLDER_VARIABLE, str(tmp_path))
    return tmp_path / "stored-work"


def stored(secret="mine", tab=TAB, points=50, source="A"):
    workspace, autosave = new_workspace(), Autosave(storage.Store(secret), tab)
    workspace.load(Dataset([np.random.default_rng(0).normal(size=points)]), source, is_own=True)
    autosave.save(workspace)
    return workspace, autosave


def restored(secret="mine", tab=TAB):
    workspace = new_workspace()
    return workspace, Autosave(storage.Store(secret), tab).restore(workspace, tab)[1]


def test_choices_uploads_and_earlier_data_come_back():
    workspace, autosave = stored()
    workspace.curation = Curation(rules=["points > 5"], edits={0: Edits(moved={3: 4})})
    first = workspace.curation
    workspace.load(Dataset([[1.0, 2.0]]), "B", is_own=True)
    workspace.files, workspace.options = [("b.csv", b"1\n2")], {"frame_time": 0.5}
    workspace.method, workspace.title = "norm-b", "Beads"
    workspace.settings["mu0"] = 2.0
    autosave.save(workspace)
    again, _ = restored()
    for name in ("source", "files", "options", "method", "settings", "title", "is_own"):
        assert getattr(again, name) == getattr(workspace, name)
    again.bring_back()
    assert (again.source, again.curation) == ("A", first)


def test_each_tab_has_its_own_work_and_is_offered_that_of_the_others():
    _, autosave = stored()
    stored(tab=OTHER_TAB, source="B")
    assert restored()[0].source == "A"
    assert [each.opened().source for each in autosave.elsewhere()] == ["B"]


def test_another_browser_finds_nothing_and_erases_nothing_of_this_one(folder):
    _, autosave = stored()
    other = Autosave(storage.Store("theirs"), TAB)
    assert not restored("theirs")[0].is_own and not other.elsewhere()
    other.erase()
    other.save(new_workspace())
    assert restored()[0].source == "A"
    autosave.erase()
    assert not list(folder.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="the user's profile keeps it private")
def test_no_other_account_can_read_it(folder):
    stored()
    assert {path.stat().st_mode & 0o077 for path in [folder, *folder.rglob("*")]} == {0}


def test_old_work_goes(folder):
    stored()
    past = time.time() - (storage.MOST_DAYS + 1) * 86_400
    os.utime(next(folder.glob("*/*.json")), (past, past))
    assert not restored()[0].is_own and not list(folder.iterdir())


def test_the_oldest_work_makes_room_and_too_much_is_refused_in_words(folder, monkeypatch):
    monkeypatch.setenv(workload.STORAGE_VARIABLE, "0.0001")
    for secret in "abcdefg":
        stored(secret, points=2000)
    assert sum(path.stat().st_size for path in folder.glob("*/*")) <= 100_000
    assert restored("g")[0].is_own and not restored("a")[0].is_own
    assert "too large" in stored("g", points=20_000, source="big")[1].problem
    workspace, lost = restored("g")
    assert lost == ["big"] and not workspace.is_own


def test_damaged_work_is_named_and_a_full_disk_is_no_crash(folder, monkeypatch):
    stored()
    max(folder.glob("*/*.data"), key=lambda path: path.stat().st_size).write_bytes(b"cut")
    assert restored()[1] == ["A"]

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "disk is full" in stored("other")[1].problem
