import importlib
import os
import pkgutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from filelock import FileLock
from numba.core.dispatcher import Dispatcher

import segcore
from segcore import warm_up
from segcore.numerics import compiled

CALLED_BY_KERNELS = {"with_room"}


def test_the_exercises_reach_every_kernel():
    for exercise in warm_up.exercises():
        exercise()
    names = [found.name for found in pkgutil.walk_packages(segcore.__path__, "segcore.")]
    unused = {
        each.__name__
        for name in names
        for each in vars(importlib.import_module(name)).values()
        if isinstance(each, Dispatcher) and each.targetoptions.get("nogil") and not each.signatures
    }
    assert unused <= CALLED_BY_KERNELS


@pytest.fixture
def doubled(tmp_path, monkeypatch):
    source = "from segcore.numerics.compiled import kernel\n@kernel\ndef doubled(x): return 2 * x"
    (tmp_path / "doubling.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "doubling", raising=False)
    return importlib.import_module("doubling").doubled


def test_a_kernel_that_another_is_compiling_is_skipped_or_waited_for(doubled):
    with ThreadPoolExecutor(1) as other:
        with FileLock(Path(doubled.stats.cache_path, "doubling.doubled.lock")):
            with compiled.impatient(), pytest.raises(compiled.BusyError):
                doubled(2)
            waiting = other.submit(doubled, 2)
            with pytest.raises(TimeoutError):
                waiting.result(0.3)
        assert waiting.result() == 4


def test_help_comes_only_if_something_is_compiled_and_ends_with_the_work(doubled, monkeypatch):
    monkeypatch.delenv(warm_up.STARTED_VARIABLE)
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    told = []
    with warm_up.when_compiling(lambda: told.append("wait")):
        assert not warm_up._started
        doubled(2), doubled(2.0)
        (helper,) = warm_up._started
    assert told == ["wait"] and helper.returncode is not None


def test_the_list_of_commands_loads_no_numerical_library():
    check = "import sys, segcore.cli; segcore.cli.command_group([]); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "False"
