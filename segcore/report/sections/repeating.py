"""What is needed to get the same result again."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from segcore.molecules.conditions_result import ConditionComparison
from segcore.molecules.curation import Curation
from segcore.report.document.content import Block, Code, Facts, Section, Text
from segcore.report.sections.methods import settings_used
from segcore.report.study import Origin, Study
from segcore.version import __version__

_LINE = 96
_FILES = (
    "The Report page, or “segcore report” with “-o report.zip”, also gives each table in full as a "
    "spreadsheet, and each figure as SVG and PNG."
)
_ANALYSES = {
    "kinetics": ["result = segcore.fit_kinetics(data, {rates}, curation=curation)"],
    "motor": ["result = segcore.measure_steps(batch)"],
    "bleaching": ["result = segcore.count_fluorophores_many(data{dye}, curation=curation)"],
    "cohort": ["result = segcore.segment_cohort(traces{cohort})"],
}


def repeating_section(study: Study, origin: Origin) -> Section:
    project, batch = study.project, study.by_method
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    python = f"Python {platform.python_version()}"
    facts = {
        "Software": f"segcore {__version__} ({python}, {libraries})",
        "Data digest (SHA-256)": project.digest,
        **({"Method": batch.method, **settings_used(batch)} if batch else {}),
    }
    advice = f"This script gives the same results. {origin.advice}".strip()
    blocks: list[Block] = [
        Facts(facts),
        Text(_FILES, quiet=True),
        Code(advice, script(study, origin)),
    ]
    return Section("Repeating the analysis", blocks, unbroken=True)


def script(study: Study, origin: Origin) -> str:
    project, kind = study.project, study.kind
    lines = ["import segcore", ""]
    if not origin.files:
        lines += [f"project = segcore.open_project({origin.project_file!r})", "data = project.data"]
    elif len(origin.files) == 1:
        lines += _call("data = segcore.read(", [repr(origin.files[0]), *_keywords(origin.options)])
    else:
        lines += _call("files = [", [repr(name) for name in origin.files], "]")
        lines += _call("data = segcore.read(", ["files", *_keywords(origin.options)])
    lines += [
        f"digest = {project.digest!r}",
        "assert segcore.Project(data).digest == digest, 'These are not the same data.'",
        *_curation(project.curation, len(project.data)),
        "traces = curation.apply(data)",
    ]
    if study.by_method:
        keywords = ["traces", repr(project.method), *_keywords(project.given)]
        lines += _call("batch = segcore.segment_many(", keywords)
        if any(edits.steps for edits in project.curation.edits.values()):
            lines.append("batch = curation.edit(batch, data)")
        lines += ["print(batch.summary)", "print(batch.steps)"]
    if kind in _ANALYSES:
        cohort = "".join(f", {keyword}" for keyword in _keywords(project.cohort))
        rates = "scheme=scheme" if project.scheme else f"states={project.states}"
        dye = "".join(f", {keyword}" for keyword in _keywords({"brightness": project.brightness}))
        if project.scheme and kind == "kinetics":
            lines += _call("scheme = segcore.Scheme(", _keywords(asdict(project.scheme)))
        if isinstance(study.analysis, ConditionComparison):
            lines += _comparison(study, rates)
        else:
            lines += [line.format(rates=rates, dye=dye, cohort=cohort) for line in _ANALYSES[kind]]
        lines.append("print(result.summary)")
    return "\n".join(lines)


def _comparison(study: Study, rates: str) -> list[str]:
    own = {"kinetics": rates, "motor": "fits=batch", "bleaching": ""}[study.kind]
    keywords = {"analysis": study.kind, "reference": study.analysis.conditions[0]}
    if study.kind == "bleaching":
        keywords["brightness"] = study.project.brightness
    items = ["data", *_keywords(keywords), "curation=curation", *filter(None, [own])]
    return _call("result = segcore.compare_conditions(", items)


def _keywords(given: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in given.items() if value not in (None, [], ())]


def _curation(curation: Curation, traces: int) -> list[str]:
    usual, lines = Curation().to_json(), []
    changed = {name: value for name, value in curation.to_json().items() if value != usual[name]}
    dropped = changed.pop("dropped", [])
    if len(dropped) > traces / 2:
        kept = [str(index) for index in range(traces) if index not in curation.dropped]
        lines += _call("dropped = set(range(len(data))) - {", kept, "}")
    elif dropped:
        lines += _call("dropped = {", [str(index) for index in dropped], "}")
    if changed.pop("crops", None):
        lines += _call("crops = {", [f"{at}: {span}" for at, span in curation.crops.items()], "}")
    if exempt := changed.pop("exempt", None):
        lines += _call("exempt = {", [str(index) for index in exempt], "}")
    if changed.pop("edits", None):
        lines.append("edits = {}")
        for at, edits in curation.edits.items():
            lines += _call(f"edits[{at}] = segcore.Edits(", _keywords(edits.given))
    if changed.pop("conditions", None):
        lines.append("conditions = {}")
        for name in dict.fromkeys(curation.conditions.values()):
            own = [str(at) for at, each in curation.conditions.items() if each == name]
            lines += _call("conditions |= dict.fromkeys([", own, f"], {name!r})")
    names = "dropped", "crops", "exempt", "edits", "conditions"
    named = [f"{name}={name}" for name in names if getattr(curation, name)]
    return lines + _call("curation = segcore.Curation(", [*named, *_keywords(changed)])


def _call(opening: str, items: Sequence[str], closing: str = ")") -> list[str]:
    """On one line if it fits; else on as few as it takes."""
    if len(line := f"{opening}{', '.join(items)}{closing}") <= _LINE:
        return [line]
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 2 <= _LINE:
            lines[-1] += f" {item},"
        else:
            lines.append(f"    {item},")
    return [opening, *lines, closing]
