"""Files or a saved project as a command's input: `@opens_project` fills its parameter `opened`."""

import inspect
import os
from pathlib import Path
from typing import Any, NamedTuple

from segcore.cli.options import option_group
from segcore.cli.output import note
from segcore.cli.reading import read_files, reads_files
from segcore.errors import InputError
from segcore.io.describe import describe
from segcore.project import Project, first_bytes, is_project, open_project
from segcore.wording import source_of


class Opened(NamedTuple):
    project: Project
    files: list[Path]
    options: dict[str, Any]
    """The keywords of `read` that were given."""
    is_saved: bool


def _open(files: list[Path], **options: Any) -> Opened:
    given = {name: value for name, value in options.items() if value not in (None, [])}
    saved = [path for path in files if is_project(path.name, first_bytes(path))]
    if not saved:
        project = Project(read_files(files, **options), source=_source(files))
        return Opened(project, files, given, False)
    if len(files) > 1 or given:
        raise InputError(
            f"{saved[0].name} is a saved project; give it alone, with no flags for reading."
        )
    project = open_project(saved[0])
    note(f"Opened a project of {describe(project.data)}.")
    return Opened(project, files, {}, True)


def _source(files: list[Path]) -> str:
    names = [Path(os.path.normpath(path.absolute())) for path in files]
    source, folders = source_of([name.name for name in names]), {name.parent.name for name in names}
    return f"{source} in {folders.pop()}" if len(names) > 1 and len(folders) == 1 else source


_READING = inspect.signature(reads_files(lambda data: None)).parameters
opens_project = option_group("opened", _open, list(_READING.values()))
