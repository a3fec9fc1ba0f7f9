"""From results to the content of a report."""

from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from segcore.batch import Batch
from segcore.io.describe import describe, time_doubts
from segcore.io.notes import finding_of
from segcore.methods.registry import METHODS
from segcore.molecules.analyses import POOLED
from segcore.project import Project
from segcore.report.document.content import Document, Items, Section, Table, Text
from segcore.report.sections.cautions import cautions, warning_sections
from segcore.report.sections.further import further_part
from segcore.report.sections.many_traces import batch_part
from segcore.report.sections.methods import methods_part
from segcore.report.sections.one_trace import trace_part
from segcore.report.sections.part import Part
from segcore.report.sections.priors import priors_part
from segcore.report.sections.repeating import repeating_section
from segcore.report.study import Origin, Study
from segcore.simulate.examples import is_simulated
from segcore.version import __version__
from segcore.wording import counted, lower_first, name_of_data, shortened

_MOST_LISTED = 5
_LONGEST_NOTE = 900
_SUBJECTS = {
    "none": "Steps in",
    "kinetics": "States and rates of",
    "motor": "Motor steps in",
    "bleaching": "Dye counts of",
    "cohort": "Breaks in",
}


def compose(study: Study, origin: Origin) -> Document:
    project, batch = study.project, study.batch
    further, own = further_part(study.analysis), _steps_part(batch, study.kind == "none")
    priors = priors_part(study.robustness, len(study.by_method.fits if study.by_method else ()))
    inputs, methods = _inputs(study), methods_part(study)
    answer, *others = _in_order(study, further, own, priors)
    parts = [answer, inputs, *others]
    # An analysis repeats the warnings of the fits that it is built on.
    distinct = dict.fromkeys(text for part in parts for text in part.warnings)
    warnings = [shortened(text, _LONGEST_NOTE) for text in distinct]
    findings = [finding for part in parts for finding in part.findings]
    if curated := project.curation.describe(project.data):
        findings.append(curated)
    if is_simulated(project.data, project.source):
        findings.insert(1, "These data are simulated.")
    paragraphs = [f"{methods.methods} {priors.methods}".strip(), further.methods]
    references = sorted({*methods.references, *further.references})
    title = shortened(project.title.strip() or _default_title(study), 160)
    return Document(
        title=title,
        subtitle=_subtitle(project, title),
        findings=[shortened(text, _LONGEST_NOTE) for text in findings],
        numbers=answer.numbers or own.numbers,
        cautions=cautions(warnings),
        sections=[
            *(section for part in parts for section in part.sections),
            *warning_sections(warnings),
            Section("Methods", [*(Text(text) for text in paragraphs if text), Items(references)]),
            repeating_section(study, origin),
        ],
        attachments=[table for part in parts for table in part.attachments],
    )


def _steps_part(batch: Batch, with_histograms: bool = False) -> Part:
    return trace_part(batch.fits[0]) if len(batch) == 1 else batch_part(batch, with_histograms)


def _in_order(study: Study, further: Part, own: Part, priors: Part) -> list[Part]:
    """The answer, then the fits behind it, and last any that it does not rest on."""
    if study.kind == "none":
        return [own, priors]
    summary = lower_first(own.findings[0])
    if study.kind not in POOLED:
        by = "Trace by trace, the" if len(study.batch) > 1 else "The"
        findings = [f"{by} method “{METHODS[study.batch.method].title}” finds {summary}"]
        if study.kind == "motor":
            findings = list(filter(None, [study.batch.alterations.strip()]))
            own = replace(own, warnings=())  # The result carries them.
        return [further, replace(own, findings=findings), priors]
    findings = [f"The likeliest path through these states has {summary}"]
    own = replace(own, findings=findings * (study.kind == "kinetics"), warnings=())
    if study.by_method is None:
        return [further, own]
    steps, name = _steps_part(study.by_method), f"“{METHODS[study.by_method.method].title}”"
    if study.is_aside:
        return [steps, priors, further, _retitled(own, "behind the rates")]
    what = "rates" if study.kind == "kinetics" else "counts"
    aside = f"The {what} do not rest on the method {name}, which finds "
    steps = replace(steps, findings=[aside + lower_first(steps.findings[0])], warnings=())
    others = steps, replace(priors, findings=())
    return [further, own, *(_retitled(part, f"by {name} for comparison") for part in others)]


def _retitled(part: Part, words: str) -> Part:
    """So that two fits of the same traces are never taken for each other."""

    def named(item: Any) -> Any:
        return replace(item, title=f"{item.title}, {words}") if hasattr(item, "title") else item

    sections = [
        replace(named(section), blocks=list(map(named, section.blocks)))
        for section in part.sections
    ]
    return replace(part, sections=sections, attachments=list(map(named, part.attachments)))


def _subtitle(project: Project, title: str) -> str:
    today, source = date.today(), shortened(project.source, 80)
    parts = [describe(project.data), f"{today.day} {today:%B %Y}", f"segcore {__version__}"]
    return " · ".join(parts if not source or title in source else [source, *parts])


def _default_title(study: Study) -> str:
    if len(study.batch) == 1:
        source = study.project.source if len(study.project.data) == 1 else ""
        return name_of_data(source, [study.batch.fits[0].trace.name]).strip() or "One trace"
    noun = "sample" if study.kind == "cohort" else "trace"
    return f"{_SUBJECTS[study.kind]} {counted(len(study.batch), noun)}"


def _inputs(study: Study) -> Part:
    """What was doubtful in the files, or left out."""
    data = study.project.data
    left_out = [(name, "could not be read", reason) for name, reason in data.failures.items()]
    left_out += [(each.name, "could not be analysed", each.reason) for each in study.failures]
    warnings = [f"{name} {problem}: {reason}" for name, problem, reason in left_out[:_MOST_LISTED]]
    if more := len(left_out[_MOST_LISTED:]):
        warnings.append(f"{more:,} more were left out; the spreadsheet “Left out” names them.")
    needs_time = study.kind in ("kinetics", "motor")
    table = Table("Left out", pd.DataFrame(left_out, columns=["name", "problem", "reason"]))
    return Part(
        findings=[finding_of(each) for each in time_doubts(data)[:1] if needs_time],
        warnings=[*warnings, *map(finding_of, data.doubts[:_MOST_LISTED]), *study.warnings],
        attachments=[table] if left_out else [],
    )
