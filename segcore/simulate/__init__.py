"""Seeded simulations. Each trace carries its `truth`."""

from segcore.simulate.cohorts import cohort
from segcore.simulate.examples import EXAMPLES, Example
from segcore.simulate.experiments import array_cgh, bleaching, motor, outliers, steps, two_state
from segcore.simulate.flaws import add_drift, add_outliers, filter_noise
from segcore.simulate.papers import du, hutter
from segcore.simulate.switching import markov
from segcore.simulate.tiling import tiling_array

__all__ = [
    "EXAMPLES",
    "Example",
    "add_drift",
    "add_outliers",
    "array_cgh",
    "bleaching",
    "cohort",
    "du",
    "filter_noise",
    "hutter",
    "markov",
    "motor",
    "outliers",
    "steps",
    "tiling_array",
    "two_state",
]
