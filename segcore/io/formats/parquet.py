"""Apache Parquet: one table, whose columns are guessed like those of text."""

import pyarrow as pa
from pyarrow import parquet

from segcore.io import limits
from segcore.io.failures import DamagedError
from segcore.io.formats.arrays import array_tables
from segcore.io.formats.frames import frame_table
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Grid, Table


def decode(file: File, options: Options) -> list[Table] | list[Table | Grid]:
    if not file.content.endswith((b"PAR1", b"PARE")):
        raise DamagedError("its closing mark is missing")
    source = parquet.ParquetFile(pa.BufferReader(file.content))
    groups = [source.metadata.row_group(i) for i in range(source.metadata.num_row_groups)]
    limits.check_points(sum(g.column(i).num_values for g in groups for i in range(g.num_columns)))
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
    table = source.read(use_threads=False)
    frame = table.to_pandas()
    kinds = table.schema.types
    if any(pa.types.is_list(kind) or pa.types.is_large_list(kind) for kind in kinds):
        # A row is a molecule, with a list for each of its signals.
        return array_tables(frame.to_dict("records"), options, file.notes)
    return [frame_table(frame)]
