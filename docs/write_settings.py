"""Write settings.md from the registry: `python docs/write_settings.py`."""

from collections import defaultdict
from pathlib import Path

from segcore.methods.registry import METHODS, PURPOSES
from segcore.methods.settings import BASELINE, REPORTING

PAGE = Path(__file__).with_name("settings.md")
INTRODUCTION = """# Settings

Each is a keyword of `segcore.segment`, a flag of the command line (`mean_length` is
`--mean-length`) and a control in the app. A shared setting is described once, and other defaults
are in brackets. `python docs/write_settings.py` writes this page.
"""


def default(setting):
    return setting.unset if setting.default is None else f"`{setting.default}`"


def table(settings):
    rows = ["| Keyword | Default | Meaning |", "|---|---|---|"]
    for setting in settings:
        choices = f" One of {', '.join(setting.choices)}." if setting.choices else ""
        if setting.learnable and setting.default:
            choices = ' `"learn"` takes the length with the highest evidence.'
        text = f"{setting.label}. {setting.help}{choices}"
        rows.append(f"| `{setting.name}` | {default(setting)} | {text} |")
    return "\n".join(rows) + "\n"


def mention(setting, first):
    return f"`{setting.name}`" + f" ({default(setting)})" * (default(setting) != default(first))


def link(method):
    return f"[`{method.name}`](#{method.name})"


def meaning(setting):
    return setting.name, setting.help, setting.choices, setting.learnable


def section(method, earlier):
    text, new, shared = f"## `{method.name}`\n\n{method.help}", [], defaultdict(list)
    meanings = [meaning(setting) for setting in method.own_settings]
    for like in earlier:
        if meanings == [meaning(setting) for setting in like.own_settings]:
            pairs = zip(method.own_settings, like.own_settings, strict=True)
            other = [mention(own, first) for own, first in pairs if default(own) != default(first)]
            but = f", but for {', '.join(other)}" if other else ""
            return f"{text} Settings as in {link(like)}{but}.\n"
    described = {meaning(s): (like, s) for like in reversed(earlier) for s in like.own_settings}
    for setting in method.own_settings:
        if meaning(setting) in described:
            like, first = described[meaning(setting)]
            shared[link(like)].append(mention(setting, first))
        else:
            new.append(setting)
    lists = [f"{', '.join(names)} as in {like}" for like, names in shared.items()]
    text += f" Takes {'; '.join(lists)}.\n" if lists else "\n"
    return text + (f"\n{table(new)}" if new else "")


def page():
    methods = [METHODS[name] for names in PURPOSES.values() for name in names]
    sections = [section(method, methods[:index]) for index, method in enumerate(methods)]
    common = f"## Every method\n\n{table((BASELINE, *REPORTING))}"
    return "\n".join([INTRODUCTION, common, *sections])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
