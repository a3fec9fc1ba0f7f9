"""`--method` and a flag for each setting in the registry: `@takes_method` fills `choice`."""

from collections.abc import Callable, Iterable
from inspect import Parameter
from typing import Any, NamedTuple

from segcore.cli.options import Command, flag, option_group, spelled
from segcore.errors import InputError
from segcore.methods.as_text import from_text
from segcore.methods.registry import DEFAULT_METHOD, METHODS, method_named
from segcore.methods.settings import LEARN, Setting
from segcore.segmenting import checked_keywords

_TYPES = {"number": float, "integer": int, "switch": bool, "choice": str, "numbers": str}
_METAVARS = {"number": "NUMBER", "integer": "COUNT", "numbers": "A,B,..."}

_SETTINGS: dict[str, Setting] = {}
for _method in METHODS.values():
    for _setting in _method.settings:
        _SETTINGS.setdefault(_setting.name, _setting)


class MethodChoice(NamedTuple):
    """For `segment(trace, choice.method, **choice.settings)`."""

    method: str
    settings: dict[str, Any]
    """Only what was given, `exact` included."""


def _choose(method: str, **flags: Any) -> MethodChoice:
    method = method_named(method).name
    own = {setting.name: setting for setting in METHODS[method].settings}
    settings = {name: value for name, value in flags.items() if value is not None}
    for name in _SETTINGS:
        if name not in settings:
            continue
        if name not in own:
            raise InputError(
                f"{method} has no setting {spelled(name)}; leave it out, or give --method with "
                f"one of {_takers(name)}."
            )
        setting, value = own[name], flags[name]
        settings[name] = _value(setting, value)
    return MethodChoice(*checked_keywords(method, settings))


def _value(setting: Setting, flag: Any) -> Any:
    return from_text(setting, flag) if isinstance(flag, str) else setting.checked(flag)


def _takers(name: str) -> str:
    takers = (method for method in METHODS.values() if name in (s.name for s in method.settings))
    return ", ".join(method.name for method in takers)


def _scope(name: str) -> str:
    takers = _takers(name)
    return "" if takers == ", ".join(METHODS) else f" For {takers}."


def _setting_flag(setting: Setting, scope: str = "") -> Parameter:
    metavar = "|".join(setting.choices) or _METAVARS.get(setting.kind)
    return flag(
        setting.name,
        (str if setting.learnable else _TYPES[setting.kind]) | None,
        help=f"{setting.label}. {setting.help}{scope}",
        metavar=metavar and metavar + f"|{LEARN}" * setting.learnable,
    )


def takes_settings(settings: Iterable[Setting]) -> Callable[[Command], Command]:
    """For a command of one method: fills its `settings` with those that were given."""
    own = {setting.name: setting for setting in settings}

    def given(**flags: Any) -> dict[str, Any]:
        return {name: _value(own[name], item) for name, item in flags.items() if item is not None}

    return option_group("settings", given, [_setting_flag(setting) for setting in own.values()])


takes_method = option_group(
    "choice",
    _choose,
    [
        flag(
            "method",
            str,
            "--method",
            "-m",
            default=DEFAULT_METHOD,
            metavar="NAME",
            help=f"One of {', '.join(METHODS)}.",
        ),
        flag(
            "exact",
            bool | None,
            "--exact/--fast",
            help="Force the exact or the fast recursion. Otherwise the size of the trace decides.",
        ),
        *(_setting_flag(setting, _scope(name)) for name, setting in _SETTINGS.items()),
    ],
)
