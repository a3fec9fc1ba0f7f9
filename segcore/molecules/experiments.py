"""The kinds of experiment that a newcomer can name, and which one some data look like."""

from segcore.molecules import fret
from segcore.trace import Dataset

ANALYSIS_OF = {
    "fret": "kinetics",
    "bleaching": "bleaching",
    "motor": "motor",
    "channel": "kinetics",
    "copy-number": None,
    "other": None,
}
"""None leaves the analysis to the data."""
_UNITS = {
    "channel": ("A", "mA", "µA", "μA", "uA", "nA", "pA", "fA", "nS", "pS"),
    "motor": ("nm", "µm", "μm", "um", "pN"),
}


def experiment_of(data: Dataset, kind: str | None) -> str | None:
    """From what the file says, or else from the `kind` of analysis that suits its steps."""
    first = data[0]
    if first.chromosome is not None or first.time_unit == "bp":
        return "copy-number"
    if fret.is_fret(first) or first.quantity == fret.FRET_EFFICIENCY:
        return "fret"
    if first.unit in _UNITS["channel"] or first.quantity.lower() == "current":
        return "channel"
    if first.unit in _UNITS["motor"]:
        return "motor"
    return kind if kind in ("bleaching", "motor") else None


def analysis_for(experiment: str, kind: str | None) -> str | None:
    """In tweezers, a molecule that hops to and fro has rates, not a step size."""
    return kind if (experiment, kind) == ("motor", "kinetics") else ANALYSIS_OF[experiment]
