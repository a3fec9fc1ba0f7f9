"""Change points shared by many aligned sequences, and their carriers (Zhang & Siegmund 2012)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from segcore.cohort import criterion, fitting
from segcore.cohort.aligned import aligned
from segcore.cohort.assembly import assemble
from segcore.cohort.result import CohortSegmentation
from segcore.conversion import Traces
from segcore.errors import InputError
from segcore.methods.settings import Setting
from segcore.numerics.arrays import Floats, as_numbers
from segcore.progress import Progress, as_progress

__all__ = ["CARRIER_PRIOR", "MODEL", "ROBUST", "CohortSegmentation", "segment_cohort"]

MODEL = Setting(
    "model",
    "Kind of change",
    "Mixture lets a sample shift to any level at a break. Baseline suits short changes after "
    "which it returns to normal.",
    kind="choice",
    default="mixture",
    choices=("mixture", "baseline"),
)
CARRIER_PRIOR = Setting(
    "carrier_prior",
    "How common a change is",
    "Shared learns one share of carriers for all breaks. Per-break suits a mix of rare and "
    "common changes, and Poisson suits rare ones.",
    kind="choice",
    default="shared",
    choices=criterion.PRIORS,
)
ROBUST = Setting(
    "robust",
    "Allow for outliers and waves",
    "Switch it off to take the noise as independent and normal, which gives more breaks.",
    kind="switch",
    default=True,
)


def segment_cohort(
    data: Traces,
    *,
    model: str = "mixture",
    carrier_prior: str = "shared",
    robust: bool = True,
    noise: ArrayLike | None = None,
    progress: Progress | Callable[[int], object] | None = None,
) -> CohortSegmentation:
    """Find the change points that aligned samples share, and which samples carry each.

    Multi-sample circular binary segmentation, stopped by a modified BIC.

    Parameters
    ----------
    data : Dataset, list of Trace, or array_like
        Samples on the same probes; NaN is missing. The rows of a matrix or DataFrame are samples.
    model : {"mixture", "baseline"}
        Whether a carrier shifts to any level at a break, or leaves its baseline and returns.
    carrier_prior : {"shared", "per-break", "poisson"}
        One carrier probability for all changes; one for each; or a prior for rare changes.
    robust : bool
        Leave out outliers, take out waves, and widen the noise where it is correlated.
    noise : float or array_like, optional
        The known s.d. of all samples or of each, in their units. Estimated by default.
    progress : callable, optional
        Called with the number of changes so far; if it needs a second argument, that is None.

    Returns
    -------
    CohortSegmentation

    Raises
    ------
    InputError
        If the samples are not aligned or have no value, or a setting is not allowed.

    References
    ----------
    Zhang & Siegmund (2012). Model selection for high-dimensional, multi-sequence change-point
    problems. Statistica Sinica.

    Examples
    --------
    >>> import segcore
    >>> cohort = segcore.segment_cohort(segcore.simulate.cohort(8, 400, changes=2))
    >>> cohort.breaks.tolist(), cohort.carriers.shape
    ([110, 140, 224, 270], (4, 8))
    """
    samples = aligned(data)
    known = None if noise is None else _known_noise(noise, len(samples))
    settings = {
        "model": MODEL.checked(model),
        "carrier_prior": CARRIER_PRIOR.checked(carrier_prior),
        "robust": ROBUST.checked(robust),
        "noise": None if known is None else tuple(known.tolist()),
    }
    lowest = np.array([np.fmin.reduce(trace.values) for trace in samples])
    if np.isnan(lowest).all():
        raise InputError("Every value of the cohort is missing; give it at least one number.")
    searched = np.flatnonzero(lowest < [np.fmax.reduce(trace.values) for trace in samples])
    fit = None
    if searched.size:
        traces = [samples[row] for row in searched.tolist()]
        known = None if known is None else known[searched]
        report = as_progress(progress)
        fit = fitting.fit_mixture(traces, settings["carrier_prior"], robust, known, report)
        if settings["model"] == "baseline":
            fit = fitting.fit_baseline(fit, report)
    return assemble(samples, searched, fit, settings)


def _known_noise(noise: ArrayLike, samples: int) -> Floats:
    known = as_numbers(np.atleast_1d(noise), "noise")
    if known.size not in (1, samples) or not (known > 0).all():
        raise InputError(f"noise must be one s.d. above 0, or one for each of {samples} samples.")
    return np.resize(known, samples)
