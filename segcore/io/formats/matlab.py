"""MATLAB files: version 5 to 7 through SciPy, and version 7.3, which is HDF5 inside.

A file with objects, such as tables and strings, goes through mat-io.
"""

import io
import math
import struct
import warnings
import zlib
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from segcore.io import limits
from segcore.io.formats.arrays import array_tables
from segcore.io.formats.smd import find_smd, smd_tables
from segcore.io.options import Options
from segcore.io.sources import File, on_disk
from segcore.io.table import Grid, Table

_HEADER = 128
_COMPRESSED = 15


def decode(file: File, options: Options) -> list[Table] | list[Table | Grid]:
    is_hdf5 = file.content[512:516] == b"\x89HDF"
    tree = _version_7_3(file.content) if is_hdf5 else _version_5(file.content)
    smd = find_smd(tree)
    return smd_tables(smd) if smd else array_tables(tree, options, file.notes)


def _version_5(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    _check_elements(content)
    # The header points to the objects' data, if there are any.
    if content[116:124].strip(b"\x00 "):
        return _with_objects(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that are of no use here anyway
        limits.check_points(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check_elements(content: bytes) -> None:
    """Each variable states its size, and a compressed one also the size that it unpacks to."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    position, unpacked = _HEADER, 0
    while position + tag.size <= len(content):
        kind, size = tag.unpack_from(content, position)
        position += tag.size
        limits.check_complete(position + size, len(content))
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(content[position : position + 4096], tag.size)
            unpacked += tag.unpack(inner)[1]
            limits.check_unpacked_size(unpacked)
        position += size


def _version_7_3(content: bytes) -> Any:
    from segcore.io.formats.hdf5_access import check_size, datasets, opened

    with opened(content) as root:
        check_size(datasets(root))
        if "#subsystem#" not in root:
            return _variable(root, root)
    return _with_objects(content)


def _with_objects(content: bytes) -> dict[str, Any]:
    with warnings.catch_warnings(), on_disk(content, "variables.mat") as path:
        warnings.simplefilter("ignore")  # What it cannot convert is named as left out.
        matio = _matio()
        limits.check_points(sum(math.prod(shape) for shape, _ in matio.whosmat(path).values()))
        variables = matio.load_from_mat(path, add_table_attrs=True)
    return {name: _simplified(v) for name, v in variables.items() if not name.startswith("__")}


@cache
def _matio() -> ModuleType:
    """Importing it turns on an option of pandas 2 for the whole process."""
    import pandas as pd

    if not pd.__version__.startswith("2."):
        return import_module("matio")
    with pd.option_context("future.infer_string", False):
        return import_module("matio")


def _simplified(value: Any) -> Any:
    """As SciPy's `simplify_cells` would give it: structs as dictionaries, and cells as lists."""
    if type(value) is not np.ndarray:
        return value
    if value.dtype.names:
        items: list[Any] = [
            {key: _simplified(each[key]) for key in value.dtype.names} for each in value.flat
        ]
    elif value.dtype == object:
        items = [_simplified(each) for each in value.flat]
    else:
        return value.squeeze()
    if len(items) == 1:
        return items[0]
    cells = np.empty(len(items), object)
    for index, item in enumerate(items):
        cells[index] = item
    return cells


def _variable(node: Any, root: Any) -> Any:
    """As SciPy would give it. HDF5 holds MATLAB's arrays transposed, and cells as references."""
    from segcore.io.formats.hdf5_access import children, text_attribute, values_of

    if not hasattr(node, "dtype"):
        members = {name: child for name, child in children(node) if not name.startswith("#")}
        fields = {name: _variable(child, root) for name, child in members.items()}
        # The fields of a struct array are bare references, one for each element.
        if members and all(_is_field_of_array(child) for child in members.values()):
            return [
                dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)
            ]
        return fields
    if node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
        return None
    values = values_of(node).T
    if values.dtype == object:
        return [_variable(root[reference], root) for reference in values.flat]
    if text_attribute(node, "MATLAB_class") == "char":
        return "".join(map(chr, values.flat))
    return values.squeeze()


def _is_field_of_array(node: Any) -> bool:
    return hasattr(node, "dtype") and node.dtype == object and "MATLAB_class" not in node.attrs
