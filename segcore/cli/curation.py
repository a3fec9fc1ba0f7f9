"""Flags that select and correct traces: these decorators fill a command's parameter `curation`."""

from functools import partial
from typing import Annotated

import typer

from segcore.cli.options import option_group
from segcore.molecules.curation import Curation
from segcore.molecules.rules import CRITERIA

KEEP_HELP = (
    "Keep only the traces that meet this rule, such as 'points >= 50'. May be repeated. "
    f"The criteria: {', '.join(CRITERIA)}."
)


def _curation(
    crop: Annotated[
        bool, typer.Option(help="Crop FRET traces where a dye bleaches, and leave out blinks.")
    ] = True,
    background: Annotated[
        tuple[float, float],
        typer.Option(metavar="DONOR ACCEPTOR", help="Subtract these from the two colours."),
    ] = (0.0, 0.0),
    leakage: Annotated[
        float, typer.Option(help="The share of the donor's signal in the acceptor's channel.")
    ] = 0.0,
    gamma: Annotated[
        float, typer.Option(help="The acceptor's brightness relative to the donor's.")
    ] = 1.0,
    keep: Annotated[list[str] | None, typer.Option(metavar="RULE", help=KEEP_HELP)] = None,
) -> Curation:
    return Curation(
        rules=tuple(keep or ()),
        crop_bleaching=crop,
        donor_background=background[0],
        acceptor_background=background[1],
        leakage=leakage,
        gamma=gamma,
    )


def _rules(
    keep: Annotated[list[str] | None, typer.Option(metavar="RULE", help=KEEP_HELP)] = None,
) -> Curation:
    return Curation(rules=tuple(keep or ()))


takes_rules = option_group("curation", _rules)
takes_curation = option_group("curation", _curation)
offers_curation = option_group("curation", partial(_curation, crop=False))
"""For a command that prints indices, which by default must be those of the file."""
