"""How `kinetics` and `bleach` print a result: `@takes_printer` fills their parameter `printer`."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from segcore.cli.options import option_group
from segcore.cli.output import note, print_json, print_table
from segcore.errors import InputError
from segcore.io.export import csv_bytes, csv_text
from segcore.molecules.analyses import Analysis


class Printer(NamedTuple):
    table: str | None
    as_csv: bool
    as_json: bool
    output: Path | None

    def show(self, result: Analysis, usual: list[str], record: Any) -> None:
        """`usual` titles the tables to print; a CSV holds the first. `record` is for --json."""
        tables = {_flag(title): table for title, table in result.tables.items()}
        names = [self.table] if self.table else [n for n in map(_flag, usual) if n in tables]
        if names[0] not in tables:
            raise InputError(f"There is no table {self.table}; choose from {', '.join(tables)}.")
        note(result.summary)
        for warning in result.warnings:
            note(f"  Warning: {warning}")
        if self.as_json:
            print_json(record)
        if self.output:
            self.output.write_bytes(csv_bytes(tables[names[0]]))
        elif self.as_csv:
            print(csv_text(tables[names[0]]), end="")
        elif not self.as_json:
            for name in names:
                if name != names[0]:
                    print()
                print_table(tables[name])


def _flag(title: str) -> str:
    return title.lower().replace(" ", "-")


def _printer(
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this table, such as dwells.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print one table as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write one table to this CSV file.")
    ] = None,
) -> Printer:
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other; give one of them.")
    return Printer(table and _flag(table), as_csv, as_json, output)


takes_printer = option_group("printer", _printer)
