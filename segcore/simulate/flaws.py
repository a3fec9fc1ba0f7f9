"""What instruments add to a trace. Each takes a simulated trace and gives a new one."""

from dataclasses import replace
from typing import Any

import numpy as np

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, read_only
from segcore.trace import Trace, Truth


def add_outliers(trace: Trace, share: float = 0.03, *, size: float = 8.0, seed: int = 0) -> Trace:
    """Throw some points of a simulated trace far up or down. Counts stay counts.

    Parameters
    ----------
    trace : Trace
        A simulated one, which is left as it is.
    share : float
        The chance that a point is thrown, from 0 to 1.
    size : float
        In s.d. of the noise. Each throw is 0.5 to 1.5 times this.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        A new one; `truth.parameters["outliers"]` has the indices of those points.

    Raises
    ------
    InputError
        If the trace has no truth, or `share` is out of range.

    Examples
    --------
    >>> from segcore import simulate
    >>> spiky = simulate.add_outliers(simulate.steps(), 0.02)
    >>> spiky.truth.parameters["outliers"].size
    10
    """
    if not 0 <= share <= 1:
        raise InputError(f"The share of outliers must be from 0 to 1, but is {share:g}.")
    # The second number keeps this stream apart from that of a trace with the same seed.
    random = np.random.default_rng([seed, 1])
    hit = random.random(len(trace)) < share
    throw = random.choice([-1.0, 1.0], len(trace)) * random.uniform(0.5, 1.5, len(trace))
    values = trace.values + hit * throw * size * _noise_sd(trace)
    if (trace.values == np.abs(trace.values).round()).all():
        values = values.round().clip(0)  # Counts stay counts.
    return changed(trace, values, _truth(trace).signal, outliers=np.flatnonzero(hit))


def filter_noise(trace: Trace, correlation: float = 0.8, *, steps_too: bool = False) -> Trace:
    """Make the noise AR(1), as a first-order low-pass filter does, keeping its s.d.

    Parameters
    ----------
    trace : Trace
        A simulated one, which is left as it is.
    correlation : float
        Of neighbouring points, from 0 to below 1.
    steps_too : bool
        Whether the steps are rounded off as well, as by a slow amplifier.

    Returns
    -------
    Trace
        With its `truth`.

    Raises
    ------
    InputError
        If the trace has no truth, or `correlation` is out of range.

    Examples
    --------
    >>> from segcore import simulate
    >>> clean = simulate.steps([0, 1], 2, noise=0)
    >>> simulate.filter_noise(clean, 0.5, steps_too=True).values.tolist()
    [0.0, 0.0, 0.5, 0.75]
    """
    from scipy.signal import lfilter

    if not 0 <= correlation < 1:
        raise InputError(f"The correlation must be from 0 to under 1, but is {correlation:g}.")

    def filtered(series: Floats, gain: float) -> Floats:
        return lfilter([gain], [1, -correlation], series, zi=[(1 - gain) * series[0]])[0]

    signal = _truth(trace).signal
    noise = filtered(trace.values - signal, np.sqrt(1 - correlation**2))
    if steps_too:
        signal = filtered(signal, 1 - correlation)
    return changed(trace, signal + noise, signal, correlation=correlation)


def add_drift(trace: Trace, size: float = 3.0, *, wander: bool = False, seed: int = 0) -> Trace:
    """Add a drifting baseline to a simulated trace, and to its true signal.

    Parameters
    ----------
    trace : Trace
        A simulated one, which is left as it is.
    size : float
        The range of the baseline over the trace, in s.d. of the noise.
    wander : bool
        A random walk, in place of a straight line.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Trace
        With its `truth`.

    Raises
    ------
    InputError
        If the trace has no truth.

    Examples
    --------
    >>> from segcore import simulate
    >>> flat = simulate.steps([0], 1000, noise=1)
    >>> round(simulate.add_drift(flat, 5).truth.signal[-1])
    5
    """
    shape = np.linspace(0, 1, len(trace))
    if wander:
        walk = np.cumsum(np.random.default_rng([seed, 2]).standard_normal(len(trace)))
        shape = (walk - walk[0]) / (np.ptp(walk) or 1.0)
    drift = size * _noise_sd(trace) * shape
    return changed(trace, trace.values + drift, _truth(trace).signal + drift, drift=size)


def _truth(trace: Trace) -> Truth:
    if trace.truth is None:
        raise InputError(f"{trace.name!r} has no known truth; start from a simulated trace.")
    return trace.truth


def _noise_sd(trace: Trace) -> float:
    """From the median error, which Cauchy noise also has. A clean trace counts as 10% noisy."""
    signal = _truth(trace).signal
    typical = np.nanmedian(np.abs(trace.values - signal)) / 0.6745
    return float(typical or 0.1 * np.ptp(signal) or 1.0)


def changed(trace: Trace, values: Floats, signal: Floats, **parameters: Any) -> Trace:
    truth = _truth(trace)
    truth = replace(truth, signal=read_only(signal), parameters={**truth.parameters, **parameters})
    return replace(trace, values=values, truth=truth)
