"""From results to the content of a report."""

from dataclasses import replace
from datetime import date

import pandas as pd

from segcore.io.describe import describe, time_doubts
from segcore.project import Project
from segcore.report.document.content import Block, Document, Items, Section, Table, Text
from segcore.report.sections.further import further_part
from segcore.report.sections.many_traces import batch_part
from segcore.report.sections.methods import methods_part
from segcore.report.sections.one_trace import trace_part
from segcore.report.sections.part import Part
from segcore.report.sections.priors import priors_part
from segcore.report.sections.repeating import repeating_section
from segcore.report.study import Origin, Study
from segcore.version import __version__
from segcore.wording import counted, is_file_count, lower_first, shortened

_MOST_LISTED = 5
_LONGEST_NOTE = 900
_SUBJECTS = {
    "none": "Steps in",
    "kinetics": "States and rates of",
    "motor": "Motor steps in",
    "bleaching": "Dye counts of",
    "cohort": "Breaks shared by",
}


def compose(study: Study, origin: Origin) -> Document:
    project, batch = study.project, study.batch
    further = further_part(study.analysis)
    steps = (
        trace_part(batch.fits[0]) if len(batch) == 1 else batch_part(batch, study.kind == "none")
    )
    priors = priors_part(study.robustness, len(batch.fits))
    inputs, methods = _inputs(study), methods_part(study)
    answer, aside = _in_order(study, further, steps)
    parts = [answer, inputs, aside, priors]
    warnings = [shortened(text, _LONGEST_NOTE) for part in parts for text in part.warnings]
    findings = [finding for part in parts for finding in part.findings]
    if curated := project.curation.describe(project.data):
        findings.append(curated)
    if warnings:
        them = f"{len(warnings)} warnings" if len(warnings) > 1 else "warning"
        findings.append(f"Read the {them} below before relying on these results.")
    paragraphs = [f"{methods.methods} {priors.methods}".strip(), further.methods]
    references = sorted({*methods.references, *further.references})
    cautions: list[Block] = [Items(warnings, warns=True) if warnings else Text("There are none.")]
    title = shortened(project.title.strip() or _default_title(study), 160)
    return Document(
        title=title,
        subtitle=_subtitle(project, title),
        findings=[shortened(text, _LONGEST_NOTE) for text in findings],
        numbers=answer.numbers or steps.numbers,
        sections=[
            *(section for part in parts for section in part.sections),
            Section("Warnings", cautions),
            Section("Methods", [*(Text(text) for text in paragraphs if text), Items(references)]),
            repeating_section(study, origin),
        ],
        attachments=[table for part in parts for table in part.attachments],
    )


def _in_order(study: Study, further: Part, steps: Part) -> tuple[Part, Part]:
    """The answer comes before the steps, but a lone trace's rates only if they were asked for."""
    is_aside = len(study.batch) == 1 and study.kind == "kinetics" and not study.project.analysis
    if study.kind == "none" or is_aside:
        return steps, further
    # These analyses count steps in their own ways, so the two counts must not be confused.
    by = "Trace by trace, the" if len(study.batch) > 1 else "The"
    if study.kind == "bleaching":
        by = "Counting every change of level, however small, the"
    summary = steps.findings[0]
    findings = [f"{by} method “{study.batch.method}” finds {lower_first(summary)}"]
    return further, replace(steps, findings=findings * (study.kind != "motor"))


def _subtitle(project: Project, title: str) -> str:
    today, source = date.today(), shortened(project.source, 80)
    parts = [describe(project.data), f"{today.day} {today:%B %Y}", f"segcore {__version__}"]
    return " · ".join(parts if not source or title in source else [source, *parts])


def _default_title(study: Study) -> str:
    if len(study.batch) == 1:
        return study.batch.fits[0].trace.name.strip() or "One trace"
    source, traces = study.project.source.strip(), counted(len(study.batch), "trace")
    is_a_name = source and not is_file_count(source)
    return source if is_a_name else f"{_SUBJECTS[study.kind]} {traces}"


def _inputs(study: Study) -> Part:
    """What was doubtful in the files, or left out."""
    data = study.project.data
    left_out = [(name, "could not be read", reason) for name, reason in data.failures.items()]
    left_out += [(each.name, "could not be analysed", each.reason) for each in study.batch.failures]
    warnings = [f"{name} {problem}: {reason}" for name, problem, reason in left_out[:_MOST_LISTED]]
    if more := len(left_out[_MOST_LISTED:]):
        warnings.append(f"{more:,} more were left out; the spreadsheet “Left out” names them.")
    table = Table("Left out", pd.DataFrame(left_out, columns=["name", "problem", "reason"]))
    return Part(
        findings=time_doubts(data)[:1] if study.kind in ("kinetics", "motor") else [],
        warnings=[*warnings, *data.doubts[:_MOST_LISTED], *study.warnings],
        attachments=[table] if left_out else [],
    )
