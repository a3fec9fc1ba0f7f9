"""Files of stored work: private to this account, and bounded in size and age.

Each browser has a folder, named by the hash of its secret. It holds a record for each tab, and
the data that the records name. Data are named by their hash, so tabs share one copy.
"""

import hashlib
import json
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from segcore.io.atomic import write_atomically
from segcore.workload import STORAGE_GIGABYTES, STORAGE_VARIABLE

FOLDER_VARIABLE = "SEGCORE_STORAGE_FOLDER"
MOST_DAYS = 30
_TOKEN = re.compile("[0-9a-f]{64}")
_writing = threading.Lock()


class Record(NamedTuple):
    tab: str
    saved: float
    content: dict[str, Any]
    """Its key "blobs" lists the data that it needs."""


def most_bytes() -> float:
    """For all browsers together. 0 if the host has turned storage off, or mistyped its size."""
    try:
        return max(0.0, float(os.environ.get(STORAGE_VARIABLE, STORAGE_GIGABYTES)) * 1e9)
    except ValueError:
        return 0.0


def is_token(text: object) -> bool:
    return isinstance(text, str) and bool(_TOKEN.fullmatch(text))


def blob_name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def root() -> Path:
    if given := os.environ.get(FOLDER_VARIABLE):
        return Path(given).expanduser() / "stored-work"
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_STATE_HOME", "Library/Application Support"),
    }.get(sys.platform, ("XDG_STATE_HOME", ".local/state"))
    return Path(os.environ.get(variable) or Path.home() / usual) / "segcore" / "stored-work"


class Store:
    """The work of one browser."""

    def __init__(self, secret: str) -> None:
        self._folder = root() / blob_name(secret.encode())

    def records(self) -> list[Record]:
        """The newest first."""
        return sorted(_records(self._folder), key=lambda record: -record.saved)

    def has(self, tab: str, blobs: Iterable[str]) -> bool:
        """Not once they were erased or pruned, by this app or by another on the same folder."""
        names = [f"{tab}.json", *(f"{name}.data" for name in blobs)]
        return all((self._folder / name).exists() for name in names)

    def blob(self, name: str) -> bytes:
        content = (self._folder / f"{name}.data").read_bytes() if is_token(name) else b""
        if blob_name(content) != name:
            raise ValueError("The stored data are damaged.")
        return content

    def write(self, tab: str, text: str, blobs: Mapping[str, Callable[[], bytes]]) -> None:
        """A tab's record, after those of its `blobs` that are not yet here."""
        with _writing:
            for folder in (self._folder.parent, self._folder):
                folder.mkdir(0o700, parents=True, exist_ok=True)
                folder.chmod(0o700)
            new = [name for name in blobs if not (self._folder / f"{name}.data").exists()]
            for name in new:
                write_atomically(self._folder / f"{name}.data", blobs[name]()).chmod(0o600)
            write_atomically(self._folder / f"{tab}.json", text.encode()).chmod(0o600)
        if new:
            prune()

    def erase(self) -> None:
        with _writing, suppress(FileNotFoundError):
            shutil.rmtree(self._folder)


def prune() -> None:
    """Remove what is too old, and then the oldest records until the rest fits."""
    with _writing, suppress(OSError):
        folders = [folder for folder in root().iterdir() if is_token(folder.name)]
        records = [(record, folder) for folder in folders for record in _records(folder)]
        room, oldest, kept = most_bytes(), time.time() - MOST_DAYS * 86_400, set[Path]()
        for record, folder in sorted(records, key=lambda pair: -pair[0].saved):
            names = [f"{record.tab}.json", *(f"{name}.data" for name in record.content["blobs"])]
            files = {file for name in names if (file := folder / name).exists()} - kept
            size = sum(file.stat().st_size for file in files)
            if record.saved >= oldest and size <= room:
                room, kept = room - size, kept | files
        for folder in folders:
            for file in set(folder.iterdir()) - kept:
                file.unlink()
            if not any(folder.iterdir()):
                folder.rmdir()


def _records(folder: Path) -> Iterator[Record]:
    for file in folder.glob("*.json"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            content = json.loads(file.read_bytes())
            if all(map(is_token, content["blobs"])):
                yield Record(file.stem, file.stat().st_mtime, content)
