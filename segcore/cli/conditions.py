"""Comparing conditions: `@takes_comparing` fills a command's parameter `comparing`."""

from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

import typer

from segcore.cli.findings import show_findings
from segcore.cli.options import option_group
from segcore.cli.output import note
from segcore.cli.printer import Printer
from segcore.cli.progress import progress
from segcore.errors import InputError
from segcore.molecules.conditions import compared, kept_conditions
from segcore.molecules.curation import Curation
from segcore.molecules.table_ids import TableId
from segcore.trace import Dataset
from segcore.wording import some

_RECORD = ("summary", "conditions", "ratios", "values", "occupancy", "constants", "warnings")
_USUAL = [TableId.RATIOS, TableId.CONSTANTS, TableId.BY_CONDITION, TableId.OCCUPANCIES]


class Comparing(NamedTuple):
    compare: bool | None
    reference: str | None

    @property
    def is_asked(self) -> bool:
        return bool(self.compare) or self.reference is not None


def _comparing(
    compare: Annotated[
        bool | None,
        typer.Option(help="Compare the conditions: the folders, sheets or a column of them."),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Compare to this condition, rather than to the first."),
    ] = None,
) -> Comparing:
    if compare is False and reference is not None:
        raise InputError("--reference and --no-compare exclude each other; give one of them.")
    return Comparing(compare, reference)


takes_comparing = option_group("comparing", _comparing)


def mention_conditions(data: Dataset, curation: Curation) -> None:
    if len(names := list(kept_conditions(data, curation))) > 1:
        note(f"Pooling {some(names)}. Add --compare to tell them apart.")


def show_comparison(
    printer: Printer,
    table: str | None,
    kind: str,
    data: Dataset,
    curation: Curation,
    fits: Iterable[object],
    reference: str | None,
    **options: Any,
) -> None:
    with progress("Models fitted" if kind == "kinetics" else "Traces analysed") as show:
        found = compared(kind, data, curation, fits, reference, show, **options)
    show_findings(printer, found, table, _USUAL, {name: getattr(found, name) for name in _RECORD})
