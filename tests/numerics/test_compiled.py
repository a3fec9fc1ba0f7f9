import importlib
import os
import stat
import sys
import tempfile

import numba
import pytest
from numba.core.caching import FunctionCache

from segcore.numerics import compiled, fastmath

SOURCE = """
from segcore.numerics.compiled import kernel

@kernel
def halved(number):
    return number / 2 if isinstance(number, float) else number // 2
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a module with one kernel afresh."""
    (tmp_path / "halving.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)

    def load():
        sys.modules.pop("halving", None)
        return importlib.import_module("halving").halved

    return load


def test_cached_code_for_other_types_is_not_used(load, tmp_path):
    halved = load()
    assert (halved(5), halved(5.0)) == (2, 2.5)
    first, second = sorted(tmp_path.glob("__pycache__/*.nbc"))
    second.write_bytes(first.read_bytes())
    assert load()(5.0) == 2.5


def test_the_stock_cache_serves_if_ours_no_longer_fits(load, monkeypatch):
    monkeypatch.setattr(compiled, "_import_aware", lambda stock: lambda function, added: None)
    assert load()(5) == 2
    halved = load()
    assert halved(5) == 2 and halved.stats.cache_hits and type(halved._cache) is FunctionCache


@pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")
@pytest.mark.parametrize("is_taken", [False, True])
def test_a_private_folder_serves_if_no_other_is_writable(load, tmp_path, monkeypatch, is_taken):
    (tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__" / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    usual = tmp_path / f"segcore-cache-{os.getuid()}"
    if is_taken:
        usual.mkdir()
        usual.chmod(0o777)
    assert load()(5) == 2
    (code,) = tmp_path.glob("segcore-cache-*/*/*.nbc")
    assert stat.S_IMODE(code.parents[1].stat().st_mode) == 0o700
    assert (code.parents[1] == usual) != is_taken


def test_a_module_that_is_imported_whole_is_watched():
    assert "segcore.numerics.fastmath" in compiled._used_modules([fastmath])


def test_a_cache_that_names_a_vanished_type_is_compiled_afresh(load, tmp_path):
    module = tmp_path / "vanishing.py"
    module.write_text("from collections import namedtuple\nPair = namedtuple('Pair', 'a b')")
    (tmp_path / "halving.py").write_text(SOURCE.split("def ")[0] + "def halved(p): return p[0] / 2")
    assert load()(importlib.import_module("vanishing").Pair(1.0, 2.0)) == 0.5
    module.unlink()
    del sys.modules["vanishing"]
    assert load()((3.0, 2.0)) == 1.5
