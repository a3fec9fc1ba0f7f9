"""What users pass as a cohort, checked to be samples on the same probes."""

import numpy as np
import pandas as pd

from segcore.conversion import Traces, as_dataset
from segcore.errors import InputError
from segcore.trace import Dataset, Trace

_REMEDY = "A cohort needs the same probes in every sample; mark those a sample lacks as missing."


def aligned(data: Traces) -> Dataset:
    """A data set, traces, a mapping of names to values, or a matrix whose rows are samples."""
    samples = as_dataset(data.T if isinstance(data, pd.DataFrame) else data, "sample")
    if not len(samples):
        raise InputError("The cohort is empty; give it at least one sample.")
    for other in samples[1:]:
        _compare(samples[0], other)
    return samples


def _compare(first: Trace, other: Trace) -> None:
    start = f"The samples are not aligned: {first.name}"
    if len(other) != len(first):
        raise InputError(
            f"{start} has {len(first):,} points but {other.name} has {len(other):,}. {_REMEDY}"
        )
    differs = np.abs(other.time - first.time) > 0.01 * first.time_step
    if first.chromosome is not None and other.chromosome is not None:
        differs |= first.chromosome != other.chromosome
    elif first.chromosome is not other.chromosome:
        differs[0] = True
    if differs.any():
        point = int(differs.argmax())
        raise InputError(
            f"{start} has point {point} (counting from 0) at {_place(first, point)} but "
            f"{other.name} has it at {_place(other, point)}. {_REMEDY}"
        )


def _place(trace: Trace, point: int) -> str:
    chromosome = "" if trace.chromosome is None else f" on chromosome {trace.chromosome[point]}"
    return f"{trace.time[point]:,.12g}{chromosome}"
