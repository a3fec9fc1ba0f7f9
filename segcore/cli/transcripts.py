"""`segcore transcripts`."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import segcore
from segcore.cli.output import note, print_table
from segcore.cli.reading import reads_files
from segcore.cli.stream import setting_flags
from segcore.errors import InputError
from segcore.io.export import csv_text
from segcore.io.genomic_export import to_bed
from segcore.methods.caron import MODEL_CHECK, TRANSCRIPTS
from segcore.online.replay import headline
from segcore.replicates import average, on_chromosome
from segcore.trace import Dataset, Trace


@reads_files
@setting_flags(TRANSCRIPTS.settings)
def run(
    data: Dataset,
    replicates: Annotated[
        list[str] | None,
        typer.Option(
            "--average",
            metavar="NAMES",
            help="Analyse the mean of these traces: A,B,C or 'YPE*'. Repeat it for more groups.",
        ),
    ] = None,
    bed: Annotated[Path | None, typer.Option(help="Write the labelled segments here.")] = None,
    chromosome: Annotated[
        str | None, typer.Option(help="Its name, if the file has only positions.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    *,
    settings: dict[str, Any],
) -> None:
    """Label the segments of a tiling array as transcribed or baseline."""
    traces = [average(_named(data, names)) for names in replicates] if replicates else list(data)
    if bed and len(traces) > 1:
        raise InputError(
            f"A BED file holds one profile, but there are {len(traces)}; "
            "name one, or its replicates, with a single --average."
        )
    tables = []
    for trace in traces:
        fit = segcore.segment(on_chromosome(trace, chromosome), TRANSCRIPTS.name, **settings)
        note(f"{trace.name}: {headline(fit)} {fit.details[MODEL_CHECK]}")
        for warning in fit.warnings:
            note(f"  Warning: {warning}")
        tables.append(fit.segments)
        if bed:
            bed.write_bytes(to_bed(fit.trace, fit.segments).encode())
            if fit.trace.chromosome is None:
                note("The file names no chromosome; a genome browser will need --chromosome.")
    rows = pd.concat(tables, keys=[trace.name for trace in traces])
    rows = rows.droplevel(1).reset_index(names="trace")
    if as_csv:
        print(csv_text(rows), end="")
    else:
        print_table(rows if len(traces) > 1 else rows.drop(columns="trace"))


def _named(data: Dataset, names: str) -> list[Trace]:
    chosen: list[Trace] = []
    for pattern in map(str.strip, names.split(",")):
        found = [each for each in data if pattern == each.name or fnmatchcase(each.name, pattern)]
        if not found:
            known = ", ".join(trace.name for trace in data[:12]) + (", …" if len(data) > 12 else "")
            raise InputError(f"No trace is named {pattern!r:.40}; there are {known}.")
        chosen += found
    return list(dict.fromkeys(chosen))
