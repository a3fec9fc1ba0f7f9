"""Where a result goes: `@takes_printer` fills a command's parameter `printer`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import pandas as pd
import typer

from segcore.cli.options import option_group
from segcore.cli.output import json_text, print_table
from segcore.errors import InputError
from segcore.io.atomic import check_writable, write_atomically
from segcore.io.export import csv_bytes, csv_text
from segcore.io.genomic_export import WRITERS

_OTHER_FORMATS = ".xlsx .xls .ods .pdf .html .zip .gz .mat .h5 .hdf5 .npy .npz .parquet .png .svg"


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
        suffix = self.output.suffix.lower() if self.output else ""
        if self.output and suffix == ".json":
            write_atomically(self.output, f"{json_text(record())}\n".encode())
            return
        if self.as_json:
            print(json_text(record()))
        if not tables:
            return
        if self.output:
            write_atomically(self.output, _content(suffix, tables[0], formats or {}))
        elif self.as_csv:
            print(csv_text(tables[0]), end="")
        elif self.is_aligned:
            for place, table in enumerate(tables):
                if place:
                    print()
                print_table(table)


def _content(suffix: str, table: pd.DataFrame, formats: Mapping[str, Callable[[], str]]) -> bytes:
    if suffix in formats:
        return formats[suffix]().encode()
    if suffix in WRITERS:
        raise InputError(f"This is not written as {suffix}; end the name in {_or(formats)}.")
    return csv_bytes(table, "\t" if suffix == ".tsv" else ",")


def _or(formats: Iterable[str]) -> str:
    return f"{', '.join([*formats, '.csv', '.tsv'])} or .json"


def _printer(
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="Write to this file: CSV, .tsv, .json, or for genomic segments .bed or .seg.",
        ),
    ] = None,
) -> Printer:
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other; give one of them.")
    if output:
        check_writable(output)
    if output and output.suffix.lower() in _OTHER_FORMATS.split():
        raise InputError(
            f"Cannot write {output}; end its name in {_or([])}, or use segcore report for a "
            "workbook or a document."
        )
    return Printer(as_csv, as_json, output)


takes_printer = option_group("printer", _printer)
