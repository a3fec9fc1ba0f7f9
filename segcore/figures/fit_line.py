"""A fit as it is drawn over the data: with its hum only where the cycles can be told apart."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from segcore.figures.hand import hand_marks
from segcore.figures.layers import Layers
from segcore.figures.layout import Spec
from segcore.figures.thinning import visible
from segcore.result import Segmentation

_POINTS_A_CYCLE = 160
"""Of the budget of drawn points. With fewer, hum and its harmonics merge into a solid band."""
_ON_HUM = 0.8
"""The width of a line that follows the hum, and so runs through all the data."""


def legible(fit: Segmentation, layers: Layers) -> Segmentation:
    """`fit` itself, or else with `fitted` and `curve` on the drift alone."""
    hum, shown = fit._background.hum, visible(layers.axis.x, layers.window)
    if not (hum and fit.baseline.any()):
        return fit
    if hum[0] * (shown.stop - shown.start) * _POINTS_A_CYCLE <= layers.budget:
        return fit
    # The mean over the longest period cancels that line and its harmonics, and damps the others.
    drift, period = fit.baseline, round(1 / min(hum))
    for _ in range(2):
        drift = uniform_filter1d(drift, period)
    edge = min(period, (drift.size - 1) // 2)
    wave = fit.baseline - np.pad(drift[edge : drift.size - edge], edge, "edge")
    curve = None if fit.curve is None else fit.curve - wave
    return replace(fit, fitted=fit.fitted - wave, curve=curve)


def fit_layers(fit: Segmentation, layers: Layers, width: float = 2) -> list[Spec]:
    """The step function, and the marks of what was set by hand."""
    shown = legible(fit, layers)
    if shown is fit and fit._background.hum and fit.baseline.any():
        width = min(width, _ON_HUM)
    name = "Steps" if shown is fit else "Steps, without the hum"
    return [layers.steps(shown.fitted, fit.breaks, name, width=width), *hand_marks(shown, layers)]
