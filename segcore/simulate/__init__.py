"""Seeded simulations. Each trace carries its `truth`."""

from segcore.simulate.examples import EXAMPLES, Example
from segcore.simulate.experiments import array_cgh, bleaching, motor, outliers, two_state

__all__ = ["EXAMPLES", "Example", "array_cgh", "bleaching", "motor", "outliers", "two_state"]
