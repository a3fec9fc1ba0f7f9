"""A segmentation after its steps were corrected by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from segcore.inference.solution import Levels
from segcore.molecules.edits import Edits
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, read_only
from segcore.result import Segmentation
from segcore.segmenting.given_steps import tables_of

_OF_POSTERIOR = ["probability", "time_low", "time_high"]


def edited_fit(fit: Segmentation, edits: Edits, first: int) -> Segmentation:
    """The segments that an edit touches get the mean of their points; the others stay.

    `first` is where the fitted part begins in the trace as it was read. The curve and the
    probabilities of the points remain those of the model.
    """
    trace, old = fit.trace, fit.segments
    found = fit.steps["index"].to_numpy(np.int64)
    places = edits.applied(found, ~np.isnan(trace.values), first)
    if not (changes := count_changes(found.tolist(), places)):
        return fit
    walls = [piece.start for piece in trace.pieces]
    edges = np.unique([*walls, *places, len(trace)])
    source = np.searchsorted(old["start"], edges[:-1], "right") - 1
    rows = old.iloc[source].reset_index(drop=True)
    touched = ((rows["start"] != edges[:-1]) | (rows["stop"] != edges[1:])).to_numpy()

    mean, sd = (rows[name].to_numpy(float, copy=True) for name in ("level", "level_sd"))
    fitted, noise = fit.fitted.copy(), estimates.residual_noise(trace.values, fit.fitted)
    for row in np.flatnonzero(touched):
        part = slice(edges[row], edges[row + 1])
        trend = fit.baseline[part]
        if (points := estimates.observed(trace.values[part] - trend)).size:
            mean[row], sd[row] = estimates.mean(points), noise / np.sqrt(points.size)
        fitted[part] = mean[row] + trend
    segments, steps = tables_of(trace, edges, _levels(rows, touched, mean, sd), fitted)

    is_own = steps["index"].isin([at for at, origin in places.items() if origin != at])
    known = fit.steps.set_index("index")[_OF_POSTERIOR].reindex(steps["index"])
    steps[_OF_POSTERIOR] = np.where(is_own.to_numpy()[:, None], np.nan, known.to_numpy(float))
    return replace(
        fit,
        breaks=read_only(edges[1:-1]),
        fitted=read_only(fitted),
        segments=segments.assign(by_hand=touched),
        steps=steps.assign(by_hand=is_own),
        hand_edits=changes,
    )


def count_changes(found: list[int], places: dict[int, int | None]) -> int:
    """How many edits took effect. A crop or another fit can leave one with nothing to act on."""
    lost = len(set(found).difference(places.values()))
    return lost + sum(origin != at for at, origin in places.items())


def _levels(rows: pd.DataFrame, touched: np.ndarray, mean: Floats, sd: Floats) -> Levels:
    """A touched segment takes the label of the untouched one with the nearest level."""
    label = rows["label"].to_numpy(copy=True) if "label" in rows else None
    if label is not None and not touched.all():
        nearest = np.abs(mean[touched, None] - mean[~touched]).argmin(axis=1)
        label[touched] = label[~touched][nearest]
    chance = rows.get("label_probability")
    chance = None if chance is None else np.where(touched, np.nan, chance)
    return Levels(mean, sd, label, chance)
