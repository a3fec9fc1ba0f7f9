"""`segcore kinetics`."""

from typing import Annotated, Any

import typer

from segcore.cli.batches import Workers
from segcore.cli.curation import takes_curation
from segcore.cli.findings import TableName, show_findings
from segcore.cli.output import note
from segcore.cli.printer import Printer, takes_printer
from segcore.cli.reading import reads_files
from segcore.errors import InputError
from segcore.methods.registry import DEFAULT_METHOD
from segcore.molecules.curation import Curation
from segcore.molecules.dwells import DwellFit
from segcore.molecules.kinetics import fit_kinetics
from segcore.molecules.motors import measure_steps
from segcore.molecules.table_ids import TableId
from segcore.trace import Dataset

_KINETICS = ("states", "levels", "level_sd", "level_spread", "noise", "occupancy", "time_unit")
_RATES = ("rates", "rate_intervals", "transitions")
_STEPPING = (
    *("step_size", "step_size_interval", "backward_share"),
    *("velocity", "velocity_sd", "runs", "steps"),
)


@reads_files
@takes_curation
@takes_printer
def run(
    data: Dataset,
    curation: Curation,
    printer: Printer,
    table: TableName = None,
    states: Annotated[
        int | None, typer.Option(metavar="COUNT", help="How many states. Else the data choose.")
    ] = None,
    motor: Annotated[
        bool, typer.Option("--motor", help="Measure step sizes, dwells and velocity instead.")
    ] = False,
) -> None:
    """Find the states that the traces share, and the rates between them."""
    if motor and states is not None:
        raise InputError("A motor does not revisit states; give --motor or --states.")
    if done := curation.describe(data):
        note(done)
    if motor:
        walk = measure_steps(Workers(None, None).segment(curation.apply(data), DEFAULT_METHOD))
        record = _fields(walk, *_STEPPING) | {"dwell_fit": _dwell_record(walk.dwell_fit)}
        show_findings(printer, walk, table, [TableId.STEPPING, TableId.DWELL_FITS], record)
        return
    result = fit_kinetics(data, states, curation=curation)
    record = _fields(result, *_KINETICS, *_RATES) | {
        "dwell_fits": [_dwell_record(fit) for fit in result.dwell_fits],
        "autocorrelation_rate": result.relaxation.rate if result.relaxation else None,
    }
    usual = [TableId.RATES, TableId.STATES, TableId.DWELL_FITS]
    show_findings(printer, result, table, usual, record)
    if result.cross_check:
        note(result.cross_check)


def _fields(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in ("summary", *names, "warnings")}


def _dwell_record(fit: DwellFit) -> dict[str, Any]:
    return {
        "complete": fit.complete,
        "censored": fit.censored,
        "lifetime": fit.one.lifetimes[0] if fit.one else None,
        "two_lifetimes": fit.two.lifetimes if fit.two else None,
        "two_shares": fit.two.shares if fit.two else None,
        "needs_two": fit.needs_two,
    }
