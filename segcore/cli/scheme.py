"""A kinetic scheme from flags: `@takes_scheme` fills a command's parameter `scheme`."""

from typing import Annotated

import typer

from segcore.cli.options import option_group
from segcore.errors import InputError
from segcore.hmm.scheme import Scheme

_PANEL = "Scheme"


def _scheme(
    links: Annotated[
        str | None,
        typer.Option(
            metavar="CHAINS",
            help='Fit this scheme, such as "4-1-2-3" or "1-2,1-3". "1>2" is one way.',
            rich_help_panel=_PANEL,
        ),
    ] = None,
    state_levels: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="The level of each of its states, from 1 at the lowest, such as 1,1,2,2. By "
            "default each has its own.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    detailed_balance: Annotated[
        bool,
        typer.Option(
            "--detailed-balance", help="Let nothing flow around its loops.", rich_help_panel=_PANEL
        ),
    ] = False,
) -> Scheme | None:
    if links is None and (state_levels or detailed_balance):
        raise InputError("A scheme needs its links; add them, as in --links 1-2-3.")
    return None if links is None else Scheme.from_text(state_levels, links, detailed_balance)


takes_scheme = option_group("scheme", _scheme)
