"""The breaks that a cohort shares."""

import numpy as np
import pandas as pd

from segcore.cohort import CohortSegmentation
from segcore.cohort.wording import WAVES_CAPTION, gains_and_losses
from segcore.figures.cohort_details import break_labels, carrier_figure, criterion_figure
from segcore.figures.cohort_map import cohort_figure, is_numbered
from segcore.report.columns import heading
from segcore.report.document.content import Block, Picture, Section, Table
from segcore.report.sections.part import Part
from segcore.wording import lower_first

_MOST_BREAKS = 40
_SAMPLE_COLUMNS = "sample breaks gained lost baseline noise_sd wave_factor wave_sd outliers missing"


def cohort_part(fit: CohortSegmentation) -> Part:
    caption = (
        "At the top, the share of samples with a gain (red) or a loss (blue), and a triangle for "
        "each break. Below, a row for each sample: its data, then its fit."
    )
    overview = cohort_figure(fit)
    overview.layout.height *= 1.2
    blocks: list[Block] = [Picture("Gains and losses", overview, caption)]
    findings = [fit.summary]
    if fit.breaks.size:
        widest = int(np.lexsort([fit.contributions, fit.carriers.sum(axis=1)])[-1])
        label = break_labels(fit)[widest]
        is_shared = fit.carriers[widest].sum() > 1
        title = f"The {'most widely shared' if is_shared else 'best supported'} break"
        findings += [f"{title} is at {lower_first(label)}."]
        shifts = carrier_figure(fit, widest, height=280)
        blocks += [Picture(title, shifts, f"{label}."), _break_table(fit)]
    if fit.intervals is not None and len(fit.intervals):
        blocks.append(_placed("Intervals", fit.intervals, fit))
    if len(calls := gains_and_losses(fit.segments)):
        blocks.append(_placed("Gains and losses", calls, fit))
    gained, lost = fit.samples[["gained", "lost"]].mean()
    if gained or lost:
        findings += [f"On average, {gained:.1%} of a sample is gained and {lost:.1%} lost."]
    search = "The criterion is the log-likelihood less the penalties; the search ends at its peak."
    words = {name: heading(name, fit.data[0]) for name in _SAMPLE_COLUMNS.split()}
    blocks += [
        Table("Samples", fit.samples, WAVES_CAPTION, words),
        Picture("The search for breaks", criterion_figure(fit, height=320), search),
    ]
    return Part(
        sections=[Section("Cohort", blocks)],
        findings=findings,
        numbers={
            "Samples": f"{len(fit.data):,}",
            "Probes": f"{len(fit.data[0]):,}",
            "Breaks": f"{fit.breaks.size:,}",
            "Samples with a break": f"{fit.carriers.any(axis=0).sum():,}",
        },
        warnings=fit.warnings,
        methods=fit.methods,
        references=fit.references,
        attachments=[
            Table("Carriers", fit.carrier_table),
            Table("Cohort segments", fit.segments),
            Table("Gain and loss frequency", fit.frequency),
        ],
    )


def _placed(title: str, frame: pd.DataFrame, fit: CohortSegmentation) -> Table:
    trace = fit.data[0]
    places = ("start", "stop") if is_numbered(trace) else ("start_time", "end_time")
    columns = ("sample", "chromosome", *places, "points", "change", "call", "carriers")
    return Table(title, frame, "", {name: heading(name, trace) for name in columns}, _MOST_BREAKS)


def _break_table(fit: CohortSegmentation) -> Table:
    trace, frame = fit.data[0], fit.break_table
    place = "index" if is_numbered(trace) else "time"
    words = {name: heading(name, trace) for name in ("chromosome", place, "carriers", "up", "down")}
    caption = "A break's support is the log odds for it, given all the others."
    if len(frame) > _MOST_BREAKS:
        frame = frame.sort_values("contribution", ascending=False, kind="stable")
        caption += " The best supported come first."
    return Table("Breaks", frame, caption, words | {"contribution": "Support"}, _MOST_BREAKS)
