"""`segcore cohort`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from rich.console import Console

from segcore.cli.output import note, print_json, print_table
from segcore.cli.reading import reads_files
from segcore.cohort import CARRIER_PRIOR, MODEL, ROBUST, CohortSegmentation, segment_cohort
from segcore.errors import InputError
from segcore.io.export import csv_bytes, csv_text
from segcore.trace import Dataset

Table = Literal[
    "breaks", "carriers", "segments", "samples", "frequency", "fitted", "path", "intervals"
]
_RENAMED = {"breaks": "break_table", "carriers": "carrier_table", "fitted": "fitted_table"}


@reads_files
def run(
    data: Dataset,
    model: Annotated[str, typer.Option(help=MODEL.help)] = MODEL.default,
    carrier_prior: Annotated[str, typer.Option(help=CARRIER_PRIOR.help)] = CARRIER_PRIOR.default,
    robust: Annotated[bool, typer.Option(help=f"{ROBUST.label}. {ROBUST.help}")] = True,
    noise: Annotated[float | None, typer.Option(help="The noise s.d., if it is known.")] = None,
    table: Annotated[Table, typer.Option(help="What a row stands for.")] = "breaks",
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as an object.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the table as CSV, or all segments to FILE.seg."),
    ] = None,
) -> None:
    """Find the breaks that aligned samples share, and who carries them."""
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other; give one of them.")
    if table == "intervals" and MODEL.checked(model) != "baseline":
        raise InputError("Only the baseline model has intervals; add --model baseline.")
    with Console(stderr=True).status("Finding shared breaks") as status:
        fit = segment_cohort(
            data,
            model=model,
            carrier_prior=carrier_prior,
            robust=robust,
            noise=noise,
            progress=lambda changes: status.update(f"Finding shared breaks: {changes:,} so far"),
        )
    note(fit.summary)
    for warning in fit.warnings:
        note(f"  Warning: {warning}")
    rows = getattr(fit, _RENAMED.get(table, table))
    if output:
        is_seg = output.suffix.lower() == ".seg"
        output.write_bytes(fit.to_seg().encode() if is_seg else csv_bytes(rows))
    if as_json:
        print_json(_record(fit))
    elif as_csv and not output:
        print(csv_text(rows), end="")
    elif not output:
        print_table(rows)


def _record(fit: CohortSegmentation) -> dict[str, Any]:
    fields = (
        *("summary", "breaks", "carriers", "shifts", "contributions", "criterion", "settings"),
        *("warnings", "break_table", "samples", "segments", "intervals", "path"),
    )
    return {name: getattr(fit, name) for name in fields}
