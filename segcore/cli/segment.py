"""`segcore segment`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from segcore.batch import Batch
from segcore.cli.batches import Workers, takes_workers
from segcore.cli.method_flags import MethodChoice, takes_method
from segcore.cli.output import note, print_json, print_table
from segcore.cli.reading import reads_files
from segcore.errors import InputError
from segcore.io.export import csv_bytes, csv_text
from segcore.io.genomic_export import WRITERS
from segcore.result import Segmentation
from segcore.trace import Dataset


@reads_files
@takes_method
@takes_workers
def run(
    data: Dataset,
    choice: MethodChoice,
    workers: Workers,
    table: Annotated[
        Literal["segments", "steps", "points"], typer.Option(help="What a row stands for.")
    ] = "segments",
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a list with one object a trace.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="Write the table to this CSV file, or the segments to a .bed or .seg file.",
        ),
    ] = None,
    pool: Annotated[
        bool, typer.Option("--pool", help="Learn one set of states from all traces. For states.")
    ] = False,
) -> None:
    """Find the steps in each trace, and print its segments."""
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other; give one of them.")
    batch = workers.segment(data, choice.method, pool, **choice.settings)
    _tell(batch)
    fits = batch.fits
    if as_json:
        print_json([_record(fit, with_points=table == "points") for fit in fits])
    if fits and (output or not as_json):
        rows = getattr(batch, table)
        if output and output.suffix.lower() in WRITERS:
            write = WRITERS[output.suffix.lower()]
            output.write_bytes(write([(fit.trace, fit.segments) for fit in fits]).encode())
        elif output:
            output.write_bytes(csv_bytes(rows))
        elif as_csv:
            print(csv_text(rows), end="")
        else:
            print_table(rows if len(data) > 1 else rows.drop(columns="trace"))
    if batch.failures:
        raise typer.Exit(2)


def _tell(batch: Batch) -> None:
    for fit in batch.fits:
        note(f"{fit.trace.name}: {fit.summary}")
        for warning in fit.warnings:
            note(f"  Warning: {warning}")
    if len(batch) > 1:
        note(batch.summary)


def _record(fit: Segmentation, with_points: bool) -> dict[str, Any]:
    return {
        "name": fit.trace.name,
        "method": fit.method,
        "breaks": fit.breaks,
        "log_evidence": fit.log_evidence,
        "exact": fit.exact,
        "description": fit.description,
        "settings": fit.settings,
        "warnings": fit.warnings,
        "time_unit": fit.trace.time_unit,
        "segments": fit.segments,
        "steps": fit.steps,
        **({"points": fit.points} if with_points else {}),
    }
