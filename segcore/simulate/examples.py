"""The examples that the app offers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from segcore.simulate import experiments
from segcore.trace import Dataset, Trace
from segcore.wording import with_unit


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    make: Callable[..., Trace]
    molecules: int = 1

    def dataset(self) -> Dataset:
        if self.molecules == 1:
            return Dataset([self.make()])
        return Dataset(self.make(seed=number) for number in range(1, self.molecules + 1))

    def table(self) -> pd.DataFrame:
        """The data laid out as a lab would save them."""
        trace = self.make()
        signal = with_unit(trace.quantity, trace.unit)
        if trace.chromosome is not None:
            axis = {"Chromosome": trace.chromosome, "Position": trace.time.astype(int)}
        elif trace.time_unit == "frames":
            axis = {"Frame": trace.time.astype(int)}
        else:
            axis = {f"Time ({trace.time_unit})": trace.time.round(6)}
        channels = {
            f"{name.capitalize()} {number}": values.astype(int)
            for number, molecule in enumerate(self.dataset(), start=1)
            for name, values in molecule.channels.items()
        }
        return pd.DataFrame(axis | (channels or {signal: trace.values.round(3)}))


SOURCE = "Simulated example"


def is_simulated(data: Dataset, source: str) -> bool:
    """Not every example has a truth, so its source tells too."""
    return source == SOURCE or any(trace.truth is not None for trace in data)


EXAMPLES = {
    "enzyme": Example(
        "Two-state enzyme",
        "One molecule switches between a dark and a bright state.",
        partial(experiments.two_state, seed=51),
    ),
    "smfret": Example(
        "smFRET molecules",
        "Twelve molecules switch between FRET 0.3 and 0.7, at 0.5 per s up and 1 per s down.",
        experiments.smfret,
        molecules=12,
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
    "channel": Example(
        "Ion channel",
        "A channel of 2 pA opens at 40 per s and closes at 100 per s, under hum at 50 Hz.",
        partial(experiments.channel, seed=3),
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
