"""A tab's work, stored after every change and brought back when its page is loaded again."""

import io
import json
import logging
import secrets
import threading
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from pages.state import storage
from pages.state.cache import size_of
from pages.state.projects import project_of, workspace_of
from pages.state.workspace import Files, Workspace, new_workspace
from segcore import Dataset, InputError, Project
from segcore.project import project_bytes, project_from
from segcore.project.encoding import choices_of, with_choices

Json = dict[str, Any]
_UNREADABLE = (InputError, OSError, LookupError, TypeError, ValueError, zipfile.BadZipFile)
_BESIDE_PROJECT = ("options", "is_own", "molecule_view", "route", "loads", "first_load")
_SHARE_OF_A_TAB = 0.5
"""Of all storage. One tab must not push out everybody else's work."""


class Stored(NamedTuple):
    """One data set and its choices, in the record of some tab."""

    saved: float
    work: Json
    opened: Callable[[], Workspace]


@dataclass
class Autosave:
    store: storage.Store
    tab: str
    problem: str = ""
    """Why the latest work is not stored, if it is not."""
    _written: str = ""
    _names: WeakKeyDictionary[Dataset, Json] = field(default_factory=WeakKeyDictionary)
    _saving: Any = field(default_factory=threading.Lock)

    def restore(self, workspace: Workspace, source_tab: str) -> tuple[bool, list[str]]:
        """Fill a new workspace from that tab's record, or else from the browser's newest.

        Returns whether its current data came back, and the names of those that did not.
        """
        storage.prune()
        records = self.store.records()
        record = next((each for each in records if each.tab == source_tab), None)
        if (record := record or next(iter(records), None)) is None:
            return False, []
        works, found, lost = record.content.get("works", []), [], []
        for work in works:
            try:
                found.append(self.opened(work))
            except _UNREADABLE:
                lost.append(work)
        if record.tab == self.tab and any("data" in work for work in lost):
            # Another release may yet read it, so it is not written over.
            with suppress(InputError, OSError):
                self.store.write(secrets.token_hex(32), json.dumps(record.content), {})
        is_back = bool(works) and works[-1] not in lost
        undoable = 0 if lost else record.content.get("undoable", 0)
        workspace.resume(found.pop() if is_back else None, found, undoable)
        return is_back, [str(work.get("source")) for work in lost]

    def opened(self, work: Json) -> Workspace:
        data = project_from(self.store.blob(work["data"]), work["source"]).data
        workspace = workspace_of(with_choices(data, work["choices"]))
        workspace.files = _unpacked(self.store.blob(work["files"]))
        vars(workspace).update({name: work[name] for name in _BESIDE_PROJECT if name in work})
        self._names[workspace.data] = {name: work[name] for name in ("data", "files", "size")}
        return workspace

    def elsewhere(self) -> list[Stored]:
        """What this browser's other tabs hold and this one does not, the newest first."""

        def identity(work: Json) -> str:
            return json.dumps([work["data"], work["choices"] | {"current": 0}])

        records = sorted(self.store.records(), key=lambda record: record.tab != self.tab)
        found: dict[str, Stored | None] = {}
        for record in records:
            for work in (work for work in reversed(record.content["works"]) if "data" in work):
                stored = Stored(record.saved, work, partial(self.opened, work))
                found.setdefault(identity(work), None if record.tab == self.tab else stored)
        return [stored for stored in found.values() if stored]

    def save(self, workspace: Workspace) -> None:
        """It must not touch the session, since it also ends a run that Streamlit has stopped."""
        if not (self._written or workspace.earlier) and _outline(workspace) == _blank():
            return
        with self._saving:
            try:
                self._save(workspace)
            except Exception as error:  # The work itself must go on.
                if not self.problem:
                    logging.getLogger("segcore").warning("Work could not be stored: %r", error)
                is_disk = isinstance(error, InputError | OSError)
                self.problem = "the disk is full or read-only" if is_disk else "storing it failed"

    def erase(self) -> None:
        with self._saving:
            self.store.erase()
            self._written = ""

    def _save(self, workspace: Workspace) -> None:
        room = storage.most_bytes() * _SHARE_OF_A_TAB
        works: list[Json] = []
        blobs: dict[str, Callable[[], bytes]] = {}
        for each in [workspace, *reversed(workspace.earlier)]:
            data, files = each.data, each.files
            work: Json = {"source": each.source}
            names = self._names.setdefault(data, {})
            if not names.get("size"):
                names["size"] = size_of(list(data)) + sum(len(content) for _, content in files)
            if names["size"] <= room:
                room -= names["size"]
                for kind, make in (
                    ("data", partial(_bare, data)),
                    ("files", partial(_packed, files)),
                ):
                    if kind not in names:
                        names[kind] = storage.blob_name(content := make())
                        make = partial(bytes, content)
                    blobs[names[kind]] = make
                work |= names | {name: getattr(each, name) for name in _BESIDE_PROJECT}
                work |= {"traces": len(data), "choices": choices_of(project_of(each))}
            works.insert(0, work)
        text = json.dumps({"works": works, "undoable": workspace.undoable, "blobs": list(blobs)})
        if text != self._written or not self.store.has(self.tab, blobs):
            self.store.write(self.tab, text, blobs)
            self._written = text
        self.problem = "" if "data" in works[-1] else "the data are too large"


def _outline(workspace: Workspace) -> Json:
    return choices_of(project_of(workspace)) | {"first": workspace.data[0].digest}


@cache
def _blank() -> Json:
    """A visitor who has changed nothing leaves no file."""
    return _outline(new_workspace())


def _bare(data: Dataset) -> bytes:
    return project_bytes(Project(data))


def _packed(files: Files) -> bytes:
    """The uploads, so that they can still be read in another way."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("names"), json.dumps([name for name, _ in files]))
        for number, (_, content) in enumerate(files):
            archive.writestr(zipfile.ZipInfo(str(number)), content)
    return buffer.getvalue()


def _unpacked(content: bytes) -> Files:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = json.loads(archive.read("names"))
        return [(name, archive.read(str(number))) for number, name in enumerate(names)]
