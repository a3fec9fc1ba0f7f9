"""`segcore segment`."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import typer

from segcore.batch import Batch
from segcore.cli.batches import Workers, takes_workers
from segcore.cli.curation import offers_curation
from segcore.cli.method_flags import MethodChoice, takes_method
from segcore.cli.output import note, note_finding
from segcore.cli.printer import Printer, takes_printer
from segcore.cli.reading import reads_files
from segcore.io.genomic_export import WRITERS
from segcore.molecules.curation import Curation
from segcore.result import Segmentation
from segcore.trace import Dataset


@reads_files
@takes_method
@offers_curation
@takes_workers
@takes_printer
def run(
    data: Dataset,
    choice: MethodChoice,
    curation: Curation,
    workers: Workers,
    printer: Printer,
    table: Annotated[
        Literal["segments", "steps", "points", "traces"],
        typer.Option(help="What a row stands for."),
    ] = "segments",
    pool: Annotated[
        bool, typer.Option("--pool", help="Learn one set of states from all traces. For states.")
    ] = False,
) -> None:
    """Find the steps in each trace, and print its segments."""
    _note_curation(data, curation)
    batch = workers.segment(curation.apply(data), choice.method, pool, **choice.settings)
    for fit in batch.fits:
        note_finding(f"{fit.trace.name}: {fit.summary}", fit.warnings)
    if len(batch) > 1:
        note(batch.summary)
    show_batch(printer, batch, table)
    if batch.failures:
        raise typer.Exit(2)


def _note_curation(data: Dataset, curation: Curation) -> None:
    if done := curation.describe(data):
        note(done)
    if (
        not curation.crop_bleaching
        and replace(curation, crop_bleaching=True).describe(data) != done
    ):
        note("A dye bleaches or blinks, where FRET means nothing; --crop leaves that out.")


def show_batch(printer: Printer, batch: Batch, table: str) -> None:
    rows = getattr(batch, table)
    if printer.is_aligned and len(batch) == 1:
        rows = rows.drop(columns="trace")
    profiles = [(fit.trace, fit.segments) for fit in batch.fits]
    printer.show(
        [rows] if batch.fits else [],
        lambda: [_record(fit, with_points=table == "points") for fit in batch.fits],
        {suffix: partial(write, profiles) for suffix, write in WRITERS.items()},
    )


def _record(fit: Segmentation, with_points: bool) -> dict[str, Any]:
    return {
        "name": fit.trace.name,
        "method": fit.method,
        "breaks": fit.breaks,
        "step_probability": fit.step_probability,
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
