"""HDF5: Bluelake, Photon-HDF5 and tMAVEN by their own rules, and else arrays, as in netCDF."""

from typing import Any

import h5py
import numpy as np

from segcore.io.formats import hdf5_access as access
from segcore.io.formats.arrays import Variable, array_tables
from segcore.io.formats.bluelake import bluelake_tables
from segcore.io.formats.photon_hdf5 import photon_tables, spots_of
from segcore.io.formats.tmaven import tmaven_tables
from segcore.io.notes import left_out
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Grid, Table


def decode(file: File, options: Options) -> list[Table] | list[Table | Grid]:
    with access.opened(file.content) as root:
        if "Bluelake version" in root.attrs:
            return bluelake_tables(root, options, file.notes)
        access.check_size(access.datasets(root))
        if spots := spots_of(root):
            return photon_tables(spots, options, file.notes)
        members = dict(access.children(root))
        if sets := {
            n: g for n, g in members.items() if access.text_attribute(g, "format") == "SMD"
        }:
            file.notes.append(left_out((n for n in members if n not in sets), "no SMD data set"))
            return tmaven_tables(sets, options, file.notes)
        return array_tables(_tree(root, {root.id}, file.notes), options, file.notes)


def _tree(node: Any, seen: set[Any], notes: list[str]) -> Any:
    if isinstance(node, h5py.Group):
        tree = _settings(node)
        for name, child in access.children(node):
            # A group may be linked from many places, or from within itself.
            if child.id not in seen:
                seen.add(child.id)
                tree[name] = _tree(child, seen, notes)
        return tree
    if not isinstance(node, h5py.Dataset) or not node.size or access.is_bare_dimension(node):
        return None
    if h5py.check_string_dtype(node.dtype):
        return None
    if not node.id.get_storage_size():
        notes.append(left_out([node.name[1:]], "never filled"))
        return None
    values = access.values_of(node)
    return _variable(node, np.asarray(values)) if node.dtype.kind in "biuf" else values


def _settings(node: Any) -> dict[str, Any]:
    return {name: node.attrs[name] for name in node.attrs if _is_numeric(node, name)}


def _is_numeric(node: Any, attribute: str) -> bool:
    try:
        return node.attrs.get_id(attribute).dtype.kind in "biuf"
    except TypeError:  # NumPy has no such type
        return False


def _variable(dataset: h5py.Dataset, values: np.ndarray) -> Variable:
    """With what the CF conventions and their like say in its attributes."""
    stated = {
        name: np.ravel(value)[0]
        for name, value in _settings(dataset).items()
        if np.size(value) == 1
    }
    marks = [stated[name] for name in ("_FillValue", "missing_value") if name in stated]
    if marks or stated.keys() & {"scale_factor", "add_offset"}:
        values = np.where(np.isin(values, marks), np.nan, values)
        values = values * stated.get("scale_factor", 1) + stated.get("add_offset", 0)
    unit = access.text_attribute(dataset, "units") or access.text_attribute(dataset, "unit")
    unit = unit.partition(" since ")[0]
    return Variable(values, unit, [(name, float(value), "") for name, value in stated.items()])
