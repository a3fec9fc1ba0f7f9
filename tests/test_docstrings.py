"""`help()` is the reference: it covers all that is promised, and its examples run."""

import doctest
import inspect
import re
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


def undocumented(names, docstring):
    """Those that head no entry: "name : type", "one, other : type" or "**name"."""
    heads = re.findall(r"^([\w*, ]+?)(?: :.*)?$", docstring, re.M)
    entries = {name.strip("*") for head in heads for name in head.split(", ")}
    return [name for name in names if name not in entries]


@pytest.mark.parametrize("name", PROMISED["signatures"])
def test_each_parameter_is_documented_and_there_is_an_example(name):
    function = resolve_name(name)
    parameters = [each for each in inspect.signature(function).parameters if each != "self"]
    assert undocumented(parameters, inspect.getdoc(function)) == []
    assert ">>> " in inspect.getdoc(function)


@pytest.mark.parametrize(("name", "attributes"), PROMISED["attributes"].items())
def test_each_attribute_is_documented(name, attributes):
    """In the class's docstring, or in its own if it is a property or a method."""
    kind = resolve_name(name)
    own = {key for key, item in vars(kind).items() if hasattr(item, "__get__") and item.__doc__}
    assert (
        undocumented([each for each in attributes if each not in own], inspect.getdoc(kind)) == []
    )
