"""One control for one setting, of whatever kind."""

import re
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import streamlit as st

from pages.widgets.mirror import mirror
from pages.widgets.slider_stops import stops
from pages.widgets.text import plain
from segcore import InputError, Trace
from segcore.methods.labels import with_labels
from segcore.methods.settings import LEARN, Setting
from segcore.report.columns import setting_unit
from segcore.wording import measurement

_BOX_WIDTH = 66


def setting_control(
    setting: Setting, given: dict[str, Any], used: Any, trace: Trace, *, key: str
) -> None:
    """Show `setting`, and write changes into `given`. Untouched, it shows the value `used`."""
    name = setting.name
    is_learned = given.get(name) == LEARN
    is_given = name in given and not is_learned
    value = (
        given[name] if is_given else setting.default if used is None and not is_learned else used
    )
    if is_learned:
        setting = replace(setting, default=None, unset="learned")
    if setting.kind in ("number", "integer") and not isinstance(value, Real):
        value = None
    label = plain(setting.label)
    if not is_given and setting.default is None and value is not None:
        label += f" :gray[:small[· {setting.unset}]]"

    def store(entry: Any) -> None:
        try:
            entry = _numbers(entry) if setting.kind == "numbers" else entry
            if is_learned and entry in (None, setting.unset):
                return
            if entry in (None, setting.unset, setting.default, ()):
                given.pop(name, None)
            else:
                given[name] = setting.checked(entry)
        except InputError as error:
            st.toast(plain(with_labels(error, [setting])), icon=":material/error:")

    common: dict[str, Any] = {"help": plain(setting.help), "key": key, "on_change": store}
    if setting.kind == "switch":
        mirror(st.toggle, label, value=bool(value), **common)
    elif setting.kind == "choice":
        options = [*([setting.unset] if setting.default is None else []), *setting.choices]
        shown = given.get(name, options[0] if setting.default is None else value)
        common["format_func"] = str.capitalize
        mirror(st.selectbox, plain(setting.label), options, value=shown, **common)
    elif setting.kind == "numbers":
        text = ", ".join(f"{number:.12g}" for number in given.get(name, ()))
        hint = f"{setting.unset}, or such as 0, 1, 2.5"
        mirror(st.text_input, plain(setting.label), value=text, placeholder=hint, **common)
    else:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xxsmall", wrap=False):
            values = stops(setting, trace)
            _slider(setting, label, value, values, common, setting_unit(setting, trace))
            _number_box(setting, value, values, is_given, key=f"typed-{key}", on_change=store)
            st.button(
                "",
                icon=":material/undo:",
                type="tertiary",
                key=f"{key}/reset",
                help=f"Reset ({setting.unset if setting.default is None else setting.default})",
                disabled=not is_given,
                on_click=lambda: given.pop(name, None),
            )


def _slider(
    setting: Setting,
    label: str,
    value: Any,
    values: list[float],
    common: dict[str, Any],
    unit: str,
) -> None:
    # The browser knows a stop by its text, so no two may read the same.
    texts = {number: f"{number:,.15g}" for number in values}
    if value is not None and value not in texts:
        text = f"{_brief(value, values):,.15g}"
        texts[value] = repr(value) if text in texts.values() else text
    is_estimated = setting.unset in (Setting.unset, "learned")
    can_be_off = value is None or (setting.default is None and not is_estimated)
    options: dict[Any, str] = {setting.unset: setting.unset} if can_be_off else {}
    options |= {number: measurement(texts[number], plain(unit)) for number in sorted(texts)}
    shown = setting.unset if value is None else value
    mirror(st.select_slider, label, options, value=shown, **common)


def _number_box(
    setting: Setting, value: Any, values: list[float], is_given: bool, **common: Any
) -> None:
    step = float(min(np.diff(values), default=1))
    if value is not None and not is_given:
        value = _brief(value, values)
    mirror(
        st.number_input,
        f"Type {plain(setting.label)}",
        step=step,
        format="%.12g",
        value=None if value is None else float(value),
        label_visibility="collapsed",
        placeholder="",
        width=_BOX_WIDTH,
        **common,
    )


def _brief(value: float, values: list[float]) -> float:
    """With as few digits as tell it from the stops."""
    shorter = (float(f"{value:.{digits}g}") for digits in range(3, 16))
    gap = min((abs(value - number) for number in values), default=abs(value))
    return next((number for number in shorter if abs(number - value) < gap / 2), value)


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(word) for word in re.findall(r"[^\s,;]+", text))
    except ValueError:
        raise InputError(f"{text!r} is not a list of numbers; write them as 0, 1, 2.5.") from None
