"""tMAVEN's HDF5: a group in the SMD layout for each data set, with the user's crops and classes."""

import h5py
import numpy as np

from segcore.io.formats.arrays import colour_tables
from segcore.io.formats.hdf5_access import values_of
from segcore.io.notes import Guess, left_out
from segcore.io.options import Options
from segcore.io.table import Column, Table
from segcore.trace import FRAMES


def tmaven_tables(sets: dict[str, h5py.Group], options: Options, notes: list[str]) -> list[Table]:
    """Each data set is a condition. Within a lone one, each class is."""
    tables, emptied, is_cropped = [], [], False
    for name, group in sets.items():
        raw = values_of(group["data/raw"])
        count, frames = raw.shape[:2]
        starts, stops, classes = (
            values_of(group["tMAVEN"][key]) if f"tMAVEN/{key}" in group else np.full(count, usual)
            for key, usual in (("pre_list", 0), ("post_list", frames), ("classes", 0))
        )
        if options.get("crops") == "ignore":
            starts, stops = np.zeros(count, int), np.full(count, frames)
        for table, start, stop, kind in zip(
            colour_tables(raw), starts, stops, classes, strict=True
        ):
            rows = np.arange(frames)[max(0, int(start)) : max(0, int(stop))]
            columns = [Column(c.name, c.values[rows]) for c in table.columns]
            columns.append(Column("frame", rows.astype(float), FRAMES, "time"))
            if classes.any():
                columns.append(Column("class", np.full(rows.size, float(kind)), role="channel"))
            label = f"{name}/{table.name}" if len(sets) > 1 else table.name
            condition = name if len(sets) > 1 else f"class {kind}"
            is_cropped |= rows.size < frames
            if rows.size:
                tables.append(Table(columns, label, structured=True, condition=condition))
            else:
                emptied.append(label)
    if is_cropped:
        whole = {"Whole traces": {"crops": "ignore"}}
        notes.append(Guess("The crops that were set in tMAVEN were applied.", others=whole))
    notes.append(left_out(emptied, "cropped to nothing"))
    return tables
