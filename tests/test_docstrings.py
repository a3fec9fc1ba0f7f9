"""`help()` is the reference: the examples of the public names run, and give what they show."""

import doctest
import shutil
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[1]
PROMISED = tomllib.loads((ROOT / "tests" / "interface.toml").read_text("utf-8"))
PUBLIC = [f"{module}.{name}" for module, names in PROMISED["names"].items() for name in names]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    """Each starts with no names, as it would when pasted. A class brings those of its methods."""
    shutil.copytree(ROOT / "assets" / "examples", tmp_path / "assets" / "examples")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(resolve_name(name), name, globs={}):
        runner.run(test)
    assert runner.failures == 0
