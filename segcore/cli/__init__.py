"""The command line: one file a command. Results go to stdout, notes to stderr."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from segcore.cli import (
    app,
    bleach,
    cohort,
    kinetics,
    report,
    segment,
    simulate,
    stream,
    transcripts,
)
from segcore.cli.output import note
from segcore.cli.progress import explained_waits
from segcore.errors import InputError
from segcore.io.atomic import release
from segcore.version import __version__

commands = typer.Typer(
    help="Find the steps in noisy traces, and how sure each is.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
commands.command("app")(app.run)
commands.command("segment")(segment.run)
commands.command("kinetics")(kinetics.run)
commands.command("bleach")(bleach.run)
commands.command("report")(report.run)
commands.command("simulate")(simulate.run)
commands.command("cohort")(cohort.run)
commands.command("stream")(stream.run)
commands.command("transcripts")(transcripts.run)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"segcore {__version__}")
        raise typer.Exit


@commands.callback()
def _common_flags(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. Bad input exits with 2 and one sentence."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Windows pipe would otherwise use a code page that has no Greek letters.
        sys.stdout.reconfigure(encoding="utf-8")
    release()  # Each command answers for the files that it reads itself.
    try:
        with explained_waits():
            commands(arguments, prog_name="segcore")
    except (InputError, OSError) as error:
        note(f"Error: {error}")
        sys.exit(2)
