"""`segcore cohort`."""

from typing import Annotated, Any, Literal

import typer

from segcore.cli.output import note_finding
from segcore.cli.printer import Printer, takes_printer
from segcore.cli.progress import progress
from segcore.cli.reading import reads_files
from segcore.cohort import CARRIER_PRIOR, MODEL, ROBUST, CohortSegmentation, segment_cohort
from segcore.errors import InputError
from segcore.trace import Dataset

Table = Literal[
    "breaks", "carriers", "segments", "samples", "frequency", "fitted", "path", "intervals"
]
_RENAMED = {"breaks": "break_table", "carriers": "carrier_table", "fitted": "fitted_table"}


@reads_files
@takes_printer
def run(
    data: Dataset,
    printer: Printer,
    model: Annotated[str, typer.Option(help=MODEL.help)] = MODEL.default,
    carrier_prior: Annotated[str, typer.Option(help=CARRIER_PRIOR.help)] = CARRIER_PRIOR.default,
    robust: Annotated[bool, typer.Option(help=f"{ROBUST.label}. {ROBUST.help}")] = True,
    noise: Annotated[float | None, typer.Option(help="The noise s.d., if it is known.")] = None,
    table: Annotated[Table, typer.Option(help="What a row stands for.")] = "breaks",
) -> None:
    """Find the breaks that aligned samples share, and who carries them."""
    if table == "intervals" and MODEL.checked(model) != "baseline":
        raise InputError("Only the baseline model has intervals; add --model baseline.")
    with progress("Finding shared breaks") as show:
        fit = segment_cohort(
            data,
            model=model,
            carrier_prior=carrier_prior,
            robust=robust,
            noise=noise,
            progress=show,
        )
    note_finding(fit.summary, fit.warnings)
    rows = getattr(fit, _RENAMED.get(table, table))
    printer.show([rows], lambda: _record(fit), {".seg": fit.to_seg})


def _record(fit: CohortSegmentation) -> dict[str, Any]:
    fields = (
        *("summary", "breaks", "carriers", "shifts", "contributions", "criterion", "settings"),
        *("warnings", "break_table", "samples", "segments", "intervals", "path"),
    )
    return {name: getattr(fit, name) for name in fields}
