"""Where a result goes: `@takes_printer` fills a command's parameter `printer`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import pandas as pd
import typer

from segcore.cli.options import option_group
from segcore.cli.output import print_json, print_table
from segcore.errors import InputError
from segcore.io.atomic import write_atomically
from segcore.io.export import csv_bytes, csv_text


class Printer(NamedTuple):
    as_csv: bool
    as_json: bool
    output: Path | None

    @property
    def is_aligned(self) -> bool:
        """Whether the tables are printed for people to read."""
        return not (self.as_csv or self.as_json or self.output)

    def show(
        self,
        tables: Sequence[pd.DataFrame],
        record: Callable[[], Any],
        formats: Mapping[str, Callable[[], str]] | None = None,
    ) -> None:
        """CSV holds the first table, JSON the `record`. `formats` makes other files, by suffix."""
        if self.as_json:
            print_json(record())
        if not tables:
            return
        if self.output:
            make = (formats or {}).get(self.output.suffix.lower())
            write_atomically(self.output, make().encode() if make else csv_bytes(tables[0]))
        elif self.as_csv:
            print(csv_text(tables[0]), end="")
        elif self.is_aligned:
            for place, table in enumerate(tables):
                if place:
                    print()
                print_table(table)


def _printer(
    context: typer.Context,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="Write the table to this CSV file, or genomic segments to a .bed or .seg file.",
        ),
    ] = None,
) -> Printer:
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other; give one of them.")
    if output and any(output.resolve() == Path(file).resolve() for file in context.params["files"]):
        raise InputError(f"{output} holds the data; give the output another name.")
    return Printer(as_csv, as_json, output)


takes_printer = option_group("printer", _printer)
