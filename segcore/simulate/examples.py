"""The examples that the app offers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from segcore.simulate import experiments
from segcore.trace import Trace


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    make: Callable[[], Trace]

    def table(self) -> pd.DataFrame:
        """The trace laid out as a lab would save it."""
        trace = self.make()
        signal = f"{trace.quantity} ({trace.unit})" if trace.unit else trace.quantity
        if trace.chromosome is not None:
            axis = {"Chromosome": trace.chromosome, "Position": trace.time.astype(int)}
        elif trace.time_unit == "frames":
            axis = {"Frame": trace.time.astype(int)}
        else:
            axis = {f"Time ({trace.time_unit})": trace.time.round(6)}
        return pd.DataFrame({**axis, signal: trace.values.round(3)})


EXAMPLES = {
    "enzyme": Example(
        "Two-state enzyme",
        "One molecule switches between a dark and a bright state.",
        partial(experiments.two_state, seed=51),
    ),
    "bleaching": Example(
        "Bleaching staircase",
        "Five dyes go dark one by one, and the noise falls with them.",
        partial(experiments.bleaching, seed=120),
    ),
    "motor": Example(
        "Motor steps",
        "A motor walks in steps of 8 nm, now and then backwards.",
        partial(experiments.motor, seed=41),
    ),
    "array-cgh": Example(
        "Array CGH",
        "Copy number on four chromosomes, with a gain, a loss and an amplification.",
        partial(experiments.array_cgh, seed=1),
    ),
    "outliers": Example(
        "Steps with outliers",
        "Three real steps among spikes that are not steps.",
        partial(experiments.outliers, seed=1),
    ),
}
