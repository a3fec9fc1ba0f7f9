"""Writing a file so that a failure leaves the old one as it was."""

import os
import shutil
import uuid
from pathlib import Path

from segcore.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write beside `path`, and rename once everything is on the disk."""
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
    return target
