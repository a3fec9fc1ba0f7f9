import gc
import threading
import weakref

from pages.state import memory
from pages.state.workspace import Workspace
from segcore import Dataset, simulate


def test_a_closed_session_is_freed_by_a_visit_that_computes_nothing(headless, monkeypatch):
    def visit():
        workspace = Workspace(Dataset([simulate.steps()]), "file", method="norm-b")
        headless("segment", workspace)
        return weakref.finalize(workspace.data, freed.release)

    freed = threading.Semaphore(0)
    gc.disable()
    try:
        visits = [visit(), visit()]
        monkeypatch.setattr(memory, "_pending", threading.Lock())
        monkeypatch.setattr(memory, "_DELAY_SECONDS", 0.5)
        visit()
        assert freed.acquire(timeout=30) and freed.acquire(timeout=30)
        assert not any(each.alive for each in visits)
    finally:
        gc.enable()
