"""The identities of the tables of kinetics, motor steps and dye counts."""

from enum import StrEnum


class TableId(StrEnum):
    """A key of a result's `tables`. Each equals its title, by which scripts may look it up."""

    RATES = "Rates"
    STATES = "States"
    STATE_COUNTS = "Numbers of states"
    SCHEMES = "Schemes"
    HIDDEN_RATES = "Hidden rates"
    HIDDEN_STATES = "Hidden states"
    EVENTS = "Events"
    RATIOS = "Ratios"
    BY_CONDITION = "By condition"
    OCCUPANCIES = "Occupancies"
    CONSTANTS = "Constants"
    DWELLS = "Dwells"
    DWELL_FITS = "Dwell fits"
    STEPPING = "Stepping"
    RUNS = "Runs"
    STEP_SIZES = "Step sizes"
    DYE_COUNTS = "Counts"
    DYE_HISTOGRAM = "Histogram"

    def __repr__(self) -> str:
        return repr(self.value)
