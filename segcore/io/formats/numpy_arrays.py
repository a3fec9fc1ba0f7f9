"""NumPy's .npy and .npz. Pickled objects are refused, since loading one can run any code."""

import io
import math
import zipfile

import numpy as np
from numpy.lib import format as npy

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats.arrays import array_tables
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Grid, Table


def decode(file: File, options: Options) -> list[Table | Grid]:
    if not file.content.startswith(b"PK"):
        return array_tables(_array(file.content), options, file.notes)
    arrays, points = {}, 0
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                points += _size(io.BytesIO(stream.read(65536)), member.file_size)
            limits.check_points(points)
            arrays[member.filename.removesuffix(".npy")] = _array(archive.read(member))
    return array_tables(arrays, options, file.notes)


def _array(content: bytes) -> np.ndarray:
    limits.check_points(_size(io.BytesIO(content), len(content)))
    return np.load(io.BytesIO(content), allow_pickle=False)


def _size(stream: io.BytesIO, length: int) -> int:
    """The number of values that the header promises, if `length` bytes can hold them."""
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which are unsafe to load; save arrays of numbers, "
            "one a trace, with numpy.savez."
        )
    limits.check_complete(stream.tell() + math.prod(shape) * dtype.itemsize, length)
    return math.prod(shape)
