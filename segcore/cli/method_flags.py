"""`--method` and a flag for each setting in the registry: `@takes_method` fills `choice`."""

from inspect import Parameter
from typing import Annotated, Any, NamedTuple

import typer

from segcore.cli.options import option_group
from segcore.errors import InputError
from segcore.methods.registry import DEFAULT_METHOD, METHODS, method_named
from segcore.methods.settings import Setting

TYPES = {"number": float, "integer": int, "switch": bool, "choice": str, "numbers": str}
METAVARS = {"number": "NUMBER", "integer": "COUNT", "numbers": "A,B,..."}

SETTINGS: dict[str, Setting] = {}
for _method in METHODS.values():
    for _setting in _method.settings:
        SETTINGS.setdefault(_setting.name, _setting)


class MethodChoice(NamedTuple):
    """For `segment(trace, choice.method, **choice.settings)`."""

    method: str
    settings: dict[str, Any]
    """Only what was given, `exact` included."""


def _choose(method: str, **flags: Any) -> MethodChoice:
    method = method_named(method).name
    own = {setting.name: setting for setting in METHODS[method].settings}
    settings = {name: value for name, value in flags.items() if value is not None}
    for name in SETTINGS:
        if name not in settings:
            continue
        if name not in own:
            raise InputError(
                f"{method} has no setting {_flag(name)}; leave it out, or give --method with "
                f"one of {_takers(name)}."
            )
        value = _numbers(name, flags[name]) if own[name].kind == "numbers" else flags[name]
        settings[name] = own[name].checked(value)
    return MethodChoice(method, settings)


def _numbers(name: str, text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{_flag(name)} takes numbers such as 0,1,2.5, not {text!r}.") from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _takers(name: str) -> str:
    takers = (method for method in METHODS.values() if name in (s.name for s in method.settings))
    return ", ".join(method.name for method in takers)


def _parameter(name: str, kind: Any, default: Any, *flags: str, **option: Any) -> Parameter:
    annotation = Annotated[kind, typer.Option(*flags, **option)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _setting_parameter(setting: Setting) -> Parameter:
    takers = _takers(setting.name)
    scope = "" if takers == ", ".join(METHODS) else f" For {takers}."
    return _parameter(
        setting.name,
        TYPES[setting.kind] | None,
        None,
        help=f"{setting.label}. {setting.help}{scope}",
        metavar="|".join(setting.choices) or METAVARS.get(setting.kind),
    )


takes_method = option_group(
    "choice",
    _choose,
    [
        _parameter(
            "method",
            str,
            DEFAULT_METHOD,
            "--method",
            "-m",
            metavar="NAME",
            help=f"One of {', '.join(METHODS)}.",
        ),
        _parameter(
            "exact",
            bool | None,
            None,
            "--exact/--fast",
            help="Force the exact or the fast recursion. Otherwise the size of the trace decides.",
        ),
        *map(_setting_parameter, SETTINGS.values()),
    ],
)
