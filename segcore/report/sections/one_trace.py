"""The steps of a single trace."""

import numpy as np

from segcore.figures import spectrum
from segcore.figures.trace import count_figure, fit_figure, residual_histogram, without_baseline
from segcore.molecules.idealised import LABELS, idealised_table
from segcore.molecules.motors import LATTICE
from segcore.molecules.overview import glance
from segcore.report.columns import headings
from segcore.report.document.content import Block, Picture, Section, Table
from segcore.report.sections.part import Part
from segcore.report.sections.typical import key_numbers, typical_step
from segcore.result import Segmentation
from segcore.wording import percent

STEP_COLUMNS = (
    *("chromosome", "time", "time_low", "time_high", "level_before", "level_after"),
    *("size", "size_sd", "probability", "by_hand"),
)
_SEGMENT_COLUMNS = (
    *("chromosome", "start_time", "end_time", "dwell", "points", "level", "level_sd"),
    *("noise_sd", "slope", "label", "label_probability", "by_hand"),
)
_STATE_COLUMNS = ("label", "level", "level_sd", "noise_sd", "share_of_time")
_MOST_ROWS = 60


def fit_picture(
    fit: Segmentation, title: str, height: int = 420, explained: bool = True
) -> Picture:
    caption = "The data are grey, and the step function orange."
    if fit.method in (*LABELS, LATTICE):
        caption = f"{fit.description} {caption}"
    if fit.baseline.any():
        caption += " It follows the baseline (brown), less any hum that is too fine to draw."
    if fit.hand_edits:
        caption += " Diamonds mark the steps that were set by hand."
    if fit.break_probability is not None:
        caption += (
            " The blue curve averages over all segmentations. Below, peaks give the probability of "
            "a break at each point, and dots that of each step, wherever exactly it lies."
        )
    figure = fit_figure(fit, height=height)
    return Picture(title, figure, f"{fit.summary} {caption * explained}".strip())


def trace_part(fit: Segmentation) -> Part:
    blocks: list[Block] = [fit_picture(fit, "The trace and its steps")]
    if fit.baseline.any():
        title = "The same without its baseline"
        blocks.append(Picture(title, fit_figure(without_baseline(fit), height=300)))
    if fit.count_probability is not None:
        caption = "Its probability, given the data" + (
            ", before any filter or edit."
            if fit.hidden_steps or fit.hand_edits
            else ". Orange marks the number drawn above."
        )
        blocks.append(Picture("Number of segments", count_figure(fit, height=220), caption, True))
    caption = "What the steps leave unexplained, beside normal noise of the same size."
    blocks.append(Picture("Residuals", residual_histogram(fit, height=220), caption, True))
    if spectrum.has_spectrum(fit):
        figure = spectrum.residual_spectrum(fit, height=220)
        is_paired = fit.count_probability is None
        blocks.append(Picture("Spectrum of the residuals", figure, spectrum.CAPTION, is_paired))
    for title, frame, columns, caption in (
        ("States", fit.details.get("States"), _STATE_COLUMNS, "The levels that recur."),
        ("Steps", fit.steps, STEP_COLUMNS, _steps_caption(fit)),
        ("Segments", fit.segments, _SEGMENT_COLUMNS, "The stretches between the steps."),
    ):
        if frame is not None and len(frame):
            words = headings(frame, columns, fit.trace)
            if fit.method in LABELS and "label" in words:
                words["label"] = LABELS[fit.method].capitalize()
            blocks.append(Table(title, frame, caption, words, _MOST_ROWS))
    return Part(
        sections=[Section("Steps", blocks)],
        findings=[fit.summary, *(typical_step([fit]) or _hidden_step(fit)), fit.description],
        numbers={"Points": f"{glance(fit).points:,}", **key_numbers([fit])},
        warnings=fit.warnings,
        attachments=[
            Table("Every point", idealised_table([fit]) if fit.method in LABELS else fit.points)
        ],
    )


def _hidden_step(fit: Segmentation) -> list[str]:
    """The likeliest segmentation can be flat while many others, together, are likelier."""
    if np.isnan(chance := glance(fit).any_step_probability):
        return []
    return [f"The probability that there is a step somewhere all the same is {percent(chance)}."]


def _steps_caption(fit: Segmentation) -> str:
    if fit.break_probability is None:
        return "This fit gives its steps no probabilities."
    return "Where each lies, with its 95% credible interval, and the probability that it is real."
