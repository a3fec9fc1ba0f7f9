"""What follows from the steps: kinetics, motor steps, a count of dyes, or a cohort's breaks."""

from typing import Any

from segcore.cohort import CohortSegmentation
from segcore.report.document.content import Block, Picture, Section, Table, Text
from segcore.report.sections.part import Part

TITLES = {
    "kinetics": "Kinetics",
    "motor": "Motor steps",
    "bleaching": "Bleaching",
    "cohort": "Cohort",
}


def further_part(kind: str, result: Any) -> Part:
    if kind == "none":
        return Part()
    return _cohort(result) if kind == "cohort" else _molecules(TITLES[kind], result)


def _molecules(title: str, result: Any) -> Part:
    from segcore.report.molecule_figures import figures_of

    blocks: list[Block] = [Text(result.summary)]
    blocks += [Picture(name, figure, half=True) for name, figure in figures_of(result).items()]
    blocks += [Table(name, frame) for name, frame in result.tables.items() if len(frame)]
    return Part(
        sections=[Section(title, blocks)],
        findings=[result.summary],
        warnings=result.warnings,
        methods=result.methods,
        references=result.references,
    )


def _cohort(result: CohortSegmentation) -> Part:
    return Part()
