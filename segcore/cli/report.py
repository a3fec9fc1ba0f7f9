"""`segcore report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from segcore.cli.batches import Workers, takes_workers
from segcore.cli.conditions import Comparing, takes_comparing
from segcore.cli.curation import takes_curation
from segcore.cli.method_flags import MethodChoice, takes_method
from segcore.cli.output import note, printable
from segcore.cli.projects import Opened, opens_project
from segcore.cli.scheme import takes_scheme
from segcore.hmm.scheme import Scheme
from segcore.io.atomic import check_writable
from segcore.molecules.bleaching import BRIGHTNESS_HELP
from segcore.molecules.conditions import curations
from segcore.molecules.curation import Curation
from segcore.project import Project
from segcore.report.study import Origin
from segcore.report.writing import write_files

Analysis = Literal["none", "kinetics", "motor", "bleaching", "cohort"]
# The flag that sets each field.
_CURATION = {
    "crop_bleaching": "crop",
    "donor_background": "background",
    "acceptor_background": "background",
    "leakage": "leakage",
    "gamma": "gamma",
    "rules": "keep",
}


@opens_project
@takes_method
@takes_curation
@takes_scheme
@takes_comparing
@takes_workers
def run(
    context: typer.Context,
    opened: Opened,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            help="A file to write; report.html by default. Its suffix chooses: .html, .pdf, .xlsx "
            "(the tables), .segcore (the project) or .zip (all, with CSV, SVG and PNG files). "
            "May be repeated.",
        ),
    ] = None,
    title: Annotated[str, typer.Option(help="The heading of the report.")] = "",
    analysis: Annotated[
        Analysis | None, typer.Option(help="What follows the steps. Otherwise the data decide.")
    ] = None,
    kinetic_states: Annotated[
        int | None,
        typer.Option(metavar="COUNT", help="The number of states for the rates, if you know it."),
    ] = None,
    brightness: Annotated[float | None, typer.Option(help=BRIGHTNESS_HELP)] = None,
    robustness: Annotated[bool, typer.Option(help="Refit with other priors.")] = True,
    *,
    choice: MethodChoice,
    curation: Curation,
    scheme: Scheme | None,
    comparing: Comparing,
    workers: Workers,
) -> None:
    """Write a report on traces, or on a saved project."""
    paths = outputs or [Path("report.html")]
    for path in paths:
        check_writable(path)
    project = _with_flags(opened.project, choice, curation, context)
    project = replace(
        project,
        title=title or project.title,
        states=project.states if kinetic_states is None and not scheme else kinetic_states,
        scheme=scheme or (project.scheme if kinetic_states is None else None),
        brightness=project.brightness if brightness is None else brightness,
        compare=comparing.is_asked or (project.compare if comparing.compare is None else False),
        reference=comparing.reference or project.reference,
        analysis=analysis or project.analysis,
    )
    if comparing.is_asked:
        curations(project.data, project.curation, comparing.reference)
    advice = "Run it in the folder where the report was asked for."
    origin = Origin(
        files=[file.as_posix() for file in opened.files], options=opened.options, advice=advice
    )
    if opened.is_saved:
        origin = Origin(project_file=opened.files[0].as_posix(), advice=advice)

    findings, failures = write_files(
        project,
        paths,
        origin,
        lambda traces: workers.segment(traces, project.method, **project.given),
        robustness,
    )
    for path in paths:
        note(f"Wrote {path}.")
    print(printable("\n".join(findings)))
    if failures:
        raise typer.Exit(2)


def _with_flags(
    project: Project, choice: MethodChoice, curation: Curation, context: typer.Context
) -> Project:
    """A saved project keeps its choices, except where a flag says otherwise."""

    def is_given(flag: str) -> bool:
        source = context.get_parameter_source(flag)
        return source is not None and source.name != "DEFAULT"

    method = choice.method if is_given("method") else project.method
    given = {**project.settings.get(method, {}), **choice.settings}
    changed = {name: getattr(curation, name) for name, flag in _CURATION.items() if is_given(flag)}
    return replace(
        project,
        method=method,
        settings={**project.settings, method: given},
        curation=replace(project.curation, **changed),
    )
