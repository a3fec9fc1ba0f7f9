"""How much may be read at once. Sizes that a file claims are checked before anything is made."""

from segcore.errors import InputError

MAX_FILE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 2 * 10**9
MAX_POINTS = 10**8
MAX_TRACES = 100_000


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"it has {size / 1e9:.1f} GB, above the limit of {MAX_FILE_BYTES / 1e9:g} GB; "
            "split it into smaller files."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB; "
            "pack fewer or smaller files."
        )


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"{count:,} values are above the limit of {MAX_POINTS:,}; read less at a time."
        )


def check_traces(count: int) -> None:
    if count > MAX_TRACES:
        raise InputError(
            f"{count:,} traces are above the limit of {MAX_TRACES:,}; read fewer at a time."
        )


def check_complete(needed: int, size: int) -> None:
    """Refuse a file of `size` bytes whose header promises `needed`."""
    if not 0 <= needed <= size:
        raise InputError(
            f"it is cut short or damaged: its header promises {needed:,} bytes but it has "
            f"{size:,}; copy or export it again."
        )
