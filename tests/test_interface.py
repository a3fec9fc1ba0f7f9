"""What was promised stays. `interface.toml` is the promise: add to it, and take nothing away."""

import inspect
import re
import tomllib
from dataclasses import fields, is_dataclass
from pathlib import Path
from pkgutil import resolve_name

import pytest
import typer

import segcore
from segcore.cli import commands, main
from segcore.methods.registry import METHODS

PROMISED = tomllib.loads(Path(__file__).with_name("interface.toml").read_text("utf-8"))
REFERENCE = Path(__file__).parents[1] / "docs" / "python.md"


def signature(function):
    bare = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in bare.parameters.values()]
    return str(inspect.Signature([each for each in parameters if each.name != "self"]))


def attributes(kind):
    """Those that a constructor sets by hand show only on an instance."""
    instances = {segcore.Dataset: segcore.Dataset([]), segcore.Batch: segcore.Batch([], "auto", {})}
    declared = {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    return declared | set(dir(instances.get(kind, kind)))


def flags():
    return {
        name: [flag for each in command.params for flag in each.opts + each.secondary_opts]
        for name, command in typer.main.get_command(commands).commands.items()
    }


def lacking(promised, present):
    gone = {name: set(items) - set(present.get(name, ())) for name, items in promised.items()}
    return {name: items for name, items in gone.items() if items}


def test_exactly_the_promised_names_are_exported():
    exported = {module: sorted(resolve_name(module).__all__) for module in PROMISED["names"]}
    assert exported == PROMISED["names"]


def test_signatures():
    found = {name: signature(resolve_name(name)) for name in PROMISED["signatures"]}
    assert found == PROMISED["signatures"]


def test_attributes():
    present = {name: attributes(resolve_name(name)) for name in PROMISED["attributes"]}
    assert lacking(PROMISED["attributes"], present) == {}


def test_methods_and_their_settings():
    present = {name: [each.name for each in method.settings] for name, method in METHODS.items()}
    assert lacking(PROMISED["settings"], present) == {}


def test_commands_and_their_flags():
    assert lacking(PROMISED["flags"], flags()) == {}


def test_the_reference_names_all_that_is_promised():
    words = set(re.findall(r"\w+", " ".join(re.findall("`(.*?)`", REFERENCE.read_text("utf-8")))))
    lists = [*PROMISED["names"].values(), *PROMISED["attributes"].values()]
    assert [name for names in lists for name in names if name not in words] == []


def test_the_command_and_the_package_give_one_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"segcore {segcore.__version__}\n"
