"""Groups of flags that several commands share."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from inspect import Parameter
from typing import Annotated, Any

import typer

Command = Callable[..., None]


def option_group(
    name: str, build: Callable[..., Any], parameters: Sequence[Parameter] | None = None
) -> Callable[[Command], Command]:
    """A decorator that replaces a command's parameter `name` with the parameters of `build`.

    The command receives what `build` returns. Give `parameters` if they are generated.
    """
    group = list(parameters or inspect.signature(build).parameters.values())

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_group(**given: Any) -> None:
            built = build(**{parameter.name: given.pop(parameter.name) for parameter in group})
            command(**given, **{name: built})

        expanded = [
            parameter.replace(kind=Parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for parameter in (group if own.name == name else [own])
        ]
        with_group.__signature__ = inspect.Signature(expanded)  # type: ignore[attr-defined]
        with_group.__annotations__ = {each.name: each.annotation for each in expanded}
        return with_group

    return decorate


def flag(name: str, kind: Any, *spellings: str, default: Any = None, **option: Any) -> Parameter:
    """A generated parameter of an option group. `option` holds keywords of `typer.Option`."""
    annotation = Annotated[kind, typer.Option(*spellings, **option)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def spelled(name: str) -> str:
    """The flag for a keyword."""
    return "--" + name.replace("_", "-")
