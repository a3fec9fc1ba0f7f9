"""A cohort's result in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from segcore.cohort.noise import COMMON_OUTLIERS
from segcore.numerics.arrays import Ints
from segcore.trace import Trace
from segcore.wording import counted, some

WAVES_CAPTION = (
    "The wave factor says how much correlation widens a sample's noise; the wave s.d., how large "
    "the waves were that were taken out."
)
_NOTICEABLE = 1.05
"""A smaller factor on the noise reads as 1.0."""
_FEW_PROBES = 20
"""With fewer, the noise s.d. is uncertain by a fifth."""
_MODELS = {
    "mixture": "mixture model (their equation 5.5), in which each carrier of a break shifts by its "
    "own amount",
    "baseline": "baseline model (their equation 5.8), in which the carriers of an interval leave "
    "their baseline and return to it",
}
_PRIORS = {
    "shared": "one carrier probability for all changes",
    "per-break": "a carrier probability for each change",
    "poisson": "a Poisson prior on the carriers",
}


def summary(carriers: Ints, samples: int, axis: Trace) -> str:
    size = counted(len(axis), "point" if axis.chromosome is None else "probe")
    cohort = f"in {counted(samples, 'sample')} of {size}"
    if not carriers.size:
        return f"No break {cohort}"
    found = f"{counted(carriers.size, 'break')} {cohort}"
    if samples == 1:
        return found
    if carriers.min() == carriers.max():
        each = "each " if carriers.size > 1 else ""
        return f"{found}, {each}carried by {counted(int(carriers[0]), 'sample')}"
    return f"{found}, each carried by {carriers.min():,} to {carriers.max():,} samples"


def gains_and_losses(segments: pd.DataFrame) -> pd.DataFrame:
    return segments[segments["call"].isin(["gain", "loss"])]


def whole_chromosomes(segments: pd.DataFrame, axis: Trace) -> str:
    """A gained or lost chromosome has no break, but is a finding."""
    walls = [0, *(piece.stop for piece in axis.pieces)]
    is_whole = segments["start"].isin(walls) & segments["stop"].isin(walls)
    count = len(gains_and_losses(segments[is_whole]))
    return f"; {counted(count, 'whole chromosome')} gained or lost" if count else ""


def methods(settings: Mapping[str, Any], axis: Trace, wavy: int) -> str:
    given, robust = settings["noise"] is not None, settings["robust"]
    noise = "given" if given else "estimated robustly from successive differences"
    if robust and not given:
        noise += ", and widened where block means showed it to be correlated"
    outliers = " Outliers over 4 s.d. from a running median were left out." if robust else ""
    waves = (
        f" Waves were taken out of {counted(wavy, 'sample')} first: each was fitted as a smooth "
        "AR(2) process, with any part that the samples share, together with the steps."
    ) * (wavy > 0)
    walls = " No segment crossed a chromosome boundary." if len(axis.pieces) > 1 else ""
    return (
        "Shared breaks and their carriers were found with segcore, by multi-sample circular binary "
        "segmentation stopped by the modified BIC of Zhang & Siegmund (2012). We used their "
        f"{_MODELS[settings['model']]}, with {_PRIORS[settings['carrier_prior']]}, estimated from "
        "the data. The criterion's reward for shifts smaller than the noise was removed, and "
        "no carrier probability was allowed to favour carrying over not carrying. Each "
        f"sample's noise was {noise}.{outliers}{waves}{walls}"
    )


def warnings(samples: pd.DataFrame, probes: int) -> tuple[str, ...]:
    names, is_empty = samples["sample"], samples["missing"] == probes
    is_flat = samples["noise_sd"].isna() & ~is_empty
    wavy, outliers = samples["wave_factor"] > _NOTICEABLE, int(samples["outliers"].sum())
    notes = []
    if is_empty.any():
        notes.append(f"Left out, for want of any value: {some(names[is_empty].tolist())}.")
    if is_flat.any():
        notes.append(f"Constant, so left out of the search: {some(names[is_flat].tolist())}.")
    if len(samples) == 1:
        notes.append("One sample shares its breaks with nobody; segmenting it alone tells more.")
    if probes < _FEW_PROBES:
        notes.append(f"With {counted(probes, 'point')} a sample the noise is poorly known.")
    if probes < len(samples):
        notes.append(
            "There are more samples than points in each. In a matrix or DataFrame, rows must be "
            "samples; if yours are columns, transpose it."
        )
    if (swells := (samples["wave_sd"] / samples["noise_sd"])[samples["wave_sd"] > 0]).size:
        notes.append(
            f"Waves of about {swells.median():.1f} times the noise were taken out of "
            f"{counted(swells.size, 'sample')}. A faint or gradual change may have gone with them."
        )
    if wavy.any():
        notes.append(
            f"The noise is correlated in {counted(int(wavy.sum()), 'sample')}, so it "
            f"counts as about {np.median(samples['wave_factor'][wavy]):.1f} times wider there. "
            "Faint changes may be missed."
        )
    if outliers > COMMON_OUTLIERS * probes * len(samples):
        notes.append(f"Left out of the fit: {counted(outliers, 'outlying value')}.")
    return tuple(notes)
