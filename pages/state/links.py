"""The address of a page holds its simulation, seed and settings, so that it can be shared."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any
from urllib.parse import urlencode, urlsplit

import streamlit as st

from pages.state.session import current_session
from pages.state.workspace import Workspace, current_workspace
from pages.widgets.length_switch import is_learning, set_learning
from pages.widgets.simulation_form import load_simulation
from segcore import InputError
from segcore.methods.as_text import from_text, to_text
from segcore.methods.registry import method_named
from segcore.methods.settings import LEARN
from segcore.molecules.curation import Curation
from segcore.sensitivity import Choice
from segcore.simulate.examples import EXAMPLES
from segcore.simulate.request import Simulation

Link = dict[str, str]
_OWN_DATA = (
    "This link was made on somebody's own data, which a link cannot carry. Its settings are "
    "shown on the data that are open here."
)
_LOCAL_ADDRESS = (
    "This address means “my own computer”, so it works for those who run segcore themselves. "
    "For a class without it, host the app: see “Hosting for a class” in the manual."
)


def arriving_link() -> Link:
    """The link that opened this session, once. Later, going back must not replace the data."""
    if st.session_state.get("link-read"):
        return {}
    link = st.query_params.to_dict()
    st.session_state["link-read"] = True
    return link


def follow(link: Mapping[str, str], workspace: Workspace) -> None:
    """Load the data, method and settings that `link` names."""
    if current_session().is_resumed and workspace is current_workspace():
        return
    if "sim" in link:
        setting = Simulation(link["sim"]).setting
        texts = {key[4:]: text for key, text in link.items() if key.startswith("sim.")}
        given = {name: from_text(setting(name), text) for name, text in texts.items()}
        load_simulation(workspace, Simulation(link["sim"], given, whole(link, "seed", 0)))
    elif link.get("example") in EXAMPLES:
        workspace.load_example(link["example"])
        workspace.index = min(max(whole(link, "trace", 1), 1), len(workspace.data)) - 1
    elif "data" in link:
        st.info(_OWN_DATA, icon=":material/info:")
    length = LEARN if LEARN in (link.get("lengths"), link.get("mean_length")) else None
    if length or ("method" in link and is_learning(workspace)):
        set_learning(workspace, bool(length))
    if "method" in link:
        choice = _choice(link["method"], link.items())
        workspace.method = choice.method
        workspace.given[choice.method] = dict(choice.with_length(length).settings)


def link_of(workspace: Workspace) -> Link:
    if simulation := Simulation.of(workspace.trace):
        given = {f"sim.{name}": to_text(value) for name, value in simulation.given.items()}
        data = {"sim": simulation.name, **given, "seed": str(simulation.seed)}
    elif example := _examples().get(workspace.trace.digest):
        data = example
    else:
        data = {"data": "own"}
    settings = {name: to_text(value) for name, value in workspace.settings.items()}
    if is_learning(workspace) and LEARN not in settings.values():
        settings["lengths"] = LEARN
    return {**data, "method": workspace.method, **settings}


def pins_to_text(pins: Iterable[Choice]) -> str:
    """Such as "norm-a;norm-b:l0:2"."""
    return ";".join(
        ":".join([pin.method, *(f"{name}:{to_text(item)}" for name, item in pin.settings.items())])
        for pin in pins
    )


def pins_from_text(text: str) -> list[Choice]:
    pins = (pin.split(":") for pin in text.split(";") if pin and pin != "none")
    choices = [_choice(name, zip(rest[::2], rest[1::2], strict=False)) for name, *rest in pins]
    return [choice for place, choice in enumerate(choices) if choice not in choices[:place]]


def whole(link: Mapping[str, str], name: str, default: int) -> int:
    text = link.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise InputError(f"The link's {name} must be a whole number, not {text!r:.40}.")
    return int(text)


def publish(link: Mapping[str, str]) -> None:
    """Put `link` in the address bar, and offer it to copy."""
    if st.query_params.to_dict() != link:
        st.query_params.from_dict(link)
    with st.popover("Share", icon=":material/link:", type="tertiary"):
        st.code(f"{st.context.url or ''}?{urlencode(link, safe=',:')}", None, wrap_lines=True)
        own, simulated = "the settings but not your data", "the simulation, seed and settings"
        held = own if "data" in link else simulated
        st.caption(f"Point at the link for its copy button. It holds {held}.")
        if urlsplit(st.context.url or "").hostname in ("127.0.0.1", "localhost"):
            st.caption(_LOCAL_ADDRESS)


def _choice(name: str, texts: Iterable[tuple[str, str]]) -> Choice:
    method = method_named(name)
    known: dict[str, Any] = {setting.name: setting for setting in method.settings}
    given = {key: from_text(known[key], text) for key, text in texts if key in known}
    return Choice(method.name, method.checked(given))


@cache
def _examples() -> dict[str, Link]:
    """The link to each trace of the examples, by its digest as the pages show it."""
    return {
        trace.digest: {"example": name} | ({"trace": str(number)} if number > 1 else {})
        for name, example in EXAMPLES.items()
        for number, trace in enumerate(Curation().apply(example.dataset()), start=1)
    }
