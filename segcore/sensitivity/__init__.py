"""Prior sensitivity analysis: sweeps, the robustness of each step, and Bayes factors."""

from segcore.sensitivity.comparing import Choice, Comparison, compare
from segcore.sensitivity.mapping import PriorMap, prior_map
from segcore.sensitivity.surviving import Robustness, robustness
from segcore.sensitivity.sweeping import Sweep, sweep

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
