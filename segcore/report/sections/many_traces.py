"""The steps of a batch: their distributions, a gallery and a row for each trace."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from segcore.batch import Batch
from segcore.figures.batch import gallery_figure, histogram_figure
from segcore.molecules.idealised import idealised_table
from segcore.molecules.overview import glance, grouped_warnings
from segcore.report.columns import headings
from segcore.report.document.content import Block, Picture, Section, Table
from segcore.report.sections import typical
from segcore.report.sections.one_trace import STEP_COLUMNS, fit_picture
from segcore.report.sections.part import Part, brief
from segcore.report.study import evenly
from segcore.result import Segmentation
from segcore.wording import counted, number, with_unit

MOST_IN_FULL = 4
"""Up to this many traces each get a full figure. More go into a gallery."""
GALLERY_PAGE = 12
_MOST_IN_GALLERY = 48
_MOST_WARNINGS = 8
_FEWEST_FOR_HISTOGRAM = 10
_SURE = 0.95
"""The probability from which a step is counted as sure: the usual credible level."""


def batch_part(batch: Batch, with_histograms: bool) -> Part:
    fits = batch.fits
    traces: list[Block] = [*_pictures(fits), _overview(batch)]
    sections = [Section("Traces", traces)]
    tables = [Table("All steps", batch.steps), Table("All segments", batch.segments)]
    tables.append(Table("Idealised traces", idealised_table(fits)))
    if len(fits) <= MOST_IN_FULL and len(batch.steps) and typical.same_units(fits):
        words = headings(batch.steps, ("trace", *STEP_COLUMNS), fits[0].trace)
        traces.append(replace(tables.pop(0), headings=words, most_rows=60))
    elif with_histograms and (histograms := step_histograms(fits)):
        sections.insert(0, Section("Steps", histograms))
    return Part(
        sections=sections,
        findings=[batch.summary, _counts_in_words(batch), *typical.typical_step(fits)],
        numbers={"Traces": f"{len(fits):,}", **typical.key_numbers(fits)},
        warnings=_warnings(fits),
        attachments=tables,
    )


def _counts_in_words(batch: Batch) -> str:
    counts = np.array([len(fit.steps) for fit in batch.fits])
    if counts.min() == counts.max():
        text = f"Each trace has {counted(counts[0], 'step') if counts[0] else 'a single level'}."
    else:
        span = f"{counts.min():,} to {counts.max():,}"
        text = f"A trace has {span} steps, with a median of {number(np.median(counts))}."
    if counts.any() and batch.fits[0].break_probability is not None:
        sure = int((batch.steps["probability"] >= _SURE).sum())
        share = sure / counts.sum()
        text += f" Of all steps, {sure:,} ({share:.0%}) are at least {_SURE:.0%} probable."
    return text


def step_histograms(fits: Sequence[Segmentation]) -> list[Picture]:
    trace, dwell = fits[0].trace, typical.dwell_word(fits[0]).capitalize()
    counts = np.array([len(fit.steps) for fit in fits])
    wanted = [("Steps in a trace", counts, "", "Traces", "")]
    if typical.same_units(fits):
        noises = np.array([typical.noise(fit) for fit in fits])
        whole = "From step to step, without the first and last segment of each trace."
        wanted += [
            ("Step size", typical.sizes(fits), trace.unit, "Steps", "Negative steps go down."),
            (dwell, typical.dwells(fits), trace.time_unit, "Segments", whole),
            ("Noise", noises, trace.unit, "Traces", "The s.d. of the data about the steps."),
        ]
    return [
        Picture(title, draw(), caption, half=True, rebinned=draw)
        for title, values, unit, noun, caption in wanted
        if values.size >= _FEWEST_FOR_HISTOGRAM and np.ptp(values) > 1e-9 * np.abs(values).max()
        for draw in [partial(histogram_figure, values, with_unit(title, unit), noun)]
    ]


def _pictures(fits: Sequence[Segmentation]) -> list[Picture]:
    if len(fits) <= MOST_IN_FULL:
        return [fit_picture(fit, brief(fit.trace.name), 290, fit is fits[0]) for fit in fits]
    usual = sorted(fits, key=lambda fit: len(fit.steps))[len(fits) // 2]
    title = f"A trace with the median number of steps, {brief(usual.trace.name)}"
    shown = evenly(fits, _MOST_IN_GALLERY if len(fits) <= _MOST_IN_GALLERY else 2 * GALLERY_PAGE)
    pages = [shown[start:][:GALLERY_PAGE] for start in range(0, len(shown), GALLERY_PAGE)]
    if len(pages) > 1 and len(pages[-1]) <= 3:
        pages[-2:] = [pages[-2] + pages[-1]]
    name = "All traces" if len(shown) == len(fits) else f"A sample of the {len(fits):,} traces"
    quantities = {with_unit(fit.trace.quantity, fit.trace.unit) for fit in shown}
    caption = f"{quantities.pop() if len(quantities) == 1 else 'Signal'}, each on its own scale."
    if len(shown) < len(fits):
        caption = f"{caption} They are evenly spaced through the set."
    return [fit_picture(usual, title, 300)] + [
        Picture(name + ", continued" * (page is not pages[0]), gallery_figure(page), caption)
        for page in pages
    ]


def _overview(batch: Batch) -> Table:
    first = batch.fits[0].trace
    frame = pd.DataFrame(map(_row, batch.fits))
    frame = frame.dropna(axis="columns", how="all")
    unit = first.unit if typical.same_units(batch.fits) else ""
    words = {
        "trace": "Trace",
        "condition": "Condition",
        "points": "Points",
        "steps": "Steps",
        "any_step_probability": "Probability of any step",
        "dyes": "Dyes",
        "edits_by_hand": "Edits by hand",
        "median_step_size": with_unit("Median step size", unit),
        "noise_sd": with_unit("Noise s.d.", unit),
    } | ({"warning_count": "Warnings"} if frame["warning_count"].any() else {})
    return Table("Traces", frame, "", words)


def _row(fit: Segmentation) -> dict[str, object]:
    jumps, seen = typical.sizes([fit]), glance(fit)
    return {
        "trace": fit.trace.name,
        "condition": fit.trace.condition or None,
        "points": seen.points,
        "steps": len(fit.steps),
        "any_step_probability": seen.any_step_probability,
        "dyes": seen.dyes,
        "edits_by_hand": fit.hand_edits or np.nan,
        "median_step_size": np.median(np.abs(jumps)) if jumps.size else np.nan,
        "noise_sd": typical.noise(fit),
        "log_evidence": fit.log_evidence,
        "model": fit.description,
        "warning_count": len(fit.warnings),
        "warnings": " ".join(fit.warnings),
        "digest": fit.trace.digest,
    }


def _warnings(fits: Sequence[Segmentation]) -> list[str]:
    texts = grouped_warnings((fit.trace.name, fit.warnings) for fit in fits)
    if len(texts) > _MOST_WARNINGS:
        texts[_MOST_WARNINGS:] = ["Rarer warnings are in the spreadsheet of the traces."]
    return texts
