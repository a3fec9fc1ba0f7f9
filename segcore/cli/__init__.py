"""The command line: one file a command. Results go to stdout, notes to stderr."""

import importlib
import io
import sys
from collections.abc import Collection, Sequence
from typing import Annotated

import typer

from segcore.errors import InputError
from segcore.version import __version__

COMMANDS = {
    "app": "Open the app.",
    "segment": "Find the steps in each trace.",
    "kinetics": "Fit states and rates, and compare conditions.",
    "bleach": "Count dyes from their bleaching steps.",
    "report": "Write a report, from files or from a project.",
    "simulate": "Make traces whose truth is known.",
    "cohort": "Find the breaks that samples share.",
    "stream": "Follow points as they arrive.",
    "transcripts": "Find transcribed regions on a tiling array.",
}


def command_group(loaded: Collection[str] = COMMANDS) -> typer.Typer:
    """Commands that are not `loaded` are only listed, since importing one takes a second."""
    group = typer.Typer(
        help="Find the steps in noisy traces, and how sure each is.",
        callback=_common_flags,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name, summary in COMMANDS.items():
        run = importlib.import_module(f"{__name__}.{name}").run if name in loaded else lambda: None
        group.command(name, short_help=summary)(run)
    return group


def __getattr__(name: str) -> typer.Typer:
    if name != "commands":
        raise AttributeError(name)
    return command_group()


def _print_version(asked: bool) -> None:
    if asked:
        print(f"segcore {__version__}")
        raise typer.Exit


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
    words = sys.argv[1:] if arguments is None else arguments
    group = command_group(loaded := [word for word in words if word in COMMANDS][:1])
    if not loaded:
        return group(arguments, prog_name="segcore")
    from segcore import warm_up
    from segcore.cli.output import note
    from segcore.cli.progress import explain_compiling
    from segcore.io.atomic import release

    release()  # Each command answers for the files that it reads itself.
    try:
        with warm_up.when_compiling(explain_compiling):
            group(arguments, prog_name="segcore")
    except (InputError, OSError) as error:
        note(f"Error: {error}")
        sys.exit(2)
