"""Seeded simulations. Each trace carries its `truth`."""

from segcore.simulate.examples import EXAMPLES, Example
from segcore.simulate.experiments import array_cgh, bleaching, motor, outliers, steps, two_state
from segcore.simulate.flaws import add_drift, add_outliers, filter_noise
from segcore.simulate.papers import du, hutter
from segcore.simulate.switching import markov

__all__ = [
    "EXAMPLES",
    "Example",
    "add_drift",
    "add_outliers",
    "array_cgh",
    "bleaching",
    "du",
    "filter_noise",
    "hutter",
    "markov",
    "motor",
    "outliers",
    "steps",
    "two_state",
]
