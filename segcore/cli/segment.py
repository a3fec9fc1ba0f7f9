"""`segcore segment`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
import typer
from rich.console import Console
from rich.progress import track

import segcore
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
def run(
    data: Dataset,
    choice: MethodChoice,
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
) -> None:
    """Find the steps in each trace, and print its segments."""
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other; give one of them.")
    fits = _segment_all(data, choice)
    if as_json:
        print_json([_record(fit, with_points=table == "points") for fit in fits])
    if fits and (output or not as_json):
        rows = pd.concat([getattr(fit, table) for fit in fits], keys=[f.trace.name for f in fits])
        rows = rows.droplevel(1).reset_index(names="trace")
        if output and output.suffix.lower() in WRITERS:
            write = WRITERS[output.suffix.lower()]
            output.write_bytes(write([(fit.trace, fit.segments) for fit in fits]).encode())
        elif output:
            output.write_bytes(csv_bytes(rows))
        elif as_csv:
            print(csv_text(rows), end="")
        else:
            print_table(rows if len(data) > 1 else rows.drop(columns="trace"))
    if len(fits) < len(data):
        raise typer.Exit(2)


def _segment_all(data: Dataset, choice: MethodChoice) -> list[Segmentation]:
    """A trace that cannot be analysed is named, and the rest go on."""
    console = Console(stderr=True)
    fits = []
    for trace in track(
        data, "Finding steps", console=console, transient=True, disable=not console.is_terminal
    ):
        try:
            fit = segcore.segment(trace, choice.method, **choice.settings)
        except InputError as error:
            note(f"Error in {trace.name}: {error}")
            continue
        note(f"{trace.name}: {fit.summary}")
        for warning in fit.warnings:
            note(f"  Warning: {warning}")
        fits.append(fit)
    return fits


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
