"""`segcore transcripts`."""

from fnmatch import fnmatchcase
from typing import Annotated, Any

import typer

from segcore.batch import Batch
from segcore.cli.method_flags import takes_settings
from segcore.cli.output import note, note_finding
from segcore.cli.printer import Printer, takes_printer
from segcore.cli.reading import reads_files
from segcore.cli.segment import show_batch
from segcore.errors import InputError
from segcore.io.genomic_export import WRITERS
from segcore.online.methods import MODEL_CHECK, TRANSCRIPTS
from segcore.online.replay import headline
from segcore.replicates import average, on_chromosome
from segcore.segmenting import segment
from segcore.trace import Dataset, Trace


@reads_files
@takes_printer
@takes_settings(TRANSCRIPTS.settings)
def run(
    data: Dataset,
    printer: Printer,
    replicates: Annotated[
        list[str] | None,
        typer.Option(
            "--average",
            metavar="NAMES",
            help="Analyse the mean of these traces: A,B,C or 'YPE*'. Repeat it for more groups.",
        ),
    ] = None,
    chromosome: Annotated[
        str | None, typer.Option(help="Its name, if the file has only positions.")
    ] = None,
    *,
    settings: dict[str, Any],
) -> None:
    """Label the segments of a tiling array as transcribed or baseline."""
    traces = [average(_named(data, names)) for names in replicates] if replicates else list(data)
    fits = []
    for trace in traces:
        fit = segment(on_chromosome(trace, chromosome), TRANSCRIPTS.name, **settings)
        note_finding(f"{trace.name}: {headline(fit)} {fit.details[MODEL_CHECK]}", fit.warnings)
        fits.append(fit)
    show_batch(printer, Batch(fits, TRANSCRIPTS.name, settings), "segments")
    is_for_browser = printer.output and printer.output.suffix.lower() in WRITERS
    if is_for_browser and any(fit.trace.chromosome is None for fit in fits):
        note("The file names no chromosome; a genome browser will need --chromosome.")


def _named(data: Dataset, names: str) -> list[Trace]:
    chosen: list[Trace] = []
    for pattern in map(str.strip, names.split(",")):
        found = [each for each in data if pattern == each.name or fnmatchcase(each.name, pattern)]
        if not found:
            known = ", ".join(trace.name for trace in data[:12]) + (", …" if len(data) > 12 else "")
            raise InputError(f"No trace is named {pattern!r:.40}; there are {known}.")
        chosen += found
    return list(dict.fromkeys(chosen))
