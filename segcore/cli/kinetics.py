"""`segcore kinetics`."""

from typing import Annotated, Any

import typer

from segcore.cli.batches import Workers
from segcore.cli.conditions import Comparing, mention_conditions, show_comparison, takes_comparing
from segcore.cli.curation import takes_curation
from segcore.cli.findings import TableName, show_findings
from segcore.cli.output import note
from segcore.cli.printer import Printer, takes_printer
from segcore.cli.progress import progress
from segcore.cli.reading import reads_files
from segcore.cli.scheme import takes_scheme
from segcore.errors import InputError
from segcore.hmm.scheme import Scheme
from segcore.methods.registry import DEFAULT_METHOD
from segcore.molecules.curation import Curation
from segcore.molecules.dwells import DwellFit
from segcore.molecules.kinetics import fit_kinetics
from segcore.molecules.kinetics_result import Kinetics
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
@takes_scheme
@takes_comparing
@takes_printer
def run(
    data: Dataset,
    curation: Curation,
    printer: Printer,
    scheme: Scheme | None,
    comparing: Comparing,
    table: TableName = None,
    states: Annotated[
        int | None, typer.Option(metavar="COUNT", help="How many states. Else the data choose.")
    ] = None,
    motor: Annotated[
        bool, typer.Option("--motor", help="Measure step sizes, dwells and velocity instead.")
    ] = False,
) -> None:
    """Find the states that the traces share, and the rates between them."""
    if motor and (states is not None or scheme):
        raise InputError(
            "A motor does not revisit states; give --motor, or else --states or --links."
        )
    if done := curation.describe(data):
        note(done)
    if comparing.is_asked:
        fits = Workers(None, None).segment(curation.apply(data), DEFAULT_METHOD) if motor else ()
        options = {} if motor else {"states": states, "scheme": scheme}
        kind = "motor" if motor else "kinetics"
        show_comparison(printer, table, kind, data, curation, fits, comparing.reference, **options)
        return
    mention_conditions(data, curation)
    if motor:
        walk = measure_steps(Workers(None, None).segment(curation.apply(data), DEFAULT_METHOD))
        record = _fields(walk, *_STEPPING) | {"dwell_fit": _dwell_record(walk.dwell_fit)}
        show_findings(printer, walk, table, [TableId.STEPPING, TableId.DWELL_FITS], record)
        return
    with progress("Models fitted") as show:
        result = fit_kinetics(data, states, scheme=scheme, curation=curation, progress=show)
    usual = [TableId.RATES, TableId.STATES, TableId.HIDDEN_RATES, TableId.SCHEMES]
    show_findings(printer, result, table, [*usual, TableId.DWELL_FITS], _record(result))
    for warning in result.hidden.warnings if result.hidden else ():
        note(f"Of the hidden states: {warning}")
    if result.cross_check:
        note(result.cross_check)


def _record(result: Kinetics) -> dict[str, Any]:
    return _fields(result, *_KINETICS, *_RATES, "heterogeneity", "schemes") | {
        "dwell_fits": [_dwell_record(fit) for fit in result.dwell_fits],
        "autocorrelation_rate": result.relaxation.rate if result.relaxation else None,
        "hidden": result.hidden and _record(result.hidden),
    }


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
