"""What is typical of the steps of one trace or many: their size, their dwell and the noise."""

from collections.abc import Sequence

import numpy as np

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.result import Segmentation
from segcore.trace import FRAMES
from segcore.wording import amount, number

_ROUNDING = 1e-4
"""Residuals below this share of a step are rounding, and no noise to compare it with."""


def same_units(fits: Sequence[Segmentation]) -> bool:
    """Whether all traces share their units, so that sizes and dwells may be pooled."""
    return len({(fit.trace.unit, fit.trace.time_unit) for fit in fits}) == 1


def sizes(fits: Sequence[Segmentation]) -> Floats:
    return estimates.observed(np.concatenate([fit.steps["size"].to_numpy(float) for fit in fits]))


def dwells(fits: Sequence[Segmentation]) -> Floats:
    """The uncensored dwells: those with a step at both ends."""
    parts = []
    for fit in fits:
        is_step = np.zeros(len(fit.trace) + 1, bool)
        is_step[fit.steps["index"].to_numpy(np.int64)] = True
        start, stop, dwell = (fit.segments[name].to_numpy() for name in ("start", "stop", "dwell"))
        parts.append(dwell[is_step[start] & is_step[stop]].astype(float))
    return estimates.observed(np.concatenate(parts))


def noise(fit: Segmentation) -> float:
    return estimates.residual_noise(fit.trace.values, fit.fitted)


def dwell_word(fit: Segmentation) -> str:
    return "dwell" if fit.trace.chromosome is None else "length"


def key_numbers(fits: Sequence[Segmentation]) -> dict[str, str]:
    numbers = {"Steps": f"{sum(len(fit.steps) for fit in fits):,}"}
    if not same_units(fits):
        return numbers
    trace, jumps, stays = fits[0].trace, sizes(fits), dwells(fits)
    if jumps.size:
        numbers["Median step size"] = amount(float(np.median(np.abs(jumps))), trace.unit)
    if stays.size:
        numbers[f"Median {dwell_word(fits[0])}"] = amount(float(np.median(stays)), trace.time_unit)
    spread = float(np.median([noise(fit) for fit in fits]))
    return numbers | {"Noise (s.d.)": amount(spread, trace.unit)}


def typical_step(fits: Sequence[Segmentation]) -> list[str]:
    """A sentence on the direction and size of the steps, or none if they cannot be pooled."""
    jumps, trace = sizes(fits), fits[0].trace
    if not jumps.size or not same_units(fits):
        return []
    size, up = float(np.median(np.abs(jumps))), int((jumps > 0).sum())
    spread = float(np.median([noise(fit) for fit in fits]))
    has_noise = spread > _ROUNDING * size
    clarity = f", {number(round(size / spread, 1))} times the noise" if has_noise else ""
    measure = f"{amount(size, trace.unit)}{clarity}"
    if jumps.size == 1:
        step = next(fit.steps for fit in fits if len(fit.steps)).iloc[0]
        time = f"{step['time']:,.10g}"
        place = (
            f"frame {time}" if trace.time_unit == FRAMES else f"{time} {trace.time_unit}".strip()
        )
        return [f"The step is at {place}, and goes {'up' if up else 'down'} by {measure}."]
    ways = f"Of the steps, {up:,} go{'es' * (up == 1)} up and {jumps.size - up:,} down"
    if up in (0, jumps.size):
        ways = f"All steps go {'up' if up else 'down'}"
    return [f"{ways}. Their median size is {measure}."]
