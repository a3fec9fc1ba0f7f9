"""Write settings.md from the registry: `python docs/write_settings.py`."""

from pathlib import Path

from segcore.methods.registry import METHODS, PURPOSES
from segcore.methods.settings import BASELINE, REPORTING

PAGE = Path(__file__).with_name("settings.md")
INTRODUCTION = """# Settings

Each is a keyword of `segcore.segment`, a flag of the command line (`mean_length` is
`--mean-length`) and a control in the app. `python docs/write_settings.py` writes this page.
"""


def table(settings):
    rows = ["| Keyword | Default | Meaning |", "|---|---|---|"]
    for setting in settings:
        default = setting.unset if setting.default is None else f"`{setting.default}`"
        choices = f" One of {', '.join(setting.choices)}." if setting.choices else ""
        if setting.learnable and setting.default:
            choices = ' `"learn"` takes the length with the highest evidence.'
        rows.append(f"| `{setting.name}` | {default} | {setting.label}. {setting.help}{choices} |")
    return "\n".join(rows)


def page():
    parts, described = [INTRODUCTION, f"## Every method\n\n{table((BASELINE, *REPORTING))}\n"], {}
    for name in (name for names in PURPOSES.values() for name in names):
        method = METHODS[name]
        # A method that differs from an earlier one in a few settings lists only those.
        names = tuple(setting.name for setting in method.own_settings)
        like = described.setdefault(names, method)
        own = [item for item in method.own_settings if like is method or item not in like.settings]
        text = method.help
        if like is not method:
            text += f" It takes the settings of `{like.name}`{', except:' if own else '.'}"
        parts.append(f"## `{method.name}`\n\n{text}\n" + (f"\n{table(own)}\n" if own else ""))
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
