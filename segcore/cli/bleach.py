"""`segcore bleach`."""

from typing import Annotated

import typer

from segcore.cli.conditions import Comparing, mention_conditions, show_comparison, takes_comparing
from segcore.cli.curation import takes_rules
from segcore.cli.findings import TableName, show_findings
from segcore.cli.output import note
from segcore.cli.printer import Printer, takes_printer
from segcore.cli.progress import progress
from segcore.cli.reading import reads_files
from segcore.molecules.bleaching import BRIGHTNESS_HELP
from segcore.molecules.counting import count_fluorophores_many
from segcore.molecules.curation import Curation
from segcore.molecules.table_ids import TableId
from segcore.trace import Dataset


@reads_files
@takes_rules
@takes_comparing
@takes_printer
def run(
    data: Dataset,
    curation: Curation,
    printer: Printer,
    comparing: Comparing,
    table: TableName = None,
    pool: Annotated[
        bool, typer.Option(help="Let five or more traces share the brightness of one dye.")
    ] = True,
    brightness: Annotated[float | None, typer.Option(help=BRIGHTNESS_HELP)] = None,
) -> None:
    """Count the dyes in each trace from their bleaching steps."""
    if curation.rules:
        note(curation.selection_in_words(data))
    if comparing.is_asked:
        options = {"pool": pool, "brightness": brightness}
        show_comparison(
            printer, table, "bleaching", data, curation, (), comparing.reference, **options
        )
        return
    mention_conditions(data, curation)
    with progress("Counting dyes", len(curation.kept(data))) as show:
        counts = count_fluorophores_many(
            data, pool=pool, brightness=brightness, progress=show, curation=curation
        )
    fields = "count", "interval", "count_probability", "brightness", "background"
    records = [
        {"name": molecule.trace.name}
        | {
            field: getattr(molecule, field)
            for field in (*fields, "double_steps", "blinks", "warnings")
        }
        for molecule in counts.molecules
    ]
    usual = [TableId.DYE_COUNTS] + [TableId.DYE_HISTOGRAM] * (len(records) > 1)
    show_findings(printer, counts, table, usual, records)
    for failure in counts.failures:
        note(f"Error in {failure}")
    if counts.failures:
        raise typer.Exit(2)
