"""Opening an HDF5 file without trusting what it claims."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import h5py
import numpy as np

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats.hdf5_heap import HeapGuard

_LARGE = 10**6
_FILTERS = {
    307: "bzip2",
    32001: "Blosc",
    32004: "LZ4",
    32008: "Bitshuffle",
    32015: "Zstandard",
    32020: "VBZ",
}
_GUARD: ContextVar[HeapGuard] = ContextVar("guard")
"""That of the file which is open."""


@contextmanager
def opened(content: bytes) -> Iterator[h5py.File]:
    token = _GUARD.set(HeapGuard(content))
    try:
        with h5py.File(io.BytesIO(content), "r") as root:
            yield root
    finally:
        _GUARD.reset(token)


def children(group: h5py.Group) -> list[tuple[str, Any]]:
    """The members that the file itself holds; links to elsewhere are not followed."""
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return [(name, group[name]) for name in names]


def text_attribute(node: Any, name: str) -> str:
    if name not in node.attrs or node.attrs.get_id(name).shape not in ((), (1,)):
        return ""
    if node.attrs.get_id(name).dtype.hasobject:
        _GUARD.get().check_attributes(name)
    value = np.ravel(node.attrs[name])[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def datasets(root: h5py.Group) -> list[h5py.Dataset]:
    nodes: list[Any] = []
    root.visititems(lambda _, node: nodes.append(node))
    found = [node for node in nodes if isinstance(node, h5py.Dataset)]
    if any(dataset.external or dataset.is_virtual for dataset in found):
        raise InputError("its values are kept in other files; save it as one file.")
    return found


def check_size(found: list[h5py.Dataset]) -> None:
    limits.check_points(sum(dataset.size or 0 for dataset in found))
    limits.check_unpacked_size(sum((d.size or 0) * d.dtype.itemsize for d in found))
    # HDF5 makes up a fill value for whatever a shape promises and the file does not hold.
    for dataset in (d for d in found if (d.size or 0) > _LARGE and not is_bare_dimension(d)):
        if dataset.chunks:
            stored = dataset.id.get_num_chunks() * math.prod(dataset.chunks)
        else:
            stored = dataset.id.get_storage_size() // dataset.dtype.itemsize
        if stored < dataset.size / 2:
            raise InputError(
                f"its header promises {dataset.size:,} values in {dataset.name} but it holds "
                f"{stored:,}; copy or export it again."
            )


def is_bare_dimension(dataset: h5py.Dataset) -> bool:
    """netCDF stores a dimension without coordinates as an array that it never fills."""
    return text_attribute(dataset, "NAME").startswith("This is a netCDF dimension but not")


def values_of(dataset: h5py.Dataset) -> np.ndarray:
    """Of a table, only the columns of fixed size."""
    kind = dataset.dtype
    if h5py.check_vlen_dtype(kind):
        _GUARD.get().check_dataset(dataset)
    try:
        if kind.names and kind.hasobject:
            return dataset.fields([name for name in kind.names if not kind[name].hasobject])[()]
        return dataset[()]
    except OSError:
        layout = dataset.id.get_create_plist()
        for code, *_ in map(layout.get_filter, range(layout.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                name = f" ({_FILTERS[code]})" if code in _FILTERS else ""
                raise InputError(
                    f"{dataset.name} is compressed with the HDF5 filter {code}{name}, which is not "
                    "installed; save the file again with gzip, or name the filter's folder in "
                    "HDF5_PLUGIN_PATH."
                ) from None
        raise
