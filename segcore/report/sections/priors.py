"""How much of the result depends on the prior."""

from collections.abc import Sequence

import pandas as pd

from segcore.figures.priors import robustness_figure
from segcore.report.columns import headings
from segcore.report.document.content import Block, Picture, Section, Table, Text
from segcore.report.sections.part import Part
from segcore.sensitivity import Robustness
from segcore.wording import counted, lower_first

_TITLE = "Prior robustness"
_METHODS = (
    "To test the influence of the priors, {subject} refitted with each prior setting lowered and "
    "raised in turn; a step was taken to hold if every such fit had a step in the same direction "
    "within the distance that the noise allows."
)


def priors_part(checks: Sequence[Robustness], traces: int) -> Part:
    """The section on prior robustness. `traces` counts all traces, checked or not."""
    if not checks:
        return Part()
    if all(check.priors.empty for check in checks):
        return Part(sections=[Section(_TITLE, [Text(checks[0].verdict)])])
    return _of_one(checks[0]) if traces == 1 else _of_many(checks, traces)


def _of_one(check: Robustness) -> Part:
    blocks: list[Block] = [Text(check.verdict)]
    if len(fragile := check.steps[~check.steps["holds"]]):
        caption = "Below the fit, the share of the priors tried under which each step is found."
        columns = "chromosome", "time", "size", "survival", "lost_when"
        words = headings(fragile, columns, check.fit.trace)
        blocks += [
            Picture("Which steps hold", robustness_figure(check, height=300), caption),
            Table("Steps that depend on the prior", fragile, headings=words, most_rows=30),
        ]
    return Part(
        sections=[Section(_TITLE, blocks)],
        findings=[check.summary],
        methods=_METHODS.format(subject="the trace was"),
        attachments=[Table("Priors tried", check.priors)],
    )


def _of_many(checks: Sequence[Robustness], traces: int) -> Part:
    checks = [check for check in checks if not check.priors.empty]
    frame = pd.DataFrame(
        {
            "trace": check.fit.trace.name,
            "steps": len(check.steps),
            "hold": int(check.steps["holds"].sum()),
            "most_lost": len(check.steps) - check.priors["kept"].min(),
            "most_gained": check.priors["added"].max(),
            "verdict": check.verdict,
        }
        for check in checks
    )
    steps, firm = int(frame["steps"].sum()), int(frame["hold"].sum())
    share = f"All {steps:,} steps" if firm == steps > 1 else f"{firm:,} of {counted(steps, 'step')}"
    finding = f"{share} hold{'s' * (firm == 1)} under every plausible prior."
    if not steps:
        gains = frame["most_gained"].any()
        added = "some plausible priors add steps" if gains else "no plausible prior adds any"
        is_filtered = any(check.fit.hidden_steps for check in checks)
        none = "No step passes the filter" if is_filtered else "There are no steps"
        finding = f"{none}, and {added}."
    subject = "each trace was"
    if len(checks) < traces:
        sample = f"a sample of {len(checks)} of the {traces:,} traces"
        finding, subject = f"In {sample}, {lower_first(finding)}", f"{sample} was"
    words = {"trace": "Trace", "steps": "Steps", "hold": "Steps that hold"}
    words |= {"most_lost": "Lost at worst", "most_gained": "Added at worst"}
    caption = "Its spreadsheet gives the ranges that were tried on each trace."
    how = "Each trace was refitted with every prior setting lowered and raised in turn."
    table = Table("Steps that hold", frame, caption, words)
    return Part(
        sections=[Section(_TITLE, [Text(f"{finding} {how}"), table], unbroken=True)],
        findings=[finding],
        methods=_METHODS.format(subject=subject),
    )
