"""The power spectrum of what a fit leaves unexplained."""

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layout import Panel, stack, titled
from segcore.figures.series import dots, line
from segcore.numerics.arrays import Floats
from segcore.result import Segmentation
from segcore.trace import SECONDS, Trace
from segcore.wording import number, per

CAPTION = "White noise is flat. A rise to the left is wobble or drift, and a sharp peak is hum."
_FEWEST_POINTS, _LONGEST_WINDOW, _WINDOWS = 32, 4096, 4
_MOST_MARKED = 12


def has_spectrum(fit: Segmentation) -> bool:
    residuals = np.nan_to_num(fit.trace.values - fit.fitted)
    return residuals.size >= _FEWEST_POINTS and bool(np.ptp(residuals))


def _sampling(trace: Trace) -> tuple[float, str]:
    """The rate of the points, and its unit."""
    if trace.chromosome is not None:
        return 1.0, "per probe"
    if trace.time_unit in SECONDS:
        return 1 / (trace.time_step * SECONDS[trace.time_unit]), "Hz"
    return 1 / trace.time_step, per(trace.time_unit)


def spectrum(values: Floats) -> tuple[Floats, Floats]:
    """Welch's estimate, in cycles per point. Gaps count as 0, and are made up for."""
    from scipy.signal import welch

    window = min(max(values.size // _WINDOWS, _FEWEST_POINTS), _LONGEST_WINDOW)
    frequencies, power = welch(np.nan_to_num(values), nperseg=window)
    return frequencies[1:-1], power[1:-1] / np.isfinite(values).mean()


def residual_spectrum(fit: Segmentation, *, height: int = 260) -> go.Figure:
    """Relative to white noise of the same variance; with a baseline, also before it is removed."""
    rate, unit = _sampling(fit.trace)
    residuals = fit.trace.values - fit.fitted
    scale = np.nanmax(np.abs(residuals))
    frequencies, power = spectrum(residuals / scale)
    white, floor = power.mean() or 1.0, 1e-9
    layers = [line(frequencies * rate, power / white + floor, "Residuals", palette.CURVE, 1.2)]
    if fit.baseline.any():
        before = spectrum((residuals + fit.baseline) / scale)[1] / white + floor
        layers.insert(0, line(frequencies * rate, before, "Baseline left in", palette.BASELINE, 1))
        if hum := np.array(fit._background.hum[:_MOST_MARKED]).tolist():
            peaks = [before[np.abs(frequencies - at).argsort()[:3]].max() for at in hum]
            name = f"Hum, strongest at {number(hum[0] * rate)} {unit}"
            marks = np.multiply(hum, rate), 1.6 * np.array(peaks)
            layers.append(dots(*marks, name, palette.STEPS, 8, "triangle-down"))
    log = {"type": "log", "tickformat": "~g", "dtick": 1}
    panel = Panel("Relative power", layers, y_axis=log | {"tickformat": ",~g"})
    return stack([panel], titled(f"Frequency ({unit})") | log, height=height)
