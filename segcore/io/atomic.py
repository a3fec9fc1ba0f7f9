"""Writing a file so that nothing is lost: not to a failure, and not to a mistaken name."""

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from segcore.errors import InputError

_Identity = tuple[int, int, int, int]
_inputs: dict[str, _Identity] = {}
"""Every file that this process has read, by its real path."""


def protect(path: Path) -> None:
    """From now on, refuse to write over this file, under any of its names."""
    with suppress(OSError):
        if path.is_file():
            _inputs[os.path.realpath(path)] = _identity(path)


def release(path: Path | None = None) -> None:
    """Undo `protect` for one file, or for all."""
    for name in list(_inputs) if path is None else _read_as(path):
        _inputs.pop(name, None)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a file that was read or is read-only. Ask before the work, so as not to waste it."""
    named = Path(path).expanduser()
    if not os.path.isfile(named):  # noqa: PTH113 - Path.is_file raises on an overlong name
        return
    if _read_as(named):
        raise InputError(f"{path} holds the data that were read; give the output another name.")
    # A rename needs no leave from the file itself, and an administrator has leave for anything.
    if not named.stat().st_mode & 0o222 or not os.access(named, os.W_OK):
        raise InputError(f"{path} is read-only; give the output another name.")


def write_atomically(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write beside `path`, and rename once everything is on the disk."""
    check_writable(path)
    named = Path(path).expanduser()
    target = Path(os.path.realpath(named))
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        if named.exists() and not named.is_file():
            # A rename would put a file in the place of a pipe or a device.
            named.write_bytes(content)
            return named
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror}); choose another place for it."
        ) from None
    _inputs.pop(str(target), None)  # An input of this name has been moved or deleted.
    return target


def _read_as(path: Path) -> list[str]:
    real, identity = os.path.realpath(path), _identity(path)
    return [name for name, seen in list(_inputs.items()) if name == real or seen == identity]


def _identity(path: Path) -> _Identity:
    """The same through hard links and renaming. Size and time tell a reused inode apart."""
    found = path.stat()
    return found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns
