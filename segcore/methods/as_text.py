"""The value of a setting as text, for links and flags."""

from typing import Any

from segcore.errors import InputError
from segcore.methods.settings import LEARN, Setting

_SWITCH = {"on": True, "true": True, "yes": True, "off": False, "false": False, "no": False}


def to_text(value: Any) -> str:
    """With every digit, so that `from_text` gives the same value back."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple):
        return ",".join(map(to_text, value))
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def from_text(setting: Setting, text: str) -> Any:
    if setting.kind == "choice" or (setting.learnable and text.lower() == LEARN):
        return setting.checked(text)
    if setting.kind == "switch":
        return setting.checked(_SWITCH.get(text.lower(), text))
    try:
        if setting.kind != "numbers":
            return setting.checked(float(text))
        return setting.checked([float(word) for word in text.replace(",", " ").split()])
    except InputError:
        raise
    except ValueError:
        wanted = "numbers such as 0,1,2.5" if setting.kind == "numbers" else "a number"
        wanted += f" or “{LEARN}”" * setting.learnable
        raise InputError(f"{setting.name} takes {wanted}, not {text!r:.40}.") from None
