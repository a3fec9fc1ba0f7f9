"""Headings in words for the columns of result tables. Files keep the short names."""

from segcore.methods.settings import Setting
from segcore.trace import Trace
from segcore.wording import with_unit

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
    "mean_length": "Mean length (points)",
}


def heading(column: str, trace: Trace) -> str:
    """Such as "Dwell before (s)". A column that is not known keeps its own words."""
    if column in _IN_TIME_UNITS:
        time, dwell = ("Time", "Dwell") if trace.chromosome is None else ("Position", "Length")
        return with_unit(_IN_TIME_UNITS[column].format(Time=time, Dwell=dwell), trace.time_unit)
    if column in _IN_SIGNAL_UNITS:
        return with_unit(_IN_SIGNAL_UNITS[column], trace.unit)
    return _WITHOUT_UNITS.get(column, column[:1].upper() + column[1:].replace("_", " "))


def setting_unit(setting: Setting, trace: Trace) -> str:
    """The unit of a setting's value on this trace. Empty for a pure number or a count."""
    units = {"pure": "", "level": trace.unit, "spread": trace.unit, "time": trace.time_unit}
    return units.get(setting.measure, "points" if "length" in setting.name else "")
