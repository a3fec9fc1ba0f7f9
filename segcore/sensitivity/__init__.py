"""Prior sensitivity analysis: sweeps, the robustness of each step, and Bayes factors."""

from segcore.sensitivity.comparing import Choice, Comparison, compare
from segcore.sensitivity.surviving import Robustness, robustness
from segcore.sensitivity.sweeping import PriorMap, Sweep, prior_map, sweep

__all__ = [
    "Choice",
    "Comparison",
    "PriorMap",
    "Robustness",
    "Sweep",
    "compare",
    "prior_map",
    "robustness",
    "sweep",
]
