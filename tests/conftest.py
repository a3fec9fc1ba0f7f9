import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session", autouse=True)
def _compile_each_kernel_once(tmp_path_factory):
    """A worker waits for a kernel that another is compiling, and then finds it in the cache."""
    if "PYTEST_XDIST_WORKER" not in os.environ or sys.platform == "win32":
        yield
        return
    import fcntl

    folder, unguarded = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def guarded(dispatcher, signature):
        if not dispatcher.targetoptions.get("nogil"):  # Only kernels are cached.
            return unguarded(dispatcher, signature)
        name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}.lock"
        with global_compiler_lock, (folder / name).open("w") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)
            return unguarded(dispatcher, signature)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dispatcher, "compile", guarded)
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, which the repository does not hold."""
    folder = Path(os.environ.get("SEGCORE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the public data sets: set SEGCORE_DATA to their folder")
    return folder
