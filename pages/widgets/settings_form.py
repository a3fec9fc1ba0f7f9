"""The choice of method and its settings, built from the registry."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.controls import setting_control
from pages.widgets.length_switch import length_switch, set_learning
from pages.widgets.mirror import field_of, mirror
from pages.widgets.text import plain
from segcore import InputError
from segcore.methods.recipe import Method
from segcore.methods.registry import DEFAULT_METHOD, LEARN_ON_REQUEST, METHODS, PURPOSES
from segcore.methods.settings import BASELINE, Setting


def method_picker(workspace: Workspace) -> None:
    titles = {
        name: f"{purpose} · {METHODS[name].title}"
        for purpose, names in PURPOSES.items()
        for name in names
    }
    mirror(st.selectbox, "Method", titles, key="method", **field_of(workspace, "method"))
    st.caption(plain(METHODS[workspace.method].help))


def settings_form(workspace: Workspace, used: Mapping[str, Any], with_switch: bool = False) -> None:
    """Controls for the current method. `used` is `fit.settings`, or empty if there is no fit.

    `with_switch` is for a page that shows a Norm or Pois method, whichever is the current one.
    """
    method = METHODS[workspace.method]
    if with_switch or method.name in LEARN_ON_REQUEST:
        length_switch(workspace)

    def controls(settings: Iterable[Setting]) -> None:
        for setting in settings:
            if setting is BASELINE:
                weighs = method.name in (DEFAULT_METHOD, "states")
                setting = replace(
                    setting, unset="by the evidence" if weighs else "as published: no"
                )
            key = f"setting/{workspace.revision}/{method.name}/{setting.name}"
            given, value = workspace.settings, used.get(setting.name)
            setting_control(setting, given, value, workspace.trace, key=key)

    if method.name == DEFAULT_METHOD and not _has_sliders(method):
        st.button(
            "Set the priors yourself",
            icon=":material/tune:",
            width="stretch",
            on_click=_take_over,
            args=(workspace, used),
        )
    # A method with few settings of its own has room for those that all methods share.
    shown = (*method.own_settings, BASELINE) if _has_sliders(method) else method.settings
    shown = tuple(setting for setting in shown if not setting.expert)
    controls(shown)
    folded = [setting for setting in method.settings if setting not in shown]
    changed = sum(setting.name in workspace.settings for setting in folded)
    label = f"More settings ({changed} changed)" if changed else "More settings"
    more = st.expander(label, key="more-settings", on_change="rerun")
    if more.open:
        with more:
            controls(folded)
    if workspace.settings:
        st.button(
            "Reset all settings",
            icon=":material/undo:",
            type="tertiary",
            on_click=_reset,
            args=(workspace,),
        )


def _reset(workspace: Workspace) -> None:
    if workspace.method in LEARN_ON_REQUEST:
        set_learning(workspace, False)
    workspace.settings.clear()


def _has_sliders(method: Method) -> bool:
    return sum(each.kind == "number" and not each.expert for each in method.own_settings) > 1


def _take_over(workspace: Workspace, used: Mapping[str, Any]) -> None:
    """Go to the first method with sliders, and start them from what was learned."""
    method = next(method for method in METHODS.values() if _has_sliders(method))
    workspace.method = method.name
    for setting in method.settings:
        with suppress(InputError):
            workspace.settings.setdefault(setting.name, setting.checked(used.get(setting.name)))
