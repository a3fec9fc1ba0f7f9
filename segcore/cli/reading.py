"""How every command reads its files: `@reads_files` fills its parameter `data`."""

from pathlib import Path
from typing import Annotated

import typer

from segcore.cli.options import option_group
from segcore.cli.output import note
from segcore.io import read
from segcore.trace import Dataset


def read_files(
    files: Annotated[list[Path], typer.Argument(help="Files or folders.")],
) -> Dataset:
    data = read(files)
    for text in data.notes:
        note(text)
    return data


reads_files = option_group("data", read_files)
