"""How every command reads its files: `@reads_files` fills its parameter `data`."""

from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from segcore.cli.options import flag, option_group, spelled
from segcore.cli.output import note
from segcore.io import read
from segcore.io.options import OPTIONS, Option
from segcore.trace import Dataset

# The type and placeholder of a flag, for each kind of option.
_KINDS: dict[str, tuple[Any, str]] = {
    "choice": (str, ""),
    "column": (str, "COLUMN"),
    "columns": (list[str], "COLUMN"),
    "text": (str, "TEXT"),
    "texts": (list[str], "TEXT"),
    "number": (float, "NUMBER"),
    "count": (int, "COUNT"),
}


def read_files(files: list[Path], **options: Any) -> Dataset:
    data = read(files, **options)
    note(f"Read {data.description}.")
    for text in data.notes:
        note(text)
    return data


def _flag(name: str, option: Option) -> Parameter:
    kind, placeholder = _KINDS[option.kind]
    return flag(
        name,
        kind | None,
        spelled(name),
        help=f"Reading: {option.help}" + (" May be repeated." if kind == list[str] else ""),
        metavar=placeholder or "|".join(option.choices),
    )


_FILES = Annotated[list[Path], typer.Argument(help="Files, archives or folders.")]

reads_files = option_group(
    "data",
    read_files,
    [
        Parameter("files", Parameter.KEYWORD_ONLY, annotation=_FILES),
        *(_flag(name, option) for name, option in OPTIONS.items()),
    ],
)
