"""Widgets that show a value kept elsewhere, and report only what the user changes.

Setting a widget through `st.session_state` is not safe. Streamlit tells the browser once, and a
rerun can overtake the message. The browser then sends the widget's old or default value, which
looks like a change by the user. So the value is the widget's default here, and when anything
but the widget changes it, a new widget takes the old one's place.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

_BY_INDEX = ("selectbox", "radio")
_BY_DEFAULT = ("pills", "segmented_control")
_NOTHING = object()


@dataclass
class _Shown:
    """What one widget shows in the browser."""

    value: Any
    first: Any = None
    replacements: int = 0
    sent: Any = _NOTHING
    """What the browser had sent when the widget was last drawn."""


def mirror(
    widget: Callable[..., Any],
    *arguments: Any,
    key: str,
    value: Any,
    on_change: Callable[[Any], object],
    **options: Any,
) -> Any:
    """Call `widget` so that it shows `value`. `on_change` gets the value that the user chose.

    Options that are given as a dictionary are shown by its values, and chosen by its keys.
    """
    if len(arguments) > 1 and isinstance(arguments[1], dict):
        options["format_func"] = lambda option: arguments[1].get(option, str(option))
    mirrors = st.session_state.setdefault("mirrors", {})
    shown = mirrors.setdefault(key, _Shown(value))
    if not _same(shown.value, value):
        shown = mirrors[key] = _Shown(value, replacements=shown.replacements + 1)
    own_key = f"{key}#{shown.replacements}" if shown.replacements else key

    def report() -> None:
        # Streamlit also calls this for a widget that it has forgotten but the browser has not.
        if not _same(chosen := st.session_state[own_key], shown.value):
            shown.value = chosen
            on_change(chosen)

    if widget.__name__ in _BY_INDEX:
        options["index"] = list(arguments[1]).index(value)
    elif widget.__name__ == "tabs":
        # Tabs with another default are another widget, which would lose the keyboard's focus.
        options["default"] = shown.first = shown.first if own_key in st.session_state else value
    else:
        options["default" if widget.__name__ in _BY_DEFAULT else "value"] = value
    result = widget(*arguments, key=own_key, on_change=report, **options)
    sent, shown.sent = shown.sent, st.session_state[own_key]
    if sent is not _NOTHING and not _same(sent, shown.sent) and not _same(shown.value, shown.sent):
        # A rerun that overtakes a callback cuts it short, and Streamlit does not call it again.
        shown.value = shown.sent
        on_change(shown.sent)
        st.rerun()
    return result


def field_of(owner: Any, name: str, group: str = "") -> dict[str, Any]:
    """The `value` and `on_change` that tie a mirror to an attribute; with `group`, its key too."""
    tie = {"value": getattr(owner, name), "on_change": partial(setattr, owner, name)}
    return tie | {"key": f"{group}/{name}"} if group else tie


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-14)
    return bool(first == second)
