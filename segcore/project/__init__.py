"""One file that holds data, settings and curation."""

import io
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.atomic import check_writable, protect, release, write_atomically
from segcore.project.encoding import Decoder, Encoder
from segcore.project.model import ANALYSES, Project
from segcore.version import __version__

__all__ = [
    "ANALYSES",
    "SUFFIX",
    "Project",
    "check_savable",
    "first_bytes",
    "is_project",
    "open_project",
    "project_bytes",
    "project_from",
    "save_project",
]

SUFFIX = ".segcore"
FORMAT_VERSION = 2
"""Version 2 only adds keys, but an older release would ignore them and give other results."""
_CONTENTS, _NUMBERS = "segcore-project.json", "numbers.bin"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ArithmeticError, AttributeError, LookupError, TypeError, ValueError),
)


def save_project(project: Project, path: str | os.PathLike[str]) -> None:
    """Write a project to one file. If that fails, an older file of that name is left as it was.

    Parameters
    ----------
    project : Project
        The data and the choices. Results are not stored, since they follow from these.
    path : path
        By custom it ends in ".segcore". It may be the project that was opened.

    Raises
    ------
    InputError
        If `path` is a file of traces that was read, is read-only or cannot be written, or if the
        project holds over 2 GB of numbers.

    Examples
    --------
    >>> import segcore
    >>> segcore.save_project(segcore.Project([[1.0, 1.2, 5.1]]), "work.segcore")
    """
    if not isinstance(project, Project):
        raise InputError("save_project needs a Project; make one with segcore.Project(data).")
    check_savable(Path(path))
    write_atomically(path, project_bytes(project))


def check_savable(path: Path) -> None:
    """A project may be saved over the one that was opened, but over no other input."""
    if is_project("", first_bytes(path.expanduser())):
        release(path.expanduser())
    check_writable(path)


def open_project(path: str | os.PathLike[str]) -> Project:
    """Read a file made by `save_project` or by the app, in this release or an earlier one.

    Parameters
    ----------
    path : path
        The saved project. Nothing in it is unpickled or run.

    Returns
    -------
    Project
        The data and every choice, as they were saved.

    Raises
    ------
    InputError
        If the file is missing, damaged, no project, or in the format of a later release.

    Examples
    --------
    >>> import segcore
    >>> segcore.save_project(segcore.Project([[1.0, 1.2, 5.1]], title="Beads"), "beads.segcore")
    >>> segcore.open_project("beads.segcore").title
    'Beads'
    """
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open {path} ({error.strerror}); check the name.") from None
    protect(Path(path).expanduser())
    return project_from(content, Path(path).name)


def first_bytes(path: Path) -> bytes:
    """Those that `is_project` needs. A pipe gives none, since reading would use it up."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # noqa: PTH113 - overlong names
        return b""
    with path.open("rb") as stream:
        return stream.read(100)


def is_project(name: str, start: bytes) -> bool:
    """By the name, or by the first hundred bytes, which outlast a renaming."""
    is_marked = start.startswith(b"PK\x03\x04") and start.startswith(_CONTENTS.encode(), 30)
    return is_marked or name.lower().endswith(SUFFIX)


def project_bytes(project: Project) -> bytes:
    """The same project always gives the same bytes."""
    encoder, buffer = Encoder(), io.BytesIO()
    saved = {"version": FORMAT_VERSION, "segcore": __version__, **encoder.project(project)}
    text = json.dumps(saved, allow_nan=False).encode()
    _check_size(len(text) + sum(array.nbytes for array in encoder.arrays), "save the project")
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, parts in ((_CONTENTS, [text]), (_NUMBERS, encoder.arrays)):
            with archive.open(name, "w") as member:
                for part in parts:
                    member.write(bytes(part))
    return buffer.getvalue()


def project_from(content: bytes, name: str) -> Project:
    """`name` is for the message if the file is damaged or too new."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_size(sum(item.file_size for item in archive.infolist()), f"open {name}")
        saved = json.loads(_member(archive, _CONTENTS))
        _check_version(saved, name)
        numbers = _member(archive, _NUMBERS)
        try:
            return Decoder(numbers).project(saved)
        except InputError as error:
            raise InputError(
                f"Cannot open {name}, saved by segcore {saved['segcore']}: {error}"
            ) from None
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"Cannot open {name}: it is damaged, cut short or not a segcore project; "
            "copy or save it again."
        ) from None


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as stream:
        return stream.read(archive.getinfo(name).file_size + 1)


def _check_version(saved: dict[str, Any], name: str) -> None:
    if type(saved["version"]) is not int or saved["version"] < 1:
        raise ValueError("No such format version.")
    if saved["version"] > FORMAT_VERSION:
        raise InputError(
            f"Cannot open {name}: a newer segcore saved it, in format {saved['version']}, and "
            f"this one reads up to format {FORMAT_VERSION}; update segcore."
        )


def _check_size(size: int, action: str) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"Cannot {action}: it holds {size / 1e9:.1f} GB, above the limit of "
            f"{limits.MAX_UNPACKED_BYTES / 1e9:g} GB; divide the traces among several projects."
        )
