"""Saying truly why a file could not be read: it is damaged, or else the fault may be ours."""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from segcore.errors import InputError
from segcore.wording import shortened

_DAMAGE = (EOFError, struct.error, zlib.error, zipfile.BadZipFile)
# The field's libraries raise every kind of error, so their words have to tell.
_SIGNS_OF_DAMAGE = re.compile(
    r"(?i)truncat|corrupt|checksum|signature|magic|unexpected (end|eof)|end of file|not enough "
    r"(data|bytes)|could not read bytes|addr overflow|bad (heap|symbol|object header|version)"
    r"|inflate|filter returned failure|invalid (zip|checksum)"
)


class DamagedError(InputError):
    def __init__(self, evidence: str) -> None:
        super().__init__(f"it is cut short or damaged: {evidence}; copy or export it again.")


@contextmanager
def explained_failures(kind: str = "") -> Iterator[None]:
    """Turn any error into an InputError, so that the other files of a folder still load."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError("the memory ran out; read fewer files or parts at a time.") from error
    except Exception as error:
        said = shortened(str(error), 120).rstrip(".") or type(error).__name__
        if kind and (isinstance(error, _DAMAGE) or _SIGNS_OF_DAMAGE.search(str(error))):
            raise DamagedError(f"it does not hold together as {kind} ({said})") from error
        raise InputError(
            f"segcore failed on this {f'{kind} ' if kind else ''}file ({type(error).__name__}: "
            f"{said}). The file may be sound, with a feature that segcore lacks; export the traces "
            "as CSV, and please report this."
        ) from error
