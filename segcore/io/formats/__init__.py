"""The formats. Each is a module with `decode(file, options)`, imported when a file needs it."""

import codecs
import re
from importlib import import_module
from typing import NamedTuple

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.failures import explained_failures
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
    Format("atf", "Axon ATF", rb"ATF[\t ,]+\d"),
    Format("heka", "HEKA", rb"DAT[12A]\x00"),
    Format("strathclyde", "WinEDR or WinWCP", rb"VER=[\d.,]+\r\n.*\bNC=\d", (".edr", ".wcp")),
    Format("tdms", "TDMS", rb"TDSm"),
    Format("lvm", "LabVIEW", rb"LabVIEW Measurement"),
    Format("matlab", "MATLAB", rb"MATLAB \d\.\d MAT-file|.{124}(\x00\x01IM|\x01\x00MI)"),
    Format("hdf5", "HDF5", rb"\x89HDF\r\n"),
    Format("parquet", "Parquet", rb"PAR1[\x00-\x1f]"),
    Format("numpy_arrays", "NumPy", rb"\x93NUMPY|PK\x03\x04.{26}[^\x00]*\.npy", (".npy", ".npz")),
    Format("workbook", "workbook", rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    Format("spartan", "SPARTAN", rb"\x00{4}TRCS"),
    Format("ha_traces", "Ha-lab traces", suffixes=(".traces",)),
    Format("igor", "Igor", suffixes=(".ibw", ".bwav")),
    Format("wiggle", "WIG", rb"((#|track |browser )[^\n]*\n|\s)*(fixed|variable)Step\s"),
    Format("trackmate", "TrackMate", rb"(?=[^\r\n]*\bTRACK_ID\b)[^\r\n]*\bPOSITION_T\b"),
    Format("json_traces", "JSON", rb'\s*(\{\s*"|\[\s*[-\d\[{])', (".json",)),
)
_STARTS = [(re.compile(each.start, re.DOTALL), each) for each in FORMATS if each.start]
_TEXT = Format("delimited", "text")


def decode(file: File, options: Options) -> list[Table | Grid]:
    """The tables of a file in any format."""
    if not file.content:
        raise InputError("it is empty; export it again.")
    start = file.content[:4096].removeprefix(codecs.BOM_UTF8)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        start = start.decode("utf-16", "ignore").encode()
    by_content = (each for pattern, each in _STARTS if pattern.match(start))
    by_suffix = (f for f in FORMATS if file.suffix in f.suffixes)
    found = next(by_content, None) or next(by_suffix, _TEXT)
    with explained_failures(found.title):
        parts = list(import_module(f"{__name__}.{found.module}").decode(file, options))
    parts = [part for part in parts if isinstance(part, Grid) or part.columns[0].values.size]
    if not parts:
        left = "".join(f" {note}" for note in file.notes if note.startswith("Left out"))
        raise InputError(
            f"this {found.title} file holds no traces; check that it is the right one.{left}"
        )
    limits.check_traces(len(parts))
    return parts
