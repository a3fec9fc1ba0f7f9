"""Igor Pro's binary waves. Time runs down the rows, and each column is a trace."""

import io
import logging
import struct

import numpy as np
from igor2 import binarywave

from segcore.errors import InputError
from segcore.io import limits, vocabulary
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Clock, Column, Table

# It would print the bytes of a damaged wave to the console.
logging.getLogger("igor2").addHandler(logging.NullHandler())

# For each version, where the size of the wave lies.
_SIZE_AT = {1: 2, 2: 2, 3: 2, 5: 4}


def decode(file: File, options: Options) -> list[Table]:
    _check_header(file.content)
    wave = binarywave.load(io.BytesIO(file.content))["wave"]
    header, values = wave["wave_header"], np.asarray(wave["wData"])
    if values.dtype.kind not in "iuf" or values.ndim > 2:
        raise InputError(
            "it holds text, complex numbers or an image stack, which segcore cannot analyse; save "
            "a wave of real numbers with one or two dimensions."
        )
    if "sfA" in header:
        step, start, axis = header["sfA"][0], header["sfB"][0], header["dimUnits"][0]
    else:
        step, start, axis = header["hsA"], header["hsB"], header["xUnits"]
    # Units of over three letters follow the data, those of all dimensions in one string.
    longer = wave.get("dimension_units", b"")[: wave["bin_header"].get("dimEUnitsSize", [0])[0]]
    axis, unit = (
        _text(longer) or _text(axis),
        _text(wave.get("data_units", b"")) or _text(header["dataUnits"]),
    )
    name = _text(header["bname"])
    # A dimension's first label names the dimension itself.
    labels = [_text(label) for label in wave.get("labels", [[], []])[1][1:]]
    matrix = values.reshape(len(values), -1) if values.size else np.empty((0, 1))
    limits.check_traces(matrix.shape[1])
    names = [name] if values.ndim == 1 else labels + [""] * matrix.shape[1]
    columns = [Column.of(label, each, unit) for label, each in zip(names, matrix.T, strict=False)]
    is_scaled = step > 0 and (axis or (step, start) != (1, 0))
    clock = Clock(float(step), float(start), vocabulary.time_unit(axis) or axis)
    return [Table(columns, name, clock=clock if is_scaled else None)]


def _text(field: bytes | np.ndarray) -> str:
    raw = (field if isinstance(field, bytes) else field.tobytes()).partition(b"\x00")[0]
    try:
        return raw.decode()
    except UnicodeError:  # before Igor 7
        return raw.decode("cp1252", "replace")


def _check_header(content: bytes) -> None:
    order = "<" if content[0] else ">"
    (version,) = struct.unpack_from(f"{order}h", content)
    if version not in _SIZE_AT:
        raise InputError(
            f"it is an Igor wave of version {version}, which segcore cannot read; give it a name "
            "of at most 31 letters and save it again, or export it as text."
        )
    # Version 5 also states the sizes of its formula, note, units and labels.
    sizes = struct.unpack_from(f"{order}{13 if version == 5 else 1}I", content, _SIZE_AT[version])
    limits.check_complete(sum(sizes), len(content))
