"""Bayesian step finding: where a noisy trace changes level, and how sure each change is."""

from segcore import metrics, simulate
from segcore.errors import InputError
from segcore.io import read
from segcore.result import Segmentation
from segcore.segmenting import segment
from segcore.trace import Dataset, Trace

__all__ = [
    "Dataset",
    "InputError",
    "Segmentation",
    "Trace",
    "metrics",
    "read",
    "segment",
    "simulate",
]
