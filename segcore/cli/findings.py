"""How `kinetics` and `bleach` print a result, which has several tables."""

from typing import Annotated, Any

import typer

from segcore.cli.output import note_finding
from segcore.cli.printer import Printer
from segcore.errors import InputError
from segcore.molecules.analyses import Analysis
from segcore.molecules.table_ids import TableId

TableName = Annotated[
    str | None, typer.Option(metavar="NAME", help="Only this table, such as dwells.")
]


def show_findings(
    printer: Printer, result: Analysis, wanted: str | None, usual: list[TableId], record: Any
) -> None:
    """Print the `wanted` table, or else those of the `usual` titles that the result has."""
    tables = {_name(title): table for title, table in result.tables.items()}
    names = [_name(wanted)] if wanted else [name for name in map(_name, usual) if name in tables]
    if names[0] not in tables:
        raise InputError(f"There is no table {names[0]}; choose from {', '.join(tables)}.")
    note_finding(result.summary, result.warnings)
    printer.show([tables[name] for name in names], lambda: record)


def _name(title: str) -> str:
    return title.lower().replace(" ", "-")
