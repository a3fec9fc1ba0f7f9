"""FRET efficiency from donor and acceptor, and its corrections."""

from typing import NamedTuple

from segcore.io.build import FRET_EFFICIENCY
from segcore.io.guess.fret import efficiency
from segcore.numerics.arrays import Floats
from segcore.trace import Trace


def is_fret(trace: Trace) -> bool:
    """Whether the values are the efficiency of the trace's donor and acceptor."""
    paired = "donor" in trace.channels and "acceptor" in trace.channels
    return paired and trace.quantity in (FRET_EFFICIENCY, "Signal")


class Corrections(NamedTuple):
    donor_background: float = 0.0
    acceptor_background: float = 0.0
    leakage: float = 0.0
    gamma: float = 1.0

    @property
    def words(self) -> str:
        backgrounds = f"donor {self.donor_background:g}, acceptor {self.acceptor_background:g}"
        parts = {
            f"background ({backgrounds})": self.donor_background or self.acceptor_background,
            f"leakage ({self.leakage:g})": self.leakage,
            f"gamma ({self.gamma:g})": self.gamma != 1,
        }
        return " and ".join(part for part, used in parts.items() if used)

    def colours(self, trace: Trace) -> tuple[Floats, Floats]:
        """Donor and acceptor on one scale, so that their sum does not depend on FRET."""
        donor = trace.channels["donor"] - self.donor_background
        acceptor = trace.channels["acceptor"] - self.acceptor_background - self.leakage * donor
        return self.gamma * donor, acceptor

    def apply(self, trace: Trace) -> Trace:
        if self == Corrections() or not is_fret(trace):
            return trace
        donor, acceptor = self.colours(trace)
        return Trace(
            efficiency(donor, acceptor),
            trace.time,
            trace.name,
            channels={**trace.channels, "donor": donor, "acceptor": acceptor},
            time_unit=trace.time_unit,
            quantity=FRET_EFFICIENCY,
            condition=trace.condition,
        )
