"""`segcore simulate`."""

from inspect import Parameter
from pathlib import Path
from typing import Annotated

import typer

from segcore.cli.options import flag, option_group
from segcore.cli.output import note
from segcore.errors import InputError
from segcore.io.atomic import check_writable, write_atomically
from segcore.io.export import csv_bytes, csv_text
from segcore.methods.as_text import from_text, to_text
from segcore.simulate.catalogue import FLAWS, SIMULATORS
from segcore.simulate.request import Simulation
from segcore.simulate.tables import data_table, truth_table

_MOST_VALUES = 20_000_000


def _flags() -> list[Parameter]:
    """One flag for each name. It is text, since simulators read the same name differently."""
    uses: dict[str, dict[str, list[str]]] = {}
    for name, simulator in SIMULATORS.items():
        for setting in simulator.settings:
            usual = "|".join(setting.choices) or f"default {to_text(setting.default)}"
            uses.setdefault(setting.name, {}).setdefault(f"{setting.label}: {usual}", []).append(
                name
            )
    helps = {
        name: " ".join(f"{use} ({', '.join(users)})." for use, users in meanings.items())
        for name, meanings in uses.items()
    } | {flaw.name: f"{flaw.help} For every simulation." for flaw in FLAWS}
    return [flag(name, str | None, help=help, metavar="VALUE") for name, help in helps.items()]


@option_group("flags", dict, _flags())
def run(
    name: Annotated[str, typer.Argument(help=f"One of {', '.join(SIMULATORS)}.")] = "scenario-1",
    *,
    flags: dict[str, str | None],
    seed: Annotated[int, typer.Option(help="The same seed gives the same trace.")] = 0,
    traces: Annotated[int, typer.Option(min=1, help="How many, with seeds that count up.")] = 1,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the CSV to this file.")
    ] = None,
    truth: Annotated[
        Path | None, typer.Option(help="Write the true segments to this CSV file.")
    ] = None,
) -> None:
    """Simulate traces whose steps are known, and print them as CSV."""
    if output and truth and output.resolve() == truth.resolve():
        raise InputError("--output and --truth name the same file; give each its own.")
    for path in filter(None, (output, truth)):
        check_writable(path)
    setting = Simulation(name).setting
    given = {key: from_text(setting(key), text) for key, text in flags.items() if text is not None}
    made = [Simulation(name, given, seed).make()]
    if traces * len(made[0]) > _MOST_VALUES:
        raise InputError(
            f"That makes over {_MOST_VALUES:,} values; ask for fewer or shorter traces."
        )
    made += [Simulation(name, given, seed + number).make() for number in range(1, traces)]
    table = data_table(made)
    if truth:
        write_atomically(truth, csv_bytes(truth_table(made)))
    if output:
        write_atomically(output, csv_bytes(table))
    else:
        print(csv_text(table), end="")
    steps = sum(trace.truth.breaks.size for trace in made if trace.truth)
    note(f"{made[0].name}: {traces:,} × {len(made[0]):,} points, {steps:,} true steps.")
