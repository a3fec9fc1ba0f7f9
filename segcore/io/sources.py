"""From paths and archives to plain files in memory."""

import gzip
import io
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.atomic import protect
from segcore.io.own_outputs import is_own_output
from segcore.wording import as_unicode

PathLike = str | os.PathLike[str]
Source = tuple[str, Callable[[], bytes]]
"""A file's name and the way to its content, so that one file is loaded at a time."""

# What lies beside traces in a lab's folders. Such a file is still tried if it is given by name.
_COMPANIONS = re.compile(
    r"\.(md|rst|pdf|docx?|pptx?|html?|xml|ya?ml|toml|ini|log|db|py|pyc|ipynb|m|r|ijm|fig|roi|pks"
    r"|png|jpe?g|gif|svg|bmp|tiff?|nd2|czi|pma|avi|mp4|tdms_index)$|(^|/)(readme|licen[cs]e)[^/]*$",
    re.IGNORECASE,
)
_MAX_NESTING = 3
_CHUNK = 1 << 24


class OwnOutputError(InputError):
    """A file in a folder or an archive holds segcore's results, and is left out."""


@dataclass
class File:
    name: str
    content: bytes
    notes: list[str] = field(default_factory=list)
    """What decoding has to say of the file as a whole."""
    archive: str = ""
    """The archive that holds it beside other files, and so stands for a folder."""

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


@contextmanager
def on_disk(content: bytes, name: str) -> Iterator[Path]:
    """For a library that takes only a path."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, name)
        path.write_bytes(content)
        yield path


def from_paths(source: PathLike | Iterable[PathLike]) -> list[Source]:
    """The files given, and those in the folders given, named from their common folder."""
    items = (
        list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    )
    paths: list[Path] = []
    named: set[Path] = set()
    for item in items:
        if not isinstance(item, str | os.PathLike):
            raise InputError(f"read needs the path of a file or folder, not {item!r:.40}.")
        path = Path(item).expanduser().absolute()
        if ".." in path.parts:  # After a link, it leads elsewhere than the spelling suggests.
            path = Path(os.path.normpath(Path(os.path.realpath(path.parent), path.name)))
        if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on an overlong name
            paths.append(path)
            named.add(path)
            continue
        inside = (
            found.relative_to(path).as_posix() for found in path.rglob("*") if found.is_file()
        )
        names = _worth_reading(inside)
        if not names:
            raise InputError(f"The folder {item} holds no trace files; choose another.")
        paths += [path / name for name in names]
    try:
        root = Path(os.path.commonpath([path.parent for path in paths]))
        names = [path.relative_to(root).as_posix() for path in paths]
    except ValueError:  # on different drives
        names = [path.name for path in paths]
    return [
        (as_unicode(name), partial(_load, path, path in named))
        for name, path in zip(names, paths, strict=True)
    ]


def unpack(sources: Iterable[Source]) -> Iterator[tuple[str, File | InputError]]:
    """Each plain file among `sources` and inside their archives, or why it cannot be had."""
    for name, load in sources:
        yield from _Unpacker().files(name, load, 0)


class _Unpacker:
    """Opens one file's archives, however nested, against one allowance."""

    def __init__(self) -> None:
        self.unpacked = 0

    def files(
        self, name: str, load: Callable[[], bytes], depth: int
    ) -> Iterator[tuple[str, File | InputError]]:
        try:
            content = load()
            limits.check_file_size(len(content))
            members = self._members(name, content, depth)
            if members is not None and depth == _MAX_NESTING:
                raise InputError("it is packed too many times over; unpack it first.")
        except InputError as error:
            yield name, error
        except RuntimeError:
            reason = "it has a password, or is packed in a way that segcore lacks; unpack it first."
            yield name, InputError(reason)
        except (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile):
            yield name, InputError("the archive is cut short or damaged; pack it again.")
        else:
            if members is None:
                yield name, File(name, content)
            for member in members or ():
                for inner, file in self.files(*member, depth + 1):
                    if isinstance(file, File) and len(members or ()) > 1:
                        file.archive = file.archive or name
                    yield inner, file

    def _members(self, name: str, content: bytes, depth: int) -> list[Source] | None:
        if content.startswith(b"\x1f\x8b\x08"):
            inner = self._gunzip(content)
            return [(re.sub(r"(?i)\.b?gz$", "", name), lambda: inner)]
        if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return None
        archive = zipfile.ZipFile(io.BytesIO(content))
        items = (item for item in archive.infolist() if item.filename and not item.is_dir())
        sizes = {item.filename: item.file_size for item in items}
        if "segcore-project.json" in sizes:
            raise InputError(
                "it is a saved project; open it in the app, or with segcore report or open_project."
            )
        names = _worth_reading(sizes)
        is_workbook = "[Content_Types].xml" in sizes or "META-INF/manifest.xml" in sizes
        self._spend(sum(sizes[member] for member in (sizes if is_workbook else names)))
        if is_workbook or name.lower().endswith(".npz"):
            return None
        if not names:
            raise InputError("the archive holds no trace files; choose another.")
        limits.check_traces(len(names))

        def extract(member: str) -> bytes:
            with archive.open(member) as stream:
                return _unless_own(member, stream.read(sizes[member] + 1))

        folder = name[: name.rfind("/") + 1]
        return [(folder + member, partial(extract, member)) for member in names]

    def _gunzip(self, content: bytes) -> bytes:
        # The size in the trailer wraps round and covers only the last member, so count first.
        packed = io.BytesIO(content)
        with gzip.GzipFile(fileobj=packed) as stream:
            start = stream.read(_CHUNK)
            self._spend(len(start))
            if len(start) < _CHUNK:
                return start
            # The trailer of a cut file is noise: believe it only as far as the start bears it out.
            projected = _CHUNK * len(content) // packed.tell()
            limits.check_unpacked_size(min(int.from_bytes(content[-4:], "little"), projected))
            while chunk := stream.read(_CHUNK):
                self._spend(len(chunk))
            stream.seek(0)
            return stream.read()

    def _spend(self, size: int) -> None:
        self.unpacked += size
        limits.check_unpacked_size(self.unpacked)


def _unless_own(name: str, content: bytes) -> bytes:
    if is_own_output(name, content):
        raise OwnOutputError("it holds results of segcore; to read it as traces, give it by name.")
    return content


def _load(path: Path, is_named: bool) -> bytes:
    """Whatever becomes of the file, it is kept from being overwritten, unless it is our own."""
    is_ours = False
    try:
        limits.check_file_size(path.stat().st_size)
        return path.read_bytes() if is_named else _unless_own(path.name, path.read_bytes())
    except OwnOutputError:
        is_ours = True
        raise
    except FileNotFoundError:
        raise InputError(f"there is no such file in {path.parent}; check the name.") from None
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}); check its access.") from None
    finally:
        if not is_ours:
            protect(path)


def _worth_reading(names: Iterable[str]) -> list[str]:
    """Without hidden files and companions, and in counting order: trace_2 before trace_10."""
    hidden = re.compile(r"(^|/)(\.[^./]|~\$|__MACOSX)")
    return sorted(
        (name for name in names if not hidden.search(name) and not _COMPANIONS.search(name)),
        key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.lower()),
    )
