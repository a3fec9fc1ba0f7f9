"""The formats. Each is a module with `decode(file, options)`, imported when a file needs it."""

import re
from importlib import import_module
from typing import NamedTuple

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Grid, Table


class Format(NamedTuple):
    module: str
    title: str
    start: bytes | None = None
    """A pattern that the first bytes match."""
    suffixes: tuple[str, ...] = ()
    """For a format that its first bytes do not give away."""


FORMATS = (
    Format("abf", "Axon ABF", rb"ABF[ 2]...[\x00-\x08?@]"),
    Format("atf", "Axon ATF", rb"(\xef\xbb\xbf)?ATF[\t ,]+\d"),
    Format("tdms", "TDMS", rb"TDSm"),
    Format("matlab", "MATLAB", rb"MATLAB \d\.\d MAT-file|.{124}(\x00\x01IM|\x01\x00MI)"),
    Format("hdf5", "HDF5", rb"\x89HDF\r\n"),
    Format("numpy_arrays", "NumPy", rb"\x93NUMPY|PK\x03\x04.{26}[^\x00]*\.npy", (".npy", ".npz")),
    Format("workbook", "workbook", rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    Format("spartan", "SPARTAN", rb"\x00{4}TRCS"),
    Format("ha_traces", "Ha-lab traces", suffixes=(".traces",)),
    Format("json_traces", "JSON", rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[-\d\[{])', (".json",)),
)
_TEXT = Format("delimited", "text")


def decode(file: File, options: Options) -> list[Table | Grid]:
    """The tables of a file in any format."""
    if not file.content:
        raise InputError("it is empty; export it again.")
    start = file.content[:256]
    by_content = (f for f in FORMATS if f.start and re.match(f.start, start, re.DOTALL))
    by_suffix = (f for f in FORMATS if file.suffix in f.suffixes)
    found = next(by_content, None) or next(by_suffix, _TEXT)
    module = import_module(f"{__name__}.{found.module}")
    try:
        parts = list(module.decode(file, options))
    except InputError:
        raise
    except Exception as error:
        # The field's libraries raise every kind of error on a damaged file.
        raise InputError(
            f"this {found.title} file is cut short, damaged or laid out in an unknown way; copy "
            "it again, or export the traces as CSV."
        ) from error
    parts = [part for part in parts if isinstance(part, Grid) or part.columns[0].values.size]
    if not parts:
        raise InputError(
            f"this {found.title} file holds no traces; check that it is the right one."
        )
    limits.check_traces(len(parts))
    return parts
