"""Headings in words for the columns of result tables. Files keep the short names."""

from segcore.report.layout import with_unit
from segcore.trace import Trace

_IN_TIME_UNITS = {
    "time": "{Time}",
    "start_time": "Start",
    "end_time": "End",
    "dwell": "{Dwell}",
    "dwell_before": "{Dwell} before",
    "dwell_after": "{Dwell} after",
    "time_low": "95% from",
    "time_high": "95% to",
}
_IN_SIGNAL_UNITS = {
    "level": "Level",
    "level_before": "Level before",
    "level_after": "Level after",
    "size": "Size",
    "value": "Value",
    "fitted": "Step function",
    "residual": "Residual",
    "curve": "Curve",
}
_WITHOUT_UNITS = {
    "index": "Point",
    "start": "First point",
    "stop": "Next point",
    "size_sd": "Size s.d.",
    "level_sd": "Level s.d.",
    "noise_sd": "Noise s.d.",
    "curve_sd": "Curve s.d.",
}


def heading(column: str, trace: Trace) -> str:
    """Such as "Dwell before (s)". A column that is not known keeps its own words."""
    if column in _IN_TIME_UNITS:
        time, dwell = ("Time", "Dwell") if trace.chromosome is None else ("Position", "Length")
        return with_unit(_IN_TIME_UNITS[column].format(Time=time, Dwell=dwell), trace.time_unit)
    if column in _IN_SIGNAL_UNITS:
        return with_unit(_IN_SIGNAL_UNITS[column], trace.unit)
    return _WITHOUT_UNITS.get(column, column[:1].upper() + column[1:].replace("_", " "))
