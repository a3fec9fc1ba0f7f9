"""Seeded simulations. Each trace carries its `truth`."""

from segcore.simulate.cohorts import cohort
from segcore.simulate.experiments import bleaching, motor, steps
from segcore.simulate.flaws import add_drift, add_outliers, filter_noise
from segcore.simulate.papers import du, hutter
from segcore.simulate.switching import markov
from segcore.simulate.tiling import tiling_array
from segcore.trace import Truth

__all__ = [
    "Truth",
    "add_drift",
    "add_outliers",
    "bleaching",
    "cohort",
    "du",
    "filter_noise",
    "hutter",
    "markov",
    "motor",
    "steps",
    "tiling_array",
]
